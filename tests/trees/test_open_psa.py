"""Open-PSA files, in and out. Expected chances are the format's own formulas."""

import csv
import math
from itertools import combinations, product
from pathlib import Path

import pytest

import markovail as mv
from markovail import model as m
from markovail.reports.diagrams.fault_tree import lay_out
from markovail.scenarios import open_psa
from markovail.scenarios.open_psa import elements
from tests.command_line import markovail
from tests.plants import unit

SHARED = Path(__file__).parents[3] / "shared" / "trees"
needs_trees = pytest.mark.skipif(not SHARED.is_dir(), reason="other people's trees are not at ../shared/trees")
TIME = "<system-mission-time/>"


def call(tag, *arguments):
    inner = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{tag}>{''.join(inner)}</{tag}>"


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def refs(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def event(name, chance=0.1):
    chance = chance if isinstance(chance, str) else f'<float value="{chance}"/>'
    return f'<define-basic-event name="{name}">{chance}</define-basic-event>'


def parameter(name, body):
    return f'<define-parameter name="{name}">{body}</define-parameter>'


def tree(*lines):
    """The first of these is on line 2."""
    return '<opsa-mef><define-fault-tree name="t">\n' + "\n".join(lines) + "\n</define-fault-tree></opsa-mef>"


def chain(kinds, chance=0.1):
    """Each gate holds an event and the next gate."""
    gates = (gate(f"g{n}", call(kind, refs([f"e{n}", f"g{n + 1}"]))) for n, kind in enumerate(kinds))
    return tree(*gates, event(f"g{len(kinds)}", chance), *(event(f"e{n}", chance) for n in range(len(kinds))))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="tree.xml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def chance(source, time=8760, **options):
    solved = mv.solve(source, measures=["unavailability"], times=[time], simulate=False, **options)
    return solved.value("unavailability", time)


def glm(start, failure, repair, t):
    return (failure - (failure - start * (failure + repair)) * math.exp(-(failure + repair) * t)) / (failure + repair)


LAWS = {
    "exponential": (call("exponential", 1e-4, TIME), -math.expm1(-0.05)),
    "a faster clock": (call("exponential", 1e-4, call("mul", 20, TIME)), -math.expm1(-1)),
    "a time of its own": (call("exponential", 1e-15, 24), 2.4e-14),
    "a share of a law": (call("div", call("exponential", 1e-3, TIME), 4), -math.expm1(-0.5) / 4),
    "Weibull": (call("Weibull", 1000, 2.5, 0, TIME), -math.expm1(-(0.5**2.5))),
    "Weibull, shifted": (call("Weibull", 1000, 2.5, 200, TIME), -math.expm1(-(0.3**2.5))),
    "Weibull, at its own time": (call("Weibull", 1000, 2.5, 200, 900), -math.expm1(-(0.7**2.5))),
    **{
        f"GLM {numbers}": (call("GLM", *numbers, TIME), glm(*numbers, 500))
        for numbers in product([0, 0.01, 0.6, 1], [1e-4], [0, 2e-3])
    },
    "GLM, at its own time": (call("GLM", 0.3, 1e-4, 2e-3, 70), glm(0.3, 1e-4, 2e-3, 70)),
    "between tests": (call("periodic-test", 1e-4, 120, 50, TIME), -math.expm1(-90e-4)),
    "at a test": (call("periodic-test", 1e-4, 250, 0, TIME), -math.expm1(-250e-4)),
    "a test and a repair": (
        call("periodic-test", 1e-4, 0.02, 1000, 450, TIME),
        1 - math.exp(-0.05) + math.expm1(-0.045) * 0.02 / 0.0199 * (math.exp(-0.005) - math.exp(-1)),
    ),
    "a perfect test, in full": (
        call("periodic-test", 1e-4, 1e-4, 0.02, 1000, 446, 0, 4, '<bool value="true"/>', 1, 0, TIME),
        1 - math.exp(-0.05) + math.expm1(-0.045) * 0.02 / 0.0199 * (math.exp(-0.005) - math.exp(-1)),
    ),
    "a rate times the time": (call("div", call("mul", 3e-9, TIME), 2), 7.5e-7),
    "arithmetic": (call("sub", call("pow", 0.5, 2), call("neg", -0.05), call("mean", 0.1, 0.2)), 0.05),
    "a lognormal's mean": (call("lognormal-deviate", -5, 1), math.exp(-4.5)),
    "a histogram's mean": (call("histogram", 0, call("bin", 0.2, 3), call("bin", 0.4, 1)), 0.15),
}


@pytest.mark.parametrize(("expression", "expected"), LAWS.values(), ids=LAWS)
def test_an_event_has_the_chance_that_the_format_gives_it_and_is_exported_so(saved, expression, expected):
    path = saved(tree(gate("top", refs("e")), event("e", expression)))
    assert chance(path, 500) == pytest.approx(expected, rel=1e-6, abs=0)
    again = saved(mv.export(path, to="open-psa").text, "again.xml")
    assert chance(again, 500) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_model_in_two_files_with_house_events_parameters_and_private_names(saved, tmp_path):
    inner = gate("top", f'<atleast min="2">{refs("abc")}</atleast>') + event("a", 0.3)
    gates = saved(
        tree(
            gate("top", call("or", call("and", refs(["on", "part.top"])), call("and", refs(["off", "a"])))),
            f'<define-component name="part" role="private">{inner}</define-component>',
        )
    )
    houses = (
        '<define-house-event name="on"><constant value="true"/></define-house-event><define-house-event name="off"/>'
    )
    events = (
        event("a", 0.5) + event("b", '<parameter name="q-b"/>') + event("c") + parameter("q-b", call("mul", 2, 0.1))
    )
    data = saved(f"<opsa-mef><model-data>\n{houses}\n{events}</model-data></opsa-mef>", "data.xml")
    run = markovail("solve", gates, data, "--json", "--out", tmp_path)
    assert [(row["measure"], row["exact"]) for row in run.json["results"]] == [
        ("steady_unavailability", pytest.approx(0.06 + 0.03 + 0.02 - 2 * 0.006))
    ]
    assert chance([gates, data], parameters={"q_b": 0, "off.probability": 1}) == pytest.approx(1 - 0.97 * 0.5)
    assert mv.cuts([gates, data]).by_order == {2: 3}
    with pytest.raises(mv.InputError, match=r"data\.xml:3: .*out of range"):
        mv.load([gates, data], parameters={"q_b": 2})


def test_gates_of_one_kind_are_merged_if_the_tree_is_too_deep(saved):
    path = saved(chain(["or"] * 1100 + ["and"] * 2 + ["or"] * 120, 1e-3))
    assert chance(path) == pytest.approx(1 - 0.999**1100 * (1 - 1e-6 * (1 - 0.999**121)), rel=1e-12)
    assert list(mv.load(path).plant.blocks) == ["g1102", "g1100", "g0"]
    assert len(mv.load(saved(chain(["or"] * 100))).plant.blocks) == 100


def test_rank_takes_an_event_of_several_subsystems_as_one(saved):
    laws = {"a": call("GLM", 0.01, 1e-3, 2e-3, TIME), "b": call("div", call("exponential", 1e-3, TIME), 4), "c": 0.1}
    path = saved(tree(gate("top", call("or", refs("a"), call("and", refs("bc")))), *map(event, laws, laws.values())))
    own = {"a": glm(0.01, 1e-3, 2e-3, 8760), "b": -math.expm1(-8.76) / 4, "c": 0.1}

    def top(**changed):
        a, b, c = (own | changed).values()
        return a + (1 - a) * b * c

    found = {each.subsystem: each.figures for each in mv.rank(path).ranking}
    assert sorted(found) == list(own)
    for name, figures in found.items():
        assert figures["raw"].value == pytest.approx(top(**{name: 1}) / top())
        assert figures["rrw"].value == pytest.approx(top() / top(**{name: 0}))
    assert found["b"]["failures"].value == pytest.approx(top() - top(b=own["b"] / 2))


def test_an_event_of_several_subsystems_stays_one_in_a_drawing_an_export_and_a_starter(saved):
    half = call("div", call("exponential", 1e-3, TIME), 2)
    path = saved(tree(gate("top", call("and", refs(["süd", "b"]))), event("süd", half), event("b")))
    plant = mv.load(path).plant
    drawn = [(node.title, node.kind) for node in lay_out(plant, plant.tree).nodes]
    assert drawn == [("top", "and"), ("süd", "event"), ("b", "event")]
    assert mv.cuts(saved(mv.export(path, to="open-psa").text, "again.xml")).by_order == {2: 1}
    assert "# NAME/1 and NAME/2" in (text := mv.new(from_list=path).text)
    assert mv.cuts(saved(text, "plant.yaml")).by_order == {2: 1}


def test_one_of_several_top_events_is_named_after_the_file(saved):
    path = saved(tree(gate("either", call("or", refs("ab"))), gate("both", call("and", refs("ab"))), *map(event, "ab")))
    with pytest.raises(mv.InputError, match=r"(?s)2 top events: either, both.*tree\.xml#either"):
        mv.load(path)
    assert chance(f"{path}#both") == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.1], [0.9, 0, 0.1]),
        ("MGL", [0.1, 0.3], [0.9, 0.1 * 0.7 / 2, 0.03]),
        ("alpha-factor", [0.9, 0.06, 0.04], [0.9 / 1.14, 0.06 / 1.14, 0.12 / 1.14]),
        ("phi-factor", [0.9, 0.06, 0.04], [0.9, 0.06, 0.04]),
    ],
)
@pytest.mark.parametrize("total", [0.2, call("exponential", -math.log(0.8) / 8760, TIME)], ids=["constant", "in time"])
def test_common_cause_groups(saved, model, factors, shares, total):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abc")
    body = (
        call("members", members) + call("distribution", total) + call("factors", *(call("factor", f) for f in factors))
    )
    group = f'<define-CCF-group name="pumps" model="{model}">{body}</define-CCF-group>'
    path = saved(tree(gate("top", f'<atleast min="2">{refs("abc")}</atleast>'), group))
    events = {own: 0.2 * shares[size - 1] for size in (1, 2, 3) for own in combinations("abc", size)}
    expected = sum(
        math.prod(p if flag else 1 - p for p, flag in zip(events.values(), flags, strict=True))
        for flags in product([False, True], repeat=7)
        if len({name for own, flag in zip(events, flags, strict=True) if flag for name in own}) > 1
    )
    found = mv.cuts(path)
    assert found.figure.value == pytest.approx(expected)
    assert found.by_order == {1: 4 if shares[1] else 1, 2: 3}
    assert {each.subsystems: each.probability.value for each in found.single_points}["a + b + c",] == pytest.approx(
        0.2 * shares[2]
    )


TOP = gate("top", refs("a"))
REFUSED = {
    "not": (tree(gate("top", call("not", refs("a"))), event("a")), ":2: the gate top uses <not>"),
    "an event tree": (tree(TOP, event("a"), '<define-event-tree name="x"/>'), ":4: <define-event-tree> x is not read"),
    "a slip": (
        tree(gate("top", refs(["pumb"])), event("pump")),
        ":2: the event pumb is not defined.\n  Did you mean pump",
    ),
    "twice": (tree(TOP, event("a"), event("a")), ":4: a is defined twice"),
    "a circle": (tree(TOP, gate("a", refs("b")), gate("b", refs("a"))), ":3: the gate a contains itself: a -> b -> a"),
    "a circle of parameters": (
        tree(TOP, event("a", '<parameter name="p"/>'), parameter("p", '<parameter name="p"/>')),
        ":4: p is defined by itself",
    ),
    "no chance": (tree(TOP, '<define-basic-event name="a"/>'), ":3: the basic event a has no chance"),
    "above 1": (tree(TOP, event("a", 1.5)), ":3: subsystems.a.probability: 1.5 is out of range"),
    "a comma": (tree(TOP, event("a", '<float value="0,5"/>')), ":3: 0,5 is not a number"),
    "not a number": (tree(TOP, event("a", '<float value="nan"/>')), ":3: nan is not a number"),
    "a vote": (
        tree(gate("top", f'<atleast min="3">{refs("aa")}</atleast>'), event("a")),
        ':2: <atleast> cannot have min="3"',
    ),
    "a falling chance": (tree(TOP, event("a", call("mul", -1e-6, TIME))), ":3: this chance is below 0"),
    "time in a sum": (tree(TOP, event("a", call("exponential", 1, call("add", 1, TIME)))), ":3: the mission time"),
    "a long test": (tree(TOP, event("a", call("periodic-test", *[1] * 10, TIME))), ":3: <periodic-test> with 11"),
    "a function": (tree(TOP, event("a", call("sin", 1))), ":3: <sin> is not read"),
    "an attribute": (
        tree(gate("top", '<event name="a" negated="true"/>'), event("a")),
        ":2: <event> takes no attribute",
    ),
    "too deep": (
        chain(["and", "or"] * 75),
        ":2: the gate g0 is 150 levels deep",
    ),
    "nested too deep": (tree(gate("top", "<or>" * 200)), ":2: elements nest more than 100"),
    "broken": (tree(TOP, "<or>"), ":4: this is not well-formed XML"),
    "entities": ('<!DOCTYPE a [<!ENTITY b "c">]>\n' + tree(TOP), ":1: this DOCTYPE declares entities"),
    "another file": ('<!DOCTYPE a SYSTEM "other.dtd">' + tree(TOP), "names another file"),
    "an inclusion": (tree('<include file="other.xml"/>'), ":2: <include> is not read"),
    "other XML": ("\n\n<html/>", ":3: <html> is not an Open-PSA model"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_the_rest_is_refused_by_name_and_line(saved, text, message):
    with pytest.raises(mv.InputError) as refusal:
        mv.load(saved(text))
    assert message in str(refusal.value)
    assert "tree.xml:" in str(refusal.value)


@pytest.mark.parametrize(("module", "limit"), [(open_psa, "MAX_BYTES"), (elements, "MAX_ELEMENTS")])
def test_a_file_past_a_limit_is_refused(saved, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(mv.InputError, match=r"limit|more than 5 elements"):
        mv.load(saved(tree(TOP, event("a"))))


def test_what_is_read_in_another_way_or_left_out_is_noted(saved):
    rate = f'<define-parameter name="p" unit="fit">{call("normal-deviate", 0.1, 0.01)}</define-parameter>'
    notes = " ".join(mv.load(saved(tree(TOP, event("a", '<parameter name="p"/>'), event("spare"), rate))).notes)
    assert all(words in notes for words in ("read as its mean", "fit is not converted", "does not depend on spare"))


def test_an_export_reads_back_to_the_same_figures(saved):
    subsystems = [
        unit("feed pümps", 0.01, 0.5, units=3, required=2, labels={"label": "<&>\0", "area": "1"}),
        m.Subsystem("feed pumps", failure=m.Weibull(shape=2, scale=90)),
        m.Subsystem("2.valve", failure=m.Exponential(0.002), repair=m.Fixed(0), inspection=m.Inspection(10)),
        m.Subsystem("relay", modes=[m.Mode("open", m.Exponential(0.003)), m.Mode("shut", m.Exponential(0.001))]),
    ]
    vote = m.AtLeast(2, ["feed pumps", "relay", "relay", "2.valve"], name="vote")
    plant = m.Plant(
        subsystems,
        structure=m.Series([m.Parallel(["feed pümps", vote]), m.Parallel(["2.valve", "feed pumps"])]),
        common_causes=[m.CommonCause("flood", ["relay", "feed pumps"], m.Exponential(0.004))],
    )
    scenario = mv.Scenario(plant, time_unit="d", times=[20])
    again = saved(mv.export(scenario, to="open-psa").text)
    own = mv.solve(scenario, measures=["unavailability", "mean_unavailability"], simulate=False).to_dict()["results"]
    read = mv.solve(again, simulate=False).to_dict()["results"]
    assert [(row["time"], row["exact"]) for row in read] == [
        (480, pytest.approx(row["exact"], rel=1e-5)) for row in own
    ]


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (m.Plant([unit("a", 1, 2, units=2, required=1, crew="c")], crews=[m.Crew("c")]), "can wait for c"),
        (m.Plant([unit("a", 1, 2, units=2, required=1, standby="cold")]), "standby"),
        (m.Plant([unit("a", 1, 2), unit("b", 1, 2)], while_down="idle"), "halts the clocks"),
        (m.Plant([unit("a", 1, 2)], common_causes=[m.CommonCause("s", ["a"], m.Exponential(1))]), "after a shock"),
        (m.Plant([unit("a", 1, m.Fixed(3))]), "no basic event has"),
        (m.Plant([unit("a", 1, 2)], structure=m.HoldUp(1, "a")), "hold_up"),
    ],
)
def test_a_plant_that_no_tree_can_express_is_refused(plant, message):
    with pytest.raises(mv.InputError, match=message):
        mv.export(plant, to="open-psa")


@needs_trees
@pytest.mark.parametrize("name", ["baobab2", "chinese", "das9204", "das9209", "ftr10", "isp9605"])
def test_industrial_trees(name):
    """`make bench` has all 39."""
    with (SHARED / "expected.csv").open() as table:
        expected = next(row for row in csv.DictReader(table) if row["tree"] == name)
    found = mv.cuts(SHARED / f"{name}.xml", top=1)
    assert found.figure.value == pytest.approx(float(expected["probability"]), rel=5e-6, abs=0)
    assert str(found.count) == expected["cut_sets"] or not expected["cut_sets"]


@needs_trees
def test_the_hipps_and_a_tree_with_not_gates():
    found = mv.solve(SHARED / "hipps.xml")
    assert [found.value("unavailability", 8760), found.value("mean_unavailability", 8760)] == pytest.approx(
        [0.0016209, 0.012366], rel=1e-4
    )
    with pytest.raises(mv.InputError, match=r"cea9601\.xml:\d+: the gate g\d+ uses <not>"):
        mv.load(SHARED / "cea9601.xml")
