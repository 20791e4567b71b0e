"""Events that act on several subsystems at once: a common cause fails them, and an overhaul renews them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from markovail.errors import InputError, as_tuple, check_type
from markovail.model.laws import Law, check_law
from markovail.model.numbers import check_amount
from markovail.model.structure import as_names


@dataclass(frozen=True)
class OverhaulCase:
    """The overhaul's duration when exactly these subsystems have a unit above level 0."""

    subsystems: tuple[str, ...]
    duration: Law

    def __post_init__(self) -> None:
        object.__setattr__(self, "subsystems", as_names(self.subsystems, "subsystems"))
        check_law(self.duration, "duration")


@dataclass(frozen=True)
class Overhaul:
    """One repair that starts when the plant goes down and makes everything new."""

    duration: Law
    by_failed: tuple[OverhaulCase, ...] = ()
    cost: float = 0.0
    final: ClassVar[bool] = False  # whether it ends the plant's history, as a method may have it to find the first stop

    def __post_init__(self) -> None:
        cases = as_tuple(self.by_failed, OverhaulCase, "by_failed", '[OverhaulCase(["pumps"], Fixed(8))]')
        object.__setattr__(self, "by_failed", cases)
        check_law(self.duration, "duration")
        check_amount(self.cost, "cost")
        listed = [set(case.subsystems) for case in self.by_failed]
        for index, names in enumerate(listed):
            if names in listed[:index]:
                raise InputError("these subsystems are listed twice.", "Keep one entry.", ("by_failed", index))


@dataclass(frozen=True)
class CommonCause:
    """A recurring shock that fails every unit of the subsystems that it `hits`, in `mode` or else their first."""

    name: str
    hits: tuple[str, ...]
    failure: Law
    mode: str | None = None

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", 'CommonCause("flood", ["pumps"], Exponential(1e-4))')
        object.__setattr__(self, "hits", as_names(self.hits, "hits"))
        check_law(self.failure, "failure")
        check_type(self.mode, str | None, "mode", 'mode="undetected"')
        if self.failure.mean == 0:
            raise InputError(
                "a shock that recurs at once is a cycle of zero-length events.", "Give a length above 0.", ("failure",)
            )
