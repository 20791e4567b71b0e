"""`new --from`: an equipment list with its headings and units as people write them."""

import contextlib
import csv
import math
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail as mv
from markovail.scenarios.equipment import read_equipment, scenario_text
from markovail.tables.questions import Question
from tests.command_line import markovail

SAMPLE = Path(__file__).parent / "samples" / "equipment.csv"
YEAR = 8760


def subsystems(result):
    return mv.load(result.text).plant.subsystems


def k_of_n(k, n, life, repair):
    up = life / (life + repair)
    return sum(math.comb(n, j) * up**j * (1 - up) ** (n - j) for j in range(k, n + 1))


def test_the_list_gives_the_product_of_its_rows(tmp_path):
    run = markovail("new", tmp_path / "plant.yaml", "--from", SAMPLE)
    assert run.status == 0
    assert "4 subsystems in series" in run.stdout
    solved = mv.solve(tmp_path / "plant.yaml", measures=["steady_availability"]).to_dict()["results"][0]["exact"]
    right = k_of_n(2, 3, 4000, 16) * k_of_n(1, 2, 1500, 2.5) * k_of_n(1, 1, 9000, 12) * k_of_n(1, 2, 20000, 48)
    assert solved == pytest.approx(right, rel=1e-12)
    assert '"MTBF (h)": the mean life of one unit' in (tmp_path / "plant.yaml").read_text()


def test_nothing_is_overwritten_or_half_written(tmp_path):
    (tmp_path / "plant.yaml").write_text("mine")
    assert markovail("new", tmp_path / "plant.yaml", "--from", SAMPLE).status == 2
    assert (tmp_path / "plant.yaml").read_text() == "mine"
    assert markovail("new", tmp_path / "other.yaml", "--from", tmp_path / "plant.yaml").status == 2
    assert not (tmp_path / "other.yaml").exists()


@pytest.mark.parametrize(
    ("heading", "cell", "hours"),
    [
        ("MTBF [hrs]", "500", 500),
        ("mtbf_hours", "500", 500),
        ("MtbfHours", "500", 500),
        ("M.T.B.F. (h)", "500", 500),
        ("MTTF / h", "500", 500),
        ("MTBF in days", "2", 48),
        ("MTBF, years", "2", 2 * YEAR),
        ("MTBF (a)", "2", 2 * YEAR),
        ("MTBF (months)", "6", YEAR / 2),
        ("MTBF (1000 h)", "2", 2000),
        ("MTBF (x1,000 hours)", "2", 2000),
        ("MTBF (kh)", "2", 2000),
        ("MTBF (million hours)", "2", 2e6),
        ("Mean Time Between Failures (MTBF) (operating hours)", "500", 500),
        ("Avg. MTBF per unit (h)", "500", 500),
        ("MTBF", "2 years", 2 * YEAR),
        ("MTBF (h)", "2 years", 2 * YEAR),
        ("Failure rate (1/h)", "2E-3", 500),
        ("Failure rate λ [h⁻¹]", "0.002", 500),
        ("λ (yr-1)", "2", YEAR / 2),
        ("lambda_per_hour", "0.002", 500),
        ("Failures per year", "4", YEAR / 4),
        ("Failures/yr", "4", YEAR / 4),
        ("Failure rate (f/yr)", "4", YEAR / 4),
        ("Failure rate (per month)", "1", YEAR / 12),
        ("Failure Rate (per 10^6 hours)", "50", 20_000),
        ("Failure rate (failures/million hrs)", "50", 20_000),
        ("Failure rate (per 10^6 h)", "50 h", 20_000),
        ("Failure rate (per 10^6 h)", "0.002 /h", 500),
        ("Failure rate (/1E6 h)", "50", 20_000),
        ("Failure rate (×10⁻⁶/h)", "50", 20_000),
        ("Failure rate (10-6/h)", "50", 20_000),
        ("Failure rate (E-06/hr)", "50", 20_000),
        ("Failure rate (per 106 h)", "50", 20_000),
        ("Failure rate x 10^6 (1/h)", "50", 20_000),
        ("Failure rate (f/Mh)", "50", 20_000),
        ("Failure rate (p.a.)", "4", YEAR / 4),
        ("Annualized failure rate (%)", "2", 50 * YEAR),
        ("Failure rate (FPMH)", "50", 20_000),
        ("Failure rate (%/1000 h)", "5", 20_000),
        ("FIT", "500", 2e6),
        ("λ (FIT)", "500", 2e6),
        ("AFR (%)", "2", 50 * YEAR),
        ("AFR (%)", "2%", 50 * YEAR),
        ("AFR", "2%", 50 * YEAR),
        ("Failure rate", "4 /year", YEAR / 4),
        ("Ausfallrate [1/a]", "4", YEAR / 4),
    ],
)
def test_lives_and_their_units(made, heading, cell, hours):
    (pump,) = subsystems(made(f"Equipment;{heading};MTTR (min)\npump;{cell};90\n"))
    assert (pump.stages[0].failure.mean, pump.stages[0].repair.mean) == pytest.approx((hours, 1.5), rel=1e-12)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Quantity;Min. required", "3;2"),
        ("No. of units;Units required", "3;2"),
        ("Number installed;No. req'd", "3;2"),
        ("No. of pumps;Required for full output;Failures", "3;2;17"),
        ("Qty;Duty;Needed", "3;feed water;2"),
        ("n;k", "3;2"),
        ("Duty;Standby", "2;1"),
        ("Qty;Standby units", "3;1"),
        ("Voting", "2oo3"),
        ("Configuration", "3 x 50%"),
        ("Redundancy", "2 out of 3"),
        ("Qty;Redundancy", "3;N+1"),
        ("Qty;Required", "3;2 of 3"),
        ("Anzahl;Benötigt", "3;2"),
    ],
)
def test_two_of_three(made, headings, cells):
    (pump,) = subsystems(made(f"Tag No.;{headings};MTBF (h);MTTR (h)\nP1;{cells};100;2\n"))
    assert (pump.name, pump.units, pump.required) == ("P1", 3, 2)


def test_what_was_not_used_or_was_assumed_is_said(made):
    result = made(
        "Item,Name,Qty,MTBF,MTBF source,MTTR,Cost\n,Pumps,,,,,\n1,pump,2,100,OREDA,2,5\n2,pump,1,50,site,1,6\n"
    )
    assert [heading for heading, reading in result.columns if reading is None] == ["Item", "MTBF source", "Cost"]
    assert '"Cost": not used' in result.text
    assert [(each.name, each.units, each.needed) for each in subsystems(result)] == [
        ("pump", 2, 2),
        ("pump line 4", 1, 1),
    ]
    for said in ("No unit of time is stated", "subheading", "all are required: line 3", "Named after its line"):
        assert any(said in note for note in result.notes)


def test_a_missing_quantity_and_a_doubtful_life_are_noted(made):
    notes = made("Tag;Qty;Required;MTBF (h);MTTR (h)\n;-;-;h;\nP;;2;100;2,5\nQ;1;1;4;16\n").notes
    assert "No quantity is given, so no unit is spare: line 3." in notes
    assert any(note.startswith("A repair is as long as a life") and note.endswith("line 4.") for note in notes)


def availability(result):
    return mv.solve(mv.load(result.text), measures=["steady_availability"]).value("steady_availability")


def test_a_row_of_zeros_is_left_out_as_an_empty_one_is():
    result = mv.new(from_list=SAMPLE.with_name("zero-means-none.csv"))
    assert availability(result) == pytest.approx(900 / 930 * 1800 / 1860)
    assert result.notes == ("Skipped, since its times are all 0: line 4.",)


@pytest.mark.parametrize(
    ("old", "new", "flags"),
    [
        ("4000", "4,000", "--decimal point"),
        ("Qty", "Nos", "--column Nos=units"),
        ("Required", "To run", '--column "To run=required"'),
        ("MTTR (h)", "Fix hours", '--column "Fix hours=repair-time"'),
        ("MTBF (h)", "Lasts (h)", '--column "Lasts (h)=life"'),
    ],
)
def test_a_doubt_is_a_question_whose_answer_gives_the_same_plant(made, old, new, flags):
    text = SAMPLE.read_text().replace(old, new)
    with pytest.raises(Question) as asked:
        made(text)
    assert asked.value.choices[0].flags == flags
    assert availability(made(text, **asked.value.choices[0].options)) == pytest.approx(0.99861252, abs=5e-9)
    for choice in asked.value.choices[1:]:  # each other answer is taken at its word too, and not asked again
        with contextlib.suppress(mv.InputError):
            assert availability(made(text, **choice.options)) != pytest.approx(0.99861252, abs=5e-9)


def test_a_log_of_lives_is_no_list_of_machines():
    with pytest.raises(Question, match=r"(?s)single lives.*markovail fit"):
        mv.new(from_list=Path(__file__).parents[1] / "fitting" / "samples" / "lives-and-repairs.csv")


def test_cells_that_cannot_be_read_may_be_left_to_mend(tmp_path):
    (path := tmp_path / "list.csv").write_text(SAMPLE.read_text().replace("1500", "TBD").replace(";1;1;", ";1;2;"))
    text = scenario_text(read_equipment(path, to_mend=True), to_mend=True)
    assert '{mean: "?"}  # MTBF (h): "TBD" is not a number.' in text
    mended = text.replace('{mean: "?"}', "{mean: 1500}").replace('required: "?"', "required: 1")
    assert mv.solve(mv.load(mended), measures="steady_availability").value("steady_availability") == pytest.approx(
        0.99861252
    )


def test_weibull_standby_crew_and_a_column_of_units(made):
    text = "Tag,Qty,Required,Standby,Eta,Unit,Beta,Repair time,Crew\nP,2,1,Cold standby,2,years,1.5,1:30:00,fitters\n"
    (pump,) = subsystems(made(text))
    assert (pump.stages[0].failure, pump.stages[0].repair.mean) == (mv.Weibull(shape=1.5, scale=2 * YEAR), 1.5)
    assert (pump.standby, pump.crew) == (0, "fitters")


@pytest.mark.parametrize(("heading", "cell"), [("Beta (%)", "5"), ("Beta", "5%"), ("β", "0.05")])
def test_the_beta_of_a_common_cause_is_no_weibull_shape(made, heading, cell):
    result = made(f"Tag,Qty,Required,MTBF (h),MTTR (h),{heading}\nP,2,1,100,2,{cell}\n")
    assert (subsystems(result)[0].stages[0].failure, result.columns[-1]) == (mv.Exponential(mean=100), (heading, None))


def test_a_workbook_and_its_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet, life in ((book.active, 100), (book.create_sheet("South"), 1.234)):
        sheet.append(["Tag", "MTBF (h)", "MTTR (h)"])
        sheet.append(["P", life, 2])
    book.save(tmp_path / "list.xlsx")
    assert "If it is on South: --sheet South" in markovail("new", "--from", tmp_path / "list.xlsx").stderr
    assert "{mean: 1.234 h}" in markovail("new", "--from", tmp_path / "list.xlsx", "--sheet", "South").stdout


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("Tag;Cost\nP;5", 1, "no column has lives"),
        ("Tag;MTBF (cycles);MTTR (h)\nP;5;1", 1, "not understood"),
        ("Tag;Failure rate per demand;MTTR (h)\nP;5;1", 1, "not understood"),
        ("Tag;MTBF (h);MTTR (m)\nP;5;1", 1, "not understood"),
        ("Tag;MTBF;MTTR (h)\nP;5;1", 2, "has no unit"),
        ("Tag;MTBF (h);MTTR (h)\nP;5;1\nQ;5;", 3, "no value"),
        ("Tag;MTBF (h);MTTR (h)\nP;5;1\nQ;TBD;1", 3, "not a number"),
        ("Tag;MTBF (h);MTTR (h)\nP;5;1\nQ;5 to 9;1", 3, "not a number"),
        ("Tag;MTBF (h);MTTR (h)\nP;-5;1", 2, "not above 0"),
        ("Tag;MTBF (h);MTTR (h)\nP;5;1\nQ;1e200;1", 3, "too extreme"),
        ("Tag;MTBF (h);MTTR (h)\nP;4.000;1", 2, "--decimal"),
        ("Tag;MTBF (h);MTBF (h)\nP;5;1", 1, "Remove or rename"),
        ("Tag;MTBF (h);Failure rate (1/h)\nP;100;0,02", 2, "not one over"),
        ("Tag;Qty;Required;MTBF\nP;2;3;5", 2, "cannot be required"),
        ("Tag;Qty;MTBF\nP;2,5;5", 2, "whole number"),
        ("Tag;Qty;Voting;MTBF\nP;2;2oo3;5", 2, "does not agree"),
        ("Tag;Qty;Redundancy;MTBF\nP;2;yes;5", 2, "2oo3"),
    ],
)
def test_refusals_name_the_line(made, text, line, said):
    with pytest.raises(mv.InputError) as refusal:
        made(text + "\n")
    assert (Path(refusal.value.file).name, refusal.value.line) == ("list.csv", line)
    assert said in str(refusal.value)


PIECES = [
    "\n",
    "\r",
    "\u2028",
    "\x85",
    "\x1b",
    ": ",
    " #",
    '"',
    "'",
    "\\",
    "{",
    "&a",
    "*a",
    "<<",
    "“",
    "”",
    "λ",
    "format: 2",
]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=6).map("".join))
def test_any_text_stays_text(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("list") / "list.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        rows = [["Tag", "Description", "MTBF (h)", "MTTR (h)", f"x{text}"], [f"P{text}", text, 100, 2, "x" * 3000]]
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(rows)
    result = mv.new(from_list=path)
    assert all(line.isprintable() for line in result.text.split("\n"))
    (pump,) = subsystems(result)
    assert (pump.name, pump.stages[0].failure.mean) == (result.subsystems[0], 100)


def test_a_unit_may_come_before_the_downtime(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text('Component,"Failure Rate, f/yr",Hours downtime per failure\nCable,0.00613,19\n')
    assert mv.load(mv.new(from_list=path).text).plant.subsystems[0].stages[0].repair.mean == pytest.approx(19)


@pytest.mark.parametrize(
    ("heading", "cells", "advice"),
    [
        ("Logistic delay (h)", ("48", "24"), "add it to the repair time"),
        ("Proof test interval (h)", ("8760", "4380"), "add inspection"),
        ("Redundant?", ("Y", "N"), "Qty and Required"),
        ("Duty", ("Duty", "Standby"), "Qty and Required"),
    ],
)
def test_a_column_that_matters_and_has_no_role_is_a_question(tmp_path, heading, cells, advice):
    (path := tmp_path / "list.csv").write_text(
        "Tag,MTBF (h),MTTR (h),{}\nA,900,9,{}\nB,900,9,{}\n".format(heading, *cells)
    )
    with pytest.raises(mv.InputError, match=advice) as asked:
        mv.new(from_list=path)
    [choice] = asked.value.choices
    assert mv.new(from_list=path, **choice.options).subsystems == ("A", "B")
