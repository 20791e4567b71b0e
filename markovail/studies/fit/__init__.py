"""fit: laws from a plant's own records, a scenario that uses them, and a check of it against the records."""

from markovail.studies.fit.results import Fit
from markovail.studies.fit.study import fit

__all__ = ["Fit", "fit"]
