"""How much each subsystem matters in the long run."""

from __future__ import annotations

import numpy as np

from markovail.analytic.chain import build_blame_chain, build_chain
from markovail.analytic.limits import DEFAULT_MAX_STATES
from markovail.analytic.long_run import fate
from markovail.model import Plant


def downtime_shares(plant: Plant, *, max_states: int = DEFAULT_MAX_STATES) -> dict[str, float]:
    """Each subsystem's share of the long-run downtime. Empty for a bare chain, or if there is no such downtime."""
    if plant.chain:
        return {}
    chain = build_blame_chain(plant, max_states) if plant.overhaul else build_chain(plant, max_states=max_states)
    downtime = fate(chain.rates).probabilities * ~chain.up
    if not downtime.any():
        return {}
    up = chain.subsystems_up()
    each = downtime / downtime.sum() / np.maximum(1, sum(~flags for flags in up.values()))
    return {subsystem.name: float(each[~up[subsystem.name]].sum()) for subsystem in plant.subsystems}
