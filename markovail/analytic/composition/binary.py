"""The binary decision diagram of a piece. Bryant, IEEE Transactions on Computers C-35(8), 1986.

Its size can differ a thousandfold with the order of the inputs, and no rule gives a good order for every tree. So
several orders race, and the first to finish is kept.
"""

from __future__ import annotations

import threading
import time
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, wait
from typing import Any, NamedTuple, TypeVar

import numpy as np

from markovail.analytic.composition.gates import Gate, Node, Piece, below, pieces_of, source_of, supports
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Ints

MOST_NODES = 2_000_000  # of a diagram
ROOMS = (1 << 14, 1 << 21, 1 << 23)  # for the nodes on the way to one; a large room takes time to set up
MOST_SECONDS = 40.0  # of CPU time for one structure

_SHARING = "as its blocks share too many parts"
TOO_LARGE = f"the decision diagram of the structure needs millions of nodes, {_SHARING}"

T = TypeVar("T")


class Binary(NamedTuple):
    """Nodes 0 and 1 are the ends, and the last is the top. The rest come from the last input's up to the first's.

    `children` has a row for each node: where it leads if its input is false, and if it is true.
    """

    inputs: Sequence[Node]
    levels: Ints  # each node's position in `inputs`
    children: Ints

    def spans(self) -> list[tuple[Node, slice]]:
        """Each input that matters, from the last to the first, with its nodes."""
        starts = np.flatnonzero(np.diff(self.levels)) + 1
        ends = [*starts[1:].tolist(), len(self.levels)]
        return [(self.inputs[self.levels[start]], slice(start, end)) for start, end in zip(starts, ends, strict=False)]


def diagrams_of(top: Gate) -> dict[Gate, Binary]:
    """Of being up, by the top of each piece. Each comes after those that are its inputs. Raises `OutOfReach`."""
    pieces = pieces_of(top)
    return in_time(lambda: {piece.top: diagram_of(piece) for piece in pieces})


def diagram_of(piece: Piece) -> Binary:
    return _counter(piece.top) if piece.is_plain else _raced(piece)


def in_time(work: Callable[[], T]) -> T:
    """One of OxiDD's operations cannot be stopped, and can run for hours in little room once its cache overflows.

    So they run in a thread that can be left behind.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    thread, deadline = threading.Thread(target=run, daemon=True), time.process_time() + MOST_SECONDS
    thread.start()
    while not wait([outcome], timeout=0.2).done:
        if time.process_time() > deadline:
            raise OutOfReach(f"the decision diagram of the structure takes over {MOST_SECONDS:g} s, {_SHARING}")
    return outcome.result()


def as_arrays(top: Any, ends: Sequence[Any], inputs: Sequence[Node]) -> Binary:
    """One of OxiDD's diagrams, with the two that are to be nodes 0 and 1."""
    if top.node_count() > MOST_NODES:
        raise OutOfReach(TOO_LARGE)
    numbers, nodes = {ends[0]: 0, ends[1]: 1, top: 2}, [top]
    levels, children = array("i", [len(inputs)] * 2), array("i", [0, 0, 1, 1])
    for node in nodes:
        levels.append(node.node_level())
        for child in reversed(node.cofactors()):
            if (number := numbers.setdefault(child, len(numbers))) == len(nodes) + 2:
                nodes.append(child)
            children.append(number)
    order = np.argsort(-np.array(levels), kind="stable")
    return Binary(inputs, np.array(levels)[order], np.argsort(order)[np.array(children).reshape(-1, 2)[order]])


def _counter(gate: Gate) -> Binary:
    """A node is how many of the parts so far are up. Such a gate needs no library, and no order is better."""
    size, spare = len(gate.parts), len(gate.parts) - gate.required
    if gate.required * (spare + 1) > MOST_NODES:
        raise OutOfReach(f"a vote of {gate.required:,} out of {size:,} independent parts is too large to count")
    down, up = np.indices((spare + 1, gate.required)).reshape(2, -1)
    order = np.argsort(-(down + up), kind="stable")
    down, up = down[order], up[order]
    numbers = np.zeros((spare + 2, gate.required + 1), np.intp)
    numbers[:, -1], numbers[down, up] = 1, 2 + np.arange(len(order))
    children = np.column_stack([numbers[down + 1, up], numbers[down, up + 1]])
    return Binary(gate.parts, np.append([size, size], down + up), np.vstack([[0, 0], [1, 1], children]))


def _raced(piece: Piece) -> Binary:
    """The order that has made the fewest nodes goes next, so the race costs a few times what the best one does."""
    from oxidd.bdd import BDDManager

    uses = Counter(part for gate in piece.gates for part in gate.parts)
    sizes = {node: mask.bit_count() for node, mask in supports(piece.inputs, piece.gates).items()}
    preferences: list[Callable[[Node], tuple[int, int]]] = [
        lambda part: (-uses[part], 0),
        lambda part: (-sizes[part], -uses[part]),
        lambda part: (sizes[part], -uses[part]),
    ]
    orders = [_order(piece, each) for each in preferences]
    for room in ROOMS:
        manager = BDDManager(room, room >> 2, 1)
        manager.add_vars(len(piece.inputs))
        steps = [_build(manager, piece.gates, order) for order in orders]
        made = dict.fromkeys(range(len(orders)), 0)
        while made and min(made.values()) < room:
            turn, before = min(made, key=made.__getitem__), manager.num_inner_nodes()
            try:
                next(steps[turn])
                made[turn] += max(manager.num_inner_nodes() - before, 1)
            except StopIteration as finish:
                return as_arrays(finish.value, (manager.false(), manager.true()), orders[turn])
            except MemoryError:
                del made[turn]
                manager.gc()
    raise OutOfReach(TOO_LARGE)


def _order(piece: Piece, preference: Callable[[Node], tuple[int, int]]) -> list[Node]:
    """The inputs as a search meets them, with the members of a module side by side."""
    inner = set(piece.gates)
    by_source = defaultdict(list)
    for node in below(piece.top, lambda gate: sorted(gate.parts, key=preference) if gate in inner else ()):
        if node not in inner:
            by_source[source_of(node)].append(node)
    return [node for own in by_source.values() for node in own]


def _build(manager: Any, gates: Sequence[Gate], order: Sequence[Node]) -> Generator[None, None, Any]:
    """Pauses after each part. The lowest parts come first, so that each is put on top of what there is."""
    built = {node: manager.var(level) for level, node in enumerate(order)}
    true, false = manager.true(), manager.false()
    for gate in gates:
        size, needed = len(gate.parts), gate.required
        at_least = {0: true}  # so many of the parts so far are up
        parts = sorted(map(built.__getitem__, gate.parts), key=lambda each: each.node_level(), reverse=True)
        for taken, part in enumerate(parts, 1):
            for up in range(min(taken, needed), max(needed - size + taken, 1) - 1, -1):
                at_least[up] = part.ite(at_least[up - 1], at_least.get(up, false))
            yield
        built[gate] = at_least[needed]
    return built[gates[-1]]
