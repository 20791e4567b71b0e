"""When two rates are the same: not merely equal at the given parameters, unless one is written as a number."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Collection, Iterable
from decimal import Decimal

from markovail.audit.matching import ROUNDING, Diagram
from markovail.errors import InputError
from markovail.parametric.equations import NUMBER, Rate, System, from_sympy
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex

_LEAST_DIGITS = 3  # of a number that may pass for a rounded rate
_ROUNDED = 0.01  # the most that rounding or cutting to so many digits can change a number
_MOST_BRACKETS = 6  # multiplying out doubles the terms with each


def nudges(names: Iterable[str], seed: int, least: float, most: float) -> dict[str, float]:
    """An unrelated factor for each name, the same in every run."""
    draws = random.Random(seed)
    return {name: least * (most / least) ** draws.random() for name in names}


def free_parameters(scenario: Scenario) -> dict[str, frozenset[str]]:
    """For each parameter, those that it is defined from and that are not defined from others; else itself."""
    roots: dict[str, frozenset[str]] = {}
    for name in scenario.parameters:
        used = ex.names(scenario.definitions[name]) if name in scenario.definitions else ()
        roots[name] = frozenset().union(*(roots[each] for each in used)) or frozenset({name})
    return roots


class Equality:
    """Values and comparisons of rates, for one scenario and its plant's system."""

    def __init__(self, scenario: Scenario, plant: System) -> None:
        self._scenario = scenario
        self._roots = free_parameters(scenario)
        # Downwards, so that a probability stays one.
        self._factors = nudges(scenario.parameters, 1, 0.5, 0.95)
        self._values = functools.cache(self._parameters_with)
        self._parts = functools.cache(self._parts_with)
        rates = {rate for moves in plant.moves for rate in moves.values()}
        # To the plant, any other parameter is just a number.
        self._varied = frozenset().union(*map(self._depends_on, rates))
        self._endless = any(is_endless(self.value(rate)) for rate in rates)

    def value(self, rate: Rate, varied: frozenset[str] = frozenset()) -> float:
        """At the given parameters, but for those that are `varied`."""
        return math.fsum(self._parts(rate, varied))

    def same(self, written: Rate, right: Rate) -> bool:
        if written == right:
            return True
        if not self.same_value(written, right):
            return False
        gap = written - right
        one, other = (self._depends_on(side) & self._varied for side in gap.sides())
        if gap.has_number:
            return True
        # Where one side lacks parameters that the other has, it holds their values as numbers.
        return self._vanishes(gap, one & other if one <= other or other <= one else one | other)

    def same_value(self, written: Rate, right: Rate) -> bool:
        """Whether they are equal at the given parameters, or one is the other's endless decimal rounded."""
        if self._vanishes(written - right, frozenset()):
            return True
        gap, digits = abs(self.value(written - right)), _stated_digits(written)
        if digits is None or not is_endless(self.value(right)):
            return False
        return gap < 10.0 ** int(digits.as_tuple().exponent)

    def simplest(self, rate: Rate) -> Rate:
        """The rate, multiplied out and with defined parameters written out if terms then cancel."""
        import sympy

        expression = ex.parse(str(rate))
        defined = {
            name: self._scenario.definitions[name] for name in ex.names(expression) if self._roots[name] != {name}
        }
        if (
            not rate
            or sum(text.count("(") for text in (str(rate), *map(ex.to_text, defined.values()))) > _MOST_BRACKETS
        ):
            return rate
        spelt_out = ex.to_sympy(expression, {name: ex.to_sympy(each) for name, each in defined.items()})
        other = from_sympy(sympy.expand_mul(spelt_out))
        return other if len(other.terms) < len(rate.terms) else rate

    def diagram(self, system: System) -> Diagram:
        """The system in numbers, for matching."""
        point = functools.cache(lambda rate: complex(self.value(rate), self.value(rate, self._varied)))
        moves = [{target: point(rate) for target, rate in each.items()} for each in system.moves]
        plain = [any(not self._depends_on(rate) for rate in each.values()) for each in system.moves]
        slack = [(_ROUNDED if self._endless else ROUNDING) if is_plain else None for is_plain in plain]
        return Diagram(moves, [point(rate) for rate in system.exits], system.up, system.initial, slack)

    def _vanishes(self, rate: Rate, varied: frozenset[str]) -> bool:
        terms = self._parts(rate, varied)
        return abs(math.fsum(terms)) <= ROUNDING * math.fsum(map(abs, terms))

    def _depends_on(self, rate: Rate) -> frozenset[str]:
        return frozenset().union(*(self._roots[name] for name in rate.names()))

    def _parts_with(self, rate: Rate, varied: frozenset[str]) -> list[float]:
        try:
            return rate.parts(self._values(varied))
        except InputError:
            if not varied:
                raise
            return self._parts(rate, frozenset())  # it has no value there, as with sqrt(a - b)

    def _parameters_with(self, varied: Collection[str]) -> dict[str, float]:
        values: dict[str, float] = {}
        for name, value in self._scenario.parameters.items():
            if name in varied:
                values[name] = value * self._factors[name]
            elif self._roots[name].isdisjoint(varied):
                values[name] = value
            else:
                values[name] = ex.evaluate(self._scenario.definitions[name], values)
        return values


def is_endless(value: float) -> bool:
    """Whether anyone would have to round it to write it down, as with 1/24."""
    return abs(float(f"{value:.8g}") - value) > ROUNDING * abs(value)


def _stated_digits(rate: Rate) -> Decimal | None:
    """The plain number in a rate, if it has digits enough to be a rounded one."""
    digits = Decimal(repr(float(dict(rate.terms).get(NUMBER, 0)))).normalize()
    return digits if len(digits.as_tuple().digits) >= _LEAST_DIGITS else None
