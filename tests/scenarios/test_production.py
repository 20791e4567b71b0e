"""The keys of production studies: what they mean, the paths to their numbers, and what is refused."""

import dataclasses
import pickle

import pytest

import markovail as mv
from markovail import model as m
from markovail.scenarios import dump, load, load_text, paths
from markovail.scenarios.loading import load_confined
from tests.scenarios.texts import HERE, refusal

FROZEN = HERE / "format-1-production.yaml"
PARTS = "time_unit: h\nsubsystems:\n" + "".join(
    f"  {name}: {{failure: {{rate: 0.01}}, repair: {{rate: 1}}}}\n" for name in "abc"
)
"""Five lines."""


def test_format_1_means_what_it_meant():
    def part(name, failure, repair, **more):
        return m.Subsystem(name, failure=m.Exponential(failure), repair=m.Exponential(repair), **more)

    moves = [m.Transition("good", "worn", m.Exponential(0.01)), m.Transition("worn", "failed", m.Exponential(0.02))]
    moves.append(m.Transition("failed", "good", m.Exponential(0.25), repair=True))
    mill = m.Subsystem("mill", chain=m.BareChain("good", ["good", "worn"], moves, {"worn": 0.5}), capacity=75)
    others = [part("belt", 0.001, 0.5), part("grid", 0.002, 0.25), part("diesel", 0.004, 0.125, start_failure=0.03)]
    milling = m.Copies(2, m.Series(["mill", "belt"], name="train"), 1, name="milling")
    stated = m.Plant(
        [mill, *others, m.Subsystem("valve", probability=0.001)],
        structure=m.Series([milling, "silo", m.HoldUp(0.5, m.Standby("grid", ["diesel"], 0.25)), "valve"]),
        demand=100, profile=m.Demand(1.5, [(0, 0.5), (0.5, 1), (1, 0.75)]), up_when="demand_met",
        shutdowns=[m.Shutdown("turnaround", 17520, 336, first=8760, stops=["train 1", "grid"], renews=True, cost=5)],
        tanks=[m.Tank("silo", 1200, 600)], economics=m.Economics(1),
    )  # fmt: skip
    scenario = load(FROZEN)
    assert (scenario.stated, scenario.plant, scenario.notes) == (stated, stated.written_out, ())
    assert dict(scenario.plant.subsystem("train 2/mill").labels) == {"class": "machine", "area": "7"}
    steps = load(HERE / "format-1-steps.yaml")
    assert (steps.plant.profile, steps.measures) == (m.Demand(24, [(0, 185), (7, 245)]), ("unserved", "lost:set"))


def test_the_stated_plant_follows_the_plant():
    scenario = load(FROZEN)
    assert pickle.loads(pickle.dumps(scenario)).with_times([1]).stated == scenario.stated != scenario.plant
    other = load_text(PARTS).plant
    assert dataclasses.replace(scenario, plant=other).stated is other
    assert load_text(scenario.to_yaml()).stated == scenario.stated
    assert "copies: n" in dump(scenario)


def test_a_path_in_the_file_and_in_the_model_give_the_same_plant():
    scenario = load(FROZEN)
    places = paths.places_in(scenario.stated)
    settings = {
        "milling.copies": 3, "milling.required": 2, "belt.repair.mean": 7, "mill.good.worn.rate": 0.5, "demand": 80,
        "mill.capacity.worn": 0.25, "structure.hold_up": 2, "structure.speed": 1, "silo.size": 700.5, "silo.initial": 1,
        "turnaround.every": 9000, "turnaround.first": 0, "turnaround.duration": 48, "valve.probability": 0.5,
    }  # fmt: skip
    changed = scenario.with_parameters(settings)
    assert changed.stated == paths.with_numbers(scenario.stated, {places[n].steps: v for n, v in settings.items()})
    assert changed.overrides == pytest.approx(settings)
    assert [each.stages[0].repair.mean for each in changed.plant.subsystems if "belt" in each.name] == [7, 7, 7]
    assert changed.plant.profile.shares == scenario.plant.profile.shares
    assert [name for name in settings if places[name].is_count] == ["milling.copies", "milling.required"]
    with pytest.raises(mv.InputError, match=r"belt\.repair\.mean changes every one"):
        scenario.with_parameters({"train 2/belt.repair.mean": 1})


def test_groups_go_by_their_own_names_or_by_that_which_holds_them():
    text = PARTS + "blocks:\n  ups: {hold_up: 1, of: {hold_up: 2, of: [a]}}\n"
    text += "structure: {duty: {hold_up: 3, of: ups}, standby: {parallel: [b, {hold_up: 4, of: c}]}}\n"
    names = ["ups.hold_up", "ups.hold_up.2", "structure.hold_up", "structure.hold_up.2"]
    changed = load(text, parameters={name: f"{number} d" for number, name in enumerate(names, 1)})
    assert [each.length for each in m.groups_in(changed.plant.tree) if isinstance(each, m.HoldUp)] == [48, 24, 72, 96]


def test_the_default_structure_leaves_patterns_out_and_may_be_a_line():
    copied = load_text(PARTS + "blocks:\n  pair: {copies: 2, of: a, required: 1}\n").plant
    assert copied.structure == m.Series(["b", "c", m.AtLeast(1, ["a 1", "a 2"])])
    line = load_text(PARTS + "tanks: {t: {size: 90 min}}\nblocks:\n  line: {series: [a, t, b, c]}\n").plant
    assert (line.sections, line.tanks[0].size) == (("a", m.Series(["b", "c"])), 1.5)


LINE = "tanks:\n  t: {size: 5}\n"
COPIES = "blocks:\n  x: {copies: 400, of: a, required: 1}\n"


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("blocks:\n  x: {series: [a, y]}\n  y: {copies: 2, of: x, required: 1}", 8, "x contains itself"),
        ("structure:\n  duty: a\n  standby: [b, d]", 8, "d is not a known subsystem"),
        ("shutdowns:\n- {every: 9, duration: 1}\n- {every: 9, first: 2, duration: 1, stops: [d]}", 8, "d is not a kn"),
        ("shutdowns:\n- {every: 9, duration: 2}\n- {every: 6, first: 1, duration: 1}", 8, "will overlap"),
        ("shutdowns:\n- every: 9\n  duration: 9", 8, "overlap the next"),
        ("shutdowns:\n- every: 9\n  duration: {mean: 1}", 8, "fixed, and has no law"),
        ("shutdowns:\n- every: 9\n  duration: 1\n  stops: []", 9, "nothing is listed"),
        ("demand:\n  every: 24\n  steps:\n  - [6, 1]", 9, "no demand is given from 0 to 6"),
        ("demand:\n  every: 24\n  steps:\n  - [0, 1]\n  - [6, -1]", 10, "-1 is negative"),
        ("demand:\n  every: 24\n  steps:\n  - [0, 1]\n  - ['7:30', 2]", 10, "time of day"),
        ("demand:\n  step: 1\n  values:\n  - 1\n  - -2", 10, "-2 is negative"),
        ("demand:\n  step: 1 /h\n  values: [1]", 7, "a duration belongs"),
        ("demand:\n  step: 1\n  file: none.csv", 8, "there is no file"),
        ("demand: load.csv", 6, "the time that each lasts"),
        (COPIES + "  y: {copies: 400, of: x, required: 1}", 8, "160,000 units"),
        (COPIES + "structure: {series: [x, a]}", 3, "only a pattern"),
        ("structure:\n  of: a\n  copies: 2", 8, "required is not stated"),
        ("structure:\n  copies: 2\n  required: 1\n  of: [a, b]", 9, "takes one part"),
        ("structure:\n  parallel: [a, b]\n  required: 2", 8, "goes only with copies"),
        (LINE + "structure: {parallel: [a, {series: [b, t, c]}]}", 7, "not directly in the plant's top series"),
        (LINE + "structure: {series: [a, b, t]}", 7, "at the end of the line"),
        (LINE, 7, "not in the structure"),
        ("tanks:\n  t:\n    size: 5\n    initial: 6\nstructure: {series: [a, t, b]}", 9, "above the size"),
        ("demand: 9\ntanks:\n  t: {size: 5 h}\nstructure: {series: [a, t, b]}", 8, "a tank holds an amount"),
        ("structure: {series: [{duty: a, standby: [b]}, {duty: b, standby: [c]}]}", 4, "would wait in one place"),
        ("  d: {failure: {rate: 1}, start_failure: 0.1}\nstructure: {copies: 1, of: d}", 6, "start_failure has no"),
        ("  d:\n    probability: 0.1\n    repair: {rate: 1}", 8, "no meaning beside a probability"),
        ("measures: [mttf, 'lost:d']", 6, "names no known block"),
    ],
)
def test_bad_input_is_refused_at_its_line(text, line, said):
    error = refusal(PARTS + text + "\n")
    assert (error.line, said in error.cause) == (line, True), error


@pytest.fixture
def profile(tmp_path):
    def read(table, keys="step: 1 h"):
        (tmp_path / "load.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "plant.yaml").write_text(PARTS + f"demand: {{file: load.csv, {keys}}}\n")
        return load(tmp_path / "plant.yaml")

    return read


@pytest.mark.parametrize(
    "table",
    [
        "1500.5\n0\n1200\n900",
        "Load (MW)\n1500,5\n0\n1200\n900\n\n\n",
        "Site 4\n\nMW\n1,500.5\n0\n# checked\n1200\n900\nTotal\n".encode("utf-16"),
        "MW\n\n1500.5\n\n0\n\n1200\n\n900\n",
        "Hour;MW\n1;1500,5\n2;0\n\n3;1200\n4;900\n",
        "0,1500.5\n1,0\n2,1200\n3,900\n",
        "When,MW\n22:00,1500.5\n23:00,0\n0:00,1200\n1:00,900\n",
        "Stamp,Price,Load\n" + "".join(f"31/01/2025 {n}:00,7,{x}\n" for n, x in enumerate([1500.5, 0, 1200, 900])),
        "Month,Flow\nJan,1500.5\nFeb,0\nMar,1200\nApr,900\n",
    ],
)
def test_a_demand_file_however_it_is_kept(profile, table):
    assert profile(table).plant.profile == m.Demand(4, list(enumerate([1500.5, 0, 1200, 900])))


@pytest.mark.parametrize(
    ("table", "line", "said"),
    [
        ("MW\n5\n6\n\n7\n8\n", 4, "a gap"),
        ("MW\n\n5\n6\n", 2, "a gap"),
        ("MW\n5\n6\nN/A\n7\n", 4, "a gap"),
        ("Hour,MW\n1,5\n2,\n3,7\n", 3, "a gap"),
        ("Hour,MW\n1,5\n2,6\n3,6\n5,7\n", 5, 'a gap: "5" follows "3"'),
        ("Hour,MW\n1,5\n2,6\n2,6\n3,7\n4,7\n", 4, "given twice"),
        ("At,MW\n" + "".join(f"2025-01-01 0{n}:00,5\n" for n in (0, 1, 2, 4)), 5, "a gap"),
        ("MW\n5\n-6\n7\n", 3, "-6 is negative"),
        ("MW\n5\n6\nsix\n7\n", 4, "not a number"),
        ("North,South\n5,6\n7,8\n", 1, "which column"),
    ],
)
def test_a_fault_in_a_demand_file_has_its_line(profile, table, line, said):
    with pytest.raises(mv.InputError, match=said) as refused:
        profile(table)
    assert (refused.value.file.endswith("load.csv"), refused.value.line) == (True, line)


def test_dated_rows_check_the_step_and_may_follow_local_time(profile):
    hours = ["03-30 00", "03-30 01", "03-30 03", "03-30 04", "03-30 04", "03-30 05", "03-30 06"]
    table = "At,MW\n" + "".join(f"2025-{each}:00,5\n" for each in hours)
    assert profile(table).plant.profile.every == 7
    with pytest.raises(mv.InputError, match="rows are 1 h apart"):
        profile(table, "step: 30 min")


def test_a_demand_file_is_read_once_written_in_and_confined(profile, tmp_path):
    scenario = profile("".join(f"{value}\n" for value in range(10, 40)), "step: 10 min")
    text = (tmp_path / "plant.yaml").read_text()
    with pytest.raises(mv.InputError, match="did not come with"):
        load_confined(text.replace("load.csv", str(tmp_path / "load.csv")), "plant.yaml", {})
    (tmp_path / "load.csv").unlink()
    assert scenario.with_parameters({"demand": 78}).plant.profile == scenario.plant.profile
    assert "values: [10, 11," in dump(scenario)
    assert load_text(dump(scenario)).plant == scenario.plant
