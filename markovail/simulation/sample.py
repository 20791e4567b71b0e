"""One experiment's replications, as they grow from one look to the next."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.estimators.tuning import Tuner
from markovail.simulation.execution.session import Session
from markovail.simulation.task import GROUPS, MOST_EPISODES, TRIES

LARGEST_BLOCK = 1 << 20  # events
_SMALLEST_BLOCK, _BLOCKS = 1 << 16, 8  # in events; and how many blocks a round aims at
_LEAST_PILOT, _MOST_PILOT = 2_000, 300_000  # events
_PILOT_SHARE = 1 / 64  # of the events that a sample is to have
_FORCED_WORK = 2.0  # the time that an event takes under forcing, in plain ones
_FEWER, _CLEARLY = 5.0, 1.5  # branches, from one trial to the next; and how much better that must do
_LONG = 10  # events for each try, beyond which a pilot was cut short in one long branch, and not by having too many
_MOST_REVISIONS = 6
_NO_REPLICATION = "No replication could be finished within --max-events."
_CUT_SHORT = "No figure: a replication far longer than the rest was cut short. Raise --max-events."
_TRAPPED = (
    "No figure: a rare run of failures leads to a spell that no simulation gets to the end of. "
    "Use the measures over time."
)


class Sample:
    def __init__(self, session: Session, experiment: Experiment) -> None:
        self.session, self.experiment = session, experiment
        self.events = 0  # in all, with pilots and what was thrown away
        self.spent = False  # whether it can grow no more
        self.note: str | None = None  # why it gives no figure
        self.may_force = session.settings.sampling == "auto" and experiment.deductions.random and not experiment.sampler
        self._tuner: Tuner | None = None
        self.revisions = self._tuned_for = 0

    @property
    def tally(self) -> Tally:
        return self.experiment.tally

    @property
    def cost_of_tuning(self) -> float:
        """Roughly, in events."""
        return max(32 * _LEAST_PILOT, 8 * GROUPS * self.tally.cost)

    def start(self, allowance: int, count: int = GROUPS) -> None:
        """Up to `count` replications. Nothing is known yet of their cost, and one that is open-ended may never end."""
        if self.experiment.open_ended:
            allowance = min(allowance, max(200_000, self.session.settings.budget // 32))
        elif self.experiment.task.jitter and self.experiment.deductions.random:  # a few are needed for any interval
            allowance = min(allowance, max(200_000, self.session.settings.budget // 8))
        found = self._pilot(self.experiment, 1, allowance)
        if more := found.count * min(count - 1, int((allowance - found.events) / 4 / found.cost)):
            found += self._pilot(self.experiment, more, allowance - found.events)
        self.take(found)

    def force_if_better(self, events: float, most: float = math.inf) -> bool:
        """Try forcing on a sample that would otherwise need so many events. If it is the cheaper, start again,
        with at `most` so many replications."""
        plain, self.may_force = self.experiment, False
        self._tuner = tuner = Tuner(plain)
        if not tuner.prior.any() or plain.is_mostly_lost():
            return False
        size = min(max(_LEAST_PILOT, tuner.least_pilot, events * _PILOT_SHARE / 8), events / 32)
        for _ in range(MOST_EPISODES):
            if tuner.explores and not self.spent:
                self._teach(size)
        if self.spent or not (self._teach(4 * size) or self._teach(4 * size)):
            return self.spent
        return self._take_the_cheapest(tuner, 4 * size, most)

    def _take_the_cheapest(self, tuner: Tuner, pilot: float, most: float) -> bool:
        """Of forcing as it is tuned, less of it and none, by trials of so many events. False if it is none."""
        forced = self._trial(tuner, pilot)
        # Branches cannot make up for having few histories, so fewer of them may do better, if a trial can tell.
        while pilot > GROUPS * tuner.cost and tuner.scale * tuner.budget > tuner.natural:
            tuner.scale /= _FEWER
            if not _is_cheaper(_CLEARLY * (fewer := self._trial(tuner, pilot)), forced):
                tuner.scale *= _FEWER
                break
            forced = fewer
        if _is_cheaper(tuner.experiment.dearness(), forced):
            self.experiment = tuner.experiment
            return False
        self.experiment = self.experiment.afresh(forcing=tuner.forcing())
        count = int(min(max(GROUPS, 2 * pilot / tuner.cost), self.session.remaining / 8 / tuner.cost, most))
        self.take(self._forced_pilot(self.experiment, max(1, count)))
        return True

    def _trial(self, tuner: Tuner, events: float) -> np.ndarray:
        """The dearness of forcing as it is now tuned."""
        tried = self.experiment.afresh(forcing=tuner.forcing())
        tally = self._forced_pilot(tried, max(GROUPS // 4, int(events / tuner.cost)))
        return _FORCED_WORK * replace(tried, tally=tally).dearness() if tally.count else np.array(math.inf)

    def more_for(self, growth: float) -> int:
        """The replications to add."""
        count, events = math.ceil(growth * self.tally.count), growth * self.tally.events
        if growth >= 8 and self.aim_again(min(events * _PILOT_SHARE, _MOST_PILOT)):
            count = math.ceil(events / self.tally.cost)
        return max(0, count - self.tally.count) * (not self.spent)

    def aim_again(self, pilot: float, most: float = math.inf) -> bool:
        """A forced sample that must grow manyfold is worth a larger pilot, and a new start with its better aim."""
        if not (self._tuner and self.experiment.forced and pilot > 2 * self._tuned_for and self._teach(pilot)):
            return False
        self._take_the_cheapest(self._tuner, pilot, most)
        return True

    def _teach(self, events: float) -> bool:
        """A pilot that the tuner learns from. False if it could not be finished."""
        assert self._tuner is not None
        tuner, session = self._tuner, self.session
        forcing = tuner.forcing(learns=True)
        cost = tuner.natural + tuner.budget * forcing.rates.any()
        count = max(2, int(events / cost))
        for allowance in (16 * count * cost, session.settings.budget // 50):
            allowance = min(int(allowance), session.remaining // 8)
            pilot = self._pilot(self.experiment.afresh(forcing=forcing), count, allowance)
            if not (pilot.cut and self.experiment.open_ended and pilot.wasted > _LONG * _tries_in(pilot)):
                break
        else:
            self.spent, self.note = (True, _TRAPPED) if pilot.wasted > _MOST_PILOT else (False, None)
        tuner.learn(pilot)
        self._tuned_for = pilot.events
        return not pilot.cut

    def _forced_pilot(self, experiment: Experiment, count: int) -> Tally:
        """With room to spare, but not so much that a branch with no end takes the budget."""
        assert self._tuner is not None
        room = max(4 * count * self._tuner.cost, self.session.settings.budget / 8)
        return self._pilot(experiment, count, int(min(room, self.session.remaining / 2)))

    def _pilot(self, experiment: Experiment, count: int, allowance: int) -> Tally:
        (tally,) = self.session.play([self.session.block(experiment, count, allowance)])
        self.events += tally.events
        return tally

    def take(self, added: Tally) -> None:
        tally = self.tally + added
        self.experiment, self.spent = replace(self.experiment, tally=tally), self.spent or tally.cut
        if not tally.count:
            self.note = self.note or _NO_REPLICATION
        elif self.experiment.open_ended and tally.wasted > max(
            tally.events / 20, 100 * (tally.events - tally.wasted) / tally.count
        ):
            self.note = _CUT_SHORT
        elif revision := self.experiment.revised():
            # The longer runs must have as many events as showed the bias, or they might share it unseen.
            self.revisions += 1
            count = max(min(tally.count, GROUPS), tally.count // 4)
            if self.revisions > _MOST_REVISIONS or 8 * count * tally.cost > self.session.remaining:
                self.spent, self.note = True, revision.note
            else:
                self.experiment, self.spent = revision.experiment, False
                self.take(self._pilot(self.experiment, count, self.session.remaining))


def _tries_in(pilot: Tally) -> float:
    return float(pilot.lessons.entries[..., TRIES].sum()) if pilot.lessons else 0.0


def _is_cheaper(one: np.ndarray, other: np.ndarray) -> bool:
    """By the dearest of the means that either has shown something of."""
    one, other = np.broadcast_arrays(one, other)
    shown = np.isfinite(one) | np.isfinite(other)
    return bool(shown.any() and one[shown].max() < other[shown].max())


def grow(session: Session, wanted: Mapping[Sample, int], allowance: int, expected: float = 0.0) -> None:
    """Add so many replications to each sample, or as large a part of them as the allowance has room for."""
    needed = sum(count * sample.tally.cost for sample, count in wanted.items())
    part, blocks = min(1.0, 0.9 * allowance / needed) if needed else 1.0, []
    size = min(max(part * needed / _BLOCKS, _SMALLEST_BLOCK), LARGEST_BLOCK)
    for sample, count in wanted.items():
        count, cost = int(part * count), sample.tally.cost
        pieces = min(count, math.ceil(count * cost / size))
        # A replication far longer than the rest needs room to end, and so a block may have more than its share.
        share = allowance * cost / max(1.0, part * needed)
        counts = [(count + index) // pieces for index in range(pieces)]
        blocks += [(sample, session.block(sample.experiment, each, int(each * share))) for each in counts]
        sample.spent |= part < 1
    added = dict.fromkeys(wanted, Tally())
    played = session.play([block for _, block in blocks], max(expected, part * needed))
    for (sample, _), tally in zip(blocks, played, strict=True):
        added[sample] += tally
    for sample, tally in added.items():
        sample.events += tally.events
        sample.take(tally)
