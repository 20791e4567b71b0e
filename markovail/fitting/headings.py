"""The headings under which people keep each role."""

from __future__ import annotations

from functools import lru_cache

from markovail.tables.headings import words_of
from markovail.tables.time_units import UNIT_OF_WORD

_FAILURES = "failures failure failed fails deaths event events ausfälle"
_SURVIVORS = "suspensions suspension suspended censored right_censored survivors survivor survived surviving unfailed "
_SURVIVORS += "still_running withdrawn withdrawals removed non_failures not_failed"
_TESTED = "tested inspected examined sample_size risk"
_REPAIR = "repair repairs downtime ttr to_repair to_restore outage down ausfalldauer reparaturdauer"
_NAMES = {
    "time": "life lives lifetime lifetimes life_length age exit ttf tbf to_failure to_fail between_failures failure "
    "survival running operating run runtime up service in_service uptime gap gaps interval duration cycles km miles "
    "mileage distance months observed lebensdauer laufzeit dauer durée duree duración tiempo temps tempo zeit t",
    "event": "event events status state failed failure fail observed dead died death outcome result f_s f_or_s "
    "state_f_or_s delta censored censor censoring cens censoring_type censor_type right_censored uncensored suspended "
    "suspension running survived alive ausfall ausgefallen ereignis zensiert",
    "message": "message alarm alarm_text alarm_message event_text meldung",
    "entry": "entry entered entry_age age_entry start_age age_start late_entry truncation left_truncation eintritt",
    "count": "counts frequency freq in_state tally multiplicity how_many anzahl häufigkeit menge stück stückzahl "
    "nombre effectif quantité cantidad frecuencia quantità quantidade aantal",
    "failures": _FAILURES,
    "survivors": f"{_SURVIVORS} running {_TESTED}",
    "tested": _TESTED,
    "removed": "suspensions suspension suspended censored right_censored withdrawn withdrawals removed",
    "earlier": "left_censored failed_before",
    "failure ages": f"{_FAILURES} to_failure ttf",
    "gap": "tbf between_failures gap gaps uptime",
    "suspensions": f"{_SURVIVORS} running to_suspension to_censoring censoring",
    "lower": "lower left lo lower_bound lower_limit last_good last_ok last_seen_good last_seen_working last_inspected "
    "last_inspection previous_inspection interval_start start_interval",
    "upper": "upper right hi upper_bound upper_limit found_failed first_bad first_failed first_seen_failed "
    "interval_end end_interval state_end",
    "installed": "installed install installation commissioned commissioning fitted in_service",
    "unit": "unit asset machine equipment server device component node host hostname tag serial item system pump "
    "turbine vehicle truck engine aircraft maschine anlage gerät einheit equipo équipement unité",
    "start": "start started begin began from down went_down failed failure fault trip tripped onset stopped "
    "out_service beginn anfang von ausfall début debut inicio",
    "end": "end ended stop finish finished to until up back_up restored restart restarted repaired resolved recovered "
    "recovery fixed back_in_service ende bis fin",
    "duration": f"{_REPAIR} repair_duration duration length dauer durée duree duración",
    "repair": _REPAIR,
}
NAMES = {role: frozenset(names.split()) for role, names in _NAMES.items()}
EXPECTED = frozenset(
    f"{name}{suffix}"
    for name in {"time", "date", "hours", "days", "years", "count", "quantity", "qty"}.union(*NAMES.values())
    for suffix in ("", "_time", "_date", "_day", "_hours", "_id")
)
"""Headings by which the header is told from the titles above it."""

OF_TOTAL = {"cumulative", "cumulated", "cum", "accumulated", "odometer", "kumuliert"}
_OF_DATE = {"date", "datetime", "timestamp", "datum"}
_OF_TIME = {"time", "times", "ts", "uhrzeit", "months", *_OF_DATE, *UNIT_OF_WORD} - {"tag"}
_OF_COUNT = {"n", "no", "nr", "num", "number", "count", "qty", "quantity", "units", "items", "parts", "pieces", "cases"}
_OF_OUTAGE = {"outage", "downtime", "failure", "fault", "incident", "event", "down", "breakdown", "actual"}
_OF_OUTAGE |= {"malfunction", "malfunct", "malfn"}
_FILLERS = {"at", "on", "of", "the", "is", "has", "utc", "local", "flag", "indicator"}

# The words that only qualify a role's name, and those that may stand beside another name of it.
_QUALIFIERS: dict[str, tuple[set[str], set[str]]] = {
    "unit": ({"id", "no", "nr", "num", "number", "name", "code"}, {"asset", "equipment"}),
    "event": (set(), set()),
    "time": (_OF_TIME | OF_TOTAL, {"age"}),
    **dict.fromkeys(("count", "failures", "survivors", "tested", "removed"), (_OF_COUNT, set())),
    **dict.fromkeys(("lower", "upper", "failure ages", "suspensions", "earlier"), (_OF_TIME | {"age", "ages"}, set())),
    **dict.fromkeys(("start", "end", "duration"), (_OF_TIME, _OF_OUTAGE)),
    "repair": (_OF_TIME | {"duration"}, set()),
}


def speaks_of_dates(heading: str) -> bool:
    return not _OF_DATE.isdisjoint(words_of(heading))


def is_vague_count(heading: str) -> bool:
    return words_of(heading) in (["n"], ["no"], ["nr"], ["num"], ["number"], ["units"])


@lru_cache(maxsize=20_000)
def core_of(heading: str, role: str) -> tuple[str, ...]:
    """A heading without the words, such as "date" and "id", that only qualify it in this role."""
    qualifiers, beside = _QUALIFIERS.get(role, (_OF_TIME, set()))
    core = [word for word in words_of(heading) if word not in qualifiers and word not in _FILLERS]
    core = core[:-1] if core[-1:] == ["in"] else core
    return tuple([word for word in core if word not in beside] or core[-1:])


def suits(heading: str, *roles: str) -> bool:
    """Whether a heading names any of these roles. "Hours" and "No. of units" do so by their qualifiers alone."""
    bare = {"time": not speaks_of_dates(heading), "count": True}
    return not _FILLERS.issuperset(words_of(heading)) and any(
        "_".join(core) in NAMES[role] if (core := core_of(heading, role)) else bare.get(role, False) for role in roles
    )
