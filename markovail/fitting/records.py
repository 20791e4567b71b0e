"""A file's rows turned into samples of lives and repairs, with an account of every row."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from markovail.fitting.sample import Sample
from markovail.fitting.trend import FailureTrend
from markovail.tables import Column, Table

MAX_GROUPS = 50
NO_GROUP = "(blank)"

Grouping = Literal["kind", "cause"]
"""Kinds split the units among them. Causes compete for every unit."""


class Group(NamedTuple):
    name: str
    lives: Sample
    repairs: Sample | None = None
    units: int | None = None
    downtime: float | None = None


class Logged(NamedTuple):
    """The finished outages as the file lists them, before any rule is applied."""

    outages: int
    mean: float | None
    cv: float | None


@dataclass(frozen=True)
class Window:
    """The time over which an outage log was kept, and what happened in it. `start` and `end` are for showing."""

    start: float | str
    end: float | str
    length: float
    units: int
    never_failed: int
    downtime: float
    watched: float
    logged: Logged

    @property
    def unavailability(self) -> float:
        return self.downtime / self.watched

    @property
    def availability(self) -> float:
        return 1 - self.unavailability


@dataclass(frozen=True)
class Records:
    """`counts` says how many rows each rule applied to, and `assumptions` what was taken for granted."""

    lives: Sample
    trend: FailureTrend
    time_unit: str | None
    counts: Mapping[str, int]
    assumptions: tuple[str, ...] = ()
    event_meaning: str | None = None
    repairs: Sample | None = None
    window: Window | None = None
    grouping: Grouping | None = None
    groups: Iterable[Group] = ()  # made one at a time, since each cause has a sample as large as the file


def check_groups(table: Table, column: Column, names: list[str]) -> None:
    if len(names) > MAX_GROUPS:
        raise table.error(
            f"there are {len(names):,} groups; the limit is {MAX_GROUPS}.", "Group by a coarser column.", None, column
        )
