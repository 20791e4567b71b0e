"""Somebody's fault tree or Markov model: what it gives, for the figures that it is about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from markovail import opening
from markovail.analytic.cut_sets import events_of
from markovail.analytic.structures import folded
from markovail.audit.events import fixed_in
from markovail.audit.judging import Claim
from markovail.audit.references import Question
from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import MEASURES, OVER_TIME, Block, Plant, Row, leaves_of, plain_name, rows_for
from markovail.scenarios import Scenario, load, open_psa, storm
from markovail.scenarios.claims import ClaimedModel
from markovail.scenarios.fields import existing
from markovail.tables.time_units import SECONDS

_OF_A_TREE = """availability unavailability mean_availability mean_unavailability reliability unreliability
    steady_availability steady_unavailability"""
_OF_A_CHAIN = f"""{_OF_A_TREE} failures failure_frequency mttf mtbf mean_up_time mean_down_time throughput
    steady_throughput"""


@dataclass(frozen=True)
class Model:
    """`plant` is the model's own, whose times are `scale` times the scenario's. A static tree has `gates`."""

    claimed: ClaimedModel
    plant: Plant
    is_tree: bool
    gates: Block | None = None
    scale: float = 1.0
    mission: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def noun(self) -> str:
        return "tree" if self.is_tree else "model"

    @property
    def measures(self) -> Mapping[str, str]:
        return MEASURES.only(_OF_A_CHAIN if self.plant.chain else _OF_A_TREE)

    @property
    def fixed(self) -> dict[str, bool]:
        return fixed_in(self.plant)

    @property
    def is_constant(self) -> bool:
        return all(each.probability is not None for each in self.plant.subsystems)

    def alone(self, event: str) -> Plant:
        """An event of a static tree, which may be a block of several subsystems."""
        part = self.plant.blocks.get(event, event)
        return Plant([self.plant.subsystem(name) for name in leaves_of(part)], structure=part)

    def own(self, row: Row) -> Row:
        return row if row.time is None else Row(row.measure, row.time * self.scale)


def is_repaired(plant: Plant) -> bool:
    """Whether anything that is down can come up again."""
    chains = [each.chain for each in plant.subsystems if each.chain]
    mends = any(move.source not in up for each in chains if (up := {*each.up}) for move in each.transitions)
    return mends or bool(plant.overhaul) or any(way.repair for each in plant.subsystems for way in each.failures)


def read_model(claimed: ClaimedModel, scenario: Scenario) -> Model:
    for path in claimed.paths:
        existing(path, claimed.key)
    if open_psa.is_model(claimed.paths):
        tree = load([f"{path}#{claimed.top}" if claimed.top else path for path in claimed.paths])
        scale = SECONDS[scenario.time_unit or "h"] / SECONDS["h"]
        whole = events_of(tree.plant)
        gates = folded(
            tree.plant.tree, str, lambda each, parts: each.name if each.name in whole else each.with_parts(parts)
        )
        return Model(claimed, tree.plant, True, gates, scale, (tree.times or (0,))[-1] / scale, tree.notes)
    (path,) = claimed.paths
    built = storm.built_with(storm.model_text(path), path, claimed.choices)
    plant = Plant(chain=storm.chain_of(built, path, claimed.choices))
    if not built.gates:
        return Model(claimed, plant, False)
    static = storm.structure_of(built.gates)
    note = "The tree's cut sets were not compared, since it shares a spare or restricts the order of failures."
    return Model(claimed, plant, True, static, notes=() if static else (note,))


def questions_of(
    model: Model, scenario: Scenario, named: Sequence[str], solver: Solver, precision: float
) -> list[Question]:
    """A model's numbers are rounded, so each of its figures may be off by a relative `precision`."""
    rows = _rows(model, scenario, named)
    figures = solver.solve(model.plant, [model.own(row) for row in rows]).values if rows else {}
    questions = []
    for row in rows:
        figure = figures[model.own(row)]
        if figure.absence == "out_of_reach":
            cause = f"the {model.noun}'s own {plain_name(row, capital=False)} could not be solved. {figure.note}"
            raise InputError(cause, "Ask for another with --measure.", model.claimed.key)
        is_idle = row.measure == "steady_unavailability" and figure.complement == 0  # in the end all has failed
        if figure.absence in (None, "infinite") and not (is_idle and rows[1:] and not named):
            questions.append(Question(scenario, row, Claim(figure.value, precision * figure.size + figure.error)))
    return questions


def _rows(model: Model, scenario: Scenario, named: Sequence[str]) -> tuple[Row, ...]:
    measures = [name for name in named if name in model.measures] if named else _usual(model, scenario.plant)
    if not any(name in OVER_TIME for name in measures):
        return rows_for(scenario.plant, (), measures) if measures else ()
    time = model.mission if scenario.times is None else None
    return rows_for(scenario.plant, [time or opening.rows_of(scenario, ["availability"])[-1].time or 0], measures)


def _usual(model: Model, plant: Plant) -> list[str]:
    if model.plant.chain:
        return ["steady_unavailability", "unavailability"] * is_repaired(model.plant) + ["unreliability", "mttf"]
    if model.is_constant:  # its chances are long-run ones, or else those of a mission
        return ["steady_unavailability" if is_repaired(plant) else "unavailability"]
    return ["steady_unavailability", "mean_unavailability" if is_sawtooth(model, plant) else "unavailability"]


def is_sawtooth(model: Model, plant: Plant) -> bool:
    """Between tests or shutdowns the chance rises and falls, so that its value at one instant says little."""
    is_tested = any(way.inspection for each in (*plant.subsystems, *model.plant.subsystems) for way in each.failures)
    return is_tested or bool(plant.shutdowns)
