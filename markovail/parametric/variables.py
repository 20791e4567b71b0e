"""What a study can vary: the scenario's parameters, and each number of the plant itself, as in `pump.failure.rate`."""

from __future__ import annotations

import dataclasses
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from markovail.errors import InputError, suggest
from markovail.model import ANY_LAW, BASIC_RULES, BareChain, Derived, Empirical, Plant, Reader, Subsystem, Transition
from markovail.scenarios import Scenario, Setting, expressions

_Path = tuple[str | int, ...]

_COUNTS = frozenset({"units", "required", "size"})
_RULES = frozenset({"priority", "kijima", "structure"})  # their numbers choose a rule and measure nothing
_IDLE_AT = {"start_failure": 0, "repair_cost": 0, "cost": 0, "capacity": 1}  # what an unstated key stands for
_READER = Reader("varying a parameter", BASIC_RULES | ANY_LAW)

OWN_NUMBER = "own_number_"
"""The formula of a number that was set by its place in the plant."""


class Variables:
    """The values that a scenario has, and its plant at any others."""

    def __init__(self, scenario: Scenario) -> None:
        _READER.check(scenario.plant)
        self.scenario = scenario
        numbers = _named_numbers(scenario.plant)
        self._paths = {name: path for name, (path, _) in numbers.items()}
        self.values: dict[str, float] = {**scenario.parameters, **{name: value for name, (_, value) in numbers.items()}}

    def known(self, name: str, flag: str) -> str:
        """The name as the scenario spells it, or an InputError."""
        spelt = unicodedata.normalize("NFC", str(name)).strip()
        if spelt in self.values:
            return spelt
        if self.scenario.parameters:
            remedy = suggest(spelt, self.values if "." in spelt else self.scenario.parameters)
        else:
            remedy = f"The scenario has none, but its numbers go by their places. {suggest(spelt, self.stated())}"
        raise InputError(f"{flag}: {spelt[:100]} is not a parameter.", remedy)

    def stated(self) -> list[str]:
        """The parameters; in a scenario that has none, the numbers that can vary smoothly."""
        return list(self.scenario.parameters) or [
            name
            for name, path in self._paths.items()
            if not self.is_count(name) and self.values[name] != _IDLE_AT.get(str(path[-1]))
        ]

    def is_count(self, name: str) -> bool:
        return name in self.scenario.counts or (name in self._paths and self._paths[name][-1] in _COUNTS)

    def value_of(self, name: str, setting: Setting) -> float:
        """A setting as a number in the scenario's time unit."""
        if not isinstance(setting, str):
            return float(setting)
        try:
            return float(setting)
        except ValueError:
            if name in self._paths:
                return expressions.evaluate(expressions.parse(setting), self.scenario.parameters)
            return self.scenario.with_parameters({name: setting}).parameters[name]

    def plant_at(self, setting: Mapping[str, float]) -> Plant:
        """The plant with these values. Parameters defined from them follow."""
        named = {name: value for name, value in setting.items() if name not in self._paths}
        plant = self.scenario.with_parameters(named).plant
        placed = {self._paths[name]: value for name, value in setting.items() if name in self._paths}
        return _replace(plant, {path: _typed(path, value) for path, value in placed.items()}) if placed else plant

    def plant_if_allowed(self, name: str, value: float) -> Plant | None:
        """The plant with this one value, or None if that is out of range."""
        try:
            return self.plant_at({name: value})
        except InputError:
            return None


def numbers_in(plant: Plant) -> dict[_Path, float]:
    """Each number of the plant, by the fields and indices that lead to it."""
    return {path: value for _, path, value in _walk(plant, (), ())}


def _named_numbers(plant: Plant) -> dict[str, tuple[_Path, float]]:
    found: dict[str, tuple[_Path, float]] = {}
    for words, path, value in _walk(plant, (), ()):
        if _is_capacity_when_failed(plant, path):
            continue
        name, repeat = ".".join(words), 1
        while name in found:
            repeat += 1
            name = ".".join((*words, str(repeat)))
        found[name] = path, float(value)
    return found


def _is_capacity_when_failed(plant: Plant, path: _Path) -> bool:
    """The last stage's, which never holds."""
    match path:
        case ("subsystems", int(subsystem), "stages", stage, "capacity"):
            return stage == len(plant.subsystems[subsystem].stages) - 1
    return False


def _walk(part: Any, words: tuple[str, ...], path: _Path) -> Iterator[tuple[tuple[str, ...], _Path, float]]:
    if isinstance(part, int | float):
        yield words, path, part
    elif dataclasses.is_dataclass(part) and not isinstance(part, Empirical):
        for name in (field.name for field in dataclasses.fields(part) if field.name not in _RULES):
            inner = getattr(part, "needed" if name == "required" else name)  # which a lone unit leaves unstated
            if isinstance(inner, tuple):
                for index, item in enumerate(inner):
                    yield from _walk(item, (*words, *_item_words(part, item, index)), (*path, name, index))
            else:
                unspoken = isinstance(inner, BareChain) or isinstance(part, Transition)
                yield from _walk(inner, words if unspoken else (*words, name), (*path, name))


def _item_words(owner: object, item: object, index: int) -> tuple[str, ...]:
    if isinstance(item, Transition):
        return item.source, item.target
    if isinstance(owner, Subsystem):
        return (f"stage{index + 1}",) if len(owner.stages) > 1 else ()
    return (getattr(item, "name", f"case{index + 1}"),)


def _typed(path: _Path, value: float) -> float:
    if path[-1] in _COUNTS:
        return int(value) if float(value).is_integer() else value
    return Derived(value, OWN_NUMBER)


def _replace(part: Any, numbers: Mapping[_Path, float]) -> Any:
    """All at once, so that only the result is checked: `required` may rise together with `units`."""
    if () in numbers:
        return numbers[()]
    inner: dict[Any, dict[_Path, float]] = {}
    for path, value in numbers.items():
        inner.setdefault(path[0], {})[path[1:]] = value
    if isinstance(part, tuple):
        return tuple(_replace(item, inner[index]) if index in inner else item for index, item in enumerate(part))
    return dataclasses.replace(part, **{name: _replace(getattr(part, name), rest) for name, rest in inner.items()})
