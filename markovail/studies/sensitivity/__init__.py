"""Derivatives and elasticities of the measures by every parameter."""

from markovail.studies.sensitivity.results import Effect, Sensitivity
from markovail.studies.sensitivity.study import sensitivity

__all__ = ["Effect", "Sensitivity", "sensitivity"]
