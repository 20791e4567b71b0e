"""Which subsystems cause a plant's downtime: solved where that is cheap and exact, and simulated otherwise."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from markovail import analytic, simulation
from markovail.model import Plant
from markovail.results.result import Record, present
from markovail.simulation import Estimate, Settings

# The shares only illustrate a run, so they get a small part of its means.
_MOST_STATES = 50_000
_SHARE_OF_BUDGET = 0.1
_ROUGH = 0.1  # the half-width of a share, beyond which a first, small run is not enough


@dataclass(frozen=True)
class Downtime:
    """Each subsystem's share of the long-run downtime. `estimates` is filled if they were simulated."""

    shares: Mapping[str, float] = field(default_factory=dict)
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    note: str | None = None
    events: int = 0

    def record(self) -> Record:
        """The JSON key `downtime`, largest share first, if there are shares."""
        lines = []
        for name in sorted(self.shares, key=lambda name: -self.shares[name]):
            found = self.estimates.get(name)
            interval = {"low": found.low, "high": found.high} if found else {}
            lines.append({"subsystem": name, "share": self.shares[name], **interval})
        return present(downtime=lines or None)


def downtime(plant: Plant, exact: analytic.Exact, settings: Settings, spent: int) -> Downtime:
    """The plant's own shares, never those of its Markov twin. The main run has `spent` so many events."""
    if len(plant.subsystems) < 2:
        return Downtime()
    if all(each.basis != "bounded" for each in exact.values.values()):
        try:
            shares = analytic.downtime_shares(plant, max_states=_MOST_STATES)
            return Downtime(shares, note=None if shares else "In the long run this plant is never down.")
        except (analytic.TooManyStates, ArithmeticError):
            pass
    return simulated_downtime(plant, settings, spent)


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
    shares = {name: estimate.value for name, estimate in found.items() if estimate.value is not None}
    if not any(shares.values()):
        return Downtime(note="Too little downtime was simulated to share it out.", events=events)
    return Downtime(shares, {name: found[name] for name in shares}, events=events)
