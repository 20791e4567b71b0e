"""The laws of all units together or of one group, and which of them a scenario is to use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from markovail.model import Fixed, Law, Plant, Stage, Subsystem

if TYPE_CHECKING:
    from markovail.fitting import LawFit, Ranking


@dataclass(frozen=True)
class Laws:
    """The laws fitted to lives or to repairs. `wanted` is the one that the user asked for, if any."""

    ranking: Ranking
    wanted: str | None = None

    @property
    def chosen(self) -> LawFit | None:
        """The fit for the scenario. None if there is none, or if a fixed length takes its place."""
        if self.wanted:
            return self.ranking.named(self.wanted)
        return self.ranking.fits[0] if self.ranking.fits and self.ranking.fixed is None else None

    @property
    def law(self) -> Law | None:
        if self.chosen:
            return self.chosen.law
        return None if self.wanted or self.ranking.fixed is None else Fixed(self.ranking.fixed)


@dataclass(frozen=True)
class Part:
    """All the records, or one group of them. Lifetimes have no `repairs`, `units` or `downtime`."""

    name: str
    lives: Laws
    repairs: Laws | None = None
    units: int | None = None
    downtime: float | None = None

    @property
    def is_complete(self) -> bool:
        """Whether it has every law that its kind of records can give."""
        return all(laws.law is not None for laws in (self.lives, self.repairs) if laws)

    def lone_unit(self) -> Plant:
        """A plant of one such unit. The part must be complete."""
        assert self.lives.law is not None
        return Plant((Subsystem("unit", (Stage(self.lives.law, self.repairs.law if self.repairs else None),)),))
