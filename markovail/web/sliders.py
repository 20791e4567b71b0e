"""Which numbers of a scenario get a slider, and the value at each of a slider's positions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from markovail.errors import Key
from markovail.scenarios import Scenario, expressions, paths
from markovail.scenarios.scenario import scope_of
from markovail.web import quantities, schema
from markovail.web.rewriting import Contents, found_at

_STEPS = 40  # to each side of the value in the file
_SHAPES = ("shape", "sigma", "cv")  # a factor of ten would be absurd
_CHOICES = ("priority", "kijima")
_FIRST = {"demand", "tanks", "shutdowns", "copies", "hold_up"}  # they would be lost among a hundred items
_CENTRES = ("value", "median", "mean", "mode", "low", "high")  # of an uncertain parameter


@dataclass(frozen=True)
class Slider:
    """`name` is as `--set` takes it. `value` is the file's and `most` the largest allowed, in the file's `unit`."""

    name: str
    key: Key
    value: float
    unit: str = ""
    time_unit: str | None = None
    implied: str = ""  # the unit of a number that is written with none
    most: float = math.inf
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
        return -_STEPS, math.ceil(min(self._position(self.most), _STEPS)) if self.value > 0 else _STEPS

    def text_at(self, position: int, unit: str | None = None) -> str:
        """As it is written into the file: in this unit, or else in the file's."""
        if self.is_count:
            return str(position)
        unit = self.unit if unit is None else unit
        size = self._size(unit) or 1.0
        value = self.value * self._reach ** (position / _STEPS) if self.value else position / (2 * _STEPS) * self._top
        rounded = float(f"{value / size:.{3 if position else 12}g}")
        return quantities.joined(min(rounded, self.most / size), unit)

    def text_of(self, figure: float) -> str:
        """A number in the scenario's own unit, as the file would have it."""
        return quantities.joined(f"{figure * (self._size('') or 1.0):.6g}", self.unit)

    def position_of(self, text: str) -> int | None:
        """The nearest, if the text is a number with any unit."""
        number, unit = quantities.split(text) or ("", "")
        if not (number and (size := self._size(unit))):
            return None
        first, last = self.positions
        return round(min(max(self._position(float(number) * size), first), last))

    @property
    def text(self) -> str:
        return quantities.joined(self.value, self.unit)

    @property
    def _reach(self) -> float:
        return 3 if self.role in _SHAPES else 10

    @property
    def _top(self) -> float:
        """Of a slider that starts at 0."""
        return self.most if math.isfinite(self.most) else 1.0

    def _size(self, unit: str) -> float | None:
        """Of this unit, in the slider's own."""
        size, own = (quantities.size_of(each, self.time_unit) for each in (unit, self.unit))
        return size / own if size and own else None

    def _position(self, value: float) -> float:
        if self.is_count or not self.value:
            return value if self.is_count else value / self._top * 2 * _STEPS
        return _STEPS * math.log(value / self.value, self._reach) if value / self.value > 0 else -math.inf


def sliders_of(scenario: Scenario, contents: Contents) -> tuple[Slider, ...]:
    """One for each parameter, and then one for each number that the file states with no parameter."""
    uses: dict[str, list[str]] = {}
    stands_at: dict[str, list[Key]] = {}  # where a parameter is the whole of a number
    own = []
    for name, place in sorted(
        paths.places_in(scenario.stated).items(), key=lambda pair: _FIRST.isdisjoint(pair[1].key)
    ):
        key, role = schema.key_in(contents, place.key), str(place.key[-1])
        # A demand that varies is scaled by its peak, which the file need not state.
        if not isinstance(text := found_at(contents, key) or ("" if key == ("demand", "peak") else None), str):
            continue
        named = [word for word in quantities.WORD.findall(text) if word in scenario.parameters]
        for word in named:
            uses.setdefault(word, []).append(name)
        stands_at.setdefault(text.strip(), []).append(key)
        if not named and place.value is not None and role not in _CHOICES and text not in ("cold", "hot"):
            scale = _scale(scenario, place.value, [text], [schema.at(contents, key)])
            own.append(Slider(name, key, **scale, role=role, is_count=place.is_count))
    parameters: dict[str, Slider] = {}
    dimensions = scope_of(scenario).dimensions
    for name, value in scenario.parameters.items():
        stated, used = contents["parameters"][name], uses.get(name, [])
        sources = expressions.names(scenario.definitions[name]) if name in scenario.definitions else ()
        texts = [stated.get(each) or "" for each in _CENTRES] if isinstance(stated, dict) else [stated]
        texts += [parameters[each].text for each in sources if dimensions[each] == dimensions[name] is not None]
        places = [schema.at(contents, key) for key in stands_at.get(name, ())]
        places += [
            {"x-unit": dimensions.get(name)},
            {"maximum": 1} if found_at(stated, ("distribution",)) == "beta" else {},
        ]
        parameters[name] = Slider(
            name,
            ("parameters", name),
            **_scale(scenario, value, texts, places),
            hint=f"{spoken(used[0])}{f' and {len(used) - 1} more' if used[1:] else ''}" if used else "",
            role=used[0].rpartition(".")[2] if used else "",
            is_count=name in scenario.counts,
            is_derived=bool(sources),
        )
    return (*parameters.values(), *own)


def spoken(path: str) -> str:
    """A path as a label."""
    return re.sub(r"\bstage(\d)", r"stage \1", path).replace(".", " · ")


def _scale(scenario: Scenario, value: float, texts: Iterable[str], places: list[schema.Schema]) -> dict[str, Any]:
    """The value in the first unit that these texts state, and how far the places where it stands let it go."""
    unit = next((found[1] for found in map(quantities.split, texts) if found and found[1]), "")
    size = quantities.size_of(unit, scenario.time_unit) or 1.0
    limits = [each["maximum"] for place in places for each in schema.variants(place) if "maximum" in each]
    limits += [1] * (unit == "%" and value <= 1)
    power = next((place["x-unit"] for place in places if place.get("x-unit")), None)
    return {
        "value": float(f"{value / size:.12g}"),
        "unit": unit,
        "time_unit": scenario.time_unit,
        "implied": quantities.implied(power, scenario.time_unit),
        "most": min(limits, default=math.inf) / size,
    }
