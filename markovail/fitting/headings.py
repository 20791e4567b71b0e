"""The column headings that are recognised without options."""

from __future__ import annotations

import re

from markovail.tables.layout import stem
from markovail.tables.time_units import UNIT_OF_WORD

_NAMES = {
    "time": "life lifetime lifetimes life_length age exit ttf tbf to_failure between_failures failure survival running "
    "operating run runtime service in_service uptime gap gaps interval duration cycles km miles mileage observed "
    "lebensdauer laufzeit dauer durée duree duración tiempo temps tempo zeit t",
    "event": "event events status state failed failure fail observed dead died death outcome result f_s f_or_s delta "
    "censored censor censoring cens right_censored uncensored suspended suspension running survived alive "
    "ausfall ausgefallen ereignis zensiert",
    "entry": "entry entered entry_age age_entry start_age age_start late_entry truncation left_truncation eintritt",
    "count": "count quantity qty frequency freq number_in_state anzahl",
    "unit": "unit asset machine equipment server device component node host hostname tag serial item system pump "
    "turbine vehicle maschine anlage gerät einheit equipo équipement unité",
    "start": "start started begin began from down went_down failed failure fault trip tripped onset stopped "
    "beginn anfang von ausfall début debut inicio",
    "end": "end ended stop finish finished to until up back_up restored restart restarted repaired resolved recovered "
    "recovery fixed ende bis fin",
    "duration": "duration downtime repair ttr to_repair outage down length dauer ausfalldauer durée duree duración",
}
NAMES = {role: frozenset(names.split()) for role, names in _NAMES.items()}
EXPECTED = frozenset(
    f"{name}{suffix}"
    for name in {"time", "hours", "days", "years"}.union(*NAMES.values())
    for suffix in ("", "_time", "_date", "_day", "_hours", "_id")
)
"""Headings by which the header is told from the titles above it."""

_OF_DATE = {"date", "datetime", "timestamp", "datum"}
_OF_TIME = {"time", "times", "ts", "uhrzeit", *_OF_DATE, *UNIT_OF_WORD} - {"tag"}
_FILLERS = {"at", "on", "of", "the", "is", "has", "utc", "local", "flag", "indicator"}
_OF_NAME = {"id", "no", "nr", "number", "name", "code"}
_OF_OUTAGE = {"outage", "downtime", "failure", "fault", "incident", "event", "down"}


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", stem(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def speaks_of_dates(heading: str) -> bool:
    return not _OF_DATE.isdisjoint(words_of(heading))


def suits(heading: str, role: str) -> bool:
    """Whether a heading names this role, apart from words such as "date" and "id" that only qualify it."""
    words = [word for word in words_of(heading) if word not in _FILLERS]
    if role == "unit":
        return "_".join(word for word in words if word not in _OF_NAME) in NAMES[role]
    if role in ("event", "count"):
        return "_".join(words) in NAMES[role]
    core = [word for word in words if word not in _OF_TIME]
    if role in ("start", "end") and len(core) > 1:
        core = [word for word in core if word not in _OF_OUTAGE]
    if role == "time" and words and core in ([], ["in"]):
        return not speaks_of_dates(heading)
    if role == "time" and core[-1:] == ["in"]:
        core.pop()
    return "_".join(core) in NAMES[role]
