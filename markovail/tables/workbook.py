"""Rows from an Excel workbook, as text.

python-calamine is much faster than openpyxl, but it returns an error such as #REF! as an empty cell, cannot tell a
formula that was never calculated from a value, and gives no number formats, which hold a table's printed digits.
"""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import REL_NS, SHARED_STRINGS, SHEET_MAIN_NS

from markovail.errors import InputError, suggest
from markovail.tables.durations import as_clock
from markovail.tables.layout import HEAD_ROWS, STORED, UNCALCULATED, Line, find_header, known_as
from markovail.tables.questions import Choice, Question

MAX_UNPACKED = 400_000_000
MAX_PACKING = 100  # real sheets pack about tenfold
MAX_SHEETS = 200
_MOST_ROWS = 1_048_576
_MOST_CELLS = 30_000_000
_LAST_DAY = 2_900_000  # near the year 9999
_LONGEST_DAYS = 10_000  # as a date, this would be in 1927
_RESAVE = "Open it in a spreadsheet and save it as xlsx or CSV."

# Strict Open XML differs from the usual form, as far as cells go, only in these names.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """As stored: openpyxl undoes one kind of escape, after which the others cannot be told from plain text."""
        if (part := self.package.find(SHARED_STRINGS)) is not None:
            with self.archive.open(part.PartName[1:]) as source:
                for _, node in ElementTree.iterparse(source):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()


class Workbook:
    """An xlsx file, read one row at a time."""

    def __init__(self, raw: bytes, file: str) -> None:
        self._raw, self._file = raw, file
        with self._reading():
            self._check_size()
            self._raw = _transitional(raw)
            reader = self._open(values=False)
            self._sheets = {sheet.title: sheet for sheet in reader.wb.worksheets}
            self.days_from_1904: bool = reader.wb.epoch.year == 1904
            # Read from the file, since openpyxl takes the flag as set where it is absent.
            settings = ElementTree.fromstring(reader.archive.read(reader.parser.workbook_part_name))
            self._uncalculated = any(
                each.get("fullCalcOnLoad") in ("1", "true") for each in settings.iterfind("{*}calcPr")
            )

    def choose_sheet(self, name: str | None, expected: Collection[str], *, asks: bool) -> tuple[str, list[str]]:
        """The named sheet, or else the only one that holds the table; and the other sheets that are not empty."""
        if name is not None:
            if not (found := known_as(name, self._sheets)):
                raise InputError(f"there is no sheet {name}.", suggest(name, self._sheets), file=self._file)
            return found, []
        visible = [title for title, sheet in self._sheets.items() if sheet.sheet_state == "visible"]
        heads = {title: list(islice(self.rows(title), HEAD_ROWS)) for title in visible}
        merits = {title: _merit(head, expected) for title, head in heads.items() if head}
        if not merits:
            raise InputError("this workbook is empty.", "Check the name.", file=self._file)
        best = [title for title, merit in merits.items() if merit == max(merits.values())]
        if len(best) > 1:
            cause = f"the table could be on any of the sheets {', '.join(best[:10])}."
            if asks:
                raise Question(cause, (Choice(f"it is on {each}", {"sheet": each}) for each in best), file=self._file)
            raise InputError(cause, "Save the right one as a file of its own.", file=self._file)
        return best[0], [title for title in merits if title != best[0]]

    def rows(self, title: str) -> Iterator[Line]:
        """The rows that are not empty. Dates are written as in ISO 8601."""
        lines = self._lines(title)
        while True:
            with self._reading():  # in batches, since no warning may stay hidden while the caller has the rows
                batch = list(islice(lines, 100))
            if not batch:
                return
            yield from batch

    def _lines(self, title: str) -> Iterator[Line]:
        results: Iterator[tuple[int, Any]] | None = None
        cells_seen = 0
        for number, row in self._numbered(self._sheets[title]):
            cells_seen += len(row)
            if number > _MOST_ROWS or cells_seen > _MOST_CELLS:
                raise InputError("this sheet has too many cells.", "Save it as CSV.", (), self._file, number)
            stored = row
            if any(cell.data_type == "f" for cell in row):  # only then is the workbook opened for their results
                results = results or self._numbered(self._open(values=True).wb[title])
                stored = next(cells for at, cells in results if at == number)
            if any(cells := list(map(self._result, row, stored))):
                yield Line(number, cells)

    def merged(self, title: str) -> dict[tuple[int, int], int]:
        """The last row of each merged cell, by its first row and its column from 0. A read-only sheet lists none."""
        with self._reading(), self._sheets[title]._get_source() as source:
            ranges = [range_boundaries(each.decode()) for each in _MERGED.findall(source.read())]
        return {(top, left - 1): bottom for left, top, _, bottom in ranges}

    def _result(self, cell: Any, stored: Any) -> str:
        """A program that cannot calculate stores nothing, or stores 0 and asks for a calculation on opening."""
        absent = stored.value is None and stored.data_type == "n"
        if cell.data_type == "f" and (absent or (self._uncalculated and stored.value in (None, "", "0", 0))):
            return UNCALCULATED + _plain_text(getattr(cell.value, "text", cell.value))
        return _text(stored)

    def _open(self, *, values: bool) -> Any:
        """With `values`, each formula's cell has its last result."""
        reader = _Reader(io.BytesIO(self._raw), read_only=True, data_only=values, keep_links=False)
        reader.read()
        reader.wb._date_formats = set()  # left as numbers, since openpyxl takes 36 hours under h:mm for a date
        return reader

    @staticmethod
    def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # some writers state a size smaller than the sheet, which would hide rows
        return enumerate(sheet.iter_rows(), 1)

    def _check_size(self) -> None:
        """The stated sizes can be trusted, since zipfile reads no further than they say."""
        members = zipfile.ZipFile(io.BytesIO(self._raw)).infolist()
        unpacked = sum(member.file_size for member in members)
        if unpacked > min(MAX_UNPACKED, 5_000_000 + MAX_PACKING * len(self._raw)):
            raise InputError(
                f"this workbook unpacks to {unpacked / 1e6:,.0f} MB; the limit is {MAX_UNPACKED / 1e6:.0f} MB, "
                f"and {MAX_PACKING} times the file's size.",
                "Save the sheet as CSV.",
                file=self._file,
            )
        if sum(member.filename.startswith("xl/worksheets/sheet") for member in members) > MAX_SHEETS:
            raise InputError(f"this has more than {MAX_SHEETS} sheets.", "Save the sheet as CSV.", file=self._file)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """openpyxl warns about styles that it drops, and meets a damaged file with any kind of exception."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception:
            raise InputError("this is not an xlsx workbook, or it is damaged.", _RESAVE, file=self._file) from None


def _merit(head: list[Line], expected: Collection[str]) -> tuple[bool, bool]:
    header = find_header(head, expected)
    has_figures = any(
        cell[:1] == STORED or cell[:1].isdigit() for row in head[header.place + 1 :] for cell in row.cells
    )
    return has_figures, header.known > 0


def _transitional(raw: bytes) -> bytes:
    """The workbook in the usual form of Open XML, which is the only one that openpyxl reads."""
    source = zipfile.ZipFile(io.BytesIO(raw))
    if not any(b"/purl.oclc.org/ooxml/" in source.read(name) for name in source.namelist() if name.endswith(".rels")):
        return raw
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            target.writestr(name, part)
    return result.getvalue()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = _shown_as(cell.number_format or "")
        if shown == "number" or abs(value) > _LAST_DAY:
            return STORED + _digits(value, cell.number_format or "")
        is_length = shown == "length" or (shown == "clock" and value < _LONGEST_DAYS)
        value = from_excel(value, cell.parent.parent.epoch, timedelta=is_length)
    if isinstance(value, datetime.timedelta):
        return as_clock(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return _plain_text(value)


@lru_cache(maxsize=1000)
def _shown_as(number_format: str) -> str:
    """A clock, such as h:mm, shows a time of day, a length of time, or only the time of a date."""
    if is_timedelta_format(number_format):
        return "length"
    if not is_date_format(number_format):
        return "number"
    letters = set(STRIP_RE.sub("", number_format).casefold())
    return "clock" if letters & {"h", "s"} and "y" not in letters else "date"


def _plain_text(value: object) -> str:
    """With escapes such as _x000D_, which stands for a carriage return, undone."""
    text = str(value)
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub("[\0-\x02]", "", text).strip()


def _digits(value: float, number_format: str) -> str:
    """Every stored digit, and the trailing zeros and the percent sign that the cell's format shows."""
    percent = "%" * ("%" in STRIP_RE.sub("", number_format).replace("\\%", ""))
    text = f"{value * 100 if percent else value:.15g}"
    shown = re.match(r"[#,0]*\.(0{1,30})(?![0#]*[eE])", number_format)
    if shown and re.fullmatch(r"-?[\d.]+(e-\d+)?", text) and len(shown[1]) > -int(Decimal(text).as_tuple().exponent):
        text = f"{Decimal(text):.{len(shown[1])}f}"
    return text + percent
