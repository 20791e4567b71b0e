"""The format's expressions, as a scenario's. Each is a number, perhaps times the mission time or a law's chance."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import count, pairwise
from typing import NamedTuple

from markovail.errors import placed
from markovail.scenarios import expressions as ex
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.open_psa.definitions import Definition, Model
from markovail.scenarios.open_psa.elements import MAX_NESTING, Element

_LAWS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5)}
_AT_A_FIXED_TIME = {
    "exponential": "-expm1(-{0} * {1})",
    "GLM": "{0} * exp(-({1} + {2}) * {3}) - {1} / max({1} + {2}, 1e-100) * expm1(-({1} + {2}) * {3})",
    "Weibull": "-expm1(-(max({3} - {2}, 0) / {0})^{1})",
}
_FORMS = {
    "neg": {1: "-{0}"},
    "pi": {0: repr(math.pi)},
    "pow": {2: "{0}^{1}"},
    **{name: {1: name + "({0})"} for name in ("abs", "exp", "log", "log10", "sqrt")},
    # A deviate stands for its mean.
    "uniform-deviate": {2: "({0} + {1}) / 2"},
    "normal-deviate": {2: "{0}"},
    "lognormal-deviate": {2: "exp({0} + {1}^2 / 2)", 3: "{0}"},
    "gamma-deviate": {2: "{0} * {1}"},
    "beta-deviate": {2: "{0} / ({0} + {1})"},
}
_OF_ANY_NUMBER: dict[str, Callable[[list[str]], str]] = {
    "add": " + ".join,
    "sub": " - ".join,
    "mul": " * ".join,
    "div": " / ".join,
    "min": lambda texts: f"min({', '.join(texts * 2 if len(texts) == 1 else texts)})",
    "max": lambda texts: f"max({', '.join(texts * 2 if len(texts) == 1 else texts)})",
    "mean": lambda texts: f"({' + '.join(texts)}) / {len(texts)}",
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MISUSED_TIME = (
    "the mission time is used in a way that no law follows.",
    "Multiply it by a rate, or give it as the last argument of exponential, GLM, Weibull or periodic-test.",
)
_IMPERFECT_TEST = (
    "<periodic-test> with 11 arguments is read only if the test finds every failure, and the unit runs as usual.",
    "Make the 2nd as the 1st, the 6th and 10th 0 and the 8th and 9th 1; or describe the unit in a scenario.",
)


class Course(NamedTuple):
    """How a quantity follows time: as the mission time itself, or as a law whose clock runs at `speed`."""

    law: str
    arguments: tuple[str, ...] = ()
    speed: str = "1"


_TIME = Course("time")


class Quantity(NamedTuple):
    """`text` times its `course`, if it has one."""

    text: str
    course: Course | None = None


def enclosed(text: str) -> str:
    return text if ex.is_name(text) or (text[0] != "-" and _NUMBER.fullmatch(text)) else f"({text})"


def product(*texts: str) -> str:
    factors = [text for text in texts if text != "1"] or ["1"]
    return " * ".join(map(enclosed, factors)) if factors[1:] else factors[0]


class Quantities:
    """`parameters` are those met so far, each after those that it uses."""

    def __init__(self, model: Model) -> None:
        self.parameters: dict[str, tuple[str, Element]] = {}
        self.read: dict[Definition, Quantity] = {}
        self.deviates: list[Element] = []
        self.other_units: list[Element] = []
        self._model = model
        self._open: list[Definition] = []
        self._values: dict[str, float] = {}

    def of(self, element: Element, scope: tuple[str, ...], depth: int = 0) -> Quantity:
        if depth > MAX_NESTING:
            raise element.error(f"expressions nest more than {MAX_NESTING} deep.", "Use fewer levels of parameters.")
        tag = element.tag
        self._note_unit(element)
        if tag == "parameter":
            return self._parameter(self._model.find(element, scope), depth + 1)
        if tag in ("float", "int", "bool", "system-mission-time"):
            element.exactly(0)
            return Quantity("1", _TIME) if tag == "system-mission-time" else Quantity(_number(element))
        if tag.endswith("-deviate") or tag == "histogram":
            self.deviates.append(element)
        if tag == "periodic-test" and len(element.parts) == 11:
            found = _combined(element, self._perfect_test(element, scope, depth + 1))
        else:
            found = _combined(element, [self.of(each, scope, depth + 1) for each in _arguments(element)])
        if len(found.text) > ex.MAX_LENGTH:
            raise element.error("this expression is too long.", "Give its parts names, as parameters.")
        return found

    def constant(self, element: Element, scope: tuple[str, ...], depth: int = 0) -> str:
        if (found := self.of(element, scope, depth)).course:
            raise element.error(*_MISUSED_TIME)
        return found.text

    def value(self, text: str, element: Element) -> float:
        with placed(element.error):
            for name in list(self.parameters)[len(self._values) :]:
                self._values[name] = ex.evaluate(ex.parse(self.parameters[name][0]), self._values)
            return ex.evaluate(ex.parse(text), self._values)

    def _perfect_test(self, element: Element, scope: tuple[str, ...], depth: int) -> list[Quantity]:
        """The 5 arguments that say the same as its 11: failures are found as it ends.

        The others are read apart, so that none is left as a parameter to be set in vain.
        """
        parts, apart = element.parts, Quantities(self._model)
        rate, in_test, *_, harm, length, runs, finds, botched = (
            apart.value(apart.constant(each, scope, depth), each) for each in parts[:10]
        )
        if (harm, finds, botched) != (0, 1, 0) or length < 0 or (length and not (runs and in_test == rate)):
            raise element.error(*_IMPERFECT_TEST)
        failure, repair, every, first, lasts, time = (self.of(parts[at], scope, depth) for at in (0, 2, 3, 4, 6, 10))
        return [failure, repair, every, Quantity(f"{first.text} + {enclosed(lasts.text)}"), time]

    def _parameter(self, definition: Definition, depth: int) -> Quantity:
        if definition in self._open:
            circle = " -> ".join(each.name for each in (*self._open[self._open.index(definition) :], definition))
            raise definition.element.error(f"{definition.name} is defined by itself: {circle}.", "Break the circle.")
        if definition not in self.read:
            self._note_unit(definition.element)
            self._open.append(definition)
            found = self.of(definition.element.exactly(1)[0], definition.scope, depth)
            self._open.pop()
            if not found.course:
                name = self._fresh_name(definition.name)
                self.parameters[name], found = (found.text, definition.element), Quantity(name)
            self.read[definition] = found
        return self.read[definition]

    def _fresh_name(self, stated: str) -> str:
        name = "".join(each if ex.is_name(f"_{each}") else "_" for each in stated)
        name = name if ex.is_name(name) else f"_{name}"
        choices = (f"{name}_{number}" if number > 1 else name for number in count(1))
        return next(each for each in choices if each not in self.parameters and each not in ex.FUNCTIONS)

    def _note_unit(self, element: Element) -> None:
        if element.attributes.get("unit", "hours") not in ("hours", "hours-1", "bool", "int", "float", "demands"):
            self.other_units.append(element)


def _number(element: Element) -> str:
    if element.tag == "bool":
        return str(int(element.flag()))
    if not (_NUMBER.fullmatch(text := element["value"]) and math.isfinite(float(text))):
        raise element.error(f"{shorten(text)} is not a number.", "Write it as in 0.002 or 2e-3, with a point.")
    return repr(float(text) + 0.0).removesuffix(".0")


def _arguments(element: Element) -> list[Element]:
    tag, parts = element.tag, element.parts
    if tag in _LAWS or tag in _FORMS:
        return element.exactly(*(_LAWS.get(tag) or _FORMS[tag]))
    if tag not in (*_OF_ANY_NUMBER, "histogram"):
        remedy = "Use numbers, parameters and arithmetic, or exponential, GLM, Weibull or periodic-test."
        raise element.error(f"<{shorten(tag)}> is not read.", remedy)
    if len(parts) <= (tag == "histogram"):
        raise element.error(f"<{tag}> has too few arguments.", "Add them.")
    return [parts[0], *(each for own in parts[1:] for each in own.exactly(2))] if tag == "histogram" else parts


def _combined(element: Element, arguments: list[Quantity]) -> Quantity:
    tag, texts = element.tag, [enclosed(each.text) for each in arguments]
    timed = [index for index, each in enumerate(arguments) if each.course]
    if tag in _LAWS and timed == [len(texts) - 1] and arguments[-1].course == _TIME:
        return Quantity("1", Course(tag, tuple(texts[:-1]), texts[-1]))
    if tag in _AT_A_FIXED_TIME and not timed:
        return Quantity(_AT_A_FIXED_TIME[tag].format(*texts))
    if tag in _LAWS or (timed and not (timed == [0] if tag == "div" else tag == "mul" and len(timed) == 1)):
        raise element.error(*_MISUSED_TIME)
    if tag == "histogram":
        bins = zip(pairwise([texts[0], *texts[1::2]]), texts[2::2], strict=True)
        weighted = " + ".join(f"({low} + {high}) / 2 * {weight}" for (low, high), weight in bins)
        return Quantity(f"({weighted}) / ({' + '.join(texts[2::2])})")
    text = _FORMS[tag][len(texts)].format(*texts) if tag in _FORMS else _OF_ANY_NUMBER[tag](texts)
    return Quantity(product(*texts) if tag == "mul" else text, arguments[timed[0]].course if timed else None)
