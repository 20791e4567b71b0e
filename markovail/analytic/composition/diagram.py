"""The capacity of a structure over independent modules: its distribution, its changes, and who is to blame for it.

Each module starts as a table of its outcomes. A table holds, for each group that it knows in part, how many of those
parts are up and what they give. From the innermost groups outwards, tables that know of one group are multiplied, and
rows that have become alike are added up. A module that stands in several places enters them all at once, so shared
blocks and crews are exact. Chances are only multiplied and added. One pass back hands the plant's loss down.
Ushakov's universal generating function; Levitin, The Universal Generating Function in Reliability Analysis, 2005.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.outcomes import DOWN, MOST_APPEARANCES, distinct_columns
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.blocks import at_most_full, joint_capacity
from markovail.analytic.statespace.losses import DIGITS, Claim
from markovail.model import AtLeast, Block, Group, Series
from markovail.model.structure import appearances_in

MOST_NODES = 5_000_000  # branches, over all steps
MOST_WIDTH = 1_000_000  # branches of one step
_DEAD = -1e9  # the count of a group that can no longer be up
_TOO_WIDE = "the plant has too many levels of capacity to combine"


class Shown(NamedTuple):
    """A module's rows. Each name has a height by side and row: one side for an outcome, and two for a change.

    A row that is a `fall` has a rate and not a chance, so no two of them come together.
    """

    heights: Mapping[str, Floats]
    fall: Flags


class _Heir(NamedTuple):
    """Where a share of a loss goes: to a group's tally in an earlier table; or, with no table, to an appearance."""

    table: int | None
    place: int


class _Tally(NamedTuple):
    """So many of a group's `parts`: how many are up and what they give, by side and row; and their claim."""

    parts: int
    count: Floats  # type: ignore[assignment]
    capacity: Floats
    claim: Claim | None
    heirs: Sequence[tuple[_Heir, Floats | float]] = ()

    def among(self, rows: Ints) -> _Tally:
        claim = self.claim and Claim(self.claim.rank[rows], self.claim.amount[rows])
        return _Tally(self.parts, self.count[:, rows], self.capacity[:, rows], claim)


class _Step(NamedTuple):
    """Makes a table from a module, or from two tables. Its branches are their rows, or their pairs of rows."""

    sources: tuple[int, ...]
    following: Ints  # each branch's row, or -1 if it is dropped
    onward: Any  # the matrix that adds branches into rows
    heirs: Mapping[int, Sequence[tuple[_Heir, Floats | float]]]  # of each tally


class Diagram:
    """`weights` is always an array for each module, with a row for each of its rows and a column for each case.

    A subsystem with one of the `votes` is that group, which its units enter one by one under its name. Losses can be
    handed down only if the capacity of each block is known `when_new`.
    """

    def __init__(
        self,
        structure: Block,
        votes: Mapping[str, AtLeast],
        modules: Sequence[Shown],
        when_new: Callable[[Block], float] | None = None,
    ) -> None:
        if appearances_in(structure) > MOST_APPEARANCES:
            raise OutOfReach("the structure has too many shared blocks to follow its capacity")
        self._votes, self._when_new = votes, when_new
        self._groups: list[tuple[Group, int, int | None]] = []  # each with its parent, and its appearance if a vote
        self._homes: dict[str, list[tuple[int, int | None]]] = defaultdict(list)  # groups, each with the appearance
        self._appearances: list[str] = []
        self._new: dict[int | str, float] = {}
        self._visit(Series((structure,)), -1)
        self._steps: list[_Step] = []
        self._tables: dict[int, tuple[dict[int, _Tally], Flags]] = {}  # those not yet used, by their step
        self._holders: dict[int, set[int]] = defaultdict(set)  # of each group's tallies
        self.nodes = self.width = 0
        for index, module in enumerate(modules):
            self._start(index, module)
        for group in reversed(range(len(self._groups))):
            first, *others = sorted(self._holders[group]) or [0]
            for other in others:
                first = self._merge(first, other)
        (self._last,) = self._holders[0]
        tallies, self.fall = self._tables[self._last]
        self.heights: Floats = np.where(tallies[0].count > 0, tallies[0].capacity, DOWN)
        """The plant's, by side and by row of `ends`."""
        del self._tables

    def ends(self, weights: Sequence[Floats]) -> Floats:
        return self._masses(weights, keep=False)[self._last]

    def given(self, weights: Sequence[Floats], loss: Floats) -> list[Floats]:
        """For each module, by row and case, the mean of a `loss` by row of `ends` given that row. None is a fall."""
        masses, losses = self._masses(weights, keep=True), {self._last: loss}
        found = [np.broadcast_to((masses[self._last] * loss).sum(axis=0), own.shape) for own in weights]
        for number, step in reversed(list(enumerate(self._steps))):
            own = losses.pop(number)[step.following]
            if step.sources[1:]:
                one, other = step.sources
                own = own.reshape(len(masses[one]), len(masses[other]), -1)
                losses[one], losses[other] = (own * masses[other]).sum(axis=1), (own * masses[one][:, None]).sum(axis=0)
            else:
                found[step.sources[0]] = own
        return found

    def handed_down(self, weights: Sequence[Floats], loss: Floats, inner: Mapping[str, Floats]) -> list[Floats]:
        """The mean of a `loss` by row of `ends`, as it reaches each appearance in the structure, by case.

        A name that stands for a block has `inner` weights, by each appearance in that and by its module's row.
        """
        masses, losses = self._masses(weights, keep=True), {(self._last, 0): loss}
        reached: dict[int, Floats] = {}
        for number, step in reversed(list(enumerate(self._steps))):
            factors = [masses[each] for each in step.sources] if step.sources[1:] else [weights[step.sources[0]]]
            shape = (*map(len, factors), -1)
            for group, heirs in step.heirs.items():
                whole = losses.pop((number, group))[step.following]
                for (table, place), share in heirs:
                    own = (whole * np.reshape(share, (-1, 1))).reshape(shape)
                    if table is not None:
                        side = step.sources.index(table)
                        losses[table, place] = np.einsum(("abc,bc->ac", "abc,ac->bc")[side], own, factors[1 - side])
                    elif factors[1:]:
                        reached[place] = np.einsum("abc,ac,bc->c", own, *factors)[None]
                    else:
                        given = inner.get(self._appearances[place], factors[0][None])
                        reached[place] = np.einsum("ac,iac->ic", own, given)
        return [each for place in sorted(reached) for each in reached[place]]

    def _masses(self, weights: Sequence[Floats], keep: bool) -> dict[int, Floats]:
        masses: dict[int, Floats] = {}
        for number, step in enumerate(self._steps):
            if step.sources[1:]:
                one, other = (masses[each] if keep else masses.pop(each) for each in step.sources)
                masses[number] = step.onward @ (one[:, None] * other).reshape(-1, one.shape[1])
            else:
                masses[number] = step.onward @ weights[step.sources[0]]
        return masses

    def _visit(self, group: Group, parent: int) -> None:
        """Group 0 is a frame around the whole, and each other comes after its parent."""
        own = len(self._groups)
        self._groups.append((group, parent, None))
        for part in group.parts:
            if not isinstance(part, str):
                self._visit(part, own)
                continue
            if part in self._votes:
                self._homes[part].append((len(self._groups), None))
                self._groups.append((self._votes[part], own, len(self._appearances)))
            else:
                self._homes[part].append((own, len(self._appearances)))
            self._appearances.append(part)

    def _start(self, index: int, module: Shown) -> None:
        tallies: dict[int, _Tally] = {}
        for name, heights in module.heights.items():
            for group, place in self._homes.get(name, ()):
                heirs = [] if place is None else [(_Heir(None, place), 1.0)]
                self._enter(tallies, group, self._part(group, name, heights >= 0, np.maximum(heights, 0), heirs))
        if tallies:
            self._keep((index,), tallies, module.fall, np.ones(len(module.fall), bool))

    def _merge(self, first: int, second: int) -> int:
        sources = {each: self._tables.pop(each) for each in (first, second)}
        (_, falls), (_, other_falls) = sources.values()
        if len(falls) * len(other_falls) > MOST_WIDTH:
            raise OutOfReach(_TOO_WIDE)
        rows = np.divmod(np.arange(len(falls) * len(other_falls)), len(other_falls))
        tallies: dict[int, _Tally] = {}
        for (table, (own, _)), picks in zip(sources.items(), rows, strict=True):
            for group, tally in own.items():
                self._holders[group].remove(table)
                heirs = [(_Heir(table, group), 1.0)] * bool(tally.claim)
                self._enter(tallies, group, tally.among(picks)._replace(heirs=heirs))
        one, other = falls[rows[0]], other_falls[rows[1]]
        return self._keep((first, second), tallies, one | other, ~(one & other))

    def _part(self, group: int, part: Block, up: Flags, capacity: Floats, heirs: Sequence[Any]) -> _Tally:
        """The tally of one whole part of a group. A subsystem's units have no claims of their own."""
        own, _, vote = self._groups[group]
        if not self._when_new or vote is not None:
            return _Tally(1, up.astype(float), capacity, None)
        return _Tally(1, up.astype(float), capacity, Claim.of(own, up[0], capacity[0], self._as_new(part)), heirs)

    def _as_new(self, block: Block) -> float:
        assert self._when_new
        if (key := block if isinstance(block, str) else id(block)) not in self._new:
            self._new[key] = self._when_new(block)
        return self._new[key]

    def _enter(self, tallies: dict[int, _Tally], number: int, tally: _Tally) -> None:
        """Add to a group's tally. Once all its parts are in, the group enters its parent."""
        group, parent, vote = self._groups[number]
        if other := tallies.pop(number, None):
            claim, heirs = None, []
            if tally.claim and other.claim:
                claim = tally.claim.joined(other.claim)
                for each, share in ((tally, tally.claim.share_of(claim)), (other, other.claim.share_of(claim))):
                    heirs += [(heir, own * share) for heir, own in each.heirs]
            capacity = joint_capacity(group, tally.capacity, other.capacity)
            tally = _Tally(tally.parts + other.parts, tally.count + other.count, capacity, claim, heirs)
        alive = tally.count + len(group.parts) - tally.parts >= group.required
        capacity = at_most_full(tally.capacity) * alive
        if tally.parts < len(group.parts) or not number:
            count = np.where(alive, np.minimum(tally.count, group.required), _DEAD)
            tallies[number] = tally._replace(count=count, capacity=capacity, claim=self._lumped(group, tally.claim))
        elif vote is None:
            self._enter(tallies, parent, self._part(parent, group, alive, capacity, tally.heirs))
        else:
            name = self._appearances[vote]
            self._enter(tallies, parent, self._part(parent, name, alive, capacity, [(_Heir(None, vote), 1.0)]))

    def _lumped(self, group: Group, claim: Claim | None) -> Claim | None:
        """Parts of a series that give all that it gives when new get none of its loss, however many they are."""
        if claim is None or not isinstance(group, Series) or not (new := round(self._as_new(group), DIGITS)):
            return claim
        return Claim(np.minimum(claim.rank, new), np.where(claim.rank < new, claim.amount, 1.0))

    def _keep(self, sources: tuple[int, ...], tallies: Mapping[int, _Tally], fall: Flags, possible: Flags) -> int:
        """A new table, of the different rows among these branches. A fall that no longer shows is dropped."""
        self.nodes, self.width = self.nodes + len(fall), max(self.width, len(fall))
        if self.nodes > MOST_NODES:
            raise OutOfReach(_TOO_WIDE)
        sides = np.array([own for each in tallies.values() for own in (each.count, each.capacity)])
        kept = np.flatnonzero(possible & ~(fall & (sides[:, 0] == sides[:, -1]).all(axis=0)))
        claims = [own for each in tallies.values() for own in each.claim or ()]
        following = np.full(len(fall), -1)
        examples, following[kept] = distinct_columns(np.vstack([*sides, *claims, fall])[:, kept])
        pointers = np.append(0, np.cumsum(following >= 0))
        onward = sparse.csc_array((np.ones(len(kept)), following[kept], pointers), (len(examples), len(fall)))
        heirs = {group: each.heirs for group, each in tallies.items() if each.claim}
        number, rows = len(self._steps), kept[examples]
        self._steps.append(_Step(sources, following, onward, heirs))
        self._tables[number] = {group: each.among(rows) for group, each in tallies.items()}, fall[rows]
        for group in tallies:
            self._holders[group].add(number)
        return number
