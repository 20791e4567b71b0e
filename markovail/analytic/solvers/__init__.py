"""Numerical methods: matrices and curves in, numbers out. They know nothing of plants."""


class OutOfReach(ArithmeticError):
    """A solver could not reach its accuracy. The message becomes the note of the figures that depend on it."""
