"""How to simulate: the options that every simulating command shares."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Literal, NamedTuple, get_args

from markovail.errors import InputError, suggest

Engine = Literal["auto", "simpy", "compiled"]
Sampling = Literal["auto", "plain"]

MOST_EVENTS = 10**12
MOST_WORKERS = 1024
MOST_TRACED = 100_000  # events
FIGURES_BUDGET = 200_000_000  # events, by default, for one plant's figures where no verdict hangs on them
CONTRAST_BUDGET = 20_000_000  # events, by default, for a difference between plants
_LEAST_BESIDE = 400_000  # events, which take a few hundredths of a second


class Progress(NamedTuple):
    """How far a run has come. `expected` is the present guess at the events that it needs in all."""

    stage: Literal["compiling", "simulating", "solving"]  # when solving, the counts are of points, not events
    events: int
    expected: int


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None means: a fresh seed, all cores, the engine's own budget, and as many replications as the goal needs."""

    seed: int | None = None
    engine: Engine = "auto"
    workers: int | None = None
    confidence: float = 0.95
    tolerance: float = 0.02
    max_events: float | None = None
    replications: int | None = None
    sampling: Sampling = "auto"
    scheduler: str | None = None
    progress: Callable[[Progress], None] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, choices in (("engine", get_args(Engine)), ("sampling", get_args(Sampling))):
            if (choice := getattr(self, name)) not in choices:
                raise InputError(f"--{name} {choice} is not known.", suggest(str(choice), choices))
        self._check("seed", Integral, 0, 2**128)
        self._check("workers", Integral, 1, MOST_WORKERS)
        self._check("replications", Integral, 1, MOST_EVENTS)
        self._check("max_events", Real, 1, MOST_EVENTS)
        self._check("confidence", Real, 0.5, 1 - 1e-12)
        self._check("tolerance", Real, 1e-9, 1)

    @property
    def budget(self) -> int:
        """The most events that a run may spend."""
        if self.max_events is not None:
            return int(self.max_events)
        return 20_000_000 if self.engine == "simpy" else 1_000_000_000

    @property
    def plays_apart(self) -> bool:
        """Whether independent modules may be played apart."""
        return self.sampling == "auto" and not self.replications

    def for_figures(self) -> Settings:
        return replace(self, max_events=self.max_events or min(self.budget, FIGURES_BUDGET))

    def risk_for(self, rows: int, looks: int) -> float:
        """The chance of missing that each interval may take, if a run that is not of fixed size looks so often."""
        return (1 - self.confidence) / max(1, rows) / (1 if self.replications else looks)

    def beside(self, spent: int) -> Settings:
        """For a lesser run after one that `spent` so many events: a tenth of those, and other random numbers."""
        least = _LEAST_BESIDE // (20 if self.engine == "simpy" else 1)
        events = max(1, min(max(least, spent // 10), self.budget - spent))
        return replace(self, max_events=events, seed=None if self.seed is None else (self.seed + 2**64) % 2**128)

    def _check(self, name: str, kind: type, least: float, most: float) -> None:
        value = getattr(self, name)
        if value is None and name not in ("confidence", "tolerance"):
            return
        if isinstance(value, bool) or not (isinstance(value, kind) and least <= getattr(self, name) <= most):
            noun = "a whole number" if kind is Integral else "a number"
            raise InputError(
                f"--{name.replace('_', '-')} {value} is out of range.", f"Give {noun} from {least:g} to {most:.12g}."
            )


def with_seed(settings: Settings) -> Settings:
    """The same settings, with a fresh seed if they had none."""
    return settings if settings.seed is not None else replace(settings, seed=secrets.randbelow(2**32))
