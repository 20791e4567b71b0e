"""Tries each improvement on each subsystem: all in one pass where it can, else plant by plant, or by simulation."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack, cast

from markovail import analytic, opening, simulation
from markovail.analytic.changes import Change, Effect, effects
from markovail.errors import InputError, suggest
from markovail.figures import Solver
from markovail.model import LESS_IS_BETTER, MEASURES, OVER_TIME, Figure, Plant, Row
from markovail.parametric.runs import Runs, solving
from markovail.scenarios import Scenario
from markovail.simulation.settings import CONTRAST_BUDGET
from markovail.studies import downtime
from markovail.studies.rank import improvements, worths
from markovail.studies.rank.results import KEYS, Criterion, Rank, Standing

_LONG_RUN = Row("steady_availability")
_ENDLESS_IF_PERFECT = frozenset({"mttf", "mean_up_time", "mtbf"})
_NO_DOWNTIME = Figure(None, note="No long-run downtime was found to share out.")
_NO_REPAIR = Figure(None, note="There is no repair time of its own to halve.")
_ROUNDING = 1e-12  # of the figures: a smaller difference between them is no gain
_CHANGES: dict[str, Change] = {
    "failures": improvements.with_half_the_failures,
    "repairs": improvements.with_half_the_repair_time,
    "removal": improvements.without_failures,
    "ruin": improvements.failed_for_good,
}

_Wanted = Mapping[str, Mapping[str, Change]]


def rank(
    source: opening.Source,
    *,
    by: str = "removal",
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Rank:
    """The subsystems, most critical first: by default, by what would be gained if each never failed.

    That is in long-run availability, or in throughput if the plant has capacities, or in the scenario's first measure.
    `measures` may name one other measure to gain in, and `times` its time (by default the scenario's last).
    What no method reaches is simulated. `simulate` is True to simulate all, or False for none.
    """
    settings = simulation.Settings(**options)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        plant = scenario.plant
        improvements.READER.check(plant)
        row, ties = _row(scenario, measures, times is not None), improvements.dependences(plant)
        criterion, risk = _criterion(plant, by, row, ties), row if row.measure in worths.MEASURES else _LONG_RUN
        wanted: dict[Row, dict[str, dict[str, Change]]] = {own: {} for own in (row, risk)}
        for each in plant.subsystems:
            keys = ["failures", *["repairs"] * improvements.has_repair_time(plant, each), "removal"]
            wanted[row][each.name] = {key: _CHANGES[key] for key in keys}
            if each.name not in ties:
                wanted[risk].setdefault(each.name, {}).update({key: _CHANGES[key] for key in ("removal", "ruin")})
        count = sum(len(own) for changes in wanted.values() for own in changes.values())
        solver, runs = Solver(max_states, simulate), Runs(settings, count + 2, CONTRAST_BUDGET)
        figure = runs.figures(solver, plant, [row]).values[row]
        solvable = figure.basis != "simulation" and figure.absence != "out_of_reach"
        exact = solver if solvable else None
        found = {own: _effects(plant, own, changes, exact, runs) for own, changes in wanted.items()}
        for asked, known in found.items() if simulate is not False else ():
            known.update({key: _or_simulated(plant, asked, key, each, runs) for key, each in known.items()})
        shares = _shares(scenario, figure, solver, runs, by == "downtime")
    standings = []
    for name in wanted[row]:
        own: dict[Criterion, Figure] = {"repairs": _NO_REPAIR, "downtime": shares.get(name, _NO_DOWNTIME)}
        own |= {cast(Criterion, key): found[row][name, key].gain for key in wanted[row][name] if key in KEYS}
        best, worst = (found[risk].get((name, key)) for key in ("removal", "ruin"))
        own |= worths.worths(row, figure, best, worst, ties.get(name))
        standings.append(Standing(name, {key: own[key] for key in KEYS}))
    ranking = tuple(sorted(standings, key=lambda standing: _order(standing, criterion)))
    return Rank(scenario, row, figure, criterion, ranking, work=runs.work(options, simulate))


def _criterion(plant: Plant, by: str, row: Row, ties: Mapping[str, str]) -> Criterion:
    if by not in KEYS:
        raise InputError(f"--by {by} is not known.", suggest(str(by), KEYS))
    if by in ("birnbaum", "raw") and ties:
        cause = f"--by {by} needs independent subsystems, but {next(iter(ties.values()))}."
        raise InputError(cause, "Leave it out, or rank --by fussell-vesely.")
    if by in worths.RATIOS and row.measure not in worths.MEASURES:
        remedy = "Leave it out, or take a measure of availability, reliability or throughput."
        raise InputError(f"--by {by} has no meaning for {row.measure}.", remedy)
    if by == "downtime" and (plant.shutdowns or plant.tanks or plant.up_when == "demand_met"):
        raise InputError("this plant can be down while no subsystem is.", "Leave out --by downtime.")
    return cast(Criterion, by)


def _row(scenario: Scenario, measures: Iterable[str] | None, times_given: bool) -> Row:
    if scenario.plant.chain:
        remedy = "Use markovail sensitivity to see which rate matters."
        raise InputError("a bare chain has no subsystems to rank.", remedy, ("chain",))
    usual = "steady_throughput" if scenario.plant.has_capacities else _LONG_RUN.measure
    named = list(dict.fromkeys(opening.named_measures(measures) or scenario.measures[:1] or [usual]))
    if len(named) > 1:
        raise InputError("a ranking is by one measure.", "Give --measure once.")
    if times_given and named[0] in MEASURES and named[0] not in OVER_TIME:
        raise InputError(f"{named[0]} has no time.", "Leave out --times, or add, say, --measure mean_availability.")
    if times_given and len(scenario.times or ()) > 1:
        raise InputError("a ranking is at one time.", "Give one with --times.")
    return opening.rows_of(scenario, named)[-1]


def _effects(
    plant: Plant, row: Row, wanted: _Wanted, solver: Solver | None, runs: Runs
) -> dict[tuple[str, str], Effect]:
    """As far as the exact side goes, if there is a `solver`."""
    found = effects(plant, row, wanted, solver.max_states) if solver else {}
    # Halved rates keep the chain's states, so they go together.
    rest = [(name, key) for key in _CHANGES for name, own in wanted.items() if key in own and (name, key) not in found]
    if solver is None:
        return dict.fromkeys(rest, Effect(*[Figure(None, absence="out_of_reach")] * 2))
    for name, key in solving(rest, runs.each):
        found[name, key] = _solved(plant, _CHANGES[key](plant, plant.subsystem(name)), row, solver)
    return found


def _solved(plant: Plant, changed: Plant, row: Row, solver: Solver) -> Effect:
    before, after = (solver.solve(each, [row]).values[row] for each in (plant, changed))
    gain = before.minus(after) if row.measure in LESS_IS_BETTER else after.minus(before)
    if row.measure in _ENDLESS_IF_PERFECT and after.absence not in (None, "out_of_reach") and before.value is not None:
        gain = Figure(math.inf, note=after.note)
    elif changed == plant or (gain.value and abs(gain.value) <= _ROUNDING * before.size):
        gain = Figure(0.0) if changed == plant else replace(gain, value=0.0)
    return Effect(worths.loss_of(row, after), gain)


def _or_simulated(plant: Plant, row: Row, key: tuple[str, str], solved: Effect, runs: Runs) -> Effect:
    if solved.gain.absence != "out_of_reach":
        return solved
    if (changed := _CHANGES[key[1]](plant, plant.subsystem(key[0]))) == plant:
        return Effect(Figure(None), Figure(0.0))
    plants = [plant, changed] if row.measure in LESS_IS_BETTER else [changed, plant]
    run = runs.add(simulation.contrast(plants, [1.0, -1.0], [row], runs.each))
    return Effect(Figure(None), run.estimates[row].figure())


def _shares(scenario: Scenario, figure: Figure, solver: Solver, runs: Runs, asked: bool) -> dict[str, Figure]:
    """Bounds, fits and most renewal equations do not say who is to blame, so there the shares are simulated."""
    plant = scenario.plant
    if not (asked or downtime.is_shared(scenario)):
        return dict.fromkeys((each.name for each in plant.subsystems), Figure(None))
    with contextlib.suppress(analytic.OutOfReach):
        if figure.basis not in ("bounded", "simulation"):
            shares = analytic.downtime_shares(plant, max_states=solver.max_states)
            return {name: Figure(share) for name, share in shares.items()}
    if solver.simulate is False:
        unsolved = Figure(None, note="Only simulation can share out this plant's downtime.")
        return {each.name: unsolved for each in plant.subsystems}
    return {name: share.figure() for name, share in simulation.attribute_downtime(plant, runs.each).items()}


def _order(standing: Standing, by: Criterion) -> list[float]:
    """Largest first. Ties go to the other criteria in turn, and then to the order of the file."""
    values = [standing.figures[criterion].value for criterion in (by, *KEYS)]
    return [math.inf if value is None else -float(f"{value:.9e}") for value in values]
