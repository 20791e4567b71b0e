"""Exact figures and estimates become a verdict."""

from markovail.validation.judgement import judge
from markovail.validation.results import Comparison, Judgement

__all__ = ["Comparison", "Judgement", "judge"]
