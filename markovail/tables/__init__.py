"""Files as people save them: text in any encoding, and tables from CSV, TSV and xlsx."""

from markovail.tables.gathering import read_table
from markovail.tables.table import Column, Table
from markovail.tables.text import Text, read_text

__all__ = ["Column", "Table", "Text", "read_table", "read_text"]
