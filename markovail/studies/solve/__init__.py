"""solve: the exact figures alone."""

from markovail.studies.solve.results import Solution
from markovail.studies.solve.study import solve

__all__ = ["Solution", "solve"]
