import datetime
import zipfile

import openpyxl
import pytest

from markovail.errors import InputError
from markovail.tables import read_table


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, raw in members.items():
            archive.writestr(name, raw.replace(old, new) if "worksheets/" in name else raw)


def test_cells_of_every_kind_are_read(tmp_path):
    row = [1.234, datetime.datetime(2025, 3, 4, 5, 6), datetime.timedelta(hours=30, minutes=15), True, "7,5"]
    table = read_table(save(tmp_path / "a.xlsx", log=[["Title"], [], list("abcde"), row]))
    assert [column.cells[0] for column in table.columns] == [
        "1.234",
        "2025-03-04 05:06:00",
        "30:15:00.000",
        "True",
        "7,5",
    ]
    assert (table.floats(table.column("a")), table.floats(table.column("e")), list(table.lines)) == (
        [1.234],
        [7.5],
        [4],
    )


def test_a_format_gives_the_printed_digits_but_cuts_none(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["printed"])
    for row, (value, style) in enumerate([(0.69, "0.000"), (0.12345, "0.00"), (0.97, "0.0%")], 2):
        book.active.cell(row, 1, value).number_format = style
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert list(map(str, table.decimals(table.columns[0]))) == ["0.690", "0.12345", "0.970"]


def test_a_formula_gives_its_result_and_is_never_taken_for_empty(tmp_path):
    path = save(tmp_path / "a.xlsx", log=[["time"], [1], ["=1+2"]])
    with pytest.raises(InputError, match=r"(?s)xlsx:3: .*the formula has a result"):
        first_column(path)
    rewrite(path, b"</f><v />" if b"</f><v />" in sheet_xml(path) else b"</f><v></v>", b"</f><v>3</v>")
    assert first_column(path) == [1, 3]


def first_column(path):
    table = read_table(path)
    return table.floats(table.columns[0])


def sheet_xml(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("xl/worksheets/sheet1.xml")


def test_rows_beyond_the_stated_size_of_a_sheet_are_read(tmp_path):
    path = save(tmp_path / "a.xlsx", log=[["time"], [1], [2], [3]])
    rewrite(path, b'ref="A1:A4"', b'ref="A1:A2"')
    assert len(read_table(path)) == 3


def test_the_sheet_is_chosen_only_where_it_is_clear(tmp_path):
    path = save(tmp_path / "a.xlsx", cover=[["Read me"]], data=[["time"], [1]])
    assert read_table(path, expected=["time"]).notes == ["Sheet data was read, and not cover."]
    path = save(tmp_path / "b.xlsx", north=[["time"], [1]], south=[["time"], [2]])
    with pytest.raises(InputError, match="any of the sheets north, south"):
        read_table(path, expected=["time"])
    assert read_table(path, sheet="SOUTH").columns[0].cells == ["2"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 20_000_000, "unpacks to 20 MB"),
        (b'<row r="2"', b'<row r="2000000000"', "too many cells"),
        (b"</sheetData>", b"<", "damaged"),
    ],
    ids=["bomb", "far row", "broken"],
)
def test_a_workbook_past_the_limits_is_refused(tmp_path, old, new, message):
    path = save(tmp_path / "a.xlsx", log=[["time"], [1]])
    rewrite(path, old, new)
    with pytest.raises(InputError, match=message):
        read_table(path)
