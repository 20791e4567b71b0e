"""Where to force failures, learnt from pilots. Every branch is weighted back exactly, so a poor aim biases nothing."""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation import task
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.sources import Sources, has_hazard
from markovail.simulation.structural.units import started_in
from markovail.simulation.task import Forcing

_MOST_ENTRIES = 50_000  # in the table of rates
_CUT = 4  # of the rarest failures at once, which that has levels for
_BRANCHING = 3.0  # events in branches for each in the natural history
_EVENTS_FOR_A_TIME = 16  # in branches, at least
_PILOT_TRIES = 100  # of each source
_SPREAD = 0.25  # of the forcing, which goes where nothing has been found
_NEGLIGIBLE = 1e-5  # of a figure: nothing is forced in a context that cannot add more
_MOST_TRIES = 16  # in one episode, beyond which it is the episodes that are too few
_HEAVY = 16  # times the usual forcing in a context


class Tuner:
    """The first pilot forces nothing. Each later one also forces failures in the contexts that the last one reached."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, sources = experiment, Sources(experiment.plant)
        self.natural, self.scale = experiment.tally.cost, 1.0  # a history's events; and how much of the forcing to use
        self.budget = max(_BRANCHING * self.natural, _EVENTS_FOR_A_TIME * (1 + len(experiment.times)))
        width = max(1, len(sources.all))
        tops = width if _CUT * width * width <= _MOST_ENTRIES else 1
        depths = max(1, min(int(task.MOST_EPISODES + 2 * _CUT * sources.rarest), _MOST_ENTRIES // (tops * width)))
        self.grain = max(1.0, _CUT * sources.rarest / (depths - _CUT)) if depths > _CUT else math.inf
        is_brief = not experiment.task.jitter
        prior = _chain_prior(sources, width, is_brief) if sources.chain else _prior(sources, tops, depths)
        self.prior = prior / np.maximum(prior.sum(axis=1, keepdims=True), 1e-300)
        self.pace, self.tops, self.worth = experiment.pace, tops, 0.0
        self.shares, self.tries, self.work, self.naturals = (np.zeros(prior.shape) for _ in range(4))
        self.contexts = np.zeros((len(prior), task.CONTEXT_LESSONS))  # for each replication
        self.depths = -(-np.arange(len(prior)) // tops)
        if sources.chain:
            self.depths = np.unique(sources.state_damage, return_inverse=True)[1]
        self.reached, self.newest, self.explores = set[int](), list[int](), True  # depths
        self.least_pilot = _PILOT_TRIES * width * (3 + task.least_events(experiment.plant, experiment.task))
        # A natural failure does the work of a forced one, unless it is the start that it calls for that seldom fails.
        subsystems = experiment.plant.subsystems
        standby = bool(started_in(experiment.plant))
        starts = [standby or (at is not None and subsystems[at].start_failure > 0) for at, *_ in sources.all] or [False]
        ends, densities = np.array(self.pace[:-1] or [(1.0, 1.0)]).T
        self.natural_worth = (
            np.logical_not(starts) * (np.diff(ends, prepend=0) @ densities) / ends[-1] / densities.max()
        )

    @property
    def cost(self) -> float:
        """Events for each replication, once settled."""
        return self.natural + self.scale * self.budget

    def learn(self, pilot: Tally) -> None:
        assert pilot.lessons is not None
        count, entries, totals = max(1, pilot.count), pilot.lessons.entries, pilot.sums.sum(axis=(0, 1, 2))
        # One pilot may miss what the last one found, and a context that is taken for rarer than it is costs dear.
        reached = pilot.lessons.contexts / count
        self.contexts = np.maximum(reached, self.contexts * np.where(reached, 0.5, 1.0))
        self.tries += entries[:, :, task.TRIES]
        self.work += entries[:, :, task.WORK]
        self.naturals = entries[:, :, task.NATURAL] / count * self.natural_worth
        if not pilot.cut:
            self.shares /= 2
            for aim in {*self.experiment.aims, *[task.DOWNTIME] * (task.DOWN in self.experiment.aims)}:
                if aim < task.MOST_AIMS and 0 < totals[aim] < math.inf:
                    self.shares = np.maximum(self.shares, entries[:, :, task.YIELDS + aim] / totals[aim])
            self.worth = self._worth(totals / count)
        newest = {0, *self.depths[self._potential > 0].tolist()} - self.reached
        self.reached |= newest
        self.explores, self.newest = bool(newest or pilot.cut), sorted(newest) or self.newest

    @property
    def _potential(self) -> np.ndarray:
        """The most that each context could add to the figures, as a share of them."""
        found = np.minimum(1.0, self.contexts[:, task.FLUX] * self.worth)
        found[0] = 1.0
        is_open = (self.contexts[:, task.WEIGHTED_SPAN] > 0) & self.prior.any(axis=1)
        return np.where(is_open & (found > _NEGLIGIBLE), found, 0.0)

    def forcing(self, learns: bool = False) -> Forcing:
        """Each source in each context gets tries by its share of the figures, over the root of what a try costs."""
        contexts, reach, shares = self.contexts, np.sqrt(self._potential), self.shares * (self.prior > 0)
        reach /= np.maximum(1.0, np.bincount(self.depths, reach))[self.depths]  # no more for a depth with many
        spread = _summing_to(reach, max(1.0, shares.sum()) * _SPREAD)
        if learns and self.explores:
            spread += _summing_to(reach, 2 * spread.sum()) + _summing_to(reach * np.isin(self.depths, self.newest), 1.0)
        costs = (self.work + 4) / (self.tries + 1)
        wanted = (shares + spread[:, None] * self.prior) / np.sqrt(costs)
        tries = np.maximum(0.0, _summing_to(wanted * costs, self.budget) / costs - self.naturals)
        matters = 1.0 if learns and self.explores else np.sqrt(np.clip(shares[1:].sum(axis=1), 0.01, 1))
        room = _MOST_TRIES * matters * contexts[1:, task.VISITS] / np.maximum(tries[1:].sum(axis=1), 1e-300)
        tries[1:] *= np.minimum(1.0, room)[:, None]
        exposure, span = (np.where(reach, contexts[:, each], math.inf) for each in (task.WEIGHTED_SPAN, task.SPAN))
        rates = tries / exposure[:, None] * (1.0 if learns else self.scale)
        weights = np.divide(
            contexts[:, task.FLUX], contexts[:, task.VISITS], out=np.ones(len(span)), where=contexts[:, task.VISITS] > 0
        )
        most = np.maximum(_HEAVY * contexts[:, task.WEIGHTED_SPAN] / span, weights * max(each for _, each in self.pace))
        return Forcing(rates, most, self.pace, self.tops, learns, self.grain)

    def _worth(self, totals: np.ndarray) -> float:
        """The most that one episode can be of the figures: as a stop, or as an outage of the slowest sort."""
        stops, downtime, times = totals[task.STOPS], totals[task.DOWNTIME], self.experiment.task.times
        outage = min(self.experiment.deductions.longest_outage, times[-1] if times else 1e100)
        if not stops or not {task.DOWN, task.DOWNTIME, task.STOPPED, task.STOPS}.issuperset(self.experiment.aims):
            return 1e100
        return float(max(1 / stops, outage / downtime if downtime else 0.0))


def _summing_to(values: np.ndarray, total: float) -> np.ndarray:
    return values * (total / values.sum()) if values.any() else values


def _prior(sources: Sources, tops: int, depths: int) -> np.ndarray:
    """Half to the subsystem of the last failure, whose other units are the likeliest to complete a stop."""
    can = np.array([each.forcible for each in sources.all], float)
    owners = np.array([-1 if each.subsystem is None else each.subsystem for each in sources.all])
    own = can * (owners[:tops, None] == owners) * (tops == len(owners))
    rows = can / max(1, can.sum()) + own / np.maximum(1, own.sum(axis=1, keepdims=True))
    return np.vstack([can, np.tile(rows, (depths, 1))])


def _chain_prior(sources: Sources, width: int, is_brief: bool) -> np.ndarray:
    """The transitions that do damage. Any other stop too, if a history is brief enough to be played to its end."""
    assert sources.chain is not None
    damage, prior, up = sources.state_damage, np.zeros((len(sources.leaving), width)), set(sources.chain.up)
    for state, moves in enumerate(sources.leaving):
        for column, (position, target) in enumerate(moves):
            move = sources.chain.transitions[position]
            stops = is_brief and move.source in up and move.target not in up
            prior[state, column] = (stops or damage[target] > damage[state]) and has_hazard(move.after)
    return prior
