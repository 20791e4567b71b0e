"""The plant as a continuous-time Markov chain in the language of PRISM, which Storm reads too."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from markovail import analytic
from markovail.analytic import capped_chain
from markovail.analytic.twin import chain_plant
from markovail.errors import InputError
from markovail.export.listings import TWIN
from markovail.export.prism_counts import Counters, counts_suffice
from markovail.export.prism_text import Vocabulary, comment
from markovail.model import ANY_LAW, COMMON_FEATURES, Derived, Group, Plant, Reader, Standby, groups_in
from markovail.model.features import DEMAND_MET, STANDBY_BLOCKS, UNIT_CHAINS
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex

READER = Reader(
    "the PRISM export",
    COMMON_FEATURES | ANY_LAW | DEMAND_MET | STANDBY_BLOCKS | UNIT_CHAINS,
    "A CTMC has no calendar, no level and no start by chance. Take this out of the plant to export the rest.",
)

MOST_LISTED_STATES = 500_000

# Numbers that choose the model's form, and are no part of any rate's formula.
_FORM = frozenset({"shape", "sigma", "priority", "values", "age", "q", "first"})


def to_prism(scenario: Scenario, *, max_states: int = analytic.DEFAULT_MAX_STATES) -> str:
    """A `ctmc` with the labels "up" and "down", and the rewards "up" and "capacity".

    Units are counted where that is enough, at any size. Otherwise the chain's states are listed, up to `max_states`.
    A plant that has no chain gives its Markov twin, and the comments say what was changed.
    """
    READER.check(scenario.plant)
    markov, approximations = chain_plant(scenario.plant)
    counted = counts_suffice(markov)
    numbers = [*_derived_numbers(scenario.plant), *_derived_numbers(markov)]
    built_in = [
        number for key, number in numbers if key in _FORM or (not counted and _is_built_into_states(key, number))
    ]
    fixed = {name for number in built_in for name in ex.names(ex.parse(number.formula))}
    words = Vocabulary(scenario, [number for _, number in numbers], fixed | scenario.counts)
    if counted:
        counters = Counters(markov, words)
        model, up, capacities = list(counters.lines()), counters.up, [f"true : {counters.capacity}"]
    else:
        model, up, capacities = _listed_states(_chain(scenario.plant, max_states), words)
    parts = [
        list(_heading(scenario, approximations)),
        ["ctmc"],
        list(words.declarations()),
        model,
        [f'label "up" = {up};', f'label "down" = !{up};'],
        ['rewards "up"', f"  {up} : 1.0;", "endrewards"],
        ['rewards "capacity"', *(f"  {each};" for each in capacities), "endrewards"],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _derived_numbers(part: Any, key: str = "") -> Iterator[tuple[str, Derived]]:
    """Each number that came from parameters, with the name of its field."""
    if isinstance(part, Derived):
        yield key, part
    elif isinstance(part, tuple):
        for item in part:
            yield from _derived_numbers(item, key)
    elif isinstance(part, Group):
        yield from _derived_numbers(tuple(each.speed for each in groups_in(part) if isinstance(each, Standby)), "speed")
    elif dataclasses.is_dataclass(part):
        for field in dataclasses.fields(part):
            yield from _derived_numbers(getattr(part, field.name), field.name)


def _is_built_into_states(key: str, number: float) -> bool:
    """A list of states leaves out what has no chance of happening, and gives capacities as plain numbers."""
    return number == 0 or key in ("capacity", "demand") or (key == "start_failure" and number == 1)


def _heading(scenario: Scenario, approximations: tuple[str, ...]) -> Iterator[str]:
    yield comment(scenario.name + (f". Rates are per {scenario.time_unit}." if scenario.time_unit else ""))
    if approximations:
        yield comment(TWIN)
        yield from (comment(f"- {each}") for each in approximations)
    yield '// steady_availability: S=? [ "up" ]            availability at 100: P=? [ F[100,100] "up" ]'
    yield '// mttf: R{"up"}=? [ F "down" ]                 1 - reliability at 100: P=? [ F<=100 "down" ]'
    yield "// For steady_availability and mttf, give PRISM -exact and Storm --exact: their default iterations may not"
    yield "// converge, or may stop too soon. For a large model give PRISM -power -epsilon 1e-12 -maxiters 100000000."


def _chain(plant: Plant, max_states: int) -> analytic.Chain:
    refusal = InputError(
        f"this plant's states must be listed one by one for PRISM, and there are more than {MOST_LISTED_STATES:,}.",
        "With exponential laws and preemptive crews, a plant of any size can be exported.",
    )
    return capped_chain(plant, MOST_LISTED_STATES, max_states, refusal)


def _listed_states(chain: analytic.Chain, words: Vocabulary) -> tuple[list[str], str, list[str]]:
    """The model with a command for each state, the name of its formula for being up, and its capacities.

    States are numbered by falling capacity, with those that are down last, so that each condition is one comparison.
    """
    state, up = words.identifier("s"), words.identifier("plant_up")
    order = np.lexsort((-chain.capacity, ~chain.up)).tolist()
    number = dict(zip(order, range(chain.size), strict=True))
    exits: dict[int, list[str]] = {}
    for edge in chain.edges():
        exits.setdefault(edge.source, []).append(f"{words.formula(edge.formula)} : ({state}' = {number[edge.target]})")
    lines = [f"formula {up} = {state} < {int(chain.up.sum())};", "", f"module {words.identifier('plant')}"]
    lines += [f"  {state} : [0..{max(chain.size - 1, 1)}] init {number[chain.initial]};", ""]
    for each in order:
        moves = " + ".join(exits.get(each, ["1.0 : true"]))  # PRISM warns of a state with no command
        lines.append(f"  [] {state} = {number[each]} -> {moves}; {comment(chain.label(each))}")
    capacities = []
    for capacity, group in groupby(order, key=lambda each: float(chain.capacity[each])):
        numbers = [number[each] for each in group]
        capacities.append(f"{state} >= {numbers[0]} & {state} <= {numbers[-1]} : {capacity!r}")
    return [*lines, "endmodule"], up, capacities
