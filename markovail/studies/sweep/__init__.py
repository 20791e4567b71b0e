"""Measures over a grid of parameters."""

from markovail.studies.sweep.results import Point, Sweep
from markovail.studies.sweep.study import sweep

__all__ = ["Point", "Sweep", "sweep"]
