"""The methods that papers use, done just as they do them, so that their error can be shown."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from scipy import sparse

from markovail.analytic import Chain, Exact
from markovail.errors import InputError, suggest
from markovail.model import Economics, Row, check_handled
from markovail.results.result import Record, present

Method = Literal["default", "rk4", "series"]

MOST_STEPS = 1_000_000
MOST_TERMS = 1000
MOST_WORK = 2e9  # transitions visited
ACCURATE = 1e-6  # of the measure's largest size

_DENSE = 200  # equations
_PRODUCT_OVERHEAD = 5000  # of a sparse product, in transitions
_STABLE = 1.39  # the largest disc through 0 in the method's region of stability has this radius
_BLOWN_UP = "The method blew up: its numbers grew past floating point."


@dataclass(frozen=True)
class MethodValue:
    """A figure by a paper's method, and that less the default method's. None, with a `note`, after a blow-up."""

    value: float | None
    error: float | None
    accurate: bool

    def record(self) -> Record:
        return {"value": self.value, "error": self.error, **present(note=_BLOWN_UP if self.value is None else None)}


@dataclass(frozen=True)
class MethodCheck:
    """The measures over time by `rk4` with this `step`, or by `series` with so many `terms`."""

    method: Method
    step: float | None
    terms: int | None
    values: Mapping[Row, MethodValue]
    stable_step: float  # rk4 cannot blow up with a step this short

    @property
    def worst(self) -> Row:
        """The row with the largest error, or the first that blew up."""
        errors = {row: math.inf if each.value is None else abs(each.error or 0) for row, each in self.values.items()}
        first = next(iter(errors)).measure  # errors in different measures cannot be compared
        wrong = [row for row, each in self.values.items() if not each.accurate]
        measure = wrong[0].measure if wrong else first
        return max((row for row in errors if row.measure == measure), key=errors.__getitem__)

    @property
    def wrong_from(self) -> float | None:
        """The first time with an error above `ACCURATE`."""
        return min((row.time or 0.0 for row, each in self.values.items() if not each.accurate), default=None)

    def record(self) -> Record:
        return {**present(step=self.step, terms=self.terms), "accurate": self.wrong_from is None}


def check_method(method: str, step: float | None, terms: int | None, times: Sequence[float]) -> None:
    """Refuse a method without its setting, a setting without its method, and what is past the limits."""
    if method not in get_args(Method):
        raise InputError(f"--method {method} is not known.", suggest(str(method), get_args(Method)))
    for flag, value, owner, example in (("--step", step, "rk4", "0.5"), ("--terms", terms, "series", "20")):
        if value is None and method == owner:
            raise InputError(f"--method {owner} needs {flag}.", f"Add, say, {flag} {example}.")
        if value is not None and method != owner:
            raise InputError(f"{flag} belongs to --method {owner}.", f"Use that method, or remove {flag}.")
    if method != "default" and not times:
        raise InputError(f"--method {method} gives measures over time, and none is asked for.", "Add one, or drop it.")
    if terms is not None and not 1 <= terms <= MOST_TERMS:
        raise InputError(f"--terms {terms} is out of range.", f"Give a whole number from 1 to {MOST_TERMS:,}.")
    if step is not None:
        if not 0 < step < math.inf:
            raise InputError(f"--step {step} is out of range.", "Give a length of time above 0.")
        _check_steps(step, max(times), MOST_STEPS)


def _check_steps(step: float, horizon: float, most: float) -> None:
    if horizon / step > most:
        raise InputError(
            f"--step {step:g} takes more than {int(most):,} steps to reach {horizon:g}.",
            f"Give a step of {1.1 * horizon / most:.2g} or more, or earlier --times.",
        )


def by_method(chain: Chain, exact: Exact, step: float | None, terms: int | None) -> MethodCheck:
    """By Runge-Kutta if `step` is given, and otherwise by the power series."""
    if chain.approximations != exact.approximations:
        raise InputError(
            "--method needs differential equations, which an overhaul that is not exponential does not have.",
            "Use the default method, which solves it as a regenerative process.",
        )
    rows = [row for row in exact.values if row.time is not None]
    check_handled(rows, _measures(0.0, [0.0] * 6, chain), "--method", "Leave out one or the other.")
    times = sorted({row.time or 0.0 for row in rows})
    system, start, readings = _equations(chain)
    with np.errstate(all="ignore"):
        if step is None:
            figures = _series(system, start, readings, times, terms or 1)
        else:
            figures = _runge_kutta(system, start, readings, times, step)
    measures = {time: _measures(time, each.tolist(), chain) for time, each in zip(times, figures, strict=True)}
    scales: dict[str, float] = {}
    for row in rows:
        size = exact.values[row].turnover or exact.values[row].value or 0.0
        scales[row.measure] = max(scales.get(row.measure, 0.0), abs(size))
    values = {
        row: _compared(measures[row.time or 0.0][row.measure], exact.values[row].value, scales[row.measure])
        for row in rows
    }
    fastest = float(-chain.generator.diagonal().min())
    return MethodCheck("rk4" if step else "series", step, terms, values, _STABLE / fastest if fastest else math.inf)


def _compared(value: float, exact: float | None, scale: float) -> MethodValue:
    if not math.isfinite(value):
        return MethodValue(None, None, accurate=False)
    if exact is None:
        return MethodValue(value, None, accurate=True)
    return MethodValue(value, value - exact, accurate=abs(value - exact) <= ACCURATE * scale)


def _equations(chain: Chain) -> tuple[Any, np.ndarray, Any]:
    """y' = system y, y(0) = start, and the matrix that reads six figures off y.

    y holds the states' probabilities, the same with no return from a stop, and four running totals.
    """
    flow, up, size = chain.generator.T, chain.up.astype(float), chain.size
    only_up = sparse.diags_array(up)
    totals = sparse.csr_array(np.array([up, chain.stop_rate, chain.capacity, chain.cost_rate]))
    blocks = [[flow, None, None], [None, only_up @ flow @ only_up, None], [totals, None, sparse.csr_array((4, 4))]]
    start = np.zeros(2 * size + 4)
    start[[chain.initial, size + chain.initial]] = 1
    readings = sparse.block_diag([up[None], up[None], sparse.eye_array(4)], format="csr")
    readings.eliminate_zeros()
    return sparse.block_array(blocks, format="csr"), start, readings


def _measures(time: float, figures: list[float], chain: Chain) -> dict[str, float]:
    availability, reliability, uptime, stops, output, costs = figures
    money = chain.plant.economics or Economics()
    mean = uptime / time if time else availability
    return {
        "availability": availability,
        "unavailability": 1 - availability,
        "mean_availability": mean,
        "mean_unavailability": 1 - mean,
        "unreliability": 1 - reliability,
        "reliability": reliability,
        "failures": stops,
        "throughput": output / time if time else float(chain.capacity[chain.initial]),
        "profit": money.revenue * output - money.running_cost * time - costs,
    }


def _runge_kutta(system: Any, y: np.ndarray, readings: Any, times: list[float], step: float) -> list[np.ndarray]:
    """The classical fourth-order method. A time between two steps is reached by a shorter step off to the side."""

    def stepped(y: np.ndarray, length: float) -> np.ndarray:
        k1 = system @ y
        k2 = system @ (y + length / 2 * k1)
        k3 = system @ (y + length / 2 * k2)
        k4 = system @ (y + length * k3)
        return y + length / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    # The equations are linear, so on a small chain a whole step is one matrix.
    whole_step = stepped(np.eye(len(y)), step) if len(y) <= _DENSE else None
    if whole_step is None:
        _check_steps(step, times[-1], MOST_WORK / (4 * (system.nnz + _PRODUCT_OVERHEAD)))
    figures, done = [], 0
    for time in times:
        due = math.floor(time / step + 1e-9)
        for _ in range(due - done):
            y = stepped(y, step) if whole_step is None else whole_step @ y
        done, rest = due, time - due * step
        figures.append(readings @ (stepped(y, rest) if rest > 1e-9 * min(step, time) else y))
    return figures


def _series(system: Any, start: np.ndarray, readings: Any, times: list[float], terms: int) -> list[np.ndarray]:
    """The first `terms` terms of exp(Qt) = I + Qt + (Qt)²/2! + ..., each time from 0."""
    if terms > (most := max(int(MOST_WORK / (system.nnz + 1)), 1)):
        raise InputError(f"--terms {terms} is too many for a chain this large.", f"Give at most {most:,}.")
    horizon = times[-1] or 1.0
    fractions = np.array(times)[:, None] / horizon
    # Each term is kept near 1 with its power of 2 apart, so that a blow-up at a late time spares the early ones.
    term, power = start, 0
    figures = np.tile(readings @ start, (len(times), 1))
    for order in range(1, terms):
        term = system @ term * (horizon / order)
        shift = math.frexp(float(np.abs(term).max()))[1]
        term, power = np.ldexp(term, -shift), power + shift
        figures += (readings @ term) * np.exp2(power + order * np.log2(fractions))
    return list(figures)
