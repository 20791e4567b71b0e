"""Which departures to try, and at what sizes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from markovail.errors import InputError, suggest
from markovail.model import Plant, Row, check_measure
from markovail.studies.depart.catalogue import DEPARTURES, Departure, as_written

MOST_SIZES = 20

Asked = Mapping[str, float | Iterable[float] | None] | Iterable[str]
"""Names of departures, or a size, several sizes or None (the default size) for each name."""


class Choice(NamedTuple):
    departure: Departure
    sizes: tuple[float | None, ...]  # that are reported
    rungs: list[float]  # that may be tried in the search for the limit, from mild to severe


def choose(
    plant: Plant,
    baseline: Plant,
    is_itself: bool,
    named: Mapping[str, float | Iterable[float] | None],
    rows: Iterable[Row],
) -> tuple[list[Choice], dict[str, str]]:
    """The departures to try, and why each other one cannot apply. One that is asked for by name must apply."""
    itself = as_written(plant, is_itself)
    known = DEPARTURES | {itself.name: itself}
    choices, left_out = [], {}
    for name in named or (DEPARTURES if is_itself else known):
        if name not in known:
            raise InputError(f"{name} is not a known departure.", suggest(str(name), known))
        departure = known[name]
        if reason := departure.obstacle(baseline) or _lost_measure(departure, baseline, rows):
            if named:
                raise InputError(f"--departure {name} cannot apply: {reason}.", "Leave it out.")
            left_out[name] = reason
            continue
        sizes = _sizes(departure, named.get(name))
        rungs = departure.sizes.rungs(baseline, sizes) if departure.sizes else []
        choices.append(Choice(departure, tuple(sizes) or (None,), rungs))
    return choices, left_out


def _lost_measure(departure: Departure, baseline: Plant, rows: Iterable[Row]) -> str | None:
    """One crew in place of several has none of their names."""
    departed = departure.apply(baseline, departure.sizes.default if departure.sizes else 0.0)
    for measure in dict.fromkeys(row.measure for row in rows):
        try:
            check_measure(departed, measure)
        except InputError:
            return f"the plant would then have no {measure}"
    return None


def _sizes(departure: Departure, stated: float | Iterable[float] | None) -> list[float]:
    name, scale = departure.name, departure.sizes
    given = list(stated) if isinstance(stated, Iterable) else [] if stated is None else [stated]
    if scale is None:
        if given:
            raise InputError(f"{name} has no size.", f"Write --departure {name}.")
        return []
    if len(given) > MOST_SIZES:
        raise InputError(f"{name} is given {len(given):,} sizes.", f"Give at most {MOST_SIZES}.")
    for size in given:
        if not scale.least <= size <= scale.most or (scale.whole and size % 1):
            kind = "a whole number" if scale.whole else "a number"
            raise InputError(
                f"--departure {name}={size} is out of range.",
                f"Its size is the {scale.noun}: {kind} from {scale.least:g} to {scale.most:g}.",
            )
    return list(dict.fromkeys(map(float, given or [scale.default])))
