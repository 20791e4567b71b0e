"""The first stop through a shutdown that makes everything new, or in which nothing happens at all.

With R the reliability of the plant that is never shut down, it is the product of R over the runs from one renewal to
the next; or else R at the time for which the plant has run. Six worn pairs with a turnaround take 0.2 seconds so, and 8
by phases.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markovail.analytic.composition.renewed import renewals_of
from markovail.analytic.composition.series import InSeries, all_of
from markovail.analytic.measures import FirstStop, Survival, about_first_stop
from markovail.analytic.methods import Method, Settings
from markovail.analytic.modules import stops_as_one
from markovail.analytic.results import Exact
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.dates import dated_clocks
from markovail.model import Plant, Row, Shutdown


def only_restarts(plant: Plant, rows: Sequence[Row]) -> bool:
    if not (about_first_stop(rows) and len(plant.shutdowns) == 1 and stops_as_one(plant)):
        return False
    mended = any(way.repair for each in plant.subsystems for way in each.failures)
    return not dated_clocks(_unstopped(plant)) and bool(renewals_of(plant) if plant.shutdowns[0].renews else not mended)


def through_shutdown(method: Method) -> Method:
    """For a method with a curve of the first stop, and a plant that `only_restarts`."""

    def first_stop(plant: Plant, settings: Settings) -> FirstStop:
        assert method.first_stop is not None
        (own,) = plant.shutdowns
        times = settings.times | {own.start, own.every - own.duration}
        return _Restarted(method.first_stop(_unstopped(plant), replace(settings, times=times)), own)

    def solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
        until = first_stop(plant, settings.asking(rows))
        values = InSeries({until: 1}, 0.0, [plant], dated=True).figures(rows)
        values |= {row: replace(own, basis="fitted") for row, own in values.items() if own.error}
        return Exact(values, until.states, name)

    name = f"{method.name}, from shutdown to shutdown"
    return Method(
        method.basis,
        lambda plant, rows: method.applies(_unstopped(plant), rows),
        lambda plant, rows, settings: method.cost(_unstopped(plant), rows, settings),
        solve,
        first_stop,
        name=name,
    )


class _Restarted:
    def __init__(self, unstopped: FirstStop, shutdown: Shutdown) -> None:
        self._unstopped, self._shutdown, self.states = unstopped, shutdown, unstopped.states
        self._run = shutdown.every - shutdown.duration

    def survival(self, times: Floats) -> Survival:
        own, read = self._shutdown, self._unstopped.survival
        runs, since = np.divmod(np.maximum(times - own.start, 0), own.every)
        first, last = np.minimum(times, own.start), np.maximum(since - own.duration, 0)
        if not own.renews:
            return read(first + runs * self._run + last)
        return all_of([(read(first), 1), (read(np.array([self._run])), runs), (read(last), 1)], np.zeros(len(times)))

    def mttf(self) -> float | None:
        """Only roughly, as a start for the area under `survival`."""
        (lasts, _), (_, chance), _ = self._unstopped.survival(np.array([self._shutdown.start, self._run]))
        if self._shutdown.renews and lasts and chance < 0.5:
            return self._shutdown.every / float(chance) if chance else None
        life = self._unstopped.mttf()
        return self._run if life is None and self._shutdown.renews else life


def _unstopped(plant: Plant) -> Plant:
    return replace(plant, shutdowns=())
