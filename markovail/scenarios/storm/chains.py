"""The keys `model`, `up` or `down`, and `constants`, and the bare chain that they give."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from markovail import model
from markovail.errors import InputError, Key, suggest
from markovail.model.numbers import LARGEST, SMALLEST
from markovail.scenarios.fields import Field, Record
from markovail.scenarios.storm.building import MAX_BYTES, Built, build
from markovail.tables import read_text

CAPACITY = "capacity"
"""The rewards that give each state's capacity unless others are named. An export has them."""

_USUAL = (("up", "up"), ("down", "down"), ("down", "failed"))


@dataclass(frozen=True)
class Choices:
    """What a model leaves to its user. `side` says whether the states with the `label` are up or down."""

    key: Key
    side: str | None = None
    label: str | None = None
    constants: tuple[tuple[str, float], ...] = ()
    rewards: str | None = None


def read_choices(record: Record) -> Choices:
    side = record.one_of("up", "down") if "up" in record or "down" in record else None
    constants = record.optional("constants", Field.entries, "{N: 2}") or {}
    values = tuple((name, _constant(each)) for name, each in constants.items())
    label = record[side].text("a label") if side else None
    return Choices(record.field.key, side, label, values, record.optional("rewards", Field.name))


def _constant(field: Field) -> float:
    return field.flag() if field.text("a value").casefold() in ("true", "false") else field.number(None)


def read_model_chain(record: Record) -> model.BareChain:
    choices, file = read_choices(record), record["model"].file()
    text = record["model"].read(model_text)
    built = built_with(text, file, choices)
    for name, field in (record.optional("constants", Field.entries) or {}).items():
        if built.unset[name] == "int":
            field.count()  # so that no study varies it smoothly
    chain = chain_of(built, file, choices)
    rewards, up = built.rewards.get(choices.rewards or CAPACITY, ()), set(chain.up)
    if any(reward and name not in up for name, reward in zip(built.names, rewards, strict=False)):
        record.field.remark("the model gives a capacity in some down states, but a chain delivers nothing there.")
    return chain


def model_text(path: Path) -> str:
    return read_text(path, max_bytes=MAX_BYTES).content


def built_with(text: str, file: Path, choices: Choices) -> Built:
    """The model, unless its constants are not those that are given."""
    built, key = build(text, os.fspath(file), choices.constants), (*choices.key, "constants")
    for name, value in choices.constants:
        if name in built.set:
            remedy = f"Change it there, or declare it with no value, as in const double {name};"
            raise InputError(f"{name} has a value in {file.name}.", remedy, (*key, name))
        if name not in built.unset:
            remedy = suggest(name, built.unset) if built.unset else "Remove it."
            raise InputError(f"{file.name} has no constant {name}.", remedy, (*key, name))
        if (built.unset[name] == "int" and value != round(value)) or (
            built.unset[name] == "bool" and value not in (0, 1)
        ):
            kind = "a whole number" if built.unset[name] == "int" else "true or false"
            raise InputError(f"{name} is {kind}, and cannot be {value:g}.", f"Give {kind}.", (*key, name))
    if lacking := [name for name in built.unset if name not in dict(choices.constants)]:
        example = ", ".join(f"{name}: ..." for name in built.unset)
        raise InputError(f"{file.name} gives no value for {', '.join(lacking)}.", f"Add constants: {{{example}}}.", key)
    return built


def usual_label(labels: Collection[str]) -> tuple[str, str] | None:
    """The side and the label, if its name says which states are up."""
    return next((each for each in _USUAL if each[1] in labels), None)


def chain_of(built: Built, file: Path, choices: Choices) -> model.BareChain:
    rates: Counter[tuple[int, int]] = Counter()
    for source, target, rate in built.moves:
        if rate and source != target:  # a loop changes nothing, and Storm gives one to each state that is never left
            if not SMALLEST <= rate <= LARGEST:
                cause = f"the rate from {built.names[source]} to {built.names[target]} is {rate:g}."
                raise InputError(cause, "Correct the model.", file=os.fspath(file))
            rates[source, target] += rate  # type: ignore[assignment]
    laws = {rate: model.Exponential(rate) for rate in set(rates.values())}
    moves = [model.Transition(built.names[one], built.names[other], laws[rate]) for (one, other), rate in rates.items()]
    up = sorted(_up_states(built, file, choices) & {built.initial, *(end for ends in rates for end in ends)})
    names = tuple(built.names[state] for state in up)
    return model.BareChain(built.names[built.initial], names, tuple(moves), _capacities(built, up, file, choices))


def _up_states(built: Built, file: Path, choices: Choices) -> set[int]:
    side, label = (choices.side, choices.label) if choices.side else usual_label(built.labels) or (None, None)
    if not built.labels:
        remedy = 'Add one to it, as in label "up" = working >= 2;'
        raise InputError(f"{file.name} has no labels to say which states are up.", remedy, choices.key)
    if side is None:
        remedy = f"Add up: LABEL or down: LABEL. {suggest('', sorted(built.labels))}"
        raise InputError(f"nothing says in which states of {file.name} the plant is up.", remedy, choices.key)
    if label is None or label not in built.labels:
        remedy = suggest(str(label), sorted(built.labels))
        raise InputError(f"{file.name} has no label {label}.", remedy, (*choices.key, side))
    labelled = set(built.labels[label])
    return labelled if side == "up" else set(range(len(built.names))) - labelled


def _capacities(built: Built, up: list[int], file: Path, choices: Choices) -> tuple[tuple[str, float], ...]:
    if choices.rewards is not None and choices.rewards not in built.rewards:
        cause, remedy = f"{file.name} has no rewards {choices.rewards}.", suggest(choices.rewards, built.rewards)
        raise InputError(cause, remedy, (*choices.key, "rewards"))
    rewards = built.rewards.get(choices.rewards or CAPACITY)
    if rewards is None or (choices.rewards is None and all(math.isclose(rewards[state], 1) for state in up)):
        return ()
    return tuple((built.names[state], rewards[state]) for state in up)
