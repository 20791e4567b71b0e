"""What is read from an equipment list."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from markovail.scenarios.equipment.headings import RATES, Role
from markovail.scenarios.equipment.trains import Position
from markovail.tables.time_units import SECONDS


class Amount(NamedTuple):
    """A duration or a rate, in `unit` or per `unit` if one is stated."""

    role: Role
    number: float
    unit: str | None

    @property
    def mean(self) -> float:
        """The mean time, in seconds if there is a unit."""
        number = self.number if self.role not in RATES else 1 / self.number if self.number else math.inf
        return number * SECONDS[self.unit or "s"]


class Counts(NamedTuple):
    """What a row says of redundancy. `trains` of its system's are needed, and it `waits` if its train is a cold one."""

    units: int
    required: int
    standby: str | None = None
    trains: int | None = None
    waits: bool = False
    share: float | None = None  # of the demand that its train gives, as in 3x50%
    one_in_each: bool = False  # of the several trains that it names


@dataclass(frozen=True)
class Item:
    """One row of the list. `faults` says, for each key that is left to mend, what was wrong."""

    name: str
    description: str
    line: int
    counts: Counts
    failure: Amount | None
    shape: float | None
    repair: Amount | None
    crew: str
    position: Position
    capacity: float | None
    faults: Mapping[str, str]
    labels: Mapping[str, str]
