import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from markovail import model as m
from markovail.reports.diagrams import blocks, fault_tree, states
from markovail.reports.plant import plant_section
from markovail.reports.plot import Words
from markovail.scenarios import Scenario
from tests.plants import unit

NAMES = ["a", "a long name of a subsystem", "泵站", "d"]


def words(chart):
    return [each for each in chart.plot.marks if isinstance(each, Words)]


def groups(parts):
    some = st.lists(parts, min_size=1, max_size=12)
    fresh = st.uuids().map(lambda each: each.hex)
    return (
        st.builds(m.Series, some, name=st.none() | fresh)
        | st.builds(m.Parallel, some)
        | st.builds(m.AtLeast, st.just(1), some)
    )


@given(groups(st.recursive(st.sampled_from(NAMES), groups, max_leaves=6)))
def test_boxes_stay_inside_the_diagram_and_never_overlap(structure):
    layout = blocks.lay_out(m.Plant([unit(name, 1, 1) for name in NAMES], structure=structure))
    height = blocks.BOX_HEIGHT
    for box in layout.boxes:
        assert -1e-9 <= box.x <= layout.width - box.width + 1e-9
        assert -1e-9 <= box.y <= layout.height - height + 1e-9
    for a, b in itertools.combinations(layout.boxes, 2):
        assert a.x + a.width < b.x or b.x + b.width < a.x or abs(a.y - b.y) > height
    if not any(box.kind != "subsystem" for box in layout.boxes):
        assert [box.title for box in layout.boxes] == list(m.names_in(structure))


def test_a_named_block_is_framed_and_described():
    train = m.Series(["pump", m.Parallel(["motor", "engine"])], name="train A")
    names = ["pump", "motor", "engine", "spare"]
    plant = m.Plant([unit(name, 1, 1) for name in names], structure=m.Parallel([train, "spare"], name="feed"))
    layout = blocks.lay_out(plant)
    held = {
        frame.title: [
            box.title
            for box in layout.boxes
            if frame.x < box.x < frame.x + frame.width - box.width and frame.y < box.y < frame.y + frame.height
        ]
        for frame in layout.frames
    }
    assert held == {"feed": names, "train A": names[:3]}
    assert plant_section(Scenario(plant)).blocks[1].rows == [
        ("train A", "all of pump and (any of motor and engine)"),
        ("feed", "any of train A and spare"),
    ]


def test_a_thousand_subsystems_are_summed_up_and_all_accounted_for():
    layout = blocks.lay_out(m.Plant([unit(f"s{index}", 1, 1) for index in range(1000)]))
    *drawn, rest = layout.boxes
    assert len(drawn) <= blocks.MOST_BOXES
    assert rest.title == f"{1000 - len(drawn)} more"
    assert layout.width < 10


def systems(count):
    trains = [m.Series([f"item {at}.{each}" for each in range(8)], name=f"train {at}") for at in range(count)]
    tree = m.Series(
        [m.Series([f"drum {at}", m.Copies(3, train, 2)], name=f"system {at}") for at, train in enumerate(trains)]
    )
    return m.Plant([unit(name, 1, 1) for name in m.leaves_of(tree)], structure=tree)


def test_a_large_plant_shows_its_blocks_and_each_item_once_when_they_are_opened():
    plant = systems(12)
    assert [box.title for box in blocks.lay_out(plant).boxes] == [f"system {at}" for at in range(12)]
    whole, *opened = blocks.block_diagrams(plant)
    assert [each.folded for each in (whole, *opened)] == ["", *(f"Inside system {at}" for at in range(12))]
    drawn = [each.text for chart in opened for each in words(chart) if each.size > 9]
    assert drawn == [each.name for each in plant.subsystems]


def test_a_tree_with_billions_of_appearances_gives_few_and_small_figures():
    gates = [m.Parallel(["a", "b"], name="g0"), m.Series(["a", "c"], name="g1")]
    for number in range(2, 90):
        gates.append((m.Series, m.Parallel)[number % 2]([*gates[-2:], "d"], name=f"g{number}"))
    plant = m.Plant([m.Subsystem(name, probability=0.1) for name in "abcd"], structure=gates[-1])
    for charts in (blocks.block_diagrams(plant), fault_tree.fault_tree(plant)):
        assert 1 < len(charts) <= 24
        assert max(len(words(chart)) for chart in charts) <= 3 * blocks.MOST_BOXES
    assert len(plant_section(Scenario(plant)).blocks[-2].rows) == len(gates)


def test_a_gate_says_what_must_fail_where_its_block_says_what_must_work():
    structure = m.Series([m.Parallel(["a", "b"]), m.AtLeast(3, ["a", "b", "c", "d"]), m.Copies(5, "e", 2)])
    plant = m.Plant([unit(name, 1, 1) for name in "abcde"], structure=structure)
    top = fault_tree.lay_out(plant, structure).nodes[0]
    assert [(each.kind, each.mark) for each in (top, *top.inputs)] == [
        ("or", ""),
        ("and", ""),
        ("vote", "2/4"),
        ("vote", "4/5"),
    ]


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda ab: ab[0] != ab[1]), unique=True))
def test_each_arrow_runs_between_the_rims_of_its_own_states(links):
    layout = states.lay_out(8, links, ["mu"] * len(links))
    radius = states.RADIUS
    assert min(abs(a - b) for a, b in itertools.combinations(layout.centres, 2)) > 3 * radius
    for (source, target), arrow in zip(links, layout.arrows, strict=True):
        assert radius < abs(arrow[0] - layout.centres[source]) < 2 * radius
        assert radius < abs(arrow[-1] - layout.centres[target]) < 2 * radius


def test_an_arrow_bends_round_the_states_between_its_ends():
    links = [(0, 1), (1, 2), (2, 3), (3, 0)]
    layout = states.lay_out(4, links, ["a"] * 4)
    assert np.abs(layout.arrows[3][:, None] - layout.centres[1:3]).min() > states.RADIUS
    assert len(layout.labels) == 4


def test_a_long_chain_snakes_instead_of_crowding():
    links = [(state, state + 1) for state in range(31)]
    layout = states.lay_out(32, links + [link[::-1] for link in links], ["λ"] * 62)
    assert layout.centres.real.max() < 9.6
    assert min(abs(a - b) for a, b in itertools.combinations(layout.centres, 2)) > 1
