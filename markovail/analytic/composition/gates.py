"""A structure as gates, cut into pieces that share nothing and so can each have a decision diagram of its own.

A piece is what fault-tree analysis calls a module. Dutuit and Rauzy, IEEE Transactions on Reliability 45(3), 1996.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from markovail.model.structure import Block, nodes_in


class Member(NamedTuple):
    """A name in the structure, and the position of the independent module that it belongs to."""

    module: int
    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Gate:
    """Up while `required` parts are."""

    required: int
    parts: tuple[Node, ...]

    @property
    def kind(self) -> str | None:
        """In a series or a parallel gate, parts can be grouped at will."""
        return "series" if self.required == len(self.parts) else "parallel" if self.required == 1 else None


Node = Gate | Member


class Piece(NamedTuple):
    """The gates from `top` down to its `inputs`, each of which is a member or the top of another piece."""

    top: Gate
    inputs: list[Node]
    gates: list[Gate]  # each after those that it holds

    @property
    def is_plain(self) -> bool:
        """Whether it is one gate, with parts that are independent."""
        return len(self.gates) == 1 and len(set(map(source_of, self.top.parts))) == len(self.top.parts)


def source_of(node: Node) -> Gate | int:
    """What decides it. Members of one module have the same."""
    return node.module if isinstance(node, Member) else node


def gates_of(structure: Block, leaves: Mapping[str, Node]) -> Gate:
    made: dict[int | str, Node] = {}
    for block in nodes_in(structure):
        if isinstance(block, str):
            made[block] = last = leaves[block]
        else:
            parts = tuple(made[part if isinstance(part, str) else id(part)] for part in block.parts)
            made[id(block)] = last = Gate(block.required, parts)
    return Gate(1, (last,))


def pieces_of(top: Gate) -> list[Piece]:
    """Each after those that are its inputs, so the whole comes last."""
    root: Node = _clustered(_merged(top))
    while twins := _twins(root, apart := _apart(root)):
        root = _grouped(root, twins)
    pieces = []
    for gate in (each for each in below(root) if isinstance(each, Gate) and each in apart):
        inside = below(gate, lambda each, top=gate: each.parts if each is top or each not in apart else ())  # type: ignore[misc]
        gates = [each for each in inside if isinstance(each, Gate) and (each is gate or each not in apart)]
        pieces.append(Piece(gate, [each for each in inside[:-1] if isinstance(each, Member) or each in apart], gates))
    return pieces or [Piece(alone := Gate(1, (root,)), [root], [alone])]


def below(top: Node, parts: Callable[[Gate], Iterable[Node]] = lambda gate: gate.parts) -> list[Node]:
    """Each node once, depth first, and a gate after its parts."""
    found: dict[Node, None] = {}
    path = [(top, iter(parts(top) if isinstance(top, Gate) else ()))]
    while path:
        part = next((each for each in path[-1][1] if each not in found), None)
        if part is None:
            found[path.pop()[0]] = None
        else:
            path.append((part, iter(parts(part) if isinstance(part, Gate) else ())))
    return list(found)


def supports(inputs: Iterable[Node], gates: Iterable[Gate]) -> dict[Node, int]:
    """For each node, a bit for each source that it depends on."""
    bits: dict[Gate | int, int] = defaultdict(count().__next__)
    found = {each: 1 << bits[source_of(each)] for each in inputs}
    for gate in gates:
        found[gate] = reduce(or_, map(found.__getitem__, gate.parts))
    return found


def _gates_in(top: Node) -> list[Gate]:
    return [each for each in below(top) if isinstance(each, Gate)]


def _joined(kind: str, parts: Iterable[Node]) -> Node:
    distinct = tuple(dict.fromkeys(parts))
    return Gate(len(distinct) if kind == "series" else 1, distinct) if distinct[1:] else distinct[0]


def _rebuilt(top: Node, regroup: Callable[[Gate, str, list[Node]], Node]) -> Node:
    """`regroup` makes a series or a parallel gate again, from its parts as they now are."""
    new: dict[Node, Node] = {}
    for gate in _gates_in(top):
        parts = [new.get(part, part) for part in gate.parts]
        new[gate] = regroup(gate, gate.kind, parts) if gate.kind else Gate(gate.required, tuple(parts))
    return new.get(top, top)


def _merged(top: Node) -> Node:
    """A gate that only one of its own kind holds is opened up, and gates that are alike become one."""
    uses = Counter(part for gate in _gates_in(top) for part in gate.parts)
    alike: dict[tuple[str, frozenset[Node]], Node] = {}

    def merge(gate: Gate, kind: str, parts: list[Node]) -> Node:
        flat: list[Node] = []
        for old, part in zip(gate.parts, parts, strict=True):
            flat += part.parts if uses[old] == 1 and isinstance(part, Gate) and part.kind == kind else [part]
        return alike.setdefault((kind, frozenset(flat)), _joined(kind, flat))

    return _rebuilt(top, merge)


def _clustered(top: Node) -> Node:
    """Parts of a gate that share something with each other, and nothing with the rest, get a gate of their own."""
    gates = _gates_in(top)
    support = supports((part for gate in gates for part in gate.parts if isinstance(part, Member)), gates)

    def cluster(gate: Gate, kind: str, parts: list[Node]) -> Node:
        clusters: dict[int, list[int]] = {}
        seen = 0
        for position, mask in enumerate(map(support.__getitem__, gate.parts)):
            met = [other for other in clusters if other & mask] if mask & seen else []
            together = sorted([*(each for other in met for each in clusters.pop(other)), position])
            clusters[reduce(or_, met, mask)], seen = together, seen | mask
        return _joined(kind, (_joined(kind, map(parts.__getitem__, own)) for own in sorted(clusters.values())))

    return _rebuilt(top, cluster)


def _apart(top: Node) -> set[Node]:
    """The nodes whose sources are reached only through them: a search meets those only while it is inside."""
    nodes, clock = below(top), count()
    first: dict[Gate | int, int] = {}
    last: dict[Gate | int, int] = {}
    left: dict[Node, int] = {}
    pending: list[tuple[Node, bool]] = [(top, False)]
    while pending:
        node, leaving = pending.pop()
        source = source_of(node)
        last[source] = now = next(clock)
        if leaving:
            left[node] = now
        elif first.setdefault(source, now) == now and isinstance(node, Gate):
            pending += [(node, True), *((part, False) for part in node.parts)]
    members = Counter(each.module for each in nodes if isinstance(each, Member))
    found: set[Node] = {each for each in nodes if isinstance(each, Member) and members[each.module] == 1}
    spans = {each: (first[source_of(each)], last[source_of(each)]) for each in nodes}
    for gate in (each for each in nodes if isinstance(each, Gate)):
        earliest, latest = min(spans[part][0] for part in gate.parts), max(spans[part][1] for part in gate.parts)
        if first[gate] < earliest and latest < left[gate]:
            found.add(gate)
        spans[gate] = min(earliest, first[gate]), max(latest, last[gate])
    return found


def _twins(top: Node, apart: set[Node]) -> list[tuple[str, list[Node]]]:
    """Independent nodes that always stand side by side, in gates of one kind, beside something that is shared."""
    homes = defaultdict(list)
    for gate in _gates_in(top):
        for part in apart.intersection(gate.parts):
            homes[part].append(gate)
    alike = defaultdict(list)
    for part in (each for each in below(top) if each in homes):
        alike[tuple(homes[part])].append(part)
    return [
        (kind, parts)
        for (home, *others), parts in alike.items()
        if parts[1:]
        and (kind := home.kind)
        and all(other.kind == kind for other in others)
        and (others or len(parts) < len(home.parts))
    ]


def _grouped(top: Node, twins: Sequence[tuple[str, list[Node]]]) -> Node:
    sets = {part: number for number, (_, parts) in enumerate(twins) for part in parts}
    made: dict[int, Node] = {}

    def group(gate: Gate, kind: str, parts: list[Node]) -> Node:
        new = dict(zip(gate.parts, parts, strict=True))
        for number in {sets[old] for old in gate.parts if old in sets} - made.keys():
            made[number] = _joined(kind, map(new.__getitem__, twins[number][1]))
        return _joined(kind, (made[sets[old]] if old in sets else part for old, part in new.items()))

    return _rebuilt(top, group)
