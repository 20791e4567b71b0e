import dataclasses
import itertools

import pytest

import markovail as mv
from markovail.model import named_blocks
from markovail.scenarios import dump

PARTS = "subsystems:\n" + "".join(f"  {name}: {{failure: {{mean: 100}}, repair: {{mean: 25}}}}\n" for name in "abcd")
TRAINS = """blocks:
  both: {parallel: [north, south]}
  north: {series: [a, b]}
  south: {series: [a, c]}
"""
CHAIN = """chain:
  initial: ok
  up: [ok]
  transitions: [{from: ok, to: out, rate: 1}, {from: out, to: ok, rate: 4, repair: true}]
"""


@pytest.mark.parametrize("structure", ["", "structure: {series: [d, both]}\n"], ids=["by default", "stated"])
def test_a_block_stands_for_its_structure(structure):
    scenario = mv.load(PARTS + TRAINS + structure)
    assert list(named_blocks(scenario.plant.structure)) == ["north", "south", "both"]
    assert scenario.notes == ()
    found = mv.solve(scenario, measures=["steady_availability"]).value("steady_availability")
    assert found == pytest.approx(0.8 * 0.8 * (1 - 0.2**2))


def test_a_block_used_twice_is_the_same_block():
    scenario = mv.load(PARTS + "blocks: {x: {series: [a, b, c, d]}}\nstructure: {parallel: [x, x]}")
    assert mv.solve(scenario, measures=["steady_availability"]).value("steady_availability") == pytest.approx(0.8**4)
    assert "the same block, not a second one" in scenario.notes[0]


def test_blocks_are_written_back_under_their_names():
    scenario = mv.load(PARTS + TRAINS + "  lone: d\n")
    for text in (dump(scenario), scenario.to_yaml()):
        assert named_blocks(mv.load(text).plant.structure) == named_blocks(scenario.plant.structure)
    assert named_blocks(scenario.plant.structure)["lone"] == mv.Series(["d"])


def test_a_block_that_is_left_out_is_remarked_on():
    (note, *_) = mv.load(PARTS + TRAINS + "structure: {series: [north, c, d]}").notes
    assert "blocks.both: it is not in structure" in note


def nested(levels, form):
    lines = (f"  x{level}: {form.replace('@', f'x{below}')}\n" for below, level in itertools.pairwise(range(levels)))
    return "blocks:\n" + "".join(reversed(list(lines))) + "  x0: a\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("blocks:\n  x: {series: [a, y]}\n  y: {parallel: [b, x]}\n", 8, "x contains itself: x -> y -> x"),
        ("blocks:\n  x: x\n", 7, "x contains itself"),
        ("blocks:\n  a: {series: [b, c]}\n", 7, "a is the name of a subsystem too"),
        ("blocks:\n  x: {series: [a, e]}\n", 7, "e is not a known subsystem or block"),
        (nested(1100, "{series: [@]}"), 107, "nested too deeply"),
        (nested(1100, "@"), 108, "nested too deeply"),
    ],
    ids=["circle", "itself", "taken", "unknown", "deep", "deep names"],
)
def test_a_bad_block_is_refused_at_its_line(text, line, cause, tmp_path):
    (path := tmp_path / "plant.yaml").write_text(PARTS + text)
    with pytest.raises(mv.InputError, match=cause) as refused:
        mv.load(path)
    assert refused.value.line == line


def test_two_blocks_cannot_share_a_name():
    parts = mv.load(PARTS).plant.subsystems
    with pytest.raises(mv.InputError, match="two blocks are named x"):
        mv.Plant(parts, structure=mv.Series([mv.Series(["a"], name="x"), mv.Series(["b"], name="x")]))


def test_a_bare_chain_is_a_plant_of_one_unit():
    scenario = mv.load(CHAIN)
    ((unit,), chain) = scenario.plant.subsystems, scenario.plant.chain
    assert (unit.units, unit.chain) == (1, chain)
    assert [move.repair for move in chain.transitions] == [False, True]
    assert mv.load(dump(scenario)).plant == mv.load(scenario.to_yaml()).plant == scenario.plant
    other = dataclasses.replace(chain, up=("out",))
    assert dataclasses.replace(scenario.plant, chain=other) == mv.Plant(chain=other)
    with pytest.raises(mv.InputError, match="subsystems has no meaning beside a bare chain"):
        mv.Plant(mv.load(PARTS).plant.subsystems, chain=chain)
