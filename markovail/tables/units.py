"""A unit of time or of a rate, as a heading or a cell states it."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from markovail.tables.time_units import SECONDS, UNIT_OF_WORD

_LENGTHS = {word: Fraction(SECONDS[unit]) for word, unit in UNIT_OF_WORD.items()}
_LENGTHS |= dict.fromkeys(("a", "jahr", "an", "ano", "anos", "annee", "annees"), _LENGTHS["year"])
_LENGTHS |= dict.fromkeys(("month", "months", "mo", "mth", "mths", "monate", "mois", "meses"), _LENGTHS["year"] / 12)
_LENGTHS |= dict.fromkeys(("kh", "khr", "khrs", "khours"), 1000 * _LENGTHS["h"])
_MULTIPLES = {"thousand": 10**3, "thousands": 10**3, "k": 10**3, "million": 10**6, "millions": 10**6, "billion": 10**9}
SPELT_OUT = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h", "mh": "1e6 h", "mhr": "1e6 h"}
SPELT_OUT |= dict.fromkeys(("fpy", "afr", "pa", "annual", "annualized", "annualised"), "/year")
_IDLE_WORDS = {"in", "of", "x", "f", "failure", "failures", "repairs", "events", "occ", "operating", "calendar", "op"}


class Unit(NamedTuple):
    """One stands for `factor` of `base`; for a rate, `factor` per `base`. With no `base`, only a multiple is stated."""

    factor: Fraction = Fraction(1)
    base: str | None = None


def plain_text(text: str) -> str:
    """In lower case, without accents, and with powers of ten as in 1e-6."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: f"^{raised[0]}", re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))
    text = "".join(each for each in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(each))
    text = re.sub("[−–]", "-", text).replace("×", "x").replace("'", "").replace("’", "")
    return re.sub(r"(?<!\d)10 ?(?:(?:\^|\*\*) ?\+?(?=-?\d)|(?=-\d))", "1e", text)


def read_unit(text: str, *, rate: bool) -> Unit | None:
    """Such as `h`, `1000 h`, `per year`, `x10^-6 /h`, `per million hours` or `FIT`. None if it is not understood."""
    text = plain_text(text).replace("(s)", "").replace("p.a", "pa")
    text = re.sub(r"[^\W\d_]+", lambda word: SPELT_OUT.get(word[0], word[0]), text)
    text = re.sub(r"(?<![\d.,])10([3-9])(?![\d.,])", r"1e\1", text)  # a CSV flattens the raised 6 of 10⁶
    text = re.sub(r"(?<=\d)[ ,.](?=000(?!\d))", "", text)
    text, inverted = re.subn(r"(?<=[a-z]{2})\^?-1(?!\d)|(?<=[a-df-z])\^?-1(?!\d)", "", text)
    text = re.sub(r"(?<![a-z\d])(?:10)?e(?=[-+]?\d)", "1e", text)  # 10E6 is written for a million
    factor, length, below = Fraction(1), None, False
    for token in re.findall(r"\d+(?:\.\d+)?(?:e[-+]?\d{1,2})?|[^\W\d_]+|[/%]|[^\s()\[\],.:;*_·-]", text):
        if token in ("/", "per", "pro", "par", "por"):
            below = rate
        elif token[0].isdigit() or token in _MULTIPLES or token == "%":
            number = Fraction(1, 100) if token == "%" else Fraction(_MULTIPLES.get(token, token))
            if not number or (number < 1 and not rate):
                return None
            # Tables write both "x 10^6" and "x 10^-6" for a rate per million hours. Nobody means millions an hour.
            factor *= min(number, 1 / number) if rate else number
        elif token in _LENGTHS and length in (None, _LENGTHS[token]):
            length = _LENGTHS[token]
        elif token not in _IDLE_WORDS:
            return None
    if length is None:
        return None if below else Unit(factor)
    if bool(below or inverted) != rate and not (rate and factor < 1):
        return Unit(factor, _base(length)[0]) if rate and factor == 1 and length in SECONDS.values() else None
    base, multiple = _base(length)
    return Unit(factor / multiple if rate else factor * multiple, base)


def _base(length: Fraction) -> tuple[str, Fraction]:
    """The scenario's unit for this many seconds, and how many of it they are. Months and kilohours are in hours."""
    base = next((unit for unit, seconds in SECONDS.items() if seconds == length), "h")
    return base, length / SECONDS[base]
