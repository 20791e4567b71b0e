"""The simulated side: a plant's units are played out clock by clock, and their histories become estimates.

Its functions load on first use, so that importing its settings and results does not load the compiler.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from markovail.simulation.goal import Goal, Target
from markovail.simulation.results import Effort, Estimate, Event, Look, Simulated, Spread
from markovail.simulation.settings import Progress, Settings, with_seed

if TYPE_CHECKING:
    from markovail.simulation.contrasts import contrast
    from markovail.simulation.deducing import deduce
    from markovail.simulation.downtime import attribute_downtime, downtime_with_cost
    from markovail.simulation.estimation import estimate, estimate_twice
    from markovail.simulation.execution.workers import open_workers
    from markovail.simulation.histories import (
        estimate_with_spread,
        horizon_availabilities,
        trace,
        trace_with_cost,
    )
    from markovail.simulation.sequential import run

_HOMES = {
    "attribute_downtime": "downtime",
    "contrast": "contrasts",
    "deduce": "deducing",
    "downtime_with_cost": "downtime",
    "estimate": "estimation",
    "estimate_twice": "estimation",
    "estimate_with_spread": "histories",
    "horizon_availabilities": "histories",
    "open_workers": "execution.workers",
    "run": "sequential",
    "trace": "histories",
    "trace_with_cost": "histories",
}

__all__ = [
    "Effort", "Estimate", "Event", "Goal", "Look", "Progress", "Settings", "Simulated", "Spread", "Target",
    "attribute_downtime", "contrast", "deduce", "downtime_with_cost", "estimate", "estimate_twice",
    "estimate_with_spread", "horizon_availabilities", "open_workers", "run", "trace", "trace_with_cost", "with_seed",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
