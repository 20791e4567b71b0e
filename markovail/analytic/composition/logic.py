"""Whether a plant is up, from the chances of its independent modules' outcomes, by decision diagrams.

The chances of being down and of being up are both carried, and are only multiplied and added, so each keeps its full
relative precision. Rauzy, Reliability Engineering and System Safety 40(3), 1993.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from markovail.analytic.composition.binary import Binary, diagrams_of
from markovail.analytic.composition.gates import Gate, Member, Node, gates_of, source_of
from markovail.analytic.outcomes import Outcomes
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.model import AtLeast, Block

MOST_BRANCHES = 10_000_000  # of a diagram, and of its pairs of nodes
BATCH = 4_000_000  # branches, over the cases in hand
GAP_ERROR = 1e-9  # relative; a difference that could be further off is found without subtracting

_OWN_FLAGS, _OWN_FALLS = np.array([False, True]), np.array([[1, 0]])


class _Layer(NamedTuple):
    """The nodes that ask one source, which is a module or else a piece. `children` is by node and outcome."""

    source: int
    nodes: slice
    children: Ints
    falls: Ints
    by_fall: slice  # its rows among all the falls of all the nodes

    def follow(self, nodes: Ints) -> Ints:
        """A node that is further down stays where it is."""
        own = nodes[:, None] >= self.nodes.start
        return np.where(own, self.children[np.maximum(nodes - self.nodes.start, 0)], nodes[:, None])


class Logic:
    """`chances` is always an array for each module, with a row for each outcome and a column for each case.

    A subsystem with one of the `votes` is that group, and its units are the modules that show its name.
    Node 0 is down and node 1 is up. Every other comes after its children, and a piece after those that it asks.
    """

    up = _OWN_FLAGS
    """Describes the rows of `ends`."""

    def __init__(self, structure: Block, votes: Mapping[str, AtLeast], modules: Sequence[Outcomes]) -> None:
        needed = tuple((name, vote.required) for name, vote in votes.items())
        diagrams = _diagrams(structure, needed, tuple(tuple(module.up) for module in modules))
        if isinstance(diagrams, str):
            raise OutOfReach(diagrams)
        self._modules = modules
        self._pieces: list[list[_Layer]] = []
        self._size, self._fall_count, self.nodes = 2, 0, 0
        sources = {gate: number for number, gate in enumerate(diagrams, len(modules))}
        for diagram in diagrams.values():
            self._pieces.append(list(self._layers_of(diagram, sources)))
        self._layers = [layer for piece in self._pieces for layer in piece]
        self._starts = np.array([layer.nodes.start for layer in self._layers])
        self._tops = [piece[-1].nodes.stop - 1 for piece in self._pieces]
        self.width = max(layer.children.size for layer in self._layers)

    def ends(self, chances: Sequence[Floats]) -> Floats:
        """The chance that the plant is down, and that it is up."""
        return np.hstack([self._values(own)[0][-1] for (own,) in self._batches(chances)])

    def stop_rate(self, chances: Sequence[Floats], flows: Sequence[Floats], possible: bool = False) -> Floats:
        """`flows` are the rates of each module's falls. `possible` only tells 0 from the rest, with no underflow."""
        if possible and (rate := self.stop_rate([each / each.sum(axis=0) for each in chances], flows)).all():
            return rate
        return np.hstack([self._stop_rate(own, rates, possible) for own, rates in self._batches(chances, flows)])

    def criticality(self, chances: Sequence[Floats]) -> list[Floats]:
        """For each module, by fall and case, the chance that the fall would stop the plant: Birnbaum's importance."""
        found = [self._criticality(own) for (own,) in self._batches(chances)]
        return [np.hstack(own) for own in zip(*found, strict=True)]

    def given(self, chances: Sequence[Floats]) -> list[Floats]:
        """For each module, by outcome, end and case, the chance of that end given that outcome."""
        found = [self._given(own) for (own,) in self._batches(chances)]
        return [np.concatenate(own, axis=-1) for own in zip(*found, strict=True)]

    def stop_chance(self, changes: Sequence[Floats]) -> Floats:
        """The chance of a stop at one instant, from each module's chances by outcome before it, after it, and case."""

        def onward(layer: _Layer, before: Ints, after: Ints) -> Ints:
            return before[:, :, None] * self._size + after[:, None]

        at_ends = np.array([0, 1, self._size, self._size + 1])
        steps, codes = self._pairs(np.array(self._tops) * (self._size + 1), onward, at_ends)
        found = []
        for (own,) in self._batches(changes, size=sum(children.size for _, _, children in steps)):
            values = np.zeros((len(codes), 4, own[0].shape[-1]))
            values[codes.searchsorted(at_ends), np.arange(4)] = 1
            tops = codes.searchsorted(np.array(self._tops) * (self._size + 1))
            for layer, pairs, children in steps:
                piece = layer.source - len(own)
                weights = own[layer.source] if piece < 0 else values[tops[piece]].reshape(2, 2, -1)
                values[pairs] = np.einsum("nabec,abc->nec", values[children], weights)
            found.append(values[tops[-1], 2])
        return np.hstack(found)

    def _layers_of(self, diagram: Binary, sources: Mapping[Gate, int]) -> Iterator[_Layer]:
        """A module's members are asked together, so its layer has a child for each of its outcomes."""
        shift = self._size - 2
        for source, group in groupby(diagram.spans(), lambda span: source_of(span[0])):
            spans = list(group)
            module = None if isinstance(source, Gate) else self._modules[source]
            falls = _OWN_FALLS if module is None else module.falls
            flags = [module.up[node.name] if module and isinstance(node, Member) else _OWN_FLAGS for node, _ in spans]
            start, stop = spans[0][1].start, spans[-1][1].stop
            self.nodes += (stop - start) * (len(flags[0]) + len(falls))
            if self.nodes > MOST_BRANCHES:
                raise OutOfReach("the modules show the structure too many different outcomes")
            children = np.arange(start, stop)[:, None]
            for (_, own), up in zip(spans[::-1], flags[::-1], strict=True):
                children = np.where(children >= own.start, diagram.children[children, up.astype(np.intp)], children)
            by_fall = slice(self._fall_count, self._fall_count + len(children) * len(falls))
            self._size, self._fall_count = stop + shift, by_fall.stop
            number = sources[source] if isinstance(source, Gate) else source
            yield _Layer(number, slice(start + shift, self._size), children + shift * (children > 1), falls, by_fall)

    def _batches(self, *tables: Sequence[Floats], size: int = 0) -> Iterator[list[list[Floats]]]:
        cases, stride = tables[0][0].shape[-1], max(1, BATCH // (size or self.nodes))
        for start in range(0, max(cases, 1), stride):
            yield [[own[..., start : start + stride] for own in table] for table in tables]

    def _values(self, chances: Sequence[Floats], possible: bool = False) -> tuple[Floats, list[Floats]]:
        """The chance of each end, by node, end and case; and the chances of every source."""
        values = np.empty((self._size, 2, chances[0].shape[1]), np.result_type(chances[0], float))
        values[:2] = np.eye(2)[:, :, None]
        weights = [*chances, *(values[top] for top in self._tops)]
        for layer in self._layers:
            np.einsum("noec,oc->nec", values[layer.children], weights[layer.source], out=values[layer.nodes])
            if possible:
                values[layer.nodes] = np.sign(values[layer.nodes])
        return values, weights

    def _stop_rate(self, chances: Sequence[Floats], flows: Sequence[Floats], possible: bool) -> Floats:
        values, weights = self._values(chances, possible)
        gaps, rates = self._gaps(values, weights, possible), np.zeros((self._size, values.shape[2]))
        sources = [*flows, *(rates[top : top + 1] for top in self._tops)]
        for layer in self._layers:
            own = gaps[layer.by_fall].reshape(len(layer.children), len(layer.falls), values.shape[2])
            rate = np.einsum("noc,oc->nc", rates[layer.children], weights[layer.source])
            rate += np.einsum("nfc,fc->nc", own, sources[layer.source])
            rates[layer.nodes] = np.sign(rate) if possible else rate
        return rates[-1]

    def _criticality(self, chances: Sequence[Floats]) -> list[Floats]:
        values, weights = self._values(chances)
        gaps, masses, cases = self._gaps(values, weights), self._masses(weights), values.shape[2]
        found = [np.zeros((len(each.falls), cases)) for each in self._modules]
        found += [np.full((1, cases), float(top == self._size - 1)) for top in self._tops]
        for number, piece in reversed(list(enumerate(self._pieces, len(chances)))):
            for layer in piece:
                own = gaps[layer.by_fall].reshape(len(layer.children), len(layer.falls), cases)
                found[layer.source] = np.einsum("nfc,nc->fc", own, masses[layer.nodes]) * found[number]
        return found[: len(chances)]

    def _given(self, chances: Sequence[Floats]) -> list[Floats]:
        """A path that passes a layer by ends as it would have, whatever that layer's source does."""
        values, weights = self._values(chances)
        masses = self._masses(weights)
        found = [np.broadcast_to(values[-1], (len(own), *values[-1].shape)) for own in weights]
        found[-1] = values[:2]
        for number, piece in reversed(list(enumerate(self._pieces, len(chances)))):
            starts = np.array([layer.nodes.start for layer in piece])
            passing = np.zeros((len(piece), *values[-1].shape), values.dtype)
            ended = np.zeros_like(values[-1])
            for height, layer in reversed(list(enumerate(piece))):
                reached = values[layer.children] * masses[layer.nodes, None, None]
                within = reached.sum(axis=0) + passing[height] + ended
                found[layer.source] = np.einsum("oac,aec->oec", within, found[number])
                onward = (reached * weights[layer.source][:, None]).reshape(-1, *ended.shape)
                targets = starts.searchsorted(layer.children.ravel(), side="right") - 1
                ended = ended + onward[targets < 0].sum(axis=0)
                if (lowest := targets[targets >= 0].min(initial=height)) < height - 1:
                    arriving = np.zeros_like(passing[lowest:height])
                    _add(arriving, targets[targets >= 0] - lowest, onward[targets >= 0])
                    passing[lowest + 1 : height] += np.cumsum(arriving[:-1], axis=0)
        return found[: len(chances)]

    def _masses(self, weights: Sequence[Floats]) -> Floats:
        """The chance of coming to each node from the top of its piece."""
        masses = np.zeros((self._size, weights[-1].shape[1]), weights[-1].dtype)
        masses[self._tops] = 1
        for layer in reversed(self._layers):
            _add(masses, layer.children.ravel(), masses[layer.nodes, None] * weights[layer.source])
        return masses

    @functools.cached_property
    def _fallen(self) -> Ints:
        """For each fall of each node, the child before it and the child after it."""
        return np.concatenate([layer.children[:, layer.falls].reshape(-1, 2) for layer in self._layers])

    def _gaps(self, values: Floats, weights: Sequence[Floats], possible: bool = False) -> Floats:
        """For each fall of each node, the chance of ending up from the child before it, and down from the one after.

        That is a difference. Where it would lose its digits, the two are followed down together until it does not.
        """
        # Chances that were raised by their errors sum to more than 1, which spoils a difference as rounding does.
        noise = 1e-15 + max(np.abs(own.sum(axis=0) - 1).max(initial=0) for own in weights[: len(self._modules)])
        gaps, lost = _differences(values, self._fallen[:, 0], self._fallen[:, 1], noise)
        if not lost.any():
            return gaps
        plain = {}

        def onward(layer: _Layer, before: Ints, after: Ints) -> Ints:
            plain[layer.nodes.start], unclear = _differences(values, before, after, noise)
            return (before * self._size + after) * (unclear & weights[layer.source].any(axis=1))

        asked = self._fallen[lost] @ np.array([self._size, 1])
        steps, codes = self._pairs(asked, onward, np.zeros(1, np.intp))
        found = np.zeros((len(codes), values.shape[2]))
        for layer, pairs, children in steps:
            own = np.where(children[:, :, None] > 0, found[children], plain[layer.nodes.start])
            gap = np.einsum("noc,oc->nc", own, weights[layer.source])
            found[pairs] = np.sign(gap) if possible else gap
        gaps[lost] = found[codes.searchsorted(asked)]
        return gaps

    def _pairs(
        self, first: Ints, onward: Callable[[_Layer, Ints, Ints], Ints], ends: Ints
    ) -> tuple[list[tuple[_Layer, Ints, Ints]], Ints]:
        """All pairs of nodes that these lead to, each coded as one number.

        Returns, for each layer from the bottom up, the places among the codes of its pairs and of their children.
        """
        waiting: dict[int, list[Ints]] = defaultdict(list)

        def post(codes: Ints) -> None:
            homes = self._starts.searchsorted(np.maximum(*np.divmod(codes, self._size)), side="right") - 1
            order = np.argsort(homes, kind="stable")
            found, cuts = np.unique(homes[order], return_index=True)
            for home, own in zip(found.tolist(), np.split(codes[order], cuts[1:]), strict=True):
                waiting[home].append(own)

        post(first)
        steps, branches = [], 0
        for home in (each for each in reversed(range(len(self._layers))) if each in waiting):
            layer, codes = self._layers[home], np.unique(np.concatenate(waiting.pop(home)))
            if (branches := branches + len(codes) * layer.children.shape[1] ** 2) > 2 * MOST_BRANCHES:
                raise OutOfReach("the structure's blocks share too many parts to follow its changes from up to down")
            steps.append((layer, codes, onward(layer, *map(layer.follow, np.divmod(codes, self._size)))))
            post(steps[-1][2].ravel())
        known = np.sort(np.concatenate([ends, *(codes for _, codes, _ in steps)]))
        return [(layer, known.searchsorted(codes), known.searchsorted(to)) for layer, codes, to in steps[::-1]], known


@functools.lru_cache(maxsize=4)
def _diagrams(
    structure: Block, needed: tuple[tuple[str, int], ...], modules: tuple[tuple[str, ...], ...]
) -> dict[Gate, Binary] | str:
    """Or why there are none. A study solves the same structure many times, and is refused it only once."""
    members: dict[str, list[Node]] = defaultdict(list)
    for number, names in enumerate(modules):
        for name in names:
            members[name].append(Member(number, name))
    leaves = {name: own[0] for name, own in members.items()}
    leaves |= {name: Gate(required, tuple(members[name])) for name, required in needed}
    try:
        return diagrams_of(gates_of(structure, leaves))
    except OutOfReach as refusal:
        return str(refusal)


def _differences(values: Floats, better: Ints, worse: Ints, noise: float) -> tuple[Floats, Flags]:
    """From the end that takes the least away; and whether, with this relative noise, too few digits are left."""
    one, other = values[better], values[worse]
    taken = np.minimum(one[..., 0, :], other[..., 1, :])
    gaps = np.where(taken == one[..., 0, :], other[..., 0, :], one[..., 1, :]) - taken
    return gaps * (better != worse)[..., None], (GAP_ERROR * gaps < noise * taken).any(axis=-1) & (better != worse)


def _add(totals: Floats, rows: Ints, terms: Floats) -> None:
    """NumPy adds at scattered places quickly only in one dimension."""
    width = totals[0].size
    np.add.at(totals.reshape(-1), (rows[:, None] * width + np.arange(width)).ravel(), terms.ravel())
