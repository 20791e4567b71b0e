"""Which subsystem to improve first."""

from markovail.studies.rank.results import Criterion, Rank, Standing
from markovail.studies.rank.study import rank

__all__ = ["Criterion", "Rank", "Standing", "rank"]
