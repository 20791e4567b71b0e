"""Dotted paths, such as `pump.repair.mean`, which name any number of a plant as a parameter's name would."""

from __future__ import annotations

import dataclasses
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from markovail.errors import InputError, Key, suggest
from markovail.model import (
    ANY_LAW,
    AtLeast,
    BareChain,
    Block,
    Copies,
    Crew,
    Group,
    HoldUp,
    Hours,
    Law,
    Mode,
    Plant,
    Reader,
    Spare,
    Stage,
    Standby,
    Subsystem,
    Tank,
    Transition,
    groups_in,
)
from markovail.model.features import COPIES, EVERY_RULE
from markovail.scenarios.dimensions import Kind
from markovail.scenarios.document import Node, Null
from markovail.scenarios.fields import Field, Scope
from markovail.scenarios.production import in_real_units

_READER = Reader("a dotted path", ANY_LAW | EVERY_RULE | COPIES)

COUNTS = frozenset({"units", "required", "size", "kijima", "stock", "copies"})
_KINDS = dict.fromkeys(("age", "every", "first", "duration", "length"), Kind.DURATION)
_KINDS |= {"revenue": Kind.RATE, "running_cost": Kind.RATE}
_OPTIONAL = {"required": "needed", "capacity": "unit_capacity", "first": "start", "standby": None, "priority": None}
_OPTIONAL |= {"repair_cost": None, "initial": "level"}
"""Numbers that may be None, each with the property that gives what then holds."""
_SECTIONS = ("subsystems.", "crews.", "common_causes.", "chain.", "spares.", "blocks.", "tanks.", "shutdowns.")
_OF_GROUPS: dict[type, dict[str, str]] = {
    AtLeast: {"required": "at_least"},
    Copies: {"copies": "copies", "required": "required"},
    Standby: {"speed": "speed"},
    HoldUp: {"length": "hold_up"},
}
"""The numbers of each kind of group, with their keys in a file."""
_NOT_BESIDE = {"chain": {"standby", "start_failure", "load_sharing"}}
_NOT_BESIDE["probability"] = _NOT_BESIDE["chain"] | {"priority", "repair_cost"}


class Place(NamedTuple):
    """Where a number stands in a plant."""

    steps: Key
    """The fields and indices that lead to it in the model. The last may be any of a law's keys.

    A group is reached from `structure` by its position in `groups_in`, since it may stand in many places."""
    key: Key
    """The same in a file, with a lone stage still counted as `stages`, 0."""
    value: float | None
    """None if there is no number at present, as for hot standby."""
    kind: Kind = Kind.PLAIN
    alternatives: tuple[str, ...] = ()
    """A law's keys that state the same field, such as rate and mean, that field first."""
    stored: bool = True
    """Whether the model holds this very number, and not one that it is worked out from."""

    @property
    def field(self) -> Key:
        """The steps to the field that it decides."""
        return (*self.steps[:-1], self.alternatives[0]) if self.alternatives else self.steps

    @property
    def is_count(self) -> bool:
        return self.steps[-1] in COUNTS and self.steps[0] != "tanks"


def places_in(plant: Plant) -> dict[str, Place]:
    """Every number of the plant, by its path. A path that would repeat ends in .2, .3 and so on.

    In a plant as it was stated, a pattern's number is that of every copy.
    """
    _READER.check(plant)
    found: dict[str, Place] = {}
    repeats: Counter[tuple[str, ...]] = Counter()
    for words, place in (*_walk(plant, (), (), ()), *_in_groups(plant.tree)):
        if place.key[0] == "subsystems" and not place.stored:
            place = _with_default(plant, place)
        elif place.key[0] == "tanks" and plant.demand is None:  # the full flow is 1, so an amount is a time
            place = place._replace(kind=Kind.DURATION)
        elif place.key == ("demand",) and plant.profile:
            place = place._replace(key=("demand", "peak"))
        name = ".".join(words)
        while name in found:
            repeats[words] += 1
            name = ".".join((*words, str(repeats[words] + 1)))
        found[name] = place
    return found


def _with_default(plant: Plant, place: Place) -> Place:
    """The place with the value that holds there, where that comes from further out in the plant."""
    subsystem = plant.subsystems[int(place.steps[1])]
    if place.steps[2:] == ("capacity",) and plant.demand is not None:
        return place._replace(value=plant.demand / subsystem.needed)
    return place._replace(value=subsystem.repair_cost) if place.steps[-1] == "repair_cost" else place


def spelt(name: object, places: Collection[str] = ()) -> str:
    """A name as the scenario spells it. A path may start with its section, as errors show it."""
    text = unicodedata.normalize("NFC", str(name)).strip()
    short = text.partition(".")[2] if text.startswith(_SECTIONS) else text
    forms = (text, short, short.replace(".chain.", ".", 1), text.replace("demand.peak", "demand"))
    return next((form for form in forms if form in places), text)


def remedy_for_unknown(name: str, parameters: Collection[str], places: Mapping[str, Place]) -> str:
    if (whole := re.sub(r".* \d+/| \d+(?=\.)", "", name)) in places:
        return f"Copies are all alike. {whole} changes every one."
    if "." in name:
        stem, _, last = name.rpartition(".")
        if last == "copies" and f"{stem}.units" not in places:
            others = [path for path in places if path.endswith(".copies")]
            how = "Write like trains once, as {copies: 3, of: TRAIN, required: 1} under blocks."
            return f"{stem[:100]} is not a block of copies. {suggest(name, others) if others else how}"
        for start in (name, stem):
            if beside := [path for path in places if path.rpartition(".")[0] == start]:
                return f"Choose from: {', '.join(beside)}."
        return suggest(name, places)
    if parameters:
        return suggest(name, parameters)
    return f"The scenario has none, but each of its numbers has a path. {suggest(name, places)}"


def refuse_conflicts(names: Iterable[str], places: Mapping[str, Place]) -> None:
    """Refuse two paths that decide the same number, such as a rate and its mean."""
    seen: dict[Key, str] = {}
    for name in names:
        if name in places and (other := seen.setdefault(places[name].field, name)) != name:
            raise InputError(f"{other} and {name} decide the same number.", "Keep one.")


def number_for(place: Place, text: str, scope: Scope) -> float:
    """What an expression, with or without a unit, comes to in this place."""
    if place.key[0] == "tanks" and place.kind is Kind.PLAIN:
        return in_real_units(Field(text, (), scope))
    return 0.0 if (place.steps[-1], text) == ("standby", "cold") else Field(text, (), scope).number(place.kind)


def with_text(node: Node, place: Place, text: str, depth: int = 0) -> Node:
    """A copy of a file's contents with this text in the number's place."""
    if depth == len(place.key):
        return text
    step = place.key[depth]
    if isinstance(step, int) and isinstance(node, list):
        return [*node[:step], with_text(node[step], place, text, depth + 1), *node[step + 1 :]]
    # One item may stand for a list of one, and a subsystem for its only stage.
    if isinstance(step, int) or (step == "stages" and "failure" in _stated(node)):
        return with_text(node, place, text, depth + 1)
    entries = dict(node) if isinstance(node, dict) else {}
    if step == "after" and "rate" in _stated(entries):
        entries["after"] = with_text("", place, text, depth + 1)
        del entries["rate"]
        return entries
    if depth == len(place.key) - 1:
        for other in entries.keys() & set(place.alternatives) - {step}:
            del entries[other]
    entries[step] = with_text(entries.get(step, ""), place, text, depth + 1)
    return entries


def with_numbers(part: Any, numbers: Mapping[Key, float]) -> Any:
    """A part of the model with new numbers at these steps.

    They go in all at once, so that only the result is checked: `required` may rise together with `units`.
    """
    if () in numbers:
        return numbers[()]
    inner: dict[Any, dict[Key, float]] = {}
    for steps, value in numbers.items():
        inner.setdefault(steps[0], {})[steps[1:]] = value
    if isinstance(part, tuple):
        return tuple(with_numbers(item, inner[index]) if index in inner else item for index, item in enumerate(part))
    if isinstance(part, Group):
        return _with_groups(part, inner)
    if isinstance(part, Law):
        return part.restated(**{key: rest[()] for key, rest in inner.items()})
    return dataclasses.replace(part, **{name: with_numbers(getattr(part, name), rest) for name, rest in inner.items()})


def _with_groups(structure: Group, numbers: Mapping[int, Mapping[Key, Any]]) -> Group:
    made: dict[int, Group] = {}
    for position, group in enumerate(groups_in(structure)):
        changed = group.with_parts([made.get(id(part), part) for part in group.parts])
        own: dict[Any, Any] = {steps[0]: value for steps, value in numbers.get(position, {}).items()}
        made[id(group)] = dataclasses.replace(changed, **own) if own else changed
    return made[id(structure)]


def _in_groups(structure: Block) -> Iterator[tuple[tuple[str, ...], Place]]:
    """A group with no name goes by that of the block which holds it, or else by `structure`."""
    positions = {id(group): position for position, group in enumerate(groups_in(structure))}

    def visit(group: Block, word: str, key: Key) -> Iterator[tuple[tuple[str, ...], Place]]:
        if isinstance(group, str) or (position := positions.pop(id(group), None)) is None:
            return
        if group.name:
            word, key = group.name, ("blocks", group.name)
        for name, spoken in _OF_GROUPS.get(type(group), {}).items():
            steps, kind = ("structure", position, name), _KINDS.get(name, Kind.PLAIN)
            yield (word, spoken), Place(steps, (*key, spoken), getattr(group, name), kind)
        for index, part in enumerate(group.parts):
            if isinstance(group, Standby):
                inner: Key = ("standby", index - 1) if index else ("duty", 0)
            else:
                inner = ("of" if type(group) in _OF_GROUPS else type(group).__name__.lower(), index)
            yield from visit(part, word, (*key, *inner))

    return visit(structure, "structure", ("structure",))


def _stated(node: Node) -> set[str]:
    return {key for key, value in node.items() if not isinstance(value, Null)} if isinstance(node, dict) else set()


def _walk(part: Any, words: tuple[str, ...], steps: Key, key: Key) -> Iterator[tuple[tuple[str, ...], Place]]:
    if isinstance(part, Law):
        for group in part.keys:
            for position, (name, power) in enumerate(group.items()):
                if not isinstance(value := part.stated.get(name, getattr(part, name)), tuple):
                    known = value if math.isfinite(value) else None
                    place = Place((*steps, name), (*key, name), known, Kind(power), tuple(group), position == 0)
                    yield (*words, name), place
        return
    skipped = {"structure", "profile"}
    if isinstance(part, Subsystem):
        skipped = skipped.union(*(keys for way, keys in _NOT_BESIDE.items() if getattr(part, way) is not None))
    for name in (field.name for field in dataclasses.fields(part) if field.name not in skipped):
        inner = getattr(part, name)
        if isinstance(part, Hours) and name == "windows":
            for index, window in enumerate(inner):
                for at, end in enumerate(("from", "to")):
                    place = Place((*steps, name, index, at), (*key, name, index, at), window[at], Kind.DURATION)
                    yield (*words, f"window{index + 1}", end), place
        elif isinstance(part, BareChain) and name == "capacity":
            for index, (state, value) in enumerate(inner):
                yield (*words, name, state), Place((*steps, name, index, 1), (*key, name, state), value)
        elif isinstance(part, Plant) and name == "subsystems" and part.chain:  # a file states a bare chain in the plant
            yield from _walk(part.chain, words, (name, 0, "chain"), ("chain",))
        elif isinstance(inner, tuple):
            for index, item in enumerate(inner):
                if dataclasses.is_dataclass(item):
                    label = item.name if isinstance(item, Subsystem | Crew | Spare | Tank) else index
                    own = (*words, *_item_words(part, item, index))
                    found = _walk(item, own, (*steps, name, index), (*key, name, label))
                    failed = isinstance(item, Stage) and index == len(inner) - 1  # its capacity never holds
                    yield from (each for each in found if not (failed and each[0] == (*own, "capacity")))
        elif dataclasses.is_dataclass(inner):
            unspoken = isinstance(part, Transition) or isinstance(inner, BareChain)
            yield from _walk(inner, words if unspoken else (*words, name), (*steps, name), (*key, name))
        elif (isinstance(inner, Real) and not isinstance(inner, bool)) or (inner is None and name in _OPTIONAL):
            default = _OPTIONAL.get(name)
            number: Any = getattr(part, default) if inner is None and default else inner
            kind = Kind.RATE if isinstance(part, Crew) and name == "cost" else _KINDS.get(name, Kind.PLAIN)
            yield (*words, name), Place((*steps, name), (*key, name), number, kind, stored=inner is not None)


def _item_words(owner: object, item: object, index: int) -> tuple[str, ...]:
    if isinstance(item, Transition):
        return item.source, item.target
    if isinstance(owner, Subsystem) and not isinstance(item, Mode):
        return (f"stage{index + 1}",) if len(owner.stages) > 1 else ()
    return (getattr(item, "name", f"case{index + 1}"),)
