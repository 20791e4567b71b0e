"""The steps of `fit`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from markovail.errors import InputError, suggest
from markovail.studies.fit.parts import Laws, Part
from markovail.studies.fit.results import Fit
from markovail.studies.fit.scenario_file import scenario_text

if TYPE_CHECKING:
    from markovail.fitting import Records
    from markovail.fitting.records import Group
    from markovail.simulation.settings import Progress
    from markovail.tables.dates import Order
    from markovail.tables.numbers import Mark

SEED = 1
"""Fixed, so that one file always gives one report."""

MOST_SUBSYSTEMS = 8


class FileKeywords(TypedDict, total=False):
    """The fields of fitting.FileOptions."""

    time: str | None
    event: str | None
    entry: str | None
    count: str | None
    failed: Sequence[str] | None
    unit: str | None
    start: str | None
    end: str | None
    duration: str | None
    group: str | None
    window_start: str | float | date | None
    window_end: str | float | date | None
    units: int | None
    never_failed: int | None
    time_unit: str | None
    timezone: str | None
    date_order: Order | None
    decimal: Mark | None
    encoding: str | None
    sheet: str | None


def fit(
    source: str | PathLike[str],
    *,
    law: str | None = None,
    repair_law: str | None = None,
    uncertain: bool = False,
    confidence: float = 0.95,
    seed: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Unpack[FileKeywords],
) -> Fit:
    """Fit laws to the lifetimes or the outage log in a CSV, TSV or xlsx file. Keywords are named as the flags.

    The scenario takes the best laws by AIC, unless `law` or `repair_law` names another. With `uncertain`, its
    parameters carry their intervals.
    """
    from markovail.fitting import FileOptions, read_records
    from markovail.fitting.records import Group
    from markovail.scenarios import load_text
    from markovail.simulation.settings import Settings

    settings = Settings(seed=SEED if seed is None else seed, workers=workers, confidence=confidence, progress=progress)
    wanted = _known_law(law, "--law"), _known_law(repair_law, "--repair-law")
    reading, records = read_records(source, FileOptions(**options), confidence)
    window = records.window
    for flag, value in (("--repair-law", repair_law), ("--seed", seed), ("--workers", workers)):
        if window is None and value is not None:
            raise InputError(
                f"{flag} has no meaning for lifetimes, which have no repairs to simulate.", "Leave it out."
            )
    everything = Group("unit", records.lives, records.repairs, *((window.units, window.downtime) if window else ()))
    whole = _part(everything, wanted, confidence)
    _check_laws(whole, records.time_unit, reading.file, confidence)
    groups = tuple(sorted((_part(group, wanted, confidence) for group in records.groups), key=_most_failures_first))
    modelled = groups if _can_model(groups, records) else (whole,)
    prediction = None
    if window and whole.is_complete:
        from markovail.studies.fit.prediction import predict

        prediction = predict(modelled, window, settings)
    text = scenario_text(
        modelled,
        name=f"Fitted to {Path(reading.file).name}",
        time_unit=records.time_unit,
        horizon=window.length if window else float(records.lives.time.max()),
        confidence=confidence if uncertain else None,
    )
    return Fit(
        reading=reading,
        time_unit=records.time_unit,
        confidence=confidence,
        counts=records.counts,
        assumptions=records.assumptions,
        event_meaning=records.event_meaning,
        whole=whole,
        trend=records.trend,
        grouping=records.grouping,
        groups=groups,
        modelled=modelled,
        window=window,
        prediction=prediction,
        scenario=load_text(text, key=Path(reading.file).stem),
        scenario_text=text,
    )


def _known_law(name: str | None, flag: str) -> str | None:
    from markovail.fitting.families import FAMILIES

    if name is not None and name.casefold() not in FAMILIES:
        raise InputError(f"{flag} {name} is not a law that is fitted.", suggest(name, FAMILIES))
    return name and name.casefold()


def _part(group: Group, wanted: tuple[str | None, str | None], confidence: float) -> Part:
    from markovail.fitting import rank_laws

    lives = Laws(rank_laws(group.lives, confidence), wanted[0])
    repairs = Laws(rank_laws(group.repairs, confidence), wanted[1]) if group.repairs else None
    return Part(group.name, lives, repairs, group.units, group.downtime)


def _check_laws(whole: Part, unit: str | None, file: str, confidence: float) -> None:
    lives = whole.lives.ranking
    if not lives.fits and lives.exposure > 0:
        bound = lives.exposure / -math.log(1 - confidence)
        raise InputError(
            "there are too few failures to fit a law: none was seen.",
            f"If lives are exponential, their mean is above {bound:.4g}{f' {unit}' if unit else ''} "
            f"({100 * confidence:g}% confidence).",
            file=file,
        )
    if not lives.fits:
        raise InputError("no unit was seen running, so no law can be fitted.", "Check the columns.", file=file)
    for flag, laws in (("--law", whole.lives), ("--repair-law", whole.repairs)):
        if laws and laws.wanted and laws.chosen is None:
            why = laws.ranking.unfitted[laws.wanted]
            raise InputError(f"{flag} {laws.wanted} cannot be fitted ({why}).", "Leave the option out.", file=file)


def _most_failures_first(group: Part) -> tuple[int, str]:
    return -group.lives.ranking.events, group.name


def _can_model(groups: Sequence[Part], records: Records) -> bool:
    """A unit's causes of outage are no subsystems: any repair renews the whole unit."""
    competing = records.window is not None and records.grouping == "cause"
    return 1 < len(groups) <= MOST_SUBSYSTEMS and not competing and all(group.is_complete for group in groups)
