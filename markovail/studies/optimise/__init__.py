"""optimise: the parameters that make one figure best, under constraints on others."""

from markovail.studies.optimise.candidates import Candidate
from markovail.studies.optimise.results import Optimum
from markovail.studies.optimise.study import optimise

__all__ = ["Candidate", "Optimum", "optimise"]
