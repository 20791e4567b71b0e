import csv
import io

import pytest
import rich.console
from hypothesis import given
from hypothesis import strategies as st

from markovail.reports import terminal, webpage
from markovail.reports.document import Bullets, Cell, Code, Document, Facts, Notice, Paragraph, Section, Table
from markovail.reports.folder import safe_name
from markovail.reports.spreadsheet import csv_text
from tests.reports.hostile import NAMES, SCRIPT


def everywhere(text):
    blocks = [
        Paragraph(text),
        Bullets([text]),
        Notice(text, [text]),
        Facts([(text, text)]),
        Code(text, text),
        Table([text, "b"], [[text, Cell(text, "bad")]], text),
    ]
    return Document(title=text, headline=text, summary=blocks, sections=[Section(text, blocks, terminal=True)])


def in_terminal(document):
    buffer = io.StringIO()
    terminal.show(document, rich.console.Console(file=buffer, force_terminal=False))
    return buffer.getvalue()


def test_html_shows_markup_as_text():
    page = webpage.render(everywhere(SCRIPT), SCRIPT, SCRIPT)
    assert "<script" not in page
    assert page.count("&lt;script&gt;alert(1)") == 31


@pytest.mark.parametrize("name", NAMES)
def test_the_terminal_shows_each_name_as_written(name):
    assert in_terminal(everywhere(name)).count(name) == 26


def test_control_characters_are_spelt_out():
    document = everywhere("a\x1b[2Jb\u202e\ud800")
    for text in (in_terminal(document), webpage.render(document, "")):
        assert "a\\x1b[2Jb\\u202e\\ud800" in text
        assert "\x1b" not in text


def test_a_long_table_is_cut_with_a_word():
    document = Document(title="", headline="", summary=[Table(["n"], [[str(n)] for n in range(1500)])])
    assert "1,460 more rows" in in_terminal(document)
    assert "first 1,000 of 1,500 rows" in webpage.render(document, "")


def test_csv_disarms_formulas_and_leaves_numbers_alone():
    text = csv_text(["=a"], [["=1+1"], [" @x"], ["a;+b"], ["-0.5"], [-0.1 - 0.2], ["a-b"]])
    cells = [row[0] for row in csv.reader(io.StringIO(text))]
    assert cells == ["'=a", "'=1+1", "' @x", "a;'+b", "-0.5", "-0.30000000000000004", "a-b"]


def test_csv_has_a_byte_order_mark_only_where_excel_needs_one():
    assert csv_text(["a"], [["泵"]]).startswith("\ufeff")
    assert csv_text(["a"], [["b"]]) == "a\nb\n"


@given(st.text(max_size=400) | st.sampled_from(["..", "../up", "C:\\x", "a/b", "泵" * 200]))
def test_any_name_makes_one_portable_file_name(name):
    safe = safe_name(name)
    assert 0 < len(safe.encode()) <= 120
    assert not set(safe) & set('/\\:*?"<>|\0')
    assert not safe.startswith(".")
