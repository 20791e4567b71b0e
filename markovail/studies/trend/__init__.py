"""Regressions of a measure on time, and what they predict beyond the times that they were fitted to."""

from markovail.studies.trend.results import Curve, CurveFit, Trend
from markovail.studies.trend.study import trend

__all__ = ["Curve", "CurveFit", "Trend", "trend"]
