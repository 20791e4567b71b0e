"""Several simulations that make one study: they share its seed, its budget and its chance of being wrong."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from markovail.errors import InputError
from markovail.figures import Figures, Solver, seeded
from markovail.model import Plant, Row
from markovail.results.records import Totals, Work
from markovail.simulation import Progress, Settings, Simulated

_Item = TypeVar("_Item")

_MOST_CONFIDENCE = 0.999999


class Runs:
    """Hands each of `count` runs its settings, and adds up what they took."""

    def __init__(self, settings: Settings, count: int, default_budget: float | None = None) -> None:
        """`default_budget` is one run's, if the study's is not stated; otherwise the engine's own is shared out."""
        self._whole, self._count = seeded(settings), count
        self._finished: list[Totals] = []
        self._states = 0
        self._reasons: dict[str, None] = {}
        # Bonferroni's inequality holds however the runs depend on each other, as they do through their common seed.
        confidence = 1 - (1 - settings.confidence) / count
        if confidence > _MOST_CONFIDENCE:
            raise InputError(
                f"--confidence {settings.confidence:g} cannot be held over {count:,} simulations at once.",
                "Lower it, or ask for less at a time.",
            )
        budget = default_budget if settings.max_events is None and default_budget else settings.budget / count
        if settings.max_events is None and settings.replications is not None:
            budget = settings.budget
        self.each = dataclasses.replace(
            self._whole, confidence=confidence, max_events=max(budget, 1), progress=settings.progress and self._report
        )

    def add(self, run: Simulated) -> Simulated:
        """Count a finished run."""
        sizes = run.replications, run.events, run.witnessed, int(bool(run.shortfall))
        self._finished.append(Totals(run.engine, run.seed, self._whole.confidence, 1, *sizes))
        self._report(Progress("simulating", 0, 0))
        return run

    def figures(self, solver: Solver, plant: Plant, rows: Sequence[Row]) -> Figures:
        """A plant's figures, with the simulation that they may need as one of the runs."""
        return self.count(solver.figures(plant, rows, self.each))

    def count(self, found: Figures) -> Figures:
        """Note what a plant's figures took."""
        self._states = max(self._states, found.states)
        self._reasons |= dict.fromkeys(found.simulated_because)
        if found.simulated:
            self.add(found.simulated)
        return found

    def work(self, options: Mapping[str, object], simulate: bool | None = None, used: Iterable[str] = ()) -> Work:
        """Of the whole study. Of the `options` that it was given, those `used` served for more than simulation."""
        totals = self.totals()
        spare = spare_events(self._whole, totals.events if totals else 0, simulate)
        idle = () if totals else idle_options(options, ["workers", *used])
        settings = dataclasses.replace(self._whole, progress=None)  # a result must pickle
        return Work(self._states or None, totals, tuple(self._reasons), idle, spare, settings)

    def totals(self) -> Totals | None:
        """None if nothing was simulated."""
        if not self._finished:
            return None
        added = ("runs", "replications", "events", "witnessed", "short_runs")
        sums = {name: sum(getattr(run, name) for run in self._finished) for name in added}
        return dataclasses.replace(self._finished[0], **sums)  # type: ignore[arg-type]

    def _report(self, progress: Progress) -> None:
        if self._whole.progress:
            spent = sum(run.events for run in self._finished)
            runs = len(self._finished) + (progress.expected > 0)
            expected = (spent + progress.expected) * self._count // max(runs, 1)
            self._whole.progress(Progress(progress.stage, spent + progress.events, expected))


def solving(items: Sequence[_Item], settings: Settings) -> Iterator[_Item]:
    """The items, with a report of progress after each."""
    for done, item in enumerate(items, 1):
        yield item
        if settings.progress:
            settings.progress(Progress("solving", done, len(items)))


def spare_events(settings: Settings, spent: int, simulate: bool | None = None) -> float:
    """What a study that has `spent` so many may still play, for the figures that open its report."""
    return 0 if simulate is False else (settings.max_events or math.inf) - spent


def idle_options(options: Mapping[str, object], used: Iterable[str] = ()) -> tuple[str, ...]:
    """The flags that a study had no use for, having found an exact answer."""
    names = (name for name, value in options.items() if value is not None and name not in {"progress", *used})
    return tuple(f"--{name.replace('_', '-')}" for name in names)
