"""A common-cause group as independent events, one for each set of members that can fail together.

Mosleh, Rasmuson and Marshall, NUREG/CR-5485, 1998. The alpha factors are those of tests that are not staggered.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

from markovail.errors import suggest
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.open_psa.definitions import Definition
from markovail.scenarios.open_psa.elements import Element
from markovail.scenarios.open_psa.quantities import Quantities, Quantity, enclosed, product

MAX_EVENTS = 5000  # of one group

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_LONGEST_NAME = 80

Cause = tuple[str, Quantity, tuple[Definition, ...]]
"""An event's name, its chance, and the members that it fails."""


def causes_in(group: Element, members: Sequence[Definition], quantities: Quantities) -> list[Cause]:
    if (model := group["model"]) not in _MODELS:
        raise group.error(f"{shorten(model)} is not a model of common causes.", suggest(model, _MODELS))
    parts = group.parts
    if len(members) < 2 or [each.tag.rstrip("s") for each in parts] != ["member", "distribution", "factor"]:
        remedy = "Give it two <members> or more, a <distribution> and its <factors>, in that order."
        raise group.error(f"the common-cause group {group['name']} is not complete.", remedy)
    size, scope = len(members), members[0].scope
    total = quantities.of(parts[1].exactly(1)[0], scope)
    factors = _factors(group, parts[2].parts if parts[2].tag == "factors" else parts[2:], members, quantities)
    shares = _shares(model, factors, size)
    if (events := sum(math.comb(size, level) for level in shares)) > MAX_EVENTS:
        remedy = f"Keep to {MAX_EVENTS:,}: split the group, or use the beta-factor model."
        raise group.error(f"the common-cause group {group['name']} makes {events:,} events.", remedy)
    return [
        (_name(group, members, chosen), total._replace(text=product(share, total.text)), chosen)
        for level, share in shares.items()
        for chosen in combinations(members, level)
    ]


def _factors(
    group: Element, stated: Sequence[Element], members: Sequence[Definition], quantities: Quantities
) -> dict[int, str]:
    """By level, with none left out."""
    least = {"beta-factor": len(members), "MGL": 2}.get(group["model"], 1)
    factors: dict[int, str] = {}
    level = least - 1
    for each in stated:
        level = each.count("level", least, len(members)) if "level" in each.attributes else level + 1
        if each.tag != "factor" or level in factors or level > len(members):
            raise each.error(f"<{shorten(each.tag)}> has no place here.", "Give one <factor> for each level.")
        factors[level] = enclosed(quantities.constant(each.exactly(1)[0], members[0].scope))
        if not 0 <= quantities.value(factors[level], each) <= 1:
            raise each.error("this factor is out of range.", "Give a number from 0 to 1.")
    if missing := set(range(least, max(factors, default=least) + 1)) - set(factors):
        raise group.error(f"{group['name']} has no factor of level {min(missing)}.", "Add it.")
    if group["model"] == "phi-factor" and abs(quantities.value(" + ".join(factors.values()), group) - 1) > 1e-4:
        raise group.error(f"the factors of {group['name']} do not sum to 1.", "Correct them.")
    return dict(sorted(factors.items()))


def _shares(model: str, factors: dict[int, str], size: int) -> dict[int, str]:
    """For each level, the chance of one given set of so many members, over that of a member's failing at all."""
    if model == "beta-factor":
        return {1: f"1 - {factors[size]}", size: factors[size]}
    if model == "phi-factor":
        return factors
    if model == "MGL":
        onward = [*factors.values(), "0"]
        own = {k: product(*onward[: k - 1], f"1 - {onward[k - 1]}") for k in range(1, len(onward) + 1)}
    else:
        total = " + ".join(f"{k} * {factor}" for k, factor in factors.items())
        own = {k: f"{k} * {factor} / ({total})" for k, factor in factors.items()}
    return {k: f"{enclosed(share)} / {math.comb(size - 1, k - 1)}" for k, share in own.items()}


def _name(group: Element, members: Sequence[Definition], chosen: Sequence[Definition]) -> str:
    if len(chosen) == 1:
        return f"{chosen[0].name} alone"
    if len(name := " + ".join(each.name for each in chosen)) <= _LONGEST_NAME:
        return name
    places = "all" if len(chosen) == len(members) else "+".join(str(members.index(each) + 1) for each in chosen)
    return f"{group['name']} ({places})"
