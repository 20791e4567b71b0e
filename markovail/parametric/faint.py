"""Derivatives too faint for floating point, from a small chain solved again to 76 digits.

A triple spare beside a weak pump may move the unavailability in its 20th digit. No difference of ordinary solutions
can show that, or tell it from no effect at all.
"""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from markovail import analytic
from markovail.analytic.measures import FIRST_STOP
from markovail.analytic.solvers.mappings import Rates, Vector, dot, earned_in_the_long_run, history, work_over_time
from markovail.errors import InputError
from markovail.model import COMPLEMENTS, STEADY, USUAL, Economics, Plant, Row, formula_of
from markovail.parametric.differences import Slope, slopes
from markovail.parametric.variables import OWN_NUMBER, Variables
from markovail.scenarios import expressions as ex

MOST_STATES = 200

_MOST_WORK = 3e6  # multiplications for one solution over time
_ARITHMETIC = decimal.Context(prec=76)
_STEP, _STEP_FROM_ZERO = Decimal("1e-15"), Decimal("1e-30")
_ROUNDING = Decimal("1e-62")
_AT_AN_INSTANT = ("availability", "reliability")
_MEANS = ("mean_availability", "throughput")
_RATES = ("failure_frequency", "steady_throughput", "profit_rate")
_FUNCTIONS: dict[str, Callable[..., Decimal]] = {
    "exp": Decimal.exp, "log": Decimal.ln, "log10": Decimal.log10, "sqrt": Decimal.sqrt, "abs": Decimal.copy_abs,
    "min": lambda *values: min(values), "max": lambda *values: max(values),
}  # fmt: skip


class _Model(NamedTuple):
    """A chain at one value of the parameter."""

    rates: Rates
    up: Vector
    capacity: Vector
    earnings: Vector  # revenue less costs, per unit of time

    @property
    def down(self) -> Vector:
        return [1 - flag for flag in self.up]

    @property
    def stop_rate(self) -> Vector:
        stops = (sum((rate for to, rate in line.items() if not self.up[to]), Decimal(0)) for line in self.rates)
        return [flag * rate for flag, rate in zip(self.up, stops, strict=True)]

    def behind(self, row: Row) -> tuple[object, ...]:
        """All that the row's figure depends on."""
        rewards = {"throughput": self.capacity, "steady_throughput": self.capacity}
        return self.rates, (rewards | {"profit": self.earnings, "profit_rate": self.earnings}).get(row.measure)

    def until_the_first_stop(self) -> _Model:
        return _Model([line if flag else {} for line, flag in zip(self.rates, self.up, strict=True)], self.up, [], [])


def faint_derivatives(variables: Variables, name: str, near_one: Mapping[Row, bool]) -> dict[Row, Slope]:
    """The derivatives of those rows that are within reach. `near_one` marks the shares to take by their complements."""
    sources = {row: Row(COMPLEMENTS.get(row.measure, row.measure), row.time) for row in near_one}
    asked = {source: near_one[row] == (row == source) for row, source in sources.items()}
    known = {row: near for row, near in asked.items() if row.measure in USUAL or row.measure in _RATES}
    found = _from_either_side(variables, name, known) if known else {}
    return {
        row: slope if row == source else slope._replace(value=0.0 - (slope.value or 0.0))
        for row, source in sources.items()
        if (slope := found.get(source))
    }


def _from_either_side(variables: Variables, name: str, near_one: Mapping[Row, bool]) -> dict[Row, Slope]:
    at = variables.values[name]
    for side in (1, -1):
        # A rate of 0 has no transition, so the states are those of a plant a little way off.
        if nearby := variables.plant_if_allowed(name, at + side * (abs(at) or 1) * 1e-9):
            try:
                with decimal.localcontext(_ARITHMETIC):
                    step = side * (abs(Decimal(at)) * _STEP or _STEP_FROM_ZERO)
                    return dict(_derivatives(variables, name, nearby, step, near_one))
            except (ArithmeticError, LookupError, InputError):  # too many states, or a formula beyond decimals
                break
    return {}


def _derivatives(
    variables: Variables, name: str, nearby: Plant, step: Decimal, near_one: Mapping[Row, bool]
) -> Iterator[tuple[Row, Slope]]:
    chain = analytic.build_chain(nearby, max_states=MOST_STATES)
    if chain.approximations:
        return
    capacity = _capacity_lines(variables, name, chain)
    models = [
        _model(chain, _values(variables, name, change), [level + slope * change for level, slope in capacity])
        for change in (0 * step, step, 2 * step)
    ]
    for first_stop in (False, True):
        rows = [row for row in near_one if (row.measure in FIRST_STOP) == first_stop]
        chains = [model.until_the_first_stop() if first_stop else model for model in models]
        moved = [row for row in rows if chains[0].behind(row) != chains[1].behind(row)]
        yield from ((row, Slope(0.0)) for row in set(rows).difference(moved))
        figures = [dict(_figures(model, moved, near_one)) for model in chains]
        for row in set.intersection(*map(set, figures)):
            yield row, _slope([each[row] for each in figures], step)


def _slope(figures: Sequence[Decimal], step: Decimal) -> Slope:
    """A change that does not double with the step is rounding, or of second order: the slope is 0."""
    near, far = figures[1] - figures[0], figures[2] - figures[0]
    if abs(near) <= _ROUNDING * abs(figures[0]) or abs(far - 2 * near) > abs(near) / 2:
        return Slope(0.0)
    return Slope(float((2 * near - far / 2) / step) + 0.0, float(abs((far - 2 * near) / step)))


def _figures(model: _Model, rows: Sequence[Row], near_one: Mapping[Row, bool]) -> Iterator[tuple[Row, Decimal]]:
    """Each row's figure, up to a constant."""
    for row in (row for row in rows if row.measure in _RATES):
        accumulated = {"failure_frequency": "failures", "profit_rate": "profit"}.get(row.measure, "throughput")
        rewards = [list(_reward(model, accumulated, near_one[row])), [Decimal(1)] * len(model.up)]
        earned, time = earned_in_the_long_run(model.rates, rewards)
        yield row, earned / time
    if long_run := [row for row in rows if row.time is None and row.measure not in _RATES]:
        uptime, downtime, stops = earned_in_the_long_run(model.rates, [model.up, model.down, model.stop_rate])
        for row in long_run:
            yield row, _long_run(row.measure, near_one[row], uptime, downtime, stops)
    times = sorted({row.time for row in rows if row.time is not None})
    if times and work_over_time(model.rates, times) <= _MOST_WORK:
        timed = {row: _reward(model, row.measure, near_one[row]) for row in rows if row.time is not None}
        yield from _over_time(model.rates, timed, times)


def _over_time(
    rates: Rates, rewards: Mapping[Row, tuple[Decimal, ...]], times: Sequence[float]
) -> Iterator[tuple[Row, Decimal]]:
    integrated = list(dict.fromkeys(reward for row, reward in rewards.items() if row.measure not in _AT_AN_INSTANT))
    vectors = dict(zip(times, history(rates, integrated, times), strict=True))
    for row, reward in rewards.items():
        time = row.time or 0.0
        if row.measure in _AT_AN_INSTANT:
            yield row, dot(vectors[time], reward)
        else:
            total = vectors[time][len(rates) + integrated.index(reward)]
            yield row, total / Decimal(time) if time and row.measure in _MEANS else total


def _reward(model: _Model, measure: str, near_one: bool) -> tuple[Decimal, ...]:
    """What each state gives to a measure over time. A share near 1 is taken less 1."""
    if measure == "failures":
        return tuple(model.stop_rate)
    if measure == "profit":
        return tuple(model.earnings)
    return tuple(each - near_one for each in (model.capacity if measure == "throughput" else model.up))


def _long_run(measure: str, near_one: bool, uptime: Decimal, downtime: Decimal, stops: Decimal) -> Decimal:
    if measure == "mttf":
        return uptime
    if measure in STEADY:
        share, rest = (uptime, downtime) if measure == "steady_availability" else (downtime, uptime)
        return (-rest if near_one else share) / (uptime + downtime)
    return {"mean_up_time": uptime, "mean_down_time": downtime, "mtbf": uptime + downtime}[measure] / stops


def _capacity_lines(variables: Variables, name: str, chain: analytic.Chain) -> list[tuple[Decimal, Decimal]]:
    """Each state's capacity, and its slope by the parameter. Unlike rates, capacities come with no formulas."""

    def capacities(value: float) -> list[float] | None:
        plant = variables.plant_if_allowed(name, value)
        other = plant and chain.with_plant(plant)
        return other.capacity.tolist() if other and other.size == chain.size else None

    at = variables.values[name]
    if _stated_capacities(chain.plant) == _stated_capacities(variables.scenario.plant):
        return [(Decimal(level), Decimal(0)) for level in chain.capacity.tolist()]
    lines = list(zip(capacities(at) or (), slopes(capacities, at) or (), strict=False))
    if not lines or any(slope.value is None for _, slope in lines):
        raise ArithmeticError("a capacity has no slope")
    return [(Decimal(level), Decimal(slope.value or 0)) for level, slope in lines]


def _stated_capacities(plant: Plant) -> list[object]:
    units = [(each.capacity, [stage.capacity for stage in each.stages]) for each in plant.subsystems]
    return [units, plant.demand, plant.chain and plant.chain.capacity]


def _model(chain: analytic.Chain, values: Mapping[str, Decimal], capacity: Vector) -> _Model:
    value_of = functools.cache(lambda formula: _evaluate(ex.parse(formula), values))
    rates: Rates = [{} for _ in range(chain.size)]
    for source, target, _, formula in chain.edges():
        if source != target:
            rates[source][target] = value_of(formula)
    money = chain.plant.economics or Economics()
    revenue, running_cost = value_of(formula_of(money.revenue)), value_of(formula_of(money.running_cost))
    costs = map(value_of, chain.cost_formulas())
    earnings = [revenue * level - running_cost - cost for level, cost in zip(capacity, costs, strict=True)]
    return _Model(rates, [Decimal(flag) for flag in chain.up.tolist()], capacity, earnings)


def _values(variables: Variables, name: str, change: Decimal) -> dict[str, Decimal]:
    """Every parameter, with this one changed and those defined from it following."""
    scenario = variables.scenario
    values = {} if name in scenario.parameters else {OWN_NUMBER: Decimal(variables.values[name]) + change}
    for other, value in scenario.parameters.items():
        definition = scenario.definitions.get(other)
        values[other] = Decimal(value) if definition is None else _evaluate(definition, values)
        if other == name:
            values[other] += change
    return values


def _evaluate(expression: ex.Expression, values: Mapping[str, Decimal]) -> Decimal:
    inner = [_evaluate(part, values) for part in ex.parts(expression)]
    match expression:
        case ex.Number(text):
            return Decimal(text)
        case ex.Name(name):
            return values[name]
        case ex.Negative():
            return -inner[0]
        case ex.Reciprocal():
            return 1 / inner[0]
        case ex.Timed(_, factor):
            return inner[0] * factor.numerator / factor.denominator
        case ex.Sum():
            return sum(inner, Decimal(0))
        case ex.Product():
            return math.prod(inner, start=Decimal(1))
        case ex.Power():
            return inner[0] ** inner[1]
        case ex.Call(function):
            return _FUNCTIONS[function](*inner)
