"""Puts scenarios on one footing: a name each, one unit of time, and the same rows."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from markovail.errors import InputError
from markovail.model import DURATIONS, LONG_RUN, RATES, Figure, Row, check_measure
from markovail.model.measures import usual_for
from markovail.opening import default_times, rows_of
from markovail.results.prose import listed
from markovail.scenarios import Scenario
from markovail.studies.losses import mean_demand
from markovail.tables.time_units import SECONDS

_UNLIKE_AMOUNTS = "With another demand and another time unit, its amounts cannot be put in the units of the first."

_LONGEST_TITLE = 40


class Footing(NamedTuple):
    """A scenario as the first sees it. One unit of the first's time is `factor` of its own."""

    scenario: Scenario
    factor: float
    has_like_demand: bool

    def own(self, row: Row) -> Row:
        return Row(row.measure, *(time and time * self.factor for time in row[1:]))

    def converted(self, row: Row, figure: Figure) -> Figure:
        """Its figure for `own(row)`, in the first's unit."""
        if self.factor == 1 or not (row.measure in RATES or row.measure in DURATIONS or row.measure == "unserved"):
            return figure
        if row.measure == "unserved" and not self.has_like_demand:  # 2,400 a day may or may not be 100 an hour
            return Figure.absent("undefined", _UNLIKE_AMOUNTS)
        scale = self.factor if row.measure in RATES else 1 / self.factor
        return replace(figure.times(scale), turnover=figure.turnover and figure.turnover * scale)


def footings(scenarios: Sequence[Scenario]) -> list[Footing]:
    first = scenarios[0]
    return [
        Footing(
            each,
            SECONDS[first.time_unit] / SECONDS[each.time_unit] if first.time_unit and each.time_unit else 1.0,
            each.plant.demand == first.plant.demand,
        )
        for each in scenarios
    ]


def names_of(scenarios: Sequence[Scenario]) -> list[str]:
    """Their keys. Where those repeat, the first of what tells them apart: what was set, the title or the folder."""
    ways = (
        lambda each: each.key,
        lambda each: " ".join([each.key, *(f"{name}={value:.12g}" for name, value in each.overrides.items())]),
        lambda each: each.name,
        lambda each: f"{each.path.parent.name}/{each.key}" if each.path else each.key,
    )
    names = max(([way(each) for each in scenarios] for way in ways), key=lambda found: len(set(found)))
    taken: Counter[str] = Counter()
    for at, name in enumerate(names):
        while taken[names[at]]:
            taken[name] += 1
            names[at] = f"{name} ({taken[name]})"
        taken[names[at]] = 1
    return names


def titles_of(scenarios: Sequence[Scenario], names: Sequence[str]) -> list[str]:
    """What a report calls them: each one's own title, unless another goes by that too or it cannot head a column."""
    pairs = [(each.name, name) for each, name in zip(scenarios, names, strict=True)]
    taken = Counter(word for pair in pairs for word in set(pair))
    return [title if taken[title] == 1 and 0 < len(title) <= _LONGEST_TITLE else name for title, name in pairs]


def common_rows(footings: Sequence[Footing], named: Sequence[str], per: float | str | None) -> list[tuple[Row, ...]]:
    """The rows that each can give, at the times of the first that states any and in the unit of the first.

    By default they are of the measures that any would give and that all have.
    """
    scenarios = [each.scenario for each in footings]
    measures = named or list(dict.fromkeys(m for each in scenarios for m in each.measures or usual_for(each.plant)))
    lacking = {name: [_lacks(each, name) for each in scenarios] for name in measures}
    for name in named:
        if all(lacking[name]):
            check_measure(scenarios[0].plant, name)
    if not named:
        measures = [name for name in measures if not any(lacking[name])]
    if unitless := _lacking_a_unit(scenarios):
        timeless = [name for name in measures if name in LONG_RUN and name not in DURATIONS and name not in RATES]
        if per is not None or (named and timeless != list(named)):
            cause = f"{unitless[0].key} has no time_unit, so its times cannot be set against the others'."
            raise InputError(cause, "Add time_unit to it, or compare shares such as steady_availability.")
        measures = timeless or ["steady_availability"]
        lacking.setdefault("steady_availability", [False] * len(scenarios))
    stated = next((each for each in footings if each.scenario.times), None)
    times = stated and tuple(float(f"{time / stated.factor:.14g}") for time in stated.scenario.times or ())
    first = replace(scenarios[0], times=() if unitless else times)
    usual = functools.cache(lambda: default_times(first))
    own = ([name for name in measures if not lacking[name][at]] for at in range(len(scenarios)))
    return [
        rows_of(first.with_plant(each.plant), names, usual, per=per) if names else ()
        for each, names in zip(scenarios, own, strict=True)
    ]


def remarks(names: Sequence[str], footings: Sequence[Footing], rows: Sequence[Row]) -> Iterator[str]:
    """What a reader must know of how they were aligned."""
    scenarios, first = dict(zip(names, (each.scenario for each in footings), strict=True)), footings[0].scenario
    if _lacking_a_unit(list(scenarios.values())):
        lacking = listed([name for name, each in scenarios.items() if not each.time_unit])
        yield f"There is no time_unit in {lacking}, so only figures that need none are compared."
    elif others := [
        f"{name} ({each.time_unit})" for name, each in scenarios.items() if each.time_unit != first.time_unit
    ]:
        yield f"Times are in {first.time_unit}. Those of {listed(others)} are converted."
    last = max((row.time or 0.0 for row in rows), default=0.0)
    ends = {
        name: each.scenario.times[-1] / each.factor
        for name, each in zip(names, footings, strict=True)
        if each.scenario.times
    }
    if last and (moved := [name for name, end in ends.items() if abs(end / last - 1) > 1e-9]):
        yield f"All are taken at the same times, up to {last:,.9g}, in place of those stated in {listed(moved)}."
    demands = {name: f"{mean_demand(each.plant):,.6g}" for name, each in scenarios.items() if each.plant.demand}
    if len(set(demands.values())) > 1:
        means = listed([f"{demand} in {name}" for name, demand in demands.items()])
        yield f"The mean demand is {means}. Each throughput is a share of its own, so the highest may not deliver most."
    if len({each.plant.up_when for each in scenarios.values()}) > 1:
        strict = listed([name for name, each in scenarios.items() if each.plant.up_when == "demand_met"])
        yield f"A shortfall counts as a stop only in {strict}, so availabilities and failures do not mean the same."


def _lacking_a_unit(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """If none has one, all are taken to have the same."""
    return [each for each in scenarios if not each.time_unit] if any(each.time_unit for each in scenarios) else []


def _lacks(scenario: Scenario, measure: str) -> bool:
    try:
        check_measure(scenario.plant, measure)
    except InputError:
        return True
    return False
