"""Calendar dates as people spell them. The order of day and month is settled for a whole file, never cell by cell."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from typing import Literal, get_args

Order = Literal["dmy", "mdy", "ymd"]
Readings = dict[Order, date]

_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de|at|um|a)\b|[年月日년월일]")
_CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068, and 69 is 1969


def readings(text: str) -> Readings:
    """The date under each order that can apply. A spelling that leaves no doubt gives one date under all three."""
    text = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
    text = _FILLER.sub(" ", _WEEKDAY.sub("", unicodedata.normalize("NFC", text)))
    parts = [part for run in re.split(r"[\s,./'‐-―-]+", text) for part in re.findall(r"\d+|\D+", run)]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    found = {order: day for order in get_args(Order) if (day := _date(dict(zip(order, parts, strict=True))))}
    if len(found) == 1 and (len(parts[0]) == 4 or not all(part.isdecimal() for part in parts)):
        return dict.fromkeys(get_args(Order), *found.values())
    return found


def likely_orders(spellings: dict[str, Readings], possible: Collection[Order]) -> list[Order]:
    """Of the orders that fit every date, those that a person would believe and that differ from each other."""
    days = {order: [each[order] for each in spellings.values()] for order in possible}
    spans = {order: max(each) - min(each) for order, each in days.items()}
    if "ymd" in days and len(days) > 1 and spans["ymd"] >= min(spans[order] for order in days if order != "ymd"):
        del days["ymd"]  # read backwards, 04/03/25 and 28/03/25 would lie 24 years apart
    doubtful = [text for text, each in spellings.items() if len({each[order] for order in days}) > 1]
    if "dmy" in days and all(re.match(r"\d+\. ?\d+\.", text) for text in doubtful):
        days.pop("mdy", None)  # no country writes the month first with dots
    return list({tuple(each): order for order, each in reversed(days.items())}.values())[::-1]


def _date(parts: dict[str, str]) -> date | None:
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < _CENTURY_PIVOT else 1900
        return date(year, _month(parts["m"]), int(parts["d"]))
    except ValueError:
        return None


def _month(word: str) -> int:
    """The month's number, or 0."""
    if word.isdecimal():
        return int(word) if len(word) <= 2 else 0
    found = [number for number, names in enumerate(_MONTHS, 1) if len(word) >= 3 and f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else 0
