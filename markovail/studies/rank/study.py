"""Tries each improvement on each subsystem: all in one pass where it can, else plant by plant, or by simulation."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Unpack, cast

from markovail import analytic, opening, simulation
from markovail.analytic import rerating
from markovail.analytic.changes import Change, Effect, effects
from markovail.analytic.cut_sets import events_of
from markovail.analytic.results import PRECISION
from markovail.errors import InputError, suggest
from markovail.figures import Solver
from markovail.model import LESS_IS_BETTER, MEASURES, OVER_TIME, AtLeast, Block, Figure, Parallel, Plant, Row, Series
from markovail.model.copies import Copier
from markovail.model.structure import leaves_of
from markovail.parametric.runs import Runs, solving
from markovail.scenarios import Scenario
from markovail.simulation.settings import CONTRAST_BUDGET
from markovail.studies import downtime
from markovail.studies.differences import paired
from markovail.studies.losses import summed
from markovail.studies.rank import improvements, worths
from markovail.studies.rank.results import KEYS, Criterion, Rank, Standing

_LONG_RUN = Row("steady_availability")
_ENDLESS_IF_PERFECT = frozenset({"mttf", "mean_up_time", "mtbf"})
_NO_DOWNTIME = Figure(None, note="No long-run downtime was found to share out.")
_NO_REPAIR = Figure(None, note="There is no repair time of its own to halve.")
_UNKNOWN = Effect(*[Figure(None, absence="out_of_reach")] * 2)
_ROUNDING = 1e-12  # of the figures: a smaller difference between them is no gain
_SECONDS = 40.0  # of planned work, shared among the changes for which the whole plant is solved
_LEAST_SECONDS = 0.4  # for one of them
_ROUGH = 0.02  # the precision asked of bounds in that time, since a search gives up if its aim is far off
_MOST_SIMULATED = 300  # changes, unless more are asked for
_CHANGES: dict[str, Change] = {
    "failures": improvements.with_half_the_failures,
    "repairs": improvements.with_half_the_repair_time,
    "removal": improvements.without_failures,
    "ruin": improvements.failed_for_good,
}

_Wanted = dict[tuple[str, str], list[str]]
"""For the name of what is ranked and one of the changes: the subsystems that are changed."""
_Effects = dict[tuple[str, str], Effect]


def rank(
    source: opening.Source,
    *,
    by: str = "removal",
    patterns: bool = False,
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
    With `patterns`, a subsystem that is copied is ranked once, and improved in all its copies together.
    What no method reaches is simulated. `simulate` is True to simulate all, or False for none.
    """
    settings = simulation.Settings(**options)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        plant = scenario.plant
        improvements.READER.check(plant)
        row, ties = _row(scenario, measures, times is not None), improvements.dependences(plant)
        criterion, risk = _criterion(plant, by, row, ties), row if row.measure in worths.MEASURES else _LONG_RUN
        ranked, wanted = _ranked(scenario, patterns), {own: _Wanted() for own in (row, risk)}
        tied = {name: ties[leaf] for name, block in ranked.items() for leaf in leaves_of(block) if leaf in ties}
        for own, keys in ((row, ("failures", "repairs", "removal")), (risk, ("removal", "ruin"))):
            names = [name for name in ranked if "ruin" not in keys or name not in tied]
            wanted[own] |= {(n, key): parts for key in keys for n in names if (parts := _parts(plant, ranked[n], key))}
        count = sum(map(len, wanted.values()))
        solver, runs = Solver(max_states, simulate), Runs(settings, count + 2, CONTRAST_BUDGET)
        figure = solver.solve(plant, [row]).values[row]
        is_left_to_us = simulate is None and settings.max_events is None
        if is_left_to_us and figure.value is None and figure.cause and count > _MOST_SIMULATED:
            remedy = f"To simulate each of the {count:,} changes, which can take hours, give --simulate."
            figure, solver.simulate, simulate = Figure.out_of_reach(replace(figure.cause, remedy=remedy)), False, False
        else:
            figure = runs.figures(solver, plant, [row]).values[row]
        is_solved = figure.basis != "simulation" and figure.absence != "out_of_reach"
        found = {own: _effects(plant, own, changes, solver, is_solved, runs) for own, changes in wanted.items()}
        shares = _shares(scenario, figure, solver, runs, by == "downtime")
    standings = []
    for name, block in ranked.items():
        share = summed(shares.get(leaf, _NO_DOWNTIME) for leaf in leaves_of(block))
        figures: dict[Criterion, Figure] = {"repairs": _NO_REPAIR, "downtime": share}
        figures |= {key: found[row][name, key].gain for key in KEYS if (name, key) in found[row]}
        best, worst = (found[risk].get((name, key)) for key in ("removal", "ruin"))
        figures |= worths.worths(row, figure, best, worst, tied.get(name))
        standings.append(Standing(name, {key: figures[key] for key in KEYS}))
    ranking = tuple(sorted(standings, key=lambda standing: _order(standing, criterion)))
    used = options if any(each.basis == "simulation" for each in shares.values()) else ()
    return Rank(scenario, row, figure, criterion, ranking, work=runs.work(options, simulate, used))


def _ranked(scenario: Scenario, patterns: bool) -> dict[str, Block]:
    """The subsystems by name, except that an event of a fault tree that is made of several is one, as are the copies
    of each of the `patterns`."""
    plant, stated = scenario.plant, scenario.stated
    wholes: dict[str, Block] = dict(events_of(plant))
    if patterns:
        if stated == plant:
            raise InputError("--patterns is for a plant with copies, and this has none.", "Leave it out.")
        copier = Copier(stated.subsystems, stated.tree)
        copies = {each.name: copier.all_of([each.name]) for each in stated.subsystems}
        wholes |= {name: AtLeast(1, names) for name, names in copies.items() if names != (name,)}
    homes = {leaf: (name, block) for name, block in wholes.items() for leaf in leaves_of(block)}
    return dict(homes.get(each.name, (each.name, each.name)) for each in plant.subsystems)


def _parts(plant: Plant, block: Block, key: str) -> list[str]:
    """The subsystems to change. One part ruins a series, and the chance of a parallel block goes with any one's."""
    if isinstance(block, str):
        return [block] * (key != "repairs" or improvements.has_repair_time(plant, plant.subsystem(block)))
    one_will_do = key != "repairs" and isinstance(block, Series if key == "ruin" else Parallel)
    return [name for part in block.parts[: 1 if one_will_do else None] for name in _parts(plant, part, key)]


def _changed(plant: Plant, key: str, parts: Iterable[str]) -> Plant:
    for name in parts:
        plant = _CHANGES[key](plant, plant.subsystem(name))
    return plant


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


def _effects(plant: Plant, row: Row, wanted: _Wanted, solver: Solver, is_solved: bool, runs: Runs) -> _Effects:
    """Each by the cheapest way that gives it. Only simulation is tried unless the plant itself `is_solved`."""
    changed = cache(lambda name, key: _changed(plant, key, wanted[name, key]))
    found: _Effects = {}
    if is_solved and wanted:
        before = solver.solve(plant, [row]).values[row]
        if before.basis == "bounded" and solver.simulate is None:
            rerated = {each: changed(*each) for each in wanted if each[1] != "ruin"}
            gains = rerating.gains(plant, row, rerated, solver.max_states)
            found |= {each: Effect(Figure(None), gain) for each, gain in gains.items()}
        single: dict[str, dict[tuple[str, str], Change]] = defaultdict(dict)
        for each, (first, *others) in wanted.items():
            single[first] |= {} if others or each in found else {each: _CHANGES[each[1]]}
        if any(single.values()):
            found |= {each: effect for (_, each), effect in effects(plant, row, single, solver.max_states).items()}
        rest = [each for each in wanted if each not in found]  # halved rates keep the chain's states, and come together
        for each in solving(rest, runs.each):
            seconds = math.inf if solver.simulate is False else max(_SECONDS / len(rest), _LEAST_SECONDS)
            found[each] = _solved(plant, before, changed(*each), row, solver, seconds)
    for each in wanted:
        if found.setdefault(each, _UNKNOWN).gain.absence == "out_of_reach" and solver.simulate is not False:
            plants = [plant, changed(*each)] if row.measure in LESS_IS_BETTER else [changed(*each), plant]
            found[each] = Effect(Figure(None), paired(plants, [row], runs)[row])
    return found


def _solved(plant: Plant, before: Figure, changed: Plant, row: Row, solver: Solver, seconds: float) -> Effect:
    precision = _ROUGH if before.basis == "bounded" and seconds < math.inf else PRECISION
    hurried = partial(analytic.solve_exact, max_states=solver.max_states, seconds=seconds, precision=precision)
    after = (solver.solve if before.basis == "fitted" else hurried)(changed, [row]).values[row]  # a fit is brief
    gain = before.minus(after) if row.measure in LESS_IS_BETTER else after.minus(before)
    if row.measure in _ENDLESS_IF_PERFECT and after.absence not in (None, "out_of_reach") and before.value is not None:
        gain = Figure(math.inf, note=after.note)
    elif changed == plant or (gain.value and abs(gain.value) <= _ROUNDING * before.size):
        gain = Figure(0.0) if changed == plant else replace(gain, value=0.0)
    return Effect(worths.loss_of(row, after), gain)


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
