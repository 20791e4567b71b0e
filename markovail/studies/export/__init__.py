"""The plant's model as text for other tools, and for a paper."""

from markovail.studies.export.study import Export, export

__all__ = ["Export", "export"]
