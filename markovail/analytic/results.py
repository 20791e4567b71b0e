"""What the exact side returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from markovail.model import Row


@dataclass(frozen=True)
class ExactValue:
    """One figure. `value` is None, with a `note`, if it is infinite, undefined or out of reach."""

    value: float | None
    complement: float | None = None  # 1 - value to full relative precision, for every share
    turnover: float | None = None  # revenue plus costs, for profit
    note: str | None = None


@dataclass(frozen=True)
class Exact:
    """The exact figures of a plant, or of its Markov twin if there are `approximations`."""

    values: Mapping[Row, ExactValue]
    states: int
    method: str
    approximations: tuple[str, ...] = ()
