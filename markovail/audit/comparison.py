"""Finds the reading of the written equations that comes closest to the plant's own."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from markovail.audit.corrections import Reading
from markovail.audit.diagram import Diagram, alike_states
from markovail.audit.equality import Equality, is_endless
from markovail.audit.matching import NO_STATE, best_match
from markovail.studies.equation_system import System
from markovail.studies.symbolic_rates import NUMBER, Rate

_HARMLESS_SLIPS = 2  # terms, in equations that have the plant's very states and still give the right availability


@dataclass(frozen=True)
class Comparison:
    """The written equations and the plant's, ready to be compared."""

    written: System
    plant: System
    equality: Equality
    parameters: Collection[str]

    def closest(self) -> Reading:
        """The reading with the fewest faults; in a tie, that which tells the plant's states apart most finely."""
        written, plant = self.equality.diagram(self.written), self.equality.diagram(self.plant)
        best = None
        for reading in self._readings(written, plant):
            if best is None or reading.faults < best.faults:
                best = reading
            if not best.faults:
                break
        assert best is not None
        if len(self.written) == len(self.plant) > len(best.plant):
            matches = best_match(written, plant).states
            whole = self._unlumped(matches)
            one_to_one = len(set(matches) - {NO_STATE}) == len(matches)
            if one_to_one and whole.faults <= best.faults + _HARMLESS_SLIPS * self._has_room(whole):
                return whole
        return best

    def as_in(self, other: Reading) -> Reading:
        """The reading that gives each written state the meaning that it has in a like plant."""
        place = {name: state for state, name in enumerate(self.plant.names)}
        names = (None if match == NO_STATE else other.plant.names[match] for match in other.matches)
        return self._unlumped([place.get(name or "", NO_STATE) for name in names])

    def agrees(self, *, by_value: bool = False) -> bool:
        """Whether the transitions make the same pattern of up and down, whatever the states' own losses are."""
        diagrams = [self.equality.diagram(system) for system in (self.written, self.plant)]
        ours, theirs = alike_states(*(diagram.by_value() if by_value else diagram for diagram in diagrams))
        return ours[self.written.initial] == theirs[self.plant.initial]

    def _has_room(self, whole: Reading) -> bool:
        """Whether so few slips say more than chance would: in a tiny chain, any two groupings are that close."""
        return sum(map(len, whole.plant.moves)) > 2 * _HARMLESS_SLIPS

    def _readings(self, written: Diagram, plant: Diagram) -> Iterator[Reading]:
        views = [(written, plant)]
        if any(slack is not None for slack in written.slack):
            # Plain numbers may merge states whose rates have different names and equal values.
            views.append((written.by_value(), plant.by_value()))
        lumpings: list[tuple[System, list[list[int]]]] = []
        for ours, theirs in views:
            classes, plant_classes = alike_states(ours, theirs)
            lumped, members = self.plant.lumped(plant_classes)
            if len(lumped) not in (len(each) for each, _ in lumpings):
                lumpings.append((lumped, members))
            if classes[ours.initial] == plant_classes[theirs.initial]:
                place = {plant_classes[each[0]]: index for index, each in enumerate(members)}
                yield self._reading(lumped, members, [place.get(number, NO_STATE) for number in classes])
        for lumped, members in lumpings:
            yield self._reading(lumped, members, best_match(written, self.equality.diagram(lumped)).states)

    def _unlumped(self, matches: Sequence[int]) -> Reading:
        return self._reading(self.plant, [[state] for state in range(len(self.plant))], matches)

    def _reading(self, plant: System, members: Sequence[Sequence[int]], matches: Sequence[int]) -> Reading:
        return Reading(self.written, plant, members, matches, self.equality, self.parameters)


def in_numbers(system: System, equality: Equality) -> System:
    """The system with each rate's value in place of its formula, where that is a short decimal."""

    def plain(rate: Rate) -> Rate:
        value = equality.value(rate)
        return rate if is_endless(value) else Rate(((NUMBER, Fraction(f"{value:.8g}")),))

    moves = [{target: plain(rate) for target, rate in each.items()} for each in system.moves]
    return System.balanced(system.names, moves, system.up, system.initial)


def without_zero_rates(system: System, equality: Equality) -> tuple[System, list[int]]:
    """Without the terms that are 0 at the given parameters and the states that only they lead to; and those kept."""

    def live(rate: Rate) -> Rate:
        return Rate(tuple(term for term in rate.terms if equality.value(Rate((term,)))))

    moves = [
        {target: live(rate) for target, rate in each.items() if not equality.same_value(rate, Rate())}
        for each in system.moves
    ]
    pruned = replace(system, moves=moves, exits=[live(rate) for rate in system.exits])
    before, after = (equality.diagram(each).reachable() for each in (system, pruned))
    kept = [state for state in range(len(system)) if state in after or state not in before]
    return pruned.only(kept), kept
