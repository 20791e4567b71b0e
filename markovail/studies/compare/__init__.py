"""Design options side by side, with their differences from the first."""

from markovail.studies.compare.results import Choice, Difference, Option
from markovail.studies.compare.study import compare

__all__ = ["Choice", "Difference", "Option", "compare"]
