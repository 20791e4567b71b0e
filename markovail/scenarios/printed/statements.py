"""Cuts a printed text into equations, lists of indices, initial conditions and words. Lines may break anywhere."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from markovail.errors import InputError
from markovail.scenarios.expressions.parser import comma_error
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.printed.excerpts import Excerpt, Traced
from markovail.scenarios.printed.indices import INDEX, LIMIT, VALUES
from markovail.scenarios.printed.names import SUBSCRIPT, WORD, Names, spelt
from markovail.scenarios.printed.typography import GREEK, plain, without_comments

REMOVE = "Correct it. If it is no part of the equations, remove it or start its line with %."

_NAME = rf"[^\W\d_](?:{SUBSCRIPT}|\w| (?=[\d_]))*+"
_NUMBER = r"(?:…[-_.… ]{0,9}+)?(?:Eqn?\.? *|#)?\( *(?:[1-9]\d*(?:[-.]\d+)*[a-z]?|[A-Z]\.\d+|[iv]|[ivx]{2,5}) *\)"
_BARE_NUMBER = r"(?<=[\w)}'.,])(?:(?:\t|  |(?<=\(t\)))[ \t]*+([1-9][\d.]*)|[ \t]++\[([1-9][\d.]*)\])[ \t]*$"
_DT = r"d *t(?![a-z])"
_OPERAND = rf"\(? *{_NAME} *(?:\( *t *\))? *\)?"
_LINKS = "where|when|whenever|for|with|and|if|also|similarly|respectively|thus|hence|then|here|let|i\\.e"
_LIST = (
    rf"(?:\(\s*)?(?i:(?:{_LINKS})\s+)*(?<![\w}}'/])(?:({INDEX}|N) *[=∈] *\(?({VALUES})"
    rf"|(\d+) *(<=|[≤<]) *({INDEX}) *(<=|[≤<]) *({LIMIT})"
    rf"|\(?({INDEX}(?: *, *{INDEX})+)\)? *[=∈] *\(?((?:\([\d, ]+\)[,\s]*(?:and +)?)+))(?: *\))*"
)
_CLAUSE = r"(?:(?!\(t\)(?! *= *[01]\b))[^\n,;+∂'])*+(?![^\n,;])"
_CASE = rf"[\s{{(]*[01][\s,]+(?:if|for|when|otherwise|{INDEX} *[=≠>≥]).*"
_START = rf"{_NAME} *\( *0 *\) *=|(?<![\w/])t *= *0(?![\w.]\d)|(?m:^) *[Pp][\w{{}}]+ *\(t\) *=(?={_CASE})"
_INITIAL = rf"(?:{_START}){_CLAUSE}(?:[,;]{_CLAUSE})*(?:\s*(?:if|for|when) {INDEX} *= *0)?(?:{_CASE})*"
_OTHER_KINDS = {
    r"∫|\\int": "an integral",
    r"\( *s *\)": "a Laplace transform",
    r"\( *t *\+": "a step in time",
    r"\( *[xyz] *, *t *\)": "a supplementary variable",
}


class Family(NamedTuple):
    """Lists that stand together: each an index, and the text of its values."""

    lists: list[tuple[str, str]]
    printed: Excerpt


class Statements(NamedTuple):
    """Each of `equations` has one equals sign. In them ∂ is d/dt, and a sum is `∑_{i|1…4}`."""

    equations: list[Traced]
    families: list[Family]
    conditions: list[Traced]
    words: list[Excerpt]


def split(source: Traced, names: Names) -> Statements:
    text = without_comments(source).sub(_BARE_NUMBER, " (", 1, 2, ")")
    text = plain(text.sub(r"\\q?quad|(?<!\\)&|\t", "\n"))  # each may part two equations
    text = text.sub(r"[⎧-⎭ ]{2,}|[⎧-⎭]", " ").sub(r"\s*\n\s*", "\n")
    text = text.sub(r"[-_.…]{3,}|\.\.", "…")  # as lead to an equation's number
    if found := re.search(r"\w{200}", text.text):
        raise text.excerpt(*found.span()).error(f"{shorten(found[0])} has no sign in it.", REMOVE)
    text = text.sub(r"^ *\{ *$([^=]*=[\s\S]*?)^ *\} *$", 1)  # braces round whole equations
    text = _without_numbers(text.sub(r"(?<=\()\n|\n(?=[),])", " ")).sub(r"(?<==)\n(?![=¶])|(?<!=)\n(?==)", " ")
    text = _with_derivatives(_with_sums(text))
    conditions = [text.part(*found.span()) for found in re.finditer(_INITIAL, text.text)]
    text = text.sub(_INITIAL, ";")
    lists = [(list(_lists(found)), text.excerpt(*found.span())) for found in re.finditer(_LIST, text.text)]
    text, words = _without_words(text.sub(_LIST, ";"), names)
    for pattern, kind in _OTHER_KINDS.items():
        if found := re.search(pattern, text.text):
            remedy = "Give the equations in dP/dt, or the balance equations, with constant rates."
            raise text.excerpt(*found.span()).error(f"this has {kind}, which is not read.", remedy)
    if found := re.search(r"(?<![\w{,])\d+,\d+(?![^{]*\})", text.text):
        raise text.excerpt(*found.span()).error(*comma_error(found[0]).args[:2])
    text = text.sub(r"([-+=])[ ¶]*\n[\s¶]*\1", 1).sub(r"(?<=[\w})])\.(?=[^\W\d_]|\()", "*")
    ends = [found.start() for found in re.finditer(rf"{SUBSCRIPT}|([,;:]|\.(?!\d))", text.text) if found[1]]
    clauses = (text.part(start + 1, end) for start, end in pairwise([-1, *ends, len(text.text)]))
    equations = [each for clause in clauses if clause.text.strip(" \n¶(){}…") for each in _equations(clause, names)]
    return Statements(equations, _families(lists, equations), conditions, words)


def _without_numbers(text: Traced) -> Traced:
    """An equation's number becomes ¶ at the end of a line, where the equation may yet go on, and otherwise `;`."""
    text = text.sub(r"\\tag\*?\s*\{[^{}]*\}", "¶\n").sub(r"^ *[1-9]\d?[.)] +(?=.*=)")
    text = text.sub(rf"(^|[^*/^=(_\s])(?<!exp|log)(?<!sqrt) *{_NUMBER}[ .,]*$", 1, "¶")
    text = text.sub(rf"([\w)}}'¶.,]\s*+)(?<!exp|log)(?<!sqrt){_NUMBER}(?= *[-+])", 1, "¶")
    return text.sub(rf"(\A\s*|[\w)}}'¶.,]\s*+)(?<!exp|log)(?<!sqrt){_NUMBER}(?= *[^+*/^)\s])", 1, ";")


def _with_sums(text: Traced) -> Traced:
    lower, upper = r"[_ ]*[{(]? *([a-z]) *[=∈] *", r"\^ *(?:[{(] *([^{}()\n]+?) *[})]|(\d+|\w))"
    first = r"([-+\w]+) *[})]?"
    text = text.sub(rf"∑\s*{lower}{first}\s*{upper}", "∑_{", 1, "|", 2, "…", 3, 4, "} ")
    text = text.sub(rf"∑\s*{upper}{lower}{first}", "∑_{", 3, "|", 4, "…", 1, 2, "} ")
    text = text.sub(rf"∑\s*_[{{(] *([a-z]) *[=∈] *\(?({VALUES})\)? *[}})]", "∑_{", 1, "|", 2, "} ")
    # A PDF gives the two limits one after the other, in either order.
    text = text.sub(r"∑\s*(\d+|[nN])\s*([a-z]) *= *(\d+)", "∑_{", 2, "|", 3, "…", 1, "} ")
    return text.sub(r"∑\s*([a-z]) *= *(\d+)\s+(\d+|[nN])", "∑_{", 1, "|", 2, "…", 3, "} ")


def _with_derivatives(text: Traced) -> Traced:
    text = text.sub(rf"\(\( *d *\)/\( *{_DT} *\)\)|(?<!\w)d\s*(?:/\s*|\s){_DT}", "∂")
    text = text.sub(rf"\(\( *d *({_OPERAND}) *\)/\( *{_DT} *\)\)", "(∂", 1, ")")
    text = text.sub(rf"(?<!\w)d *({_OPERAND})\s*(?:/\s*|(?<=[\s)]))(?:{_DT}|\({_DT}\))", "∂", 1)
    text = text.sub(rf"^ *({_NAME}) *:(?=[^=\n]*[-+*][^=\n]*$)", 1, "'=")  # as under `derivatives`
    # What a PDF leaves of P_{i+1}(t), of a raised stroke for a prime, and of 10^{-5}.
    text = text.sub(r"(?<=[\w}])/(?= ?\(t\))", "'")
    text = text.sub(rf"(?<=[Ppπ])({INDEX} ?[-+] ?\d+)(?= *'? *\( *t *\))", "_{", 1, "}")
    return text.sub(r"(\d *\* *10)(-\d+)", 1, "^{", 2, "}")


def _lists(found: re.Match[str]) -> Iterator[tuple[str, str]]:
    index, values, first, above, between, below, last, indices, tuples = found.groups()
    if index:
        yield index, values
    elif between:
        yield between, f"{first}{'+1' * (above == '<')}…{last}{'-1' * (below == '<')}"
    else:
        for each in re.findall(r"\(([^()]*)\)", tuples):
            yield from zip(re.findall(INDEX, indices), each.split(","), strict=False)


def _families(lists: list[tuple[list[tuple[str, str]], Excerpt]], equations: list[Traced]) -> list[Family]:
    starts = [each.excerpt().start for each in equations]
    families: list[Family] = []
    for pairs, place in lists:
        if families and not any(families[-1].printed.end <= start < place.start for start in starts):
            earlier, first = families.pop()
            pairs, place = earlier + pairs, Excerpt(place.file, place.source, first.start, place.end)
        families.append(Family(pairs, place))
    return families


def _without_words(text: Traced, names: Names) -> tuple[Traced, list[Excerpt]]:
    """Two words in a row are no product, since a term has only one state. The sentences that they are in are listed."""
    known = "|".join(map(re.escape, [*names.kinds, *GREEK.values(), "exp", "log", "sqrt"]))
    word = rf"\b(?!(?:{known}){INDEX}?\b)(?:[A-Z]?[a-z]{{2,}}|[A-Z]{{4,}})\b(?![_']| ?\(t\))"
    link = rf"\b(?!(?:{known})\b)(?i:{_LINKS}|at|in)\b"
    phrase = rf"(?:{word}|{link})(?:[ ,-]+(?:{word}|{link}|a\b))+"
    line = rf"^(?! *-)(?=[^=+\n]*$)(?=.*(?:{phrase}|\b(?i:page|fig|figure|table|vol)\b)).*"
    label = r"^ *[A-Z][a-z]{2,}[^=+:;\n]*:"
    page = r"(?:(?<=¶\n)|(?<=\(t\)\n))[1-9]\d+$"
    words = []
    for pattern, replacement in ((page, ""), (line, ""), (label, ";"), (phrase, ";")):
        words += [text.excerpt(*found.span()) for found in re.finditer(pattern, text.text, re.MULTILINE)]
        text = text.sub(pattern, replacement)
    return text.sub(link, ";"), words


def _equations(clause: Traced, names: Names) -> Iterator[Traced]:
    """Between two equals signs, one of the line breaks ends an equation."""
    signs = [found.start() for found in re.finditer("=", clause.text)]
    if not signs:
        raise clause.error(f"{shorten(clause.excerpt().text)} is part of no equation.", REMOVE)
    cuts = [start + _end_of_equation(clause.part(start, end), names) for start, end in pairwise(signs)]
    for start, end in pairwise([0, *cuts, len(clause.text)]):
        yield clause.part(start, end).sub(r"[\n¶]", " ").sub(r"…\s*\Z")


def _end_of_equation(between: Traced, names: Names) -> int:
    text = between.text
    breaks = [
        found
        for found in re.finditer(r"(?<=[^-+*/^=(\[_\s¶])[ ¶]*[\n¶][\s¶]*+(?![+*/^)\]_']|\( *t *\)|\Z)", text)
        if sum(map(text[: found.start()].count, "([{")) == sum(map(text[: found.start()].count, ")]}"))
    ]
    unsigned = [each for each in breaks if text[each.end()] != "-"]
    for likeliest in (
        [each for each in unsigned if "¶" in each[0]],
        [each for each in unsigned if _ends_a_term(text[: each.start()], text[each.end() :], names)][:1],
        [each for each in breaks if "¶" in each[0] or text[: each.start()].strip("= \n") == "0"],
        unsigned,
        breaks,
    ):
        if len(likeliest) == 1:
            return likeliest[0].start()
    if breaks:
        raise between.excerpt(breaks[0].end()).error(
            "this line could go on with the equation above, or begin the next.", "End each equation with a semicolon."
        )
    cause = "there are two equals signs in one equation."
    raise between.excerpt(len(text) - 1).error(cause, "Start each equation on a new line, and close its brackets.")


def _ends_a_term(before: str, after: str, names: Names) -> bool:
    """Whether a state has come since the last sign, and its subscript is not still to come."""
    last = re.split(r"[-+=](?![^(]*\))", before)[-1]
    if last.rstrip()[-1:].isalpha() and after[0].isdigit() and not re.match(r"0\s*$", after):
        return False
    for word in re.finditer(WORD, last):
        try:
            symbols = names.cut(word[0], {}, may_be_new=True)
        except InputError:
            continue
        if any(each.kind == "unknown" and not is_rate(each.name) for each in symbols):
            return True
    return last.strip() == "0"


def is_rate(name: str) -> bool:
    """Whether an unknown name is more likely a rate than a state: Greek letters are, but for π."""
    return bool(
        re.match(rf"(?:{'|'.join(each for each in GREEK.values() if each != 'pi')})(?:.?$|[\dA-Z_])", spelt(name))
    )
