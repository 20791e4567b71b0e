"""Each state's dP/dt, from equations as they are printed. Whatever else the text holds is accounted for."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from markovail.errors import InputError, placed
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.printed import algebra, statements
from markovail.scenarios.printed.algebra import SOLVED, Algebra, Side, Term, text_of
from markovail.scenarios.printed.excerpts import Excerpt, Remark, Traced
from markovail.scenarios.printed.indices import MAX_VALUES, Indices, settings
from markovail.scenarios.printed.names import RUN, WORD, Names
from markovail.scenarios.printed.statements import Family, is_rate

_AVAILABILITY = re.compile(r"(?i:av?(?:ailability)?_?(?:ss?|sys|0)?|p_?up)")
_TOTAL = re.compile(r"\s*(?:1\s*=[^-*]*[+∑][^-*]*|[^-*∂']*[+∑][^-*∂']*=\s*1)\s*")


class Equation(NamedTuple):
    """The right-hand side of a state's dP/dt. `printed` is the equation that it was read from."""

    terms: Sequence[Term]
    printed: Excerpt


class Reading(NamedTuple):
    """`initial` and `up` are there if the text states them. `is_balance` if no equation has a derivative."""

    equations: Mapping[str, Equation]
    initial: str | None
    up: tuple[str, ...] | None
    is_balance: bool
    remarks: tuple[Remark, ...]


@functools.lru_cache(maxsize=8)  # a scenario is read again for each setting of its parameters
def read(source: str, file: str, parameters: tuple[str, ...], counts: tuple[tuple[str, str], ...]) -> Reading:
    """`counts` are the values of the parameters that an index may run up to, such as n."""
    names = Names(parameters)
    found = statements.split(Traced.of(source, file), names)
    remarks = [Remark(each, "words, not read", is_skipped=True) for each in found.words]
    totals = [each.excerpt() for each in found.equations if _TOTAL.fullmatch(each.text)]
    remarks += [Remark(each, "the probabilities add up to 1") for each in totals]
    parsed = [algebra.parse(each) for each in found.equations if not _TOTAL.fullmatch(each.text)]
    reader = Algebra(names)
    pairs = _without_abbreviations(list(_expanded(parsed, found.families, dict(counts), remarks)), reader)
    if not pairs:
        raise InputError("there is no equation for a state here.", SOLVED, file=file, line=1)

    # A first pass finds the states, so that the second can tell them from slips of the pen.
    searched = [[term for side in pair for term in reader.terms(side) if term.state] for pair in pairs]
    derived = [term.state or "" for terms in searched for term in terms if term.order]
    for (left, _), terms in zip(pairs, searched, strict=True):
        if derived and not any(term.order for term in terms):
            remedy = "Put back a lost prime, as in P1'(t). Give either the equations in time or the long-run ones."
            raise left.text.error("this equation has no derivative, though others do.", remedy)
    named = (term.state or "" for terms in searched for term in terms)
    names.add(derived or (state for state in named if not is_rate(state)), "state")
    reader.is_searching = False
    sides = dict.fromkeys((_moved_right(pair, reader), pair[0].text.excerpt()) for pair in pairs)
    printed = [Equation(*each) for each in sides]
    equations = _by_state(map(_differential, printed)) if derived else _balances(printed, totals)
    up = _up(reader, equations, remarks)
    initial = _initial(found.conditions, names, remarks)
    return Reading(equations, initial, up, not derived, tuple(remarks))


def _expanded(
    parsed: Sequence[tuple[Side, Side]], families: Sequence[Family], counts: Indices, remarks: list[Remark]
) -> Iterator[tuple[Side, Side]]:
    """Each equation, once for each setting of the indices that it has."""
    stated = Counter(index for family in families for index, _ in family.lists)
    lists = (each for family in families for each in family.lists)
    fixed = {**counts, **{index: text for index, text in lists if stated[index] == 1 and text.isdigit()}}
    starts = [left.text.excerpt().start for left, _ in parsed]

    def has_index(place: int, family: Family) -> bool:
        index = f"[{''.join(index for index, _ in family.lists)}]"
        return bool(re.search(rf"{index}(?![a-z])|{index}{{2}}", parsed[place][0].text.text))

    # Lists follow their equations, unless the first has none before it.
    lead = families and not any(
        start < families[0].printed.start and has_index(place, families[0]) for place, start in enumerate(starts)
    )
    rows: dict[Excerpt, list[Indices]] = {}
    for family in families:
        with placed(family.printed.error):
            rows[family.printed] = list(islice(settings(family.lists, fixed), MAX_VALUES + 1))
        shown = (", ".join(f"{name} = {row[name]}" for name in row if name in stated) for row in rows[family.printed])
        remarks.append(Remark(family.printed, shorten("; ".join(shown), 300)))
    count = 0
    for place, (left, right) in enumerate(parsed):
        beside = [each for each in families if (each.printed.start < starts[place]) == bool(lead)]
        own = beside[-1 if lead else 0] if beside else None
        for indices in rows[own.printed] if own and has_index(place, own) else [fixed]:
            if (count := count + 1) > 2 * MAX_VALUES:
                raise left.text.error("there are too many equations.", f"Keep to {MAX_VALUES:,}.")
            yield replace(left, indices=indices), replace(right, indices=indices)


def _without_abbreviations(pairs: list[tuple[Side, Side]], reader: Algebra) -> list[tuple[Side, Side]]:
    """An equation with one new name on its left, and no derivative, defines that name."""
    kept = dict(enumerate(pairs))
    words = {place: left.text.text.partition("=")[0].strip() for place, (left, _) in kept.items()}
    for place in sorted(words, key=lambda place: len(words[place])):  # A1 before A1P0
        right = kept[place][1]
        if not re.fullmatch(WORD, words[place]) or re.search("[∂']", right.text.text):
            continue
        with placed(right.text.error):
            symbol, *others = reader.names.cut(words[place], right.indices, may_be_new=True)
            if others:
                continue
            if symbol.kind == "parameter":
                raise InputError(f"{symbol.name} is a parameter.", "Give its value in the scenario, and not here.")
            if reader.abbreviations.setdefault(symbol.name, right).text is not right.text:
                raise InputError(f"{symbol.name} is defined twice.", "Keep one.")
        reader.names.add([symbol.name], "abbreviation")
        del kept[place]
    plainly = re.sub(r"[_{}]", "", ";".join(left.text.text for left, _ in kept.values()))
    for name in (each for pair in re.findall(r"∂[ (]*(\w+)|\b(\w+)'", plainly) for each in pair):
        if side := reader.abbreviations.get(name):
            raise side.text.error(f"{name} has two equations.", "Keep the one with its derivative.")
    return list(kept.values())


def _moved_right(pair: tuple[Side, Side], reader: Algebra) -> tuple[Term, ...]:
    terms = (*(-term for term in reader.terms(pair[0])), *reader.terms(pair[1]))
    for term in terms:
        if term.state is None:
            cause = f"{'d/dt' if term.order else shorten(text_of([term]).lstrip('-'))} multiplies no state."
            remedy = "Check for a lost symbol. In place of 1 - P0, write the sum of the other states."
            raise (term.printed or pair[0].text.excerpt()).error(f"the equation is not linear: {cause}", remedy)
    return terms


def _differential(equation: Equation) -> tuple[str, Equation]:
    own, *others = [term for term in equation.terms if term.order]
    if others or own.factors or own.order > 1:
        raise equation.printed.error("this is not an equation for one state's dP/dt.", SOLVED)
    terms = [term if own.sign < 0 else -term for term in equation.terms if not term.order]
    return own.state or "", Equation(terms, equation.printed)


def _by_state(equations: Iterator[tuple[str, Equation]]) -> dict[str, Equation]:
    found: dict[str, Equation] = {}
    for state, equation in equations:
        if (first := found.setdefault(state, equation)) is not equation:
            cause = f"{state} has two equations; the other is on line {first.printed.line}."
            raise equation.printed.error(cause, "Keep one, or correct the subscript.")
    return found


def _balances(equations: Sequence[Equation], totals: Sequence[Excerpt]) -> dict[str, Equation]:
    """A balance does not name its state. That is the one alone on its side, and no two equations have the same."""
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    states = list(dict.fromkeys(term.state or "" for each in equations for term in each.terms))
    _refuse_flows_between_pairs(equations, len(states))
    place = {state: index for index, state in enumerate(states)}
    misfits = np.full((len(equations), len(states) + len(equations)), 1e6)
    for row, equation in enumerate(equations):
        for term in equation.terms:
            beside = {each.state for each in equation.terms if each.sign == term.sign}
            misfit = 4 * (len(beside) > 1) + (term.sign > 0)
            misfits[row, place[term.state or ""]] = min(misfit, misfits[row, place[term.state or ""]])
    found = {}
    for row, column in zip(*linear_sum_assignment(misfits), strict=True):
        terms, printed = equations[row]
        if misfits[row, column] == 1e6:
            raise printed.error("each state in this equation has another for its balance.", "Keep one for each state.")
        own = [term for term in terms if term.state == states[column]]
        if not all(term.factors for term in own):
            raise printed.error(f"{states[column]} has neither a rate nor a derivative here.", SOLVED)
        found[states[column]] = Equation([term if own[0].sign < 0 else -term for term in terms], printed)
    if lacking := [state for state in states if state not in found]:
        if len(lacking) > 1 or not totals:
            first = next(term for each in equations for term in each.terms if term.state == lacking[-1])
            cause = f"{lacking[-1]} is neither a parameter nor a state with an equation."
            raise (first.printed or equations[0].printed).error(cause, "Give it an equation or a value, or correct it.")
        # One balance follows from the others, so papers give the total in its place.
        implied = [replace(-term, printed=totals[0]) for each in found.values() for term in each.terms]
        found[lacking[0]] = Equation(implied, totals[0])
    return found


def _refuse_flows_between_pairs(equations: Sequence[Equation], states: int) -> None:
    """Balances that all have two terms are those of a ring, in which each state has one way out."""
    rates = {(term.state, term.factors) for each in equations for term in each.terms}
    if 2 < states < len(rates) and len(equations) < states and all(len(each.terms) == 2 for each in equations):
        raise equations[0].printed.error("these balance the flows between pairs of states.", SOLVED)


def _up(reader: Algebra, states: Iterable[str], remarks: list[Remark]) -> tuple[str, ...] | None:
    """The states in A(t) = P0 + P1, or not in A(t) = 1 - P2. Each other definition is accounted for on the way."""
    up = None
    defined = {name: reader.terms(side) for name, side in reader.abbreviations.items()}
    for name, terms in defined.items():
        place, is_used = reader.abbreviations[name].text.excerpt(), name in reader.used
        texts = [str(term) for term in terms]
        if texts[:1] == ["1"] and set(texts[1:]) <= {f"-{state}" for state in states}:
            texts = [state for state in states if f"-{state}" not in texts]
        if _AVAILABILITY.fullmatch(name) and texts and set(texts) <= set(states):
            up = tuple(texts)
            remarks.append(Remark(place, f"up in {', '.join(up)}"))
        else:
            remarks.append(Remark(place, f"{name} = {text_of(terms)}{', not used' * (not is_used)}", not is_used))
    return up


def _initial(conditions: Sequence[Traced], names: Names, remarks: list[Remark]) -> str | None:
    initial = None
    for condition in conditions:
        starts = []
        for word, value in re.findall(rf"(?<!\w)({RUN})\s*\( *[0t] *\) *= *(\d*\.?\d+(?:/\d+)?)", condition.text):
            if value.strip("0.") and value not in ("1", "1.0"):
                raise condition.error("the equations start in more than one state.", "Start them in one.")
            with suppress(InputError):
                starts += [names.cut(word.split()[-1], {})[-1].name] if value.strip("0.") else []
        initial = initial or next(iter(starts), None)
        if set(starts) - {initial}:
            raise condition.error("the equations start in more than one state.", "Start them in one.")
        meaning = f"starts in {initial}" if starts else "initial conditions that name no state to start in"
        remarks.append(Remark(condition.excerpt(), meaning))
    return initial
