"""Splits an expression into numbers, names and signs."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Literal, NamedTuple

from markovail.errors import InputError

# Signs as word processors and typeset papers give them.
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑‒", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("÷∕⁄", "/") | {"[": "(", "]": ")"}
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWERED = str.maketrans(_RAISED, "0123456789-+")
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]{3})*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SIGN = re.compile(r"\*\*|[-+*/^(),%]")
_MAX_DIGITS = 100


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    spaced: bool
    """Whether a space comes before it."""


def is_name(text: str) -> bool:
    """Whether an expression can refer to this: a letter of any script or _, then letters, digits and _."""
    return text[:1].isidentifier() and all(map(_continues_name, text))


def split(text: str) -> list[Token]:
    """The tokens of `text`, closed by one of kind "end"."""
    text = re.sub(f"[{_RAISED}]+", lambda raised: "^" + raised[0].translate(_LOWERED), text)
    text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        token = _token_at(text, position)
        position += len(token.text)
        tokens.append(token)
    return [*tokens, Token("end", "", False)]


def shorten(text: str, most: int = 60) -> str:
    """Text from a file, cut to fit in a message."""
    text = " ".join(text[: 2 * most].split())
    return text if len(text) <= most else text[: most - 3] + "..."


def _token_at(text: str, start: int) -> Token:
    spaced = start > 0 and text[start - 1].isspace()
    if found := _NUMBER.match(text, start):
        _check_number(found[0])
        return Token("number", found[0], spaced)
    if found := _SIGN.match(text, start):
        return Token("sign", found[0], spaced)
    if not text[start].isidentifier():
        raise _stray(text[start])
    end = start + 1
    while end < len(text) and _continues_name(text[end]):
        end += 1
    return Token("name", text[start:end], spaced)


def _continues_name(character: str) -> bool:
    return ("_" + character).isidentifier() or character in _SUBSCRIPTS


def _check_number(text: str) -> None:
    if len(text) > _MAX_DIGITS:
        raise InputError(f"{shorten(text)} has too many digits.", f"Keep to {_MAX_DIGITS}.")
    digits, _, exponent = text.lower().partition("e")
    value = float(text)
    if math.isinf(value) or abs(int(exponent or 0)) > 400 or (value == 0 and float(digits) != 0):
        raise InputError(f"{text} is too extreme to compute with.", "Keep within 1e-100 to 1e100.")


def _stray(character: str) -> InputError:
    shown = character if character.isprintable() else f"U+{ord(character):04X}"
    remedy = "Use numbers, parameters, + - * / ** and round brackets."
    if character in "“”‘’„«»\"'":
        remedy = "Remove the quotation marks. Between thousands, write nothing: 10000."
    elif character == ":":
        remedy = "Write a duration as one number with its unit, such as 90 min."
    elif unicodedata.category(character) == "Sc":
        remedy = "Leave the currency out, and keep all money in the same one."
    return InputError(f"{shown} has no meaning in a number.", remedy)
