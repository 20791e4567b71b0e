"""The plant's model as text for other tools, and for a paper."""

from markovail.export.result import SUFFIXES, Export

__all__ = ["SUFFIXES", "Export"]
