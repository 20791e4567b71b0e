"""Which subsystems cause a plant's downtime: solved where that is cheap and exact, and simulated otherwise."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from markovail import analytic, simulation
from markovail.model import Figure, Plant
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


def downtime(plant: Plant, exact: analytic.Exact, settings: Settings, spent: int) -> Downtime:
    """The plant's own shares, never those of its Markov twin. The main run has `spent` so many events."""
    is_small = all(each.basis != "bounded" for each in exact.values.values())
    return (is_small and solved_downtime(plant)) or simulated_downtime(plant, settings, spent)


def solved_downtime(plant: Plant) -> Downtime | None:
    """None if that would take much work."""
    if len(plant.subsystems) < 2:
        return Downtime()
    try:
        shares = analytic.downtime_shares(plant, max_states=_MOST_STATES)
    except (analytic.TooManyStates, ArithmeticError):
        return None
    return Downtime({name: Figure(share) for name, share in shares.items()})


def simulated_downtime(plant: Plant, settings: Settings, spent: int) -> Downtime:
    """A run of its own, since it needs the long run and a log of every event, which would slow the main run."""
    if len(plant.subsystems) < 2:
        return Downtime()
    beside = replace(settings.beside(spent), replications=None)
    found, events = simulation.downtime_with_cost(plant, beside)
    more = min(int(_SHARE_OF_BUDGET * settings.budget), settings.budget - spent - events)
    if events and more > 2 * beside.budget and max(each.half_width for each in found.values()) > _ROUGH:
        found, again = simulation.downtime_with_cost(plant, replace(beside, max_events=more))
        events += again
    shares = {name: estimate.figure() for name, estimate in found.items() if estimate.value is not None}
    return Downtime(shares if any(each.value for each in shares.values()) else {}, events)
