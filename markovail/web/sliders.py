"""Which numbers of a scenario get a slider, and the value at each of a slider's positions."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from markovail.errors import Key
from markovail.scenarios import Scenario, expressions, paths
from markovail.scenarios.dimensions import Kind
from markovail.scenarios.units import unit_named
from markovail.web.rewriting import Contents, found_at

_STEPS = 40  # to each side of the value in the file
_QUANTITY = re.compile(
    r"(?P<number>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*(?P<unit>%|(/|per )?\s*(\d+ ?)?(?P<word>[^\W\d]+)(\^-1)?)?"
)
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_FRACTIONS = ("start_failure", "standby", "q")
_SHAPES = ("shape", "sigma", "cv")  # a factor of ten would be absurd
_PLAIN_UNITS = {Kind.DURATION: "in {}", Kind.RATE: "per {}"}
_CHOICES = ("priority", "kijima")


@dataclass(frozen=True)
class Slider:
    """`name` is as `--set` takes it. `value` is the file's, in the `unit` that it is written in."""

    name: str
    key: Key
    value: float
    unit: str
    hint: str = ""
    role: str = ""  # the last key of the first place where it is used
    is_count: bool = False
    is_derived: bool = False  # from other parameters, which it follows

    @property
    def positions(self) -> tuple[int, int]:
        """The first and the last. A count's are its values, and otherwise the file's value is at 0."""
        if self.is_count:
            return int(self.role != "stock" and self.value > 0), int(max(self.value + 4, 2 * self.value))
        if not self.value:
            return 0, 2 * _STEPS
        top = self._position(100 if self.unit == "%" else 1) if self.role in _FRACTIONS else _STEPS
        return -_STEPS, min(math.floor(top), _STEPS)

    def value_at(self, position: int) -> float:
        if self.is_count:
            return position
        if not self.value:
            return position / (2 * _STEPS)
        return float(f"{self.value * self._reach ** (position / _STEPS):.3g}") if position else self.value

    def position_of(self, value: float) -> int:
        first, last = self.positions
        return round(min(max(self._position(value), first), last))

    def text_of(self, value: float) -> str:
        """As it is written into the file."""
        return f"{value:.12g}{' ' if self.unit not in ('', '%') else ''}{self.unit}"

    def number_in(self, text: str) -> float | None:
        """If the text is a number in this slider's unit."""
        try:
            number = float(text.removesuffix(self.unit))
        except ValueError:
            return None
        return number if text.endswith(self.unit) and math.isfinite(number) else None

    @property
    def _reach(self) -> float:
        return 3 if self.role in _SHAPES else 10

    def _position(self, value: float) -> float:
        if self.is_count or not self.value:
            return value if self.is_count else value * 2 * _STEPS
        return _STEPS * math.log(value / self.value, self._reach) if value / self.value > 0 else -math.inf


def sliders_of(scenario: Scenario, contents: Contents) -> tuple[Slider, ...]:
    """One for each parameter, and then one for each number that the file states with no parameter."""
    uses: dict[str, list[str]] = {}
    own = []
    for name, place in paths.places_in(scenario.plant).items():
        key, role = _key_in(contents, place.key), str(place.key[-1])
        if not isinstance(text := found_at(contents, key), str):
            continue
        named = [word for word in _WORD.findall(text) if word in scenario.parameters]
        for word in named:
            uses.setdefault(word, []).append(name)
        if not named and place.value is not None and role not in _CHOICES and text not in ("cold", "hot"):
            value, unit = _quantity(text, place.value)
            hint = (
                _PLAIN_UNITS.get(place.kind, "").format(scenario.time_unit) if scenario.time_unit and not unit else ""
            )
            own.append(Slider(name, key, value, unit, hint, role, role in paths.COUNTS))
    parameters = []
    for name, value in scenario.parameters.items():
        text, used = contents["parameters"][name], uses.get(name, [])
        is_derived = bool(expressions.names(scenario.definitions[name])) if name in scenario.definitions else False
        hint = f"{spoken(used[0])}{f' and {len(used) - 1} more' if used[1:] else ''}" if used else ""
        role = used[0].rpartition(".")[2] if used else ""
        quantity = _quantity(text, value) if isinstance(text, str) else (value, "")
        parameters.append(
            Slider(name, ("parameters", name), *quantity, hint, role, name in scenario.counts, is_derived)
        )
    return (*parameters, *own)


def spoken(path: str) -> str:
    """A path as a label."""
    return re.sub(r"\bstage(\d)", r"stage \1", path).replace(".", " · ")


def _quantity(text: str, value: float) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text.strip())
    if found and (found["word"] is None or unit_named(found["word"])):
        return float(found["number"]), found["unit"] or ""
    return value, ""


def _key_in(node: Any, key: Key) -> Key:
    """A place's key as this file has it. One item may stand for a list, and a subsystem for its only stage."""
    steps: list[str | int] = []
    for step in key:
        is_implied = step in ("stages", "after") and isinstance(node, dict) and node.get(step) is None
        if not (is_implied or (step == 0 and not isinstance(node, list))):
            steps.append(step)
            node = found_at(node, (step,))
    return tuple(steps)
