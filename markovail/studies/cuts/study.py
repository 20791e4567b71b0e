"""Counts a plant's minimal cut sets, and finds the likeliest."""

from __future__ import annotations

import heapq
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Unpack

from markovail import analytic, model, opening, simulation
from markovail.analytic.cut_sets import CutSets, is_down_without
from markovail.analytic.outages import Outages
from markovail.errors import InputError, suggest
from markovail.figures import Solver
from markovail.model import Figure, HoldUp, Plant, Row
from markovail.model.features import EVERY_RULE
from markovail.model.numbers import check_count
from markovail.model.structure import groups_in, leaves_of
from markovail.parametric.runs import Runs
from markovail.scenarios import Scenario
from markovail.studies.cuts.results import Cuts, CutSet

MOST_LISTED = 100_000
MEASURES = ("steady_unavailability", "unavailability", "mean_unavailability")
READER = model.Reader("cuts", model.ANY_LAW | EVERY_RULE)

_SPARE_CANDIDATES = 3  # for each that is listed, where a product of chances may not give their order
_UNSURE = (
    "This plant has too many cut sets to try them all, and its subsystems are not independent. Each chance is right, "
    "but a likelier set may be missing from the list. A larger --top tries more."
)
_MOST_TRIED = 2000  # further sets, to make sure that none that is left out is likelier
_LOG = logging.getLogger(__name__)


def cuts(
    source: opening.Source,
    *,
    top: int = 20,
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Cuts:
    """The minimal cut sets: how many there are of each order, the single points of failure, and the `top` likeliest.

    A set's chance is in the long run, or at the last of the `times` if those are given or some unit is never repaired.
    `measures` may name one of the three unavailabilities.
    """
    check_count(top, "--top", most=MOST_LISTED)
    runs = Runs(simulation.Settings(**options), 1)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        READER.check(scenario.plant)
        if scenario.plant.chain:
            remedy = "Use markovail solve, which gives the share of each state that is down."
            raise InputError("a bare chain has no subsystems, and so no cut sets.", remedy, ("chain",))
        row, plant = _row(scenario, measures, times is not None), replace(scenario.plant, shutdowns=())
        _LOG.info("Finding the minimal cut sets")
        try:
            found = CutSets(plant)
        except analytic.OutOfReach as refusal:
            missing = Figure.out_of_reach(model.Cause("too_much_work", str(refusal)))
            return Cuts(scenario, row, missing, None, note=missing.note, work=runs.work(options, simulate))
        figure = runs.figures(Solver(max_states, simulate), plant, [row]).values[row]
        outages, bridged = Outages(plant, row, max_states), _bridged(plant)

        @cache
        def cut_set(names: tuple[str, ...]) -> CutSet:
            stops = not plant.tanks and bridged.isdisjoint(names)
            is_all = stops and found.count == 1 == len(found.members) and plant.up_when == "structure"
            chance = figure if is_all else outages.together(names)
            known = stops and chance.value is not None and figure.value
            return CutSet(names, chance, min(chance.value / figure.value, 1.0) if known else None)  # type: ignore[operator]

        likeliest, is_sure = _likeliest(found, cut_set, outages, top)
        singles = (own for own in found.likeliest({}, found.by_order.get(1, 0)) if _is_single(plant, own[0], bridged))
        shocks = (each.name for each in plant.common_causes if is_down_without(plant, set(each.hits) - bridged))
        lists = likeliest, _by_chance(map(cut_set, singles)), tuple(shocks)
    return Cuts(
        scenario,
        row,
        figure,
        found.by_order,
        *lists,
        note=None if is_sure else _UNSURE,
        work=runs.work(options, simulate),
    )


def _row(scenario: Scenario, measures: Iterable[str] | None, times_given: bool) -> Row:
    plant, named = scenario.plant, list(dict.fromkeys(opening.named_measures(measures)))
    if named[1:] or not set(named) <= set(MEASURES):
        remedy = "Give --measure once." if named[1:] else suggest(named[0], MEASURES)
        raise InputError("a cut set has one chance of being down.", remedy)
    if times_given and len(scenario.times or ()) > 1:
        raise InputError("cut sets are at one time.", "Give one with --times.")
    if times_given and named == [MEASURES[0]]:
        raise InputError(f"{named[0]} has no time.", "Leave out --times or --measure.")
    lasting = not plant.overhaul and any(own.failures and not own.failures[-1].repair for own in plant.subsystems)
    usual = [name for name in scenario.measures if name in MEASURES and not (times_given and name == MEASURES[0])]
    return opening.rows_of(scenario, (named or usual or [MEASURES[times_given or lasting]])[:1])[-1]


def _bridged(plant: Plant) -> set[str]:
    """The subsystems whose failure a hold-up may outlast."""
    return {
        name for each in groups_in(plant.tree) if isinstance(each, HoldUp) and each.length for name in leaves_of(each)
    }


def _is_single(plant: Plant, name: str, bridged: set[str]) -> bool:
    """Whether one unit's failure is enough to take it down."""
    if name in plant.blocks:
        return True
    own = plant.subsystem(name)
    short = plant.up_when == "demand_met" and (own.units - 1) * plant.unit_share(own) < 1
    return name not in bridged and (own.units == own.needed or (short and is_down_without(plant, {name})))


def _likeliest(
    found: CutSets, cut_set: Callable[[tuple[str, ...]], CutSet], outages: Outages, top: int
) -> tuple[tuple[CutSet, ...], bool]:
    """With whether no other is likelier: sets are tried by the most that their chance can be, until that is less."""
    alone = {name: cut_set((name,)).probability for name in found.members}
    chances = {name: each.value for name, each in alone.items() if each.value is not None}
    tried = {names: cut_set(names) for names in _candidates(found, chances, outages, top)}
    is_sure = outages.are_independent or len(tried) == found.count
    if not is_sure and len(chances) == len(alone):
        ceilings, limit = outages.ceilings(chances, max(found.by_order)), outages.solutions + top
        listed = sorted(each.probability.value or 0.0 for each in tried.values())[-top:]
        for names in found.likeliest(ceilings, top + _MOST_TRIED):
            is_sure = len(tried) == found.count or math.prod(map(ceilings.__getitem__, names)) <= listed[0]
            if is_sure or outages.solutions > limit:
                break
            if names not in tried:
                tried[names] = cut_set(names)
                heapq.heappushpop(listed, tried[names].probability.value or 0.0)
    return _by_chance(tried.values())[:top], is_sure or len(tried) == found.count or not chances


def _candidates(found: CutSets, chances: Mapping[str, float], outages: Outages, top: int) -> Iterator[tuple[str, ...]]:
    """Subsystems that are tied can be down together far more often than the product of their chances says."""
    yield from found.likeliest(chances, top if outages.are_independent else top * _SPARE_CANDIDATES)
    for names in outages.tied:
        root = {name: chances[name] ** (1 / len(names)) for name in names if name in chances}
        yield from found.likeliest({**chances, **root}, top)


def _by_chance(sets: Iterable[CutSet]) -> tuple[CutSet, ...]:
    return tuple(sorted(sets, key=lambda each: (-float(f"{each.probability.value or 0:.11e}"), len(each.subsystems))))
