"""Whatever reads a plant refuses a feature that it does not handle."""

import contextlib
import dataclasses
from functools import partial
from typing import Literal

import pytest
from hypothesis import given

import markovail as mv
from markovail import analytic, simulation
from markovail import model as m
from markovail.analytic.methods import Settings
from markovail.analytic.modules import Tree
from markovail.analytic.planner.choices import METHODS
from markovail.analytic.statespace.size import fewest_states
from markovail.audit.solution import WrittenSolution
from markovail.export import SUFFIXES
from markovail.export.prism import to_prism
from markovail.export.prism_counts import counts_suffice
from markovail.model.features import EVERY_RULE
from markovail.parametric.equations import System
from markovail.reports.diagrams.blocks import block_diagram
from markovail.reports.pages.simulate.timeline import spells
from markovail.reports.plant import assumptions_section, plant_section
from markovail.scenarios import dump
from tests import plants


@dataclasses.dataclass(frozen=True, kw_only=True)
class WithDummy(m.Subsystem):
    """A subsystem as it would be once a rule had been given its field and nothing else."""

    dummy: float = 0.0
    manner: Literal["usual", "odd"] = "usual"


def plant_with(**dummies):
    stage = m.Stage(m.Exponential(0.01), m.Exponential(0.1))
    return m.Plant([m.Subsystem("valve", [stage]), WithDummy("pump", [stage], **dummies)])


def written_profit(plant):
    chain = analytic.build_chain(plant_with())
    return WrittenSolution(System.of(chain), chain.capacity, mv.Scenario(plant)).figure(m.Row("profit", 1.0))


MTTF, SIMPY = [m.Row("mttf")], simulation.Settings(engine="simpy", seed=1, workers=1, max_events=100)
READERS = {
    "writing a scenario": lambda plant: dump(mv.Scenario(plant)),
    "the plant's tables": lambda plant: plant_section(mv.Scenario(plant)),
    "the assumptions": lambda plant: assumptions_section(mv.Scenario(plant)),
    "the block diagram": block_diagram,
    "the timeline": lambda plant: spells(plant, [], 1.0),
    "sweep": lambda plant: mv.sweep(plant, vary={"pump.failure.rate": [1, 2]}, measures=["mttf"]),
    "sensitivity": mv.sensitivity,
    "rank": mv.rank,
    "optimise": lambda plant: mv.optimise(plant, vary={"pump.failure.rate": "1:2"}, maximise="mttf"),
    "depart": mv.depart,
    "the chain": analytic.build_chain,
    "the modules": Tree,
    "the frequencies": lambda plant: analytic.kind_frequencies(plant, [1]),
    "the default times": analytic.default_times,
    "the downtime shares": analytic.downtime_shares,
    "cuts": lambda plant: mv.cuts(plant),
    "solve": mv.solve,
    "the twin": lambda plant: analytic.solve_exact(plant, [m.Row("mttf")], against="twin"),
    "the profit of written equations": written_profit,
    "the simulator's estimates": lambda plant: simulation.estimate(plant, MTTF, SIMPY),
    "the simulator's deductions": lambda plant: simulation.deduce(plant, MTTF),
    "simulated contrasts": lambda plant: simulation.contrast([plant_with(), plant], [1, -1], MTTF, SIMPY),
    "simulated downtime": lambda plant: simulation.attribute_downtime(plant, SIMPY),
    "the spread of histories": lambda plant: simulation.horizon_availabilities(plant, 1.0, SIMPY),
    "a trace": lambda plant: simulation.trace(plant, 1.0, SIMPY),
    "simulate": mv.simulate,
    "validate": mv.validate,
    "the PRISM export": lambda plant: to_prism(mv.Scenario(plant)),
    **{f"export to {to}": partial(mv.export, to=to) for to in SUFFIXES},
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_each_reader_refuses_a_dummy_feature(read):
    with pytest.raises(mv.InputError, match=r"subsystems\.pump\.dummy: .* does not handle dummy\."):
        read(plant_with(dummy=1.0))


def test_shortcuts_step_aside_for_a_dummy_feature():
    assert (counts_suffice(plant_with()), fewest_states(plant_with())) == (True, 4)
    assert (counts_suffice(plant_with(dummy=1.0)), fewest_states(plant_with(dummy=1.0))) == (False, 1)


@pytest.mark.parametrize(
    "options",
    [{}, {"stages": [m.Stage(m.Exponential(0.01), m.Fixed(3))]}, {"inspection": m.Inspection(9)}],
    ids=["markov", "fixed repair", "inspected"],
)
def test_no_method_gives_a_figure_for_a_dummy_feature(options):
    plant = m.Plant([dataclasses.replace(plant_with(dummy=1.0).subsystems[1], **options)])
    rows = [m.Row("steady_availability")]
    for method in METHODS:
        with contextlib.suppress(mv.InputError):
            assert not (method.applies(plant, rows) and method.solve(plant, rows, Settings()))


def test_a_field_at_its_default_is_no_feature():
    assert set(m.features_of(plant_with())) == {
        "Plant", "Plant.subsystems", "Subsystem", "Stage", "Stage.repair", "Exponential",
    }  # fmt: skip


def test_each_choice_is_a_feature_of_its_own():
    assert m.features_of(plant_with(manner="odd"))["Subsystem.manner=odd"] == ("subsystems", "pump", "manner")
    reader = m.Reader("this", m.COMMON_FEATURES - {"Plant.while_down=freeze"} | m.ANY_LAW, "Use idle.")
    reader.check(dataclasses.replace(plant_with(), while_down="idle"))
    with pytest.raises(mv.InputError, match=r"while_down: this does not handle while_down: freeze.\n  Use idle"):
        reader.check(dataclasses.replace(plant_with(), while_down="freeze"))


def test_a_law_is_refused_at_its_place():
    plant = m.Plant([plants.unit("pump", 0.1, m.Weibull(2, 3))])
    with pytest.raises(mv.InputError, match=r"subsystems\.pump\.repair: this does not handle the Weibull law"):
        m.Reader("this", m.COMMON_FEATURES | {"Exponential"}).check(plant)


@given(plants.random_plants(plants.ANY_LAW) | plants.random_chains(plants.ANY_LAW))
def test_the_basic_rules_and_the_laws_cover_random_plants(plant):
    features = m.features_of(plant)
    assert {type(law).__name__ for _, law in plant.laws()} == features.keys() & m.ANY_LAW
    assert features.keys() <= m.COMMON_FEATURES | m.ANY_LAW


@given(plants.plants_with_production_rules(plants.ANY_LAW))
def test_every_rule_covers_plants_that_are_written_out(plant):
    assert m.features_of(plant).keys() <= EVERY_RULE | m.ANY_LAW
