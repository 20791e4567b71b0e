"""The least sets of subsystems that stop the plant."""

from markovail.studies.cuts.results import Cuts, CutSet
from markovail.studies.cuts.study import cuts

__all__ = ["CutSet", "Cuts", "cuts"]
