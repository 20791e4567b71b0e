"""Formulas: a chain whose rates are symbols."""
