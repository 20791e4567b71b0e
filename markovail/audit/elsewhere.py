"""The plant at other values of its parameters, where a formula that is right by coincidence goes wrong."""

from __future__ import annotations

import statistics
from collections.abc import Collection, Iterator, Mapping

from markovail import analytic
from markovail.audit.equality import free_parameters, nudges
from markovail.errors import InputError
from markovail.scenarios import Scenario

_NEARBY = 3


def other_scenarios(scenario: Scenario, named: Collection[str]) -> Iterator[tuple[dict[str, float], Scenario]]:
    """Each with the parameters that were changed. A count of units changes only if the formula names it."""
    free = [name for name, roots in free_parameters(scenario).items() if roots == {name}]
    smooth = {name: value for name in free if (value := scenario.parameters[name]) and name not in scenario.counts}
    wishes = [
        {name: smooth[name] * factor for name, factor in nudges(smooth, seed, 0.5, 2).items()}
        for seed in range(_NEARBY)
    ]
    if smooth:
        # With all of one size, terms that are negligible while failures are rare weigh as much as any.
        size = statistics.geometric_mean(map(abs, smooth.values()))
        wishes.append({name: size * factor for name, factor in nudges(smooth, _NEARBY, 0.5, 2).items()})
    wishes += [{name: scenario.parameters[name] + 1} for name in free if name in scenario.counts and name in named]
    for wish in wishes:
        changed, other = _as_much_as_allowed(scenario, {name: float(f"{value:.4g}") for name, value in wish.items()})
        if changed:
            yield changed, other


def _as_much_as_allowed(scenario: Scenario, wish: dict[str, float]) -> tuple[dict[str, float], Scenario]:
    """A probability cannot pass 1, nor a gamma shape stop being whole."""
    if other := _allowed(scenario, wish):
        return wish, other
    changed: dict[str, float] = {}
    reached = scenario
    for name, value in wish.items():
        for tried in (value, float(f"{0.7 * scenario.parameters[name]:.4g}")):
            if other := _allowed(scenario, {**changed, name: tried}):
                changed[name], reached = tried, other
                break
    return changed, reached


def _allowed(scenario: Scenario, parameters: Mapping[str, float]) -> Scenario | None:
    try:
        other = scenario.with_parameters(parameters)
    except InputError:
        return None
    return other if len(analytic.approximations(other.plant)) == len(analytic.approximations(scenario.plant)) else None
