"""What each block of a structure shows, in many states at once: whether it is up, and its capacity."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.twin import untimed
from markovail.model import Block, Group, HoldUp, Series, Standby

# Three thirds are the whole, though their sum may round to just under it.
FULL_CAPACITY = 1 - 1e-13


@dataclass(frozen=True, eq=False)
class Blocks:
    """Rules 2, 8, 24 and 25, for one plant's numbers. A block that is shared is worked out once."""

    subsystems_up: Mapping[str, Flags]
    given: Callable[[str, Numbers], Floats]  # by a subsystem's running units together
    spent: Mapping[HoldUp, Flags] = field(default_factory=dict)
    new: Callable[[], Blocks] | None = None  # the same when new, unless this is that
    _ups: dict[Group, Flags] = field(default_factory=dict)
    _capacities: dict[tuple[Group, bool], Floats] = field(default_factory=dict)

    def up(self, block: Block) -> Flags:
        if isinstance(block, str):
            return self.subsystems_up[block]
        if block not in self._ups:
            count = self.up(block.parts[0]).astype(np.int32)
            for part in block.parts[1:]:
                count += self.up(part)
            if isinstance(block, HoldUp) and block.length:
                count += ~self.spent.get(untimed(block), np.False_)
            self._ups[block] = count >= block.required
        return self._ups[block]

    def running(self, block: Standby) -> Ints:
        """The position of the first part that is up, or the number of parts if none is."""
        up = np.array([self.up(part) for part in block.parts])
        return np.where(up.any(axis=0), up.argmax(axis=0), len(up))

    def capacity(self, block: Block, numbers: Numbers, cut: bool = True) -> Floats:
        """As a share of the demand. Before a tank it is not `cut` off there."""
        if isinstance(block, str):
            return self._shown(block, self.given(block, numbers), cut)
        if (block, cut) not in self._capacities:
            parts = (self.capacity(part, numbers, cut) for part in block.parts)
            if isinstance(block, Standby):
                running = self.running(block)
                total = reduce(np.add, (own * (running == position) for position, own in enumerate(parts)))
            elif isinstance(block, HoldUp) and self.new:
                total = np.where(self.up(block.of), next(parts), self.when_new(block.of, numbers, cut))
            else:
                total = reduce(lambda one, other: joint_capacity(block, one, other), parts)
            self._capacities[block, cut] = self._shown(block, total, cut)
        return self._capacities[block, cut]

    def when_new(self, block: Block, numbers: Numbers, cut: bool = True) -> float:
        return float((self.new() if self.new else self).capacity(block, numbers, cut)[0])

    def _shown(self, block: Block, total: Floats, cut: bool) -> Floats:
        return (at_most_full(total) if cut else total) * self.up(block)


def joint_capacity(group: Block, one: Floats | float, other: Floats) -> Floats:
    """Rule 8, for two parts of a group."""
    return np.minimum(one, other) if isinstance(group, Series) else one + other


def at_most_full(capacity: Floats) -> Floats:
    return np.where(capacity < FULL_CAPACITY, capacity, 1.0)
