"""What the crews cost, and the totals behind the measures of capacity, crews, stores, tanks and losses.

Only the gauges that are listed are looked at. The first `watched` always are, and a loss while it is being charged.
"""

from __future__ import annotations

from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import jobs, line, losses
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def begin(tables: Tables) -> None:
    tables.plant[0].paid = tables.plant[0].metered_at = 0.0
    for index in range(len(tables.crews)):
        tables.crews[index].visits, tables.crews[index].had_job = 0.0, False
    for index in range(len(tables.gauges)):
        tables.gauges[index].total = tables.gauges[index].booked = 0.0
    follow(tables)


@inner
def follow(tables: Tables) -> None:
    """Catch up with the plant, once an instant is settled."""
    plant = tables.plant[0]
    span, frozen = plant.now - plant.metered_at, plant.freezes and not plant.runs
    plant.paid += span * plant.wages
    plant.metered_at, plant.wages = plant.now, 0.0
    for index in range(len(tables.crews)):
        crew = tables.crews[index]
        has_job = jobs.has_job(tables, crew)
        if has_job and not crew.had_job:
            crew.visits += 1
            plant.cost += crew.visit_cost
        crew.had_job, crew.at_work = has_job, (crew.busy_urgent if frozen else crew.busy) * crew.on_duty
        plant.wages += crew.at_work * crew.cost
    for position in range(plant.listed):
        gauge = tables.gauges[tables.gauges[position].listed]
        gauge.total += span * gauge.rate
        gauge.rate = 0.0
        if position < plant.watched:
            _read(tables, gauge)
    plant.listed = plant.watched
    if plant.blames and not plant.up:
        losses.blame(tables)
    if plant.hands_down and plant.shortfall > 0:
        losses.hand_down(tables)


@inlined
def _read(tables: Tables, gauge: Record) -> None:
    if gauge.kind == t.SHORTFALL:
        gauge.rate = tables.plant[0].capacity < gauge.least
    elif gauge.kind == t.STOCKOUT:
        gauge.rate = tables.spares[gauge.subject].in_stock == 0
    elif gauge.kind == t.BUSY:
        gauge.rate = tables.crews[gauge.subject].at_work / tables.crews[gauge.subject].size
    elif gauge.kind == t.VISITS:
        gauge.total = tables.crews[gauge.subject].visits
    else:
        tank = tables.tanks[gauge.subject]
        gauge.rate = line.rests_at(tank, tank.size if gauge.kind == t.FULL else 0.0)
