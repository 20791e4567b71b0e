"""A slow solver for rules 20 to 22 and lost production, which follows docs/reference/rules.md to the letter.

It takes exponential units, in cold standby or not, with pre-emptive crews, under `run` or `idle`. A state is each
subsystem's number of failed units. It shares no code with the exact side.
"""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from scipy import linalg

from markovail import model as m


class Enumerated:
    def __init__(self, plant, period):
        """All the plant's dates repeat with this period from the end of the first on."""
        self.plant, self.period, self.peak = plant, period, plant.full_capacity
        self.states = list(itertools.product(*(range(each.units + 1) for each in plant.subsystems)))
        self.number = {state: at for at, state in enumerate(self.states)}
        self.names = [each.name for each in plant.subsystems]
        self.regime = cache(self._regime)

    def under_way(self, time):
        shutdowns = self.plant.shutdowns
        return tuple(e for e in shutdowns if time >= e.start and (time - e.start) % e.every < e.duration)

    def asked(self, time):
        profile = self.plant.profile
        return [value for start, value in profile.steps if start <= time % profile.every][-1] if profile else self.peak

    def dates(self, horizon):
        series = [(e.start + lag, e.every) for e in self.plant.shutdowns for lag in (0, e.duration)]
        series += (
            [(start, self.plant.profile.every) for start in self.plant.profile.starts] if self.plant.profile else []
        )
        return {float(date) for first, every in series for date in np.arange(first, horizon + 1e-9, every)}

    def shut(self, under_way):
        return {name: each.name for each in under_way for name in self.plant.stopped_by(each)}

    def gives(self, block, state, shut):
        """Whether it is up, and its capacity."""
        if isinstance(block, str):
            own = self.plant.subsystem(block)
            working = own.units - state[self.names.index(block)]
            up = working >= own.needed and block not in shut
            running = working if own.standby is None else min(working, own.needed)
            return up, up * min(running * (self.peak / own.needed if own.capacity is None else own.capacity), self.peak)
        ups, capacities = zip(*(self.gives(part, state, shut) for part in block.parts), strict=True)
        up = sum(ups) >= block.required
        return up, up * (min(capacities) if isinstance(block, m.Series) else min(sum(capacities), self.peak))

    def hand_down(self, block, loss, state, shut):
        """By name. What a shutdown takes is not counted in the blocks above."""
        if isinstance(block, str):
            return Counter({shut.get(block, block): loss})
        ups, capacities = np.array([self.gives(part, state, shut) for part in block.parts]).T
        lacks = np.array([self.gives(part, self.states[0], {})[1] for part in block.parts]) - capacities
        claims = capacities == capacities.min() if isinstance(block, m.Series) else lacks if lacks.any() else 1 - ups
        found = Counter()
        for part, claim in zip(block.parts, claims, strict=True):
            found += self.hand_down(part, loss * claim / claims.sum(), state, shut) if claim else Counter()
        if block.name:
            found[block.name] += sum(found[name] for name in self.names)
        return found

    def _regime(self, under_way, asked):
        """The generator, where the plant is up, and what each state earns."""
        plant, shut, size = self.plant, self.shut(under_way), len(self.states)
        rates, earned = np.zeros((size, size)), [Counter() for _ in self.states]
        running, capacity = np.array([self.gives(plant.tree, state, shut) for state in self.states]).T
        up = (running > 0) & ((capacity >= asked) | (plant.up_when == "structure"))
        new = self.gives(plant.tree, self.states[0], {})[1]
        for at, state in enumerate(self.states):
            hands = {crew.name: crew.size for crew in plant.crews}
            for index, (own, failed) in enumerate(zip(plant.subsystems, state, strict=True)):
                working = own.units - failed
                wearing = (working if own.standby is None else min(working, own.needed)) * (own.name not in shut)
                mending = min(failed, hands.get(own.crew, failed))
                hands[own.crew] = hands[own.crew] - mending if own.crew else math.inf
                (way,) = own.stages
                wearing *= running[at] or plant.while_down == "run"
                for step, rate in ((1, wearing / way.failure.mean), (-1, mending / way.repair.mean)):
                    if rate:
                        rates[at, self.number[(*state[:index], failed + step, *state[index + 1 :])]] = rate
                earned[at]["costs"] += own.repair_cost * mending / way.repair.mean
            short, lacking = max(asked - capacity[at], 0), max(asked - new, 0)
            earned[at].update(up=up[at], down=1 - up[at], short=short, asked=asked, lost_when_new=lacking)
            earned[at].update(stops=up[at] * rates[at] @ ~up)
            lost = self.hand_down(plant.tree, short - lacking, state, shut) if short > lacking else {}
            earned[at].update({f"lost:{name}": own for name, own in lost.items()})
        return rates - np.diag(rates.sum(axis=1)), up, earned

    def follow(self, where, start, end, until_stop=False):
        """From just after the start up to and including the end: the rows of chances then, and what they earn."""
        totals, size = Counter(), len(self.states)
        cuts = sorted({end, *(date for date in self.dates(end) if start < date <= end)})
        for begin, date in itertools.pairwise([start, *cuts]):
            generator, up, earned = self.regime(self.under_way(begin), self.asked(begin))
            generator = generator * ~np.outer(up, ~up) if until_stop else generator
            both = linalg.expm(np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]) * (date - begin))
            spent, where = where @ both[:size, size:], where @ both[:size, :size]
            for name in {"time"}.union(*earned):
                totals[name] = totals[name] + spent @ np.array([own.get(name, name == "time") for own in earned], float)
            before, after = self.under_way(begin), self.under_way(date)
            ended = [each for each in before if each not in after]
            renewed = self.shut([each for each in ended if each.renews])
            targets = [
                tuple(n * (name not in renewed) for name, n in zip(self.names, s, strict=True)) for s in self.states
            ]
            jump = np.eye(size)[[self.number[each] for each in targets]]
            stops = jump * np.outer(up, ~self.regime(after, self.asked(date))[1])
            kind = "planned" if set(after) - set(before) else "stops"
            totals[kind] = totals[kind] + where @ stops.sum(axis=1)
            totals["costs"] = totals["costs"] + sum(each.cost for each in ended)
            where = where @ (jump - stops * (until_stop and kind == "stops"))
        return where, totals

    def value(self, row):
        """NaN if the figure is infinite or undefined."""
        first, measure = np.eye(len(self.states))[0], row.measure
        if measure in ("reliability", "mttf") and not self.regime((), self.asked(0))[1][0]:
            return 0.0
        if measure == "reliability":
            return self.follow(first, 0, row.time, until_stop=True)[0].sum()
        if measure == "mttf":
            where, early = self.follow(first, 0, self.period, until_stop=True)
            moved, later = self.follow(np.eye(len(first)), self.period, 2 * self.period, until_stop=True)
            visits = np.linalg.lstsq((np.eye(len(first)) - moved).T, where, rcond=1e-13)[0]
            return early["time"] + visits @ later["time"] if np.allclose(visits - visits @ moved, where) else math.nan
        if measure == "availability":
            return self.follow(first, 0, row.time)[0] @ self.regime(self.under_way(row.time), self.asked(row.time))[1]
        if row.time is None:
            totals = self.long_run()
        else:
            totals = self.follow(self.follow(first, 0, row.since)[0] if row.since else first, row.since or 0, row.time)[
                1
            ]
        spells, delivered = totals["stops"] + totals["planned"], totals["asked"] - totals["short"]
        profit = self.plant.economics.revenue * delivered / self.peak - totals["costs"]
        above, below = {
            "mean_unavailability": (totals["down"], totals["time"]),
            "steady_unavailability": (totals["down"], totals["time"]),
            "failures": (totals["stops"], 1),
            "failure_frequency": (totals["stops"], totals["time"]),
            "unserved": (totals["short"], 1),
            "throughput": (delivered, totals["asked"]),
            "steady_throughput": (delivered, totals["asked"]),
            "profit": (profit, 1),
            "profit_rate": (profit, totals["time"]),
            "mtbf": (totals["time"], totals["stops"]),
            "mean_up_time": (totals["up"], spells),
            "mean_down_time": (totals["down"], spells),
        }.get(measure, (totals[measure], totals["asked"]))
        return above / below if below > 1e-13 else 1.0 if measure == "throughput" else math.nan

    @cache  # noqa: B019
    def long_run(self):
        moved, _ = self.follow(np.eye(len(self.states)), self.period, 2 * self.period)
        where = self.follow(np.eye(len(self.states))[0], 0, self.period)[0] @ np.linalg.matrix_power(moved, 2**12)
        return self.follow(where / where.sum(), self.period, 2 * self.period)[1]
