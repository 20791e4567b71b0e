"""Chapman-Kolmogorov equations with rates as formulas over the parameters: a plant's own, or somebody's.

A rate is a sum of terms that add, cancel and print as in a hand-written equation.
"""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

from markovail.analytic import Chain
from markovail.analytic.solvers.mappings import arrivals_of
from markovail.analytic.symbolic.printing import formula_text
from markovail.scenarios import expressions as ex

MAX_EQUATIONS = 2000

NUMBER = ""
"""The product of no parameters, which a plain number multiplies."""

_ROUNDING = Fraction(1, 10**13)
_LONGEST_FRACTION = 10**6


@dataclass(frozen=True)
class Rate:
    """A sum of terms, each a number times a product such as `lam` or `c/mttr`. Like terms are collected."""

    terms: tuple[tuple[str, Fraction], ...] = ()

    @staticmethod
    def of(expression: ex.Expression | str) -> Rate:
        return _read(expression)

    @staticmethod
    def total(rates: Iterable[Rate]) -> Rate:
        """The sum. What is left of a term only through rounding in the 13th digit is dropped."""
        numbers: dict[str, list[Fraction]] = defaultdict(list)
        for rate in rates:
            for product, number in rate.terms:
                numbers[product].append(number)
        sums = ((product, _sum(numbers[product])) for product in sorted(numbers, key=_reading_order))
        return Rate(tuple((product, number) for product, number in sums if number))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __neg__(self) -> Rate:
        return Rate(tuple((product, -number) for product, number in self.terms))

    def __add__(self, other: Rate) -> Rate:
        return Rate.total((self, other))

    def __sub__(self, other: Rate) -> Rate:
        return self + -other

    @property
    def has_number(self) -> bool:
        """Whether one of its terms is a plain number."""
        return any(product == NUMBER for product, _ in self.terms)

    def parts(self, parameters: Mapping[str, float]) -> list[float]:
        """The value of each term."""
        return [float(number) * ex.evaluate(_parsed(product), parameters) for product, number in self.terms]

    def names(self) -> set[str]:
        return {name for product, _ in self.terms for name in ex.names(_parsed(product))}

    def sides(self) -> tuple[Rate, Rate]:
        """The terms that are added, and those that are taken away."""
        added, taken = (Rate(tuple(term for term in rate.terms if term[1] > 0)) for rate in (self, -self))
        return added, taken

    def __str__(self) -> str:
        added, taken = self.sides()
        return joined([*added._texts(), *(f"-{text}" for text in taken._texts())])

    def times(self, name: str) -> str:
        """This rate times a probability, as in `-(lam + mu)*P1`."""
        if self and not self.sides()[0]:
            return "-" + (-self).times(name)
        text = f"({self})" if len(self.terms) > 1 or "/" in str(self) else str(self)
        return name if text == "1" else f"{text}*{name}"

    def _texts(self) -> Iterator[str]:
        for product, number in self.terms:
            top, bottom = _digits(number)
            if product.startswith("1/"):
                text = top + product[1:]
            else:
                text = product if top == "1" and product else "*".join(filter(None, (top, product)))
            yield text if bottom == "1" else f"{text}/{bottom}"


def joined(terms: Iterable[str]) -> str:
    """Terms as a sum, in which those that start with a minus are subtracted."""
    first, *rest = list(terms) or ["0"]
    return first + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in rest)


def from_sympy(expression: Any) -> Rate:
    import sympy

    terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(expression))
    return Rate.total(
        Rate(((NUMBER if product == 1 else formula_text(product), Fraction(number.p, number.q)),))
        for number, product in terms
    )


@functools.lru_cache(maxsize=10_000)
def _read(expression: ex.Expression | str) -> Rate:
    return from_sympy(ex.to_sympy(ex.parse(expression) if isinstance(expression, str) else expression))


@functools.lru_cache(maxsize=10_000)
def _parsed(product: str) -> ex.Expression:
    return ex.parse(product or "1")


def _sum(numbers: list[Fraction]) -> Fraction:
    if len(numbers) == 1:
        return numbers[0]
    total = sum(numbers, Fraction(0))
    return total if abs(total) > _ROUNDING * max(map(abs, numbers)) else Fraction(0)


@functools.lru_cache(maxsize=10_000)
def _reading_order(product: str) -> tuple[bool, list[str]]:
    """Alphabetical, with lambda2 before lambda10 and a plain number last."""
    return product == NUMBER, [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", product)]


def _digits(number: Fraction) -> tuple[str, str]:
    """A numerator and a denominator. The denominator is 1 unless the decimal would never end."""
    decimal = repr(float(number)).removesuffix(".0")
    if Fraction(decimal) == number or max(number.numerator, number.denominator) > _LONGEST_FRACTION:
        return decimal, "1"
    return str(number.numerator), str(number.denominator)


@dataclass(frozen=True)
class System:
    """`moves[state][target]` is the rate at which `target`'s equation gains from `state`.

    `exits[state]` is the rate at which the state's own equation loses. It is their sum, unless the state leaks.
    """

    names: Sequence[str]
    moves: Sequence[dict[int, Rate]]
    exits: Sequence[Rate]
    up: Sequence[bool]
    initial: int

    @staticmethod
    def balanced(names: Sequence[str], moves: Sequence[dict[int, Rate]], up: Sequence[bool], initial: int) -> System:
        """The system in which no state leaks."""
        return System(names, moves, [Rate.total(each.values()) for each in moves], up, initial)

    @staticmethod
    def of(chain: Chain) -> System:
        """A plant's own equations. Each state's name says what it is."""
        moves: list[dict[int, Rate]] = [{} for _ in range(chain.size)]
        for edge in chain.edges():
            moves[edge.source][edge.target] = Rate.of(edge.formula)
        return System.balanced(chain.labels, moves, chain.up.tolist(), chain.initial)

    def __len__(self) -> int:
        return len(self.names)

    @functools.cached_property
    def arrivals(self) -> list[dict[int, Rate]]:
        """`arrivals[state][source]` is a rate."""
        return arrivals_of(self.moves)

    def terms(self, state: int) -> list[tuple[Rate, int]]:
        """The right-hand side of a state's dP/dt, as each coefficient with its state. The loss comes first."""
        loss = [(-self.exits[state], state)] if self.exits[state] else []
        return [*loss, *((rate, source) for source, rate in self.arrivals[state].items())]

    def right_side(self, state: int) -> str:
        return joined(rate.times(self.names[source]) for rate, source in self.terms(state))

    def as_claims(self, remarks: Sequence[str] = ()) -> str:
        """The equations as a scenario's `claims`, each with its remark as a comment above it."""
        lines = ["claims:", "  equations:", f"    initial: {_yaml_name(self.names[self.initial])}"]
        up = (_yaml_name(name) for name, up in zip(self.names, self.up, strict=True) if up)
        lines += [f"    up: [{', '.join(up)}]", "    derivatives:"]
        for state, name in enumerate(self.names):
            lines += [f"      # {remark}" for remark in remarks[state : state + 1]]
            lines.append(f"      {_yaml_name(name)}: {self.right_side(state)}")
        return "\n".join(lines) + "\n"

    def only(self, states: Collection[int]) -> System:
        """Without the other states and the terms that lead to them."""
        place = {state: index for index, state in enumerate(sorted(states))}
        moves = [{place[to]: rate for to, rate in self.moves[state].items() if to in place} for state in place]
        names, exits, up = ([column[state] for state in place] for column in (self.names, self.exits, self.up))
        return System(names, moves, exits, up, place[self.initial])  # type: ignore[arg-type]

    def lumped(self, classes: Sequence[int]) -> tuple[System, list[list[int]]]:
        """One state for each class of states that behave alike, and the members of each."""
        members: dict[int, list[int]] = defaultdict(list)
        for state, number in enumerate(classes):
            members[number].append(state)
        place = {number: index for index, number in enumerate(members)}
        firsts = [each[0] for each in members.values()]
        moves = []
        for state in firsts:
            rates: dict[int, list[Rate]] = defaultdict(list)
            for target, rate in self.moves[state].items():
                if classes[target] != classes[state]:
                    rates[place[classes[target]]].append(rate)
            moves.append({target: Rate.total(each) for target, each in rates.items()})
        names, up = [self.names[state] for state in firsts], [self.up[state] for state in firsts]
        return System.balanced(names, moves, up, place[classes[self.initial]]), list(members.values())


def _yaml_name(name: str) -> str:
    return f'"{name}"' if name.casefold() in ("null", "true", "false") else name


def fresh_names(taken: Collection[str]) -> Iterator[str]:
    """P0, P1 and so on, without those that are taken."""
    return (name for number in count() if (name := f"P{number}") not in taken)
