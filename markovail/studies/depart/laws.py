"""Departures from exponential times: other laws with the same means."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from markovail.model import Derived, Exponential, Fixed, Gamma, Law, Lognormal, Plant, Weibull, formula_of

Reshape = Callable[[float], Law]
"""Gives the new law for a mean."""


def gamma(shape: float) -> Reshape:
    return lambda mean: Gamma(shape, mean)


def weibull(shape: float) -> Reshape:
    return lambda mean: Weibull(shape, scaled(mean, 1 / math.gamma(1 + 1 / shape)))


def lognormal(cv: float) -> Reshape:
    return lambda mean: Lognormal(math.sqrt(math.log1p(cv * cv)), scaled(mean, 1 / math.hypot(1, cv)))


def regular(cv: float) -> Reshape:
    """Gamma with this cv, and fixed at 0. A cv such as 0.707 is taken for its whole shape, which is solved exactly."""
    if cv < 1e-6:
        return Fixed
    shape = cv**-2
    return gamma(round(shape) if math.isclose(shape, round(shape), rel_tol=2e-3) else shape)


def scaled(number: float, factor: float) -> float:
    """The product, which still follows the scenario's parameters if the number did."""
    if isinstance(number, Derived):
        return Derived(factor * number, f"{factor!r}*({formula_of(number)})")
    return factor * number


def with_lives(plant: Plant, reshape: Reshape) -> Plant:
    """Every unit's life under the new law. Common causes come from outside, so they stay as they are."""
    if plant.chain:
        return _with_sole_exits(plant, reshape, up=True)
    return _with_units(plant, "failure", reshape)


def with_repairs(plant: Plant, reshape: Reshape) -> Plant:
    """Every repair and overhaul under the new law. Delays and lead times stay as they are."""
    if plant.chain:
        return _with_sole_exits(plant, reshape, up=False)
    if overhaul := plant.overhaul:
        cases = tuple(replace(case, duration=_reshaped(case.duration, reshape)) for case in overhaul.by_failed)
        overhaul = replace(overhaul, duration=_reshaped(overhaul.duration, reshape), by_failed=cases)
        plant = replace(plant, overhaul=overhaul)
    return _with_units(plant, "repair", reshape)


def _with_units(plant: Plant, key: Literal["failure", "repair"], reshape: Reshape) -> Plant:
    subsystems = (each.with_laws(key, lambda law: _reshaped(law, reshape)) for each in plant.subsystems)
    return replace(plant, subsystems=tuple(subsystems))


def _with_sole_exits(plant: Plant, reshape: Reshape, *, up: bool) -> Plant:
    """Change only transitions that have no rival: in a race, a new law would also change who wins, and how soon."""
    assert plant.chain
    exits = Counter(move.source for move in plant.chain.transitions)
    working = set(plant.chain.up)
    moves = tuple(
        replace(move, after=_reshaped(move.after, reshape))
        if exits[move.source] == 1 and (move.source in working) == up
        else move
        for move in plant.chain.transitions
    )
    return replace(plant, chain=replace(plant.chain, transitions=moves))


def _reshaped(law: Law, reshape: Reshape) -> Law:
    if not isinstance(law, Exponential) or law.rate == 0:
        return law
    return reshape(Derived(law.mean, f"1/({formula_of(law.rate)})") if isinstance(law.rate, Derived) else law.mean)
