"""results.xlsx: real numbers with every digit, plain headings, and text that stays text."""

import io
import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovail as mv
from markovail.reports import publish, workbook
from markovail.reports.document import Sheet
from markovail.reports.workbook import writing
from tests.command_line import markovail
from tests.plants import reference_path
from tests.reports.hostile import NAMES, hostile_scenario

FEWEST = {"subject_to": ["steady_throughput>=99%"], "confirm": False}


def tables_in(file):
    sheets = {each.title: list(each.values) for each in openpyxl.load_workbook(file)}
    return {title: [dict(zip(top, row, strict=True)) for row in rows] for title, (top, *rows) in sheets.items()}


def tables_of(result):
    return tables_in(io.BytesIO(workbook.contents(result, publish.document_of(result), result.to_dict())))


def test_a_report_has_its_inputs_figures_years_and_losses_to_the_last_digit(tmp_path):
    flags = ("--times", "2 year", "--per", "year", "--set", "n=2", "--json", "--out", tmp_path)
    found = markovail("solve", reference_path("production/trains"), *flags).json
    tables = tables_in(tmp_path / "trains-solve" / "results.xlsx")
    assert list(tables)[:5] == ["Summary", "Figures", "Years", "Losses", "Inputs"]
    assert [line["Solved"] for line in tables["Figures"]] == [row["exact"] for row in found["results"]]
    years = [row for row in found["results"] if row["measure"] == "throughput" and "since" in row]
    assert [(line["Year"], line["From (h)"], line["To (h)"], line["Mean throughput"]) for line in tables["Years"]] == [
        (1, 0, 8760, years[0]["exact"]),
        (2, 8760, 17520, years[1]["exact"]),
    ]
    assert [line["Share of the demand lost"] for line in tables["Losses"]] == [each["lost"] for each in found["losses"]]
    assert {line["Subsystem"]: line["Mean time to repair (h)"] for line in tables["Inputs"]} == pytest.approx(
        {"inlet": 12, "compressor": 50, "cooler": 30}
    )
    assert tables["Parameters"] == [{"Parameter": "n", "Value": 2, "Set for this run": "yes"}]
    assert any("demand is 100" in line["Assumption"] for line in tables["Assumptions"])


@pytest.mark.parametrize(
    ("command", "keywords", "sheet"),
    [
        ("sweep", {"vary": {"mu": [0.1, 0.2]}, "measures": ["mttf"]}, "Figures"),
        ("sensitivity", {"measures": ["mttf"], "wrt": ["mu"]}, "Figures"),
        ("optimise", {"vary": {"mu": [0.1, 0.2]}, "maximise": "mttf", "confirm": False}, "Figures"),
        ("rank", {}, "Ranking"),
        ("cuts", {}, "Cut sets"),
        ("depart", {"departures": ["single_crew"], "measures": ["mttf"]}, "Figures"),
        ("trend", {}, "Coefficients"),
        ("audit", {"simulate": False}, "Formulas"),
    ],
)
def test_each_command_has_plain_headings_and_the_users_names_as_they_are(command, keywords, sheet, tmp_path):
    tables = tables_of(getattr(mv, command)(hostile_scenario(tmp_path), **keywords))
    assert [line["Subsystem"] for line in tables["Inputs"]] == list(NAMES[:5])
    assert any(isinstance(value, float) for value in tables[sheet][0].values())
    assert not [heading for lines in tables.values() for heading in lines[0] if "_" in heading]


def test_a_study_of_many_plants_has_the_losses_of_the_one_that_opens_its_report():
    found = mv.optimise(reference_path("production/trains"), vary={"n": "2..3"}, minimise="n", **FEWEST)
    tables = tables_of(found)
    top = [line["Share of the demand lost"] for line in tables["Losses"] if not line["Part of"]]
    assert (found.best.parameters, sum(top)) == ({"n": 3}, pytest.approx(1 - 0.9914684417))


def test_a_parameter_does_not_take_the_place_of_a_column():
    pump = {"failure": {"mean": "Basis"}, "repair": {"mean": 1}}
    result = mv.sweep({"parameters": {"Basis": 9}, "subsystems": {"pump": pump}}, vary={"Basis": [4]}, measures="mttf")
    (line,) = tables_of(result)["Figures"]
    assert (line["Parameters: Basis"], line["Basis"]) == (4, "exact")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_any_number_comes_back_as_it_was(numbers):
    lines = tables_in(io.BytesIO(writing.xlsx([Sheet("a", ["x"], [[each] for each in numbers])])))["a"]
    assert [line["x"] for line in lines] == numbers


def test_text_is_never_a_formula_a_link_an_error_or_a_number():
    texts = [
        *NAMES,
        "=1+1",
        "{=A1}",
        "@a",
        "#N/A",
        "007",
        "1e5",
        "https://example.org",
        "<r><t>a</t></r>",
        " a ",
        "a\nb",
    ]
    seed = 2**100
    book = openpyxl.load_workbook(
        io.BytesIO(writing.xlsx([Sheet("a", ["=x"], [[each] for each in (*texts, seed, "\0")])]))
    )
    cells = [cell for (cell,) in book["a"].rows]
    assert [cell.value for cell in cells] == ["=x", *texts, str(seed), "\\x00"]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_sheet_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(writing, "MOST_CELLS", 6)
    lines = tables_in(io.BytesIO(writing.xlsx([Sheet("a", ["x", "y"], [[n, n] for n in range(10)])])))["a"]
    assert [line["y"] for line in lines[:4]] == [0, 1, 2, None]
    assert "first 3 of 10 rows" in json.dumps(lines[-1])


def test_the_summary_of_a_fit_has_its_figures_as_numbers():
    found = mv.fit(Path(__file__).parents[1] / "fitting" / "samples" / "lives-and-repairs.csv")
    values = {line["Item"]: line["Value"] for line in tables_of(found)["Summary"]}
    assert (values["Availability"], values["Mean life"]) == (found.availability, found.whole.lives.chosen.mean.value)
