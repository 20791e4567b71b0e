"""Time zones, by name or offset, and the hours that a clock change skips or repeats."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from markovail.errors import InputError, suggest
from markovail.tables.table import quoted

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])(\d\d?)(?::?([0-5]\d))?(?: ?[\[(].*[\])]| [A-Z]{3,4})?")
# fmt: off
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}
# fmt: on
SHARED_NAMES = {"CST": -6, "IST": 5.5}  # each stands for several zones, which matters only beside another zone


@lru_cache(maxsize=1000)
def zone_in_cell(name: str) -> tzinfo:
    hours = (_ZONE_HOURS | SHARED_NAMES).get(name.upper().strip("()"))
    return named_zone(name.strip("[]()")) if hours is None else timezone(timedelta(hours=hours))


def named_zone(name: str) -> tzinfo:
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) < 24:
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    known = {zone.casefold(): zone for zone in sorted(available_timezones())}
    if name.casefold() not in known:
        raise InputError(f"{quoted(name)} is not a known time zone.", suggest(name, known.values()))
    return ZoneInfo(known[name.casefold()])


def refuse_clock_change(moment: datetime, cell: str) -> None:
    before, after = moment.utcoffset(), moment.replace(fold=1).utcoffset()
    if before is None or after is None or before == after:
        return
    if before < after:
        raise InputError(
            f"{quoted(cell)} never happened in {moment.tzinfo}: the clocks went forward.", "Check it, and --timezone."
        )
    raise InputError(
        f"{quoted(cell)} happened twice in {moment.tzinfo}: the clocks went back.",
        f"Add {moment:%z} to it for the first time, or {moment.replace(fold=1):%z} for the second.",
    )
