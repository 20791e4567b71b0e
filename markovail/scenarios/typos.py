"""What keyboards, word processors and habits do to YAML. Mended where the meaning is sure, and otherwise explained."""

from __future__ import annotations

import itertools
import re
import unicodedata
from typing import Any

from markovail.errors import InputError, Key
from markovail.scenarios.document import Remark
from markovail.scenarios.expressions.parser import comma_error
from markovail.scenarios.expressions.tokens import shorten

MAX_NAME = 200

_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_CURLY = re.compile("[“„”](.*)[”“]|[‘‚’](.*)[’‘]")
_FENCED = re.compile(r"\s*```[a-z]*(\n.*\n)```\s*", re.DOTALL)
_JSON_START = re.compile(r"\s*\{")


def tidy(text: str) -> str:
    """The text with plain spaces in place of tabs and look-alikes."""
    text = _INVISIBLE.sub("", _SPACES.sub(" ", text))
    if fenced := _FENCED.fullmatch(text):  # copied from a page of Markdown; the lines keep their numbers
        text = "\n" * text.count("\n", 0, fenced.start(1)) + fenced[1]
    if found := _CONTROL.search(text):
        raise InputError(
            f"the control character U+{ord(found[0]):04X} has no place in a scenario.",
            "Remove it, or save the file again as plain UTF-8 text.",
            line=text.count("\n", 0, found.start()) + 1,
        )
    if "\t" not in text:
        return text
    lines = text.split("\n")
    if not _JSON_START.match(text):
        _refuse_mixed_indentation(lines)
    return "\n".join(line.replace("\t", "  ") if line.strip() else "" for line in lines)


def _refuse_mixed_indentation(lines: list[str]) -> None:
    """Tabs alone nest as clearly as spaces alone. Together, the nesting depends on the width of a tab."""
    first_line: dict[str | None, int] = {}
    for number, line in enumerate(lines, 1):
        if (content := line.lstrip()) and not content.startswith("#"):
            indent = line[: len(line) - len(content)]
            # Spaces after tabs line a key up with the one after a dash.
            first_line.setdefault("space" if indent[:1] == " " else None, number)
            first_line.setdefault("tab" if "\t" in indent else None, number)
    if "tab" in first_line and "space" in first_line:
        raise InputError(
            "this line is indented with a tab, and others with spaces.",
            "Indent with spaces only.",
            line=first_line["tab"],
        )


def escape_look_alikes(text: str) -> str:
    """For text in double quotes: what `tidy` would change, as escapes that it leaves alone."""
    for pattern in (_SPACES, _INVISIBLE):
        text = pattern.sub(lambda found: f"\\u{ord(found[0]):04X}", text)
    return text


def unquote(text: str) -> str:
    """Text without the curly quotation marks that a word processor put in place of straight ones."""
    found = _CURLY.fullmatch(text)
    return text if not found or re.search("[“”„]", text[1:-1]) else text[1:-1]


def clean_name(text: str, key: Key, line: int | None = None) -> str:
    """A key or a name, trimmed. One that could not be shown on a line is refused."""
    name = str(text).strip()
    if not name:
        raise InputError("a name is missing.", "Give one.", key, line=line)
    if len(name) > MAX_NAME:
        raise InputError(f"the name {shorten(name)} is too long.", f"Keep to {MAX_NAME} characters.", key, line=line)
    if not name.isprintable() and any(unicodedata.category(each) in ("Cc", "Zl", "Zp") for each in name):
        raise InputError(f"the name {name!a} holds a control character.", "Remove it.", key, line=line)
    return name


def check_split_value(before: str, after: str, key: Key, line: int) -> None:
    """In {rate: 0,5} and {rate: max(a, b)}, YAML ends the value at the comma and takes the rest for a key."""
    if before.count("(") > before.count(")"):
        raise InputError("inside { }, a comma ends the value.", "Put the whole expression in quotes.", key, line=line)
    if before[-1:].isdigit() and after[:1].isdigit():
        error = comma_error(shorten(f"{before},{after}"))
        raise InputError(error.cause, error.remedy, key, line=line)


def check_commas(scalars: list[Any], key: Key) -> list[Remark]:
    """Refuse [0,5, 1,5] and [1,000], which YAML reads as four numbers and two. Remark on [10,20, 30]."""
    pairs = list(itertools.pairwise(scalars))
    tight = [
        right.start_mark.index == left.end_mark.index + 1 and left.value[-1:].isdigit() and right.value[:1].isdigit()
        for left, right in pairs
    ]
    mixed = not all(tight) and not any(map(all, itertools.pairwise(tight)))
    suspects = [
        (left, right)
        for left, right in itertools.compress(pairs, tight)
        if mixed or re.match(r"0\d", right.value) or ";" in right.value
    ]
    if not suspects:
        return []
    left, right = suspects[0]
    if len(suspects) == 1 and left.value != "0" and right.value[0] != "0" and _rising(scalars):
        return [(key, f"{shorten(f'{left.value},{right.value}')} was read as two numbers.")]
    error = comma_error(shorten(f"{left.value},{right.value}"))
    remedy = f"{error.remedy} If these are two numbers, put a space after the comma."
    raise InputError(error.cause, remedy, key, line=right.start_mark.line + 1)


def _rising(scalars: list[Any]) -> bool:
    try:
        return all(float(left.value) < float(right.value) for left, right in itertools.pairwise(scalars))
    except ValueError:
        return False


_ADVICE = (
    ("mapping values are not allowed", "Line this key up with its neighbours, and quote any text that holds ': '."),
    ("could not find expected ':'", "Write key: value, with a space after the colon."),
    ("flow mapping", "Close each { with }, put commas between entries, and quote text that holds [ ] { } or ': '."),
    ("flow sequence", "Close each [ with ], and put commas between items."),
    ("quoted scalar", "Close the quotation. Inside double quotes, write a backslash as \\\\."),
    ("cannot start any token", "Put the text in quotes."),
    ("alias", "Mark the original with &NAME before this, or quote text that starts with *."),
    ("block", "Line this key up with its neighbours, and look for a stray bracket or quote."),
)


def explain(error: Exception, text: str) -> InputError:
    """A YAML syntax error, with its line and the usual way out."""
    context, problem = (getattr(error, part, None) or "" for part in ("context", "problem"))
    marks = [mark for part in ("context_mark", "problem_mark") if (mark := getattr(error, part, None))]
    remedy = next((advice for sign, advice in _ADVICE if sign in f"{context} {problem}"), "Correct the YAML here.")
    if re.search(r"(?m)^ *(//|/\*)", text):
        remedy += " A comment starts with #, not with // or /*."
    cause = f"this is not valid YAML: {shorten(problem, 120) or 'it cannot be read'}."
    if not marks:
        return InputError(cause, remedy)
    opened, noticed = (min(mark.line, text.rstrip().count("\n")) + 1 for mark in (marks[0], marks[-1]))
    # An unclosed bracket or quote is noticed lines after the slip.
    if opened < noticed and "block" not in context:
        cause = f"{cause[:-1]} on line {noticed}, in what starts here."
        return InputError(cause, remedy, line=opened)
    return InputError(cause, remedy, line=noticed)
