"""Departures from exponential times: other laws with the same means."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from markovail.model import Derived, Exponential, Fixed, Gamma, Law, Lognormal, Plant, Weibull, formula_of
from markovail.studies.depart import chains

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


def with_laws(plant: Plant, kind: chains.Kind, reshape: Reshape) -> Plant:
    """Every unit's life, or every repair and overhaul, under the new law where it is exponential."""
    change = partial(_reshaped, reshape=reshape)
    plant = chains.read_as_units(plant, kind)
    if kind == "repair" and (overhaul := plant.overhaul):
        cases = tuple(replace(case, duration=change(case.duration)) for case in overhaul.by_failed)
        plant = replace(plant, overhaul=replace(overhaul, duration=change(overhaul.duration), by_failed=cases))
    return replace(plant, subsystems=tuple(chains.with_laws(each, kind, change) for each in plant.subsystems))


def never_varied(plant: Plant) -> list[str]:
    """The kinds of exponential time in the plant that no departure changes."""
    keys = [key for key, law in plant.laws() if isinstance(law, Exponential) and law.rate]
    kinds = {
        "delays before a repair": any(key[-1] == "delay" for key in keys),
        "lead times of spares": any(key[0] == "spares" for key in keys),
        "lengths of maintenance": any(key[-2:] == ("maintenance", "duration") for key in keys),
        "times between common causes": any(key[0] == "common_causes" for key in keys),
    }
    return [kind for kind, is_there in kinds.items() if is_there]


def _reshaped(law: Law, reshape: Reshape) -> Law:
    if not isinstance(law, Exponential) or law.rate == 0:
        return law
    return reshape(Derived(law.mean, f"1/({formula_of(law.rate)})") if isinstance(law.rate, Derived) else law.mean)
