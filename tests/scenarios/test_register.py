"""`new --from`: a register with systems, trains, capacities and labels, as it is kept."""

import openpyxl
import pytest

import markovail as mv
from markovail import model as m
from tests.plants import REFERENCE

REGISTER = REFERENCE / "production" / "register.csv"
TEXT = REGISTER.read_text()
HEAD = "Tag,System,Train,MTBF (h),MTTR (h)"


def plant_of(result):
    return mv.load(result.text).plant


def rows(*lines, more=""):
    """A register whose items are all alike. Each line is its tag, system and train, and then any `more` cells."""
    cells = [line.split(",") for line in lines]
    return "\n".join([HEAD + more, *(",".join([*each[:3], "100", "2", *each[3:]]) for each in cells)]) + "\n"


def shares(plant):
    return [plant.unit_share(each) for each in plant.subsystems]


def changed(edit):
    """The register with each row below the header edited, given the row above."""
    head, *lines = (line.split(",") for line in TEXT.splitlines())
    edited = [edit(list(row), above) for row, above in zip(lines, [head, *lines], strict=False)]
    return "\n".join(map(",".join, [head, *edited])) + "\n"


def test_the_register_gives_its_throughput():
    result = mv.new(from_list=REGISTER)
    solved = mv.solve(mv.load(result.text), measures="steady_throughput")
    assert solved.value("steady_throughput") == pytest.approx(0.980146, abs=5e-7)
    plant = plant_of(result)
    assert plant.blocks["Compression"] == m.Parallel([plant.blocks["Compression A"], plant.blocks["Compression B"]])
    assert dict(plant.subsystem("23-E-01B").labels) == {"system": "Compression", "class": "cooler"}
    assert "a system's trains in parallel" in result.text
    assert result.notes == ()


def _merged(row, above):
    same = [row[1] == above[1], row[1:3] == above[1:3]]
    return [row[0], *("" if is_same else cell for cell, is_same in zip(row[1:3], same, strict=True)), *row[3:]]


@pytest.mark.parametrize(
    "text",
    [
        changed(_merged),
        changed(lambda row, above: [row[0], "〃" if row[1] == above[1] else row[1], *row[2:]]),
        changed(lambda row, _: [*row[:-1], row[-1] + "%"]),
        changed(lambda row, _: [*row[:-1], row[-1] + " %"]).replace("Capacity (%)", "Capacity"),
        changed(lambda row, _: [*row[:-1], f"{int(row[-1]) / 100}"]).replace("Capacity (%)", "Design capacity"),
        changed(lambda row, _: [*row[:-1], f"{int(row[-1]) * 7}"]).replace("Capacity (%)", "Capacity t/h"),
        changed(lambda row, _: [*row[:-1], f"{int(row[-1]) * 7} MW"]).replace("Capacity (%)", "Capacity"),
        changed(lambda row, _: [*row[:-1], f"{1 + bool(row[2])}x{row[-1]}%"]).replace("Capacity (%)", "Sparing"),
        changed(lambda row, _: [*row[:-1], f"2 x {row[-1]}%" if row[2] else "100%"]),
        TEXT.replace("Capacity (%)", "Capacity").replace("System,Train", "System name,Train No."),
        TEXT.replace("Separation,,", "Separation,Common,").replace("01B,Compression,B", "01B,compression ,b"),
    ],
    ids=["merged", "ditto", "signs", "only signs", "shares", "real", "units in cells", "2x50", "mixed", "bare", "case"],
)
def test_the_same_register_kept_otherwise(made, text):
    ours, theirs = plant_of(mv.new(from_list=REGISTER)), plant_of(made(text))
    assert theirs.structure == ours.structure
    assert shares(theirs) == pytest.approx(shares(ours))


def test_a_workbook_tells_merged_cells_from_empty_ones(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Equipment register"])
    sheet.append([*HEAD.split(","), "Capacity"])
    for tag, train in zip("abcde", ["A", None, "B", None, None], strict=True):
        sheet.append([tag, "Gas" if tag == "a" else None, train, 100, 2, 0.5 if train else None])
        sheet.cell(sheet.max_row, 6).number_format = "0%"
    for cells in ("A1:F1", "B3:B7", "C3:C4", "C5:C6", "F3:F4", "F5:F6"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "list.xlsx")
    plant = plant_of(mv.new(from_list=tmp_path / "list.xlsx"))
    assert plant.blocks["Gas"] == m.Series([m.Parallel([m.Series(["a", "b"]), m.Series(["c", "d"])]), "e"])
    assert shares(plant) == [0.5, 0.5, 0.5, 0.5, 1]


A, B, C = (m.Series([name]) for name in "abc")


@pytest.mark.parametrize(
    ("text", "system"),
    [
        (rows("x,S,", "a,S,1", "b,S,2", "y,S,"), m.Series(["x", m.Parallel([A, B]), "y"])),
        (rows("a,S,A", "b,S,B", "y,S,A/B"), m.Series([m.Parallel([A, B]), "y"])),
        (rows("a,S,A", "x,S,-", "b,S,B"), m.Series([m.Parallel([A, B]), "x"])),
        (rows("a,S,A", "b,S,B", "c,S,C", "x,S,A+B"), m.Parallel([m.Series(["a", "x"]), m.Series(["b", "x"]), C])),
        (rows("p,S,A/B,2", more=",Qty"), m.Parallel([m.Series(["p A"]), m.Series(["p B"])])),
        (rows("p,S,A", "p,S,B"), m.Parallel([m.Series(["S A/p"]), m.Series(["S B/p"])])),
        (rows("a,S,A,2oo3", "b,S,B,", "c,S,C,", more=",Voting"), m.AtLeast(2, [A, B, C])),
        (rows("a,S,A,2", "b,S,B,2", "c,S,C,2", more=",Trains required"), m.AtLeast(2, [A, B, C])),
        (rows("a,S,A,Standby", "b,S,B,Duty", more=",Duty"), m.Standby(B, [A])),
        (rows("a,S,A,Standby,7", "b,S,B,Duty,7", more=",Duty/Standby,System No"), m.Standby(B, [A])),
        (rows("a,S,Stand-by", "b,S,Duty"), m.Standby(B, [A])),
        (rows("a,S,Duty", "b,S,Hot standby"), m.Parallel([A, B])),
        (rows("a,S,Hot", "b,S,Cold"), m.Parallel([A, B])),
        ("Tag,Train,MTBF,MTTR\nGas,,,\nc,A,9,1\nd,B,9,1\nS,,,\na,A,9,1\nb,B,9,1\n", m.Parallel([A, B])),
    ],
    ids=[
        "common",
        "both",
        "dash",
        "shared",
        "pair",
        "like names",
        "vote",
        "count",
        "standby",
        "numbered",
        "named standby",
        "named hot standby",
        "named otherwise",
        "subheadings",
    ],
)
def test_how_a_system_is_arranged(made, text, system):
    assert plant_of(made(text)).blocks["S"] == system


def test_two_half_sized_units_beside_trains_deliver_half_while_one_is_down(made):
    fans = plant_of(made(rows("a,S,A,", "b,S,B,", "fans,T,,2x50%", more=",Sparing"))).subsystem("fans")
    assert (fans.units, fans.required, fans.capacity) == (2, 1, 0.5)


def test_a_block_never_takes_an_items_name(made):
    assert list(plant_of(made(rows("Flare,Flare,", "x,Export,", "y,Export,"))).blocks) == ["Flare system", "Export"]


def test_a_plain_list_keeps_its_ratings_out_and_its_systems_as_names(made):
    result = made("System,Capacity (kW),MTBF (h),MTTR (h)\nMill,400,100,2\nKiln,90,100,2\n")
    assert (result.subsystems, result.blocks, plant_of(result).has_capacities) == (("Mill", "Kiln"), (), False)


def test_what_is_assumed_is_said(made):
    notes = " ".join(made(rows("a,S,A,40", "b,S,B,40", "c,T,A,100", more=",Capacity (%)")).notes)
    assert "T has only one train" in notes
    assert "Even when new, S delivers only 80% of the demand" in notes
    assert made(rows("P-1A,S,", "P-1B,S,", "P-2A,S,")).notes[0].endswith("give each a Train: lines 2, 3.")
    result = made(rows("a,S,A,60", "b,S,B,60", "c,T,,500", more=",Capacity (t/h)"))
    assert plant_of(result).demand == 120
    assert "taken to be 120, which S delivers when new" in result.notes[-1]


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        (rows("a,S,A", "b,S,", "c,S,B", "d,S,", "e,S,"), 6, "could continue train B"),
        (rows("a,S,A", "b,S,B", "c,,A"), 4, "a train, but no system"),
        (rows("a,S,A,50%", "b,S,B,40 MW", more=",Capacity"), 3, "not in the unit"),
        (rows("a,S,A,50", "b,S,B,-50", more=",Capacity (%)"), 3, "not above 0"),
        (rows("a,S,A,100", "b,S,B,100", more=",Capacity (% of train)"), 1, "what a train delivers"),
        (rows("a,S,A,3", "b,S,B,3", more=",Trains required"), 2, "3 of 2 trains"),
        (rows("a,S,A,1", "b,S,B,2", more=",Trains required"), 3, "line 2 needs 1"),
    ],
)
def test_a_doubtful_register_is_refused_at_its_line(made, text, line, said):
    with pytest.raises(mv.InputError, match=said) as refused:
        made(text)
    assert refused.value.line == line
