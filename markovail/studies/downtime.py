"""Which subsystems cause a plant's downtime: solved where that is cheap and exact, and simulated otherwise."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from markovail import analytic, simulation
from markovail.model import Basis, Figure, Plant
from markovail.results.records import derived_record
from markovail.results.result import Record, present
from markovail.scenarios import Scenario
from markovail.simulation import Settings

# The shares only illustrate a run, so they get a small part of its means.
_MOST_STATES = 50_000
_SHARE_OF_BUDGET = 0.1
_ROUGH = 0.1  # the half-width of a share, beyond which a first, small run is not enough


@dataclass(frozen=True)
class Downtime:
    """Each subsystem's share of the long-run downtime, and the events that it took. Empty if there is none to share."""

    shares: Mapping[str, Figure] = field(default_factory=dict)
    events: int = 0

    def record(self) -> Record:
        """The JSON key `downtime`, largest share first, if there are shares."""
        ranked = sorted(self.shares.items(), key=lambda pair: -(pair[1].value or 0.0))
        lines = [{"subsystem": name, **derived_record(share, "share", prefix="")} for name, share in ranked]
        return present(downtime=lines or None)


def is_shared(scenario: Scenario) -> bool:
    """Whether a report shares the downtime among the subsystems that are down.

    Not where something else can keep the plant down, or the scenario says which measures it is about.
    """
    plant = scenario.plant
    is_static = all(each.probability is not None for each in plant.subsystems)
    return not (plant.shutdowns or plant.tanks or plant.up_when == "demand_met" or scenario.measures or is_static)


def downtime(plant: Plant, bases: Iterable[Basis], settings: Settings | None, spent: int = 0) -> Downtime:
    """The plant's own shares, never its twin's. Its figures are on these `bases`, and have `spent` so many events.

    Shares that are simulated get a run of their own, since they need the long run and a log of every event. With no
    `settings` they get none.
    """
    if len(plant.subsystems) < 2:
        return Downtime()
    with contextlib.suppress(analytic.TooManyStates, ArithmeticError):
        if {"bounded", "simulation"}.isdisjoint(bases):
            solved = analytic.downtime_shares(plant, max_states=_MOST_STATES)
            return Downtime({name: Figure(share) for name, share in solved.items()})
    if settings is None:
        return Downtime()
    beside = replace(settings.beside(spent), replications=None)
    found, events = simulation.downtime_with_cost(plant, beside)
    more = min(int(_SHARE_OF_BUDGET * settings.budget), settings.budget - spent - events)
    if events and more > 2 * beside.budget and max(each.half_width for each in found.values()) > _ROUGH:
        found, again = simulation.downtime_with_cost(plant, replace(beside, max_events=more))
        events += again
    shares = {name: estimate.figure() for name, estimate in found.items() if estimate.value is not None}
    return Downtime(shares if any(each.value for each in shares.values()) else {}, events)
