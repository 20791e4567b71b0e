"""The minimal cut sets of a structure, as zero-suppressed decision diagrams, so that billions can be counted.

Rauzy, Reliability Engineering and System Safety 40(3), 1993. Minato, Design Automation Conference, 1993.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from markovail.analytic.composition.binary import ROOMS, TOO_LARGE, Binary, as_arrays, diagram_of, in_time
from markovail.analytic.composition.gates import Gate, Member, Node, Piece, pieces_of
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats


class _Pending(NamedTuple):
    """The nodes from which a set has yet to be completed, as a stack that many sets share."""

    piece: Gate
    node: int
    rest: _Pending | None


class Family:
    """A path from the top of a piece to node 0 is one of its sets, and holds each input whose first child it takes.

    An input that is a piece stands for any one of that piece's sets. Raises `OutOfReach`.
    """

    def __init__(self, top: Gate) -> None:
        pieces = pieces_of(top)
        self._diagrams = in_time(lambda: {piece.top: _minimal(piece) for piece in pieces})
        self._top = pieces[-1].top

    def by_order(self) -> dict[int, int]:
        """How many sets there are of each size.

        The counts of a node, from its least size up, are the digits of one number in a base above them all.
        """
        width = self._counted(0)[0].bit_length()
        packed, least = self._counted(width)
        digits = (packed >> place * width & (1 << width) - 1 for place in range(packed.bit_length() // width + 1))
        return {order: number for order, number in enumerate(digits, least) if number}

    def best(self, scores: Mapping[str, float]) -> Iterator[list[str]]:
        """The sets, from the highest sum of their members' scores down. Each costs about its own path."""
        best = self._best(scores)
        turn = count()
        heap: list[tuple[float, int, _Pending | None, tuple[str, ...]]]
        heap = [(-best[self._top][-1], next(turn), _Pending(self._top, -1, None), ())]
        while heap:
            cost, _, pending, taken = heapq.heappop(heap)
            while pending:
                piece, node, rest = pending
                diagram = self._diagrams[piece]
                part, (within, without) = diagram.inputs[diagram.levels[node]], diagram.children[node].tolist()
                onward = _Pending(piece, within, rest) if within else rest
                if isinstance(part, Member):
                    take = scores[part.name] + best[piece][within], onward, (*taken, part.name)
                else:
                    take = best[part][-1] + best[piece][within], _Pending(part, -1, onward), taken
                leave = best[piece][without], _Pending(piece, without, rest), taken
                (score, pending, taken), other = (take, leave) if take[0] >= leave[0] else (leave, take)
                if other[0] > -np.inf:
                    heapq.heappush(heap, (cost + score - other[0], next(turn), other[1], other[2]))
            yield list(taken)

    def _best(self, scores: Mapping[str, float]) -> dict[Node, Floats]:
        found: dict[Node, Floats] = {}
        for top, diagram in self._diagrams.items():
            own = found[top] = np.full(len(diagram.levels), -np.inf)
            own[0] = 0
            for part, nodes in diagram.spans():
                within, without = own[diagram.children[nodes].T]
                score = scores[part.name] if isinstance(part, Member) else found[part][-1]
                own[nodes] = np.maximum(score + within, without)
        return found

    def _counted(self, width: int) -> tuple[int, int]:
        """The sum over the sets of 2 to the power of `width` times how much larger than the least each is; and that."""
        found: dict[Node, tuple[int, int]] = {}
        for top, diagram in self._diagrams.items():
            totals, least = np.zeros(len(diagram.levels), object), np.zeros(len(diagram.levels), np.int64)
            totals[0], least[1] = 1, 1 << 40
            for part, nodes in diagram.spans():
                (factor, size), (within, without) = found.get(part, (1, 1)), diagram.children[nodes].T
                least[nodes] = np.minimum(least[within] + size, least[without])
                shifts = np.array([least[within] + size, least[without]]) - least[nodes]
                terms = np.array([totals[within] * factor, totals[without]]) << (shifts * width).astype(object)
                totals[nodes] = terms[0] + terms[1]
            found[top] = totals[-1], int(least[-1])
        return found[self._top]


def _minimal(piece: Piece) -> Binary:
    """With an input down, a set is minimal unless it is also one with that input up. One gate's paths all are."""
    diagram = diagram_of(piece)
    if piece.is_plain:
        return diagram
    from oxidd.zbdd import ZBDDManager

    for room in (each for each in ROOMS if each > len(diagram.levels)):
        manager = ZBDDManager(room, room >> 2, 1)
        try:
            manager.add_vars(len(diagram.inputs))
            singles = [manager.singleton(level) for level in range(len(diagram.inputs))]
            sets: list[Any] = [manager.base(), manager.empty()]
            for level, (down, up) in zip(diagram.levels[2:].tolist(), diagram.children[2:].tolist(), strict=True):
                sets.append(singles[level].make_node(sets[up].imp_strict(sets[down]), sets[up]))
        except MemoryError:
            continue
        found = as_arrays(sets[-1], sets[:2], diagram.inputs)
        return found._replace(children=found.children[:, ::-1])
    raise OutOfReach(TOO_LARGE)
