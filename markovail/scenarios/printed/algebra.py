"""Parses one printed equation, and multiplies it out into terms that each have at most one state."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import cast

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from markovail.errors import InputError, placed
from markovail.scenarios import expressions as ex
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.printed.excerpts import Excerpt, Traced
from markovail.scenarios.printed.indices import Indices, values
from markovail.scenarios.printed.names import WORD, Names
from markovail.scenarios.printed.statements import REMOVE

_GRAMMAR = rf"""
    equation: sum "=" sum
    sum: SIGN* product (SIGN+ product)*
    product: _factor ((TIMES SIGN? | OVER)? _factor)*
    _factor: _atom | power | SERIES
    power: _atom _RAISED SIGN? _atom
    _atom: NUMBER | WORD | DERIVATIVE | call | bracket
    call: FUNCTION bracket
    bracket: "(" sum ")" | "[" sum "]" | "{{" sum "}}"

    SIGN: "+" | "-"
    TIMES: "*"
    OVER: "/"
    _RAISED: "^" | "**"
    DERIVATIVE: "∂"
    SERIES: /∑_\{{[a-z]\|[^{{}}]*\}}/
    FUNCTION.2: /(exp|sqrt|log|ln)(?=\s*\()/
    NUMBER: /(\d+(\.\d+)?|\.\d+)([eE][-+]?\d+)?/
    WORD: /{WORD}/
    %ignore /\s+/
"""
_MOST_STEPS = 500_000
_LONGEST_ABBREVIATION = 2000  # characters, when written out

_LINEAR = "Each term must be one state's probability times a rate. Check for a lost sign."
_STRAY = "Put * before it if it is a factor. Remove it if it numbers the equation or the page."
SOLVED = "Give each state's equation as it was set up: in dP/dt, or as a balance of the flows in and out."


@dataclass(frozen=True)
class Term:
    """`factors` are texts, and a divisor starts with `/`. `order` counts the derivatives taken of the state."""

    factors: tuple[str, ...] = ()
    state: str | None = None
    order: int = 0
    sign: int = 1
    printed: Excerpt | None = None

    def __neg__(self) -> Term:
        return replace(self, sign=-self.sign)

    @property
    def is_rate(self) -> bool:
        return self.state is None and not self.order

    def __str__(self) -> str:
        parts = [*self.factors, *filter(None, [self.state])]
        text = "".join(part if part.startswith("/") else f"*{part}" for part in ["1", *parts])
        return "-" * (self.sign < 0) + text[1:].removeprefix("1*")


def text_of(terms: Sequence[Term]) -> str:
    """The sum, as a scenario's expressions are written."""
    first, *rest = list(map(str, terms)) or ["0"]
    return first + "".join(f" - {each[1:]}" if each.startswith("-") else f" + {each}" for each in rest)


@dataclass(frozen=True)
class Side:
    """One side of a parsed equation, with the values that its indices have."""

    text: Traced
    tree: Tree[Token]
    indices: Indices


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="equation", parser="lalr", lexer="basic", propagate_positions=True)


def parse(text: Traced) -> tuple[Side, Side]:
    """The left and the right side."""
    if max(accumulate((each in "([{") - (each in ")]}") for each in text.text)) > ex.MAX_DEPTH:
        raise text.error(f"brackets nest more than {ex.MAX_DEPTH} deep.", "Name the parts, as in A1 = ...")
    try:
        left, right = cast("list[Tree[Token]]", _parser().parse(text.text).children)
    except UnexpectedInput as error:
        raise _syntax_error(text, error) from None
    return Side(text, left, {}), Side(text, right, {})


def _syntax_error(text: Traced, error: UnexpectedInput) -> InputError:
    is_cut_short = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    start = len(text.text.rstrip()) - 1 if is_cut_short else error.pos_in_stream or 0
    found = re.compile(r"\\?\w+|.").match(text.text, start)
    place = text.excerpt(start, found.end() if found else None)
    if sum(map(text.text.count, "([{")) != sum(map(text.text.count, ")]}")):
        return place.error(f"the brackets in {shorten(text.excerpt().text)} do not pair up.", "Add the missing one.")
    if is_cut_short:
        return place.error(f"the equation breaks off after {shorten(place.text)}.", "Add the rest of it.")
    remedy = {"∑": "Give its limits, as in \\sum_{i=1}^{4}.", "…": "Write every term."}.get(text.text[start], REMOVE)
    return place.error(f"{shorten(place.text)} cannot be read in {shorten(text.excerpt().text)}.", remedy)


class Algebra:
    """While it `is_searching` for the states, any unknown name passes for one."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.abbreviations: dict[str, Side] = {}
        self.used: set[str] = set()
        self.is_searching = True
        self._steps = 0
        self._open: list[str] = []

    def terms(self, side: Side) -> list[Term]:
        return [term for term in self._sum(side, side.tree) if "0" not in term.factors]

    def _sum(self, side: Side, tree: Tree[Token]) -> list[Term]:
        terms, sign = [], 1
        for child in tree.children:
            if isinstance(child, Token):
                sign *= -1 if child == "-" else 1
                continue
            with placed(side.text.error, *_span(child)):
                product = self._product(side, child.children)
            if sum(not each.order for each in product) == 1:  # otherwise each keeps the place of its own state
                product = [replace(each, printed=side.text.excerpt(*_span(child))) for each in product]
            terms += [each if sign > 0 else -each for each in product]
            sign = 1
        return terms

    def _product(self, side: Side, parts: Sequence[Token | Tree[Token]]) -> list[Term]:
        terms, before, divisor = [Term()], None, None
        for place, part in enumerate(parts):
            kind = part.type if isinstance(part, Token) else None
            if kind in ("TIMES", "OVER", "SIGN"):
                terms, before, divisor = [-each if part == "-" else each for each in terms], kind, None
                continue
            if kind == before == "NUMBER":
                raise InputError(f"{parts[place - 1]} and {part} have no sign between them.", "Put * or + there.")
            is_series = kind == "SERIES"
            for factor in (
                [self._series(side, str(part), parts[place + 1 :])] if is_series else self._factors(side, part)
            ):
                if before == "OVER":
                    divisor = self._rate(factor)
                    factor = [Term((f"/{divisor}",))]
                elif divisor and all(each.is_rate for each in factor):
                    remedy = "Put brackets round all that divides, or * after it."
                    raise InputError(f"{text_of(factor)} could stand above or below the line.", remedy)
                elif place == len(parts) - 1 and before != "TIMES" and _is_stray(factor, terms):
                    raise InputError(f"{text_of(factor)} follows a state with no sign between them.", _STRAY)
                terms, before = [self._times(one, other) for one in terms for other in factor], kind
            if is_series:
                break
        return terms

    def _series(self, side: Side, sign: str, body: Sequence[Token | Tree[Token]]) -> list[Term]:
        """A sum runs over the rest of its product."""
        index, _, listed = sign[3:-1].partition("|")
        if not body:
            raise InputError("nothing follows the sum sign.", "Add what is summed.")
        sides = (replace(side, indices={**side.indices, index: each}) for each in values(listed, side.indices))
        return _gathered([term for each in sides for term in self._product(each, body)])

    def _factors(self, side: Side, part: Token | Tree[Token]) -> list[list[Term]]:
        if isinstance(part, Token):
            if part.type == "WORD":
                return list(self._symbols(side, part))
            return [[Term(order=1) if part.type == "DERIVATIVE" else Term(() if part == "1" else (str(part),))]]
        if part.data == "bracket":
            return [_gathered(self._sum(side, part.children[0]))]  # type: ignore[arg-type]
        first, *sign, last = part.children
        inner, *after = self._factors(side, last)
        if part.data == "call":
            return [[Term((f"{first}({self._rate(inner)})",))]]
        *before, base = self._factors(side, first)
        exponent = self._rate([-each if sign == ["-"] else each for each in inner])
        return [*before, [Term((f"{self._rate(base)}**{exponent}",))], *after]

    def _symbols(self, side: Side, word: Token) -> Iterator[list[Term]]:
        offset = _span(word)[0]
        with placed(side.text.error, *_span(word)):
            symbols = self.names.cut(word, side.indices, may_be_new=self.is_searching)
            for symbol in symbols:
                is_last = symbol is symbols[-1]
                if symbol.kind in ("state", "unknown"):
                    place = side.text.excerpt(offset + symbol.start, offset + (len(word) if is_last else symbol.end))
                    yield [Term((), symbol.name, symbol.primes, printed=place)]
                elif symbol.primes or (is_last and symbol.kind == "parameter" and re.search(r"\(\s*t", word)):
                    raise InputError(f"{symbol.name} changes with time here.", "Give equations with constant rates.")
                elif symbol.kind == "abbreviation":
                    yield self._written_out(symbol.name)
                else:
                    yield [Term(() if symbol.name == "1" else (symbol.name,))]

    def _written_out(self, name: str) -> list[Term]:
        side = self.abbreviations[name]
        if name in self._open or len(self._open) > ex.MAX_DEPTH // 4:
            raise side.text.error(f"{name} is defined by itself, or in too many steps.", SOLVED)
        self._open.append(name)
        terms = _gathered(self._sum(side, side.tree))
        self.used.add(self._open.pop())
        if state := next((each.state for each in terms if each.state), None):
            cause = f"{name} is given in terms of {state}, which is no parameter."
            raise side.text.error(cause, f"Define it if it is a rate. {SOLVED}")
        if len(text_of(terms)) > _LONGEST_ABBREVIATION:
            raise side.text.error(f"{name} is too long when written out.", "Make it a parameter.")
        return terms

    def _rate(self, terms: Sequence[Term]) -> str:
        """As one factor, for a place where no state may stand."""
        text = text_of(terms)
        if not self.is_searching and not all(each.is_rate for each in terms):
            raise InputError(f"the equation is not linear in {shorten(text)}.", _LINEAR)
        return text if re.fullmatch(r"[\w.]+|\([^()]*\)", text) else f"({text})"

    def _times(self, one: Term, other: Term) -> Term:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise InputError("the equations have too many terms.", "Merge states that behave alike.")
        if one.state and other.state and not self.is_searching:
            raise InputError(f"{one.state} times {other.state} is not linear in the states.", _LINEAR)
        holder = other if other.state else one
        order, sign = one.order + other.order, one.sign * other.sign
        return Term(one.factors + other.factors, holder.state, order, sign, holder.printed)


def _is_stray(factor: Sequence[Term], before: Sequence[Term]) -> bool:
    return not any(map(str.isalpha, text_of(factor))) and any(each.state for each in before)


def _gathered(terms: list[Term]) -> list[Term]:
    """With the terms that have no state in one bracket, so that (a + b)P0 stays one term."""
    rates = [each for each in terms if each.is_rate]
    if len(rates) < 2:
        return terms
    return [Term((f"({text_of(rates)})",)), *(each for each in terms if not each.is_rate)]


def _span(part: Token | Tree[Token]) -> tuple[int, int]:
    place = part if isinstance(part, Token) else part.meta
    return place.start_pos or 0, place.end_pos or 0
