"""Which subsystems cause the long-run downtime, by simulation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from markovail.model import Plant, Row
from markovail.simulation import intervals, task
from markovail.simulation.compiled.blaming import split_downtime
from markovail.simulation.experiments.experiment import Block, Experiment
from markovail.simulation.planning import Plan
from markovail.simulation.results import Estimate
from markovail.simulation.session import open_session
from markovail.simulation.settings import Settings
from markovail.simulation.tally import Tally
from markovail.simulation.task import Played

_EVENTS, _EVENTS_AT_ONCE = 4_000_000, 1 << 17


def blame(plant: Plant, settings: Settings) -> dict[str, Estimate]:
    """Each subsystem's share of the long-run downtime, as docs/rules.md defines it. The intervals hold together."""
    names, row = [each.name for each in plant.subsystems], Row("steady_unavailability")
    usual = _EVENTS // (20 if settings.engine == "simpy" else 1)
    with open_session(replace(settings, max_events=min(settings.budget, settings.max_events or usual))) as session:
        plan = Plan(session, plant, [row])
        if not plan.experiments:
            return dict.fromkeys(names, Estimate(None, 0.0, 1.0, plan.settled[row].note))
        spans = plan.experiments[0]
        cost = (trial := session.pilot(spans, 2048, usual)).cost
        while trial.count and (better := spans.revised(trial)):
            spans = better
            cost = (trial := session.pilot(spans, 2048, usual)).cost
        logged = replace(spans.task, log_lines=task.MOST_LOG_LINES)
        experiment = _Blame(player=spans.player, outlook=spans.outlook, rows=(), task=logged)
        size = max(1, min(int(_EVENTS_AT_ONCE / cost), _EVENTS_AT_ONCE * 8 // len(names)))
        count = max(1, int(0.5 * min(usual, session.remaining) / (size * cost)))
        blocks = [Block(experiment, session.next_seed(), size, session.remaining // count) for _ in range(count)]
        tally = sum(session.play(blocks, count * size * cost), Tally())
    if not tally.count or not tally.totals[0]:
        return dict.fromkeys(names, Estimate(None, 0.0, 1.0, "No downtime was seen."))
    risk, unseen = (1 - settings.confidence) / len(names), float(tally.most[0])
    shares = (intervals.ratio(tally, 1 + index, 0, risk, unseen, unseen) for index in range(len(names)))
    return {name: intervals.share(share) for name, share in zip(names, shares, strict=True)}


@dataclass(frozen=True, kw_only=True)
class _Blame(Experiment):
    """Its columns are the downtime of a span, and each subsystem's part of it."""

    crossed = 1

    def describe(self) -> tuple[str, str]:
        return "shares of downtime", "Each moment of downtime is split among the subsystems that are down then."

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        return {}

    def columns(self, played: Played) -> np.ndarray:
        plant = self.player.plant
        owners = np.repeat(np.arange(len(plant.subsystems)), [each.units for each in plant.subsystems])
        watched = self.task.times[-1] - self.task.times[1] if self.task.times else np.inf
        columns = np.zeros((len(played.endings), 1 + len(plant.subsystems)))
        split_downtime(played.log, owners, played.endings, watched, columns)
        return columns
