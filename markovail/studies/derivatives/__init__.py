"""Derivatives of the exact figures by a parameter, right to a relative error of 1e-6."""

from markovail.studies.derivatives.exact import WHOLE_NUMBER, exact_derivatives

__all__ = ["WHOLE_NUMBER", "exact_derivatives"]
