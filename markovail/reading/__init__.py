"""Files as people save them: text in any encoding, and tables from CSV, TSV and xlsx."""

from markovail.reading.text import Text, read_text

__all__ = ["Text", "read_text"]
