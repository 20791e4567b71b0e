"""Chapman-Kolmogorov equations with symbolic rates: a plant's own, or somebody's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from markovail.analytic import Chain
from markovail.studies.moves import arrivals_of
from markovail.studies.symbolic_rates import Rate, joined

MAX_EQUATIONS = 2000


@dataclass(frozen=True)
class System:
    """`moves[state][target]` is the rate at which `target`'s equation gains from `state`.

    `exits[state]` is the rate at which the state's own equation loses. It is their sum, unless the state leaks.
    """

    names: Sequence[str]
    moves: Sequence[dict[int, Rate]]
    exits: Sequence[Rate]
    up: Sequence[bool]
    initial: int

    @staticmethod
    def balanced(names: Sequence[str], moves: Sequence[dict[int, Rate]], up: Sequence[bool], initial: int) -> System:
        """The system in which no state leaks."""
        return System(names, moves, [Rate.total(each.values()) for each in moves], up, initial)

    @staticmethod
    def of(chain: Chain) -> System:
        """A plant's own equations. Each state's name says what it is."""
        moves: list[dict[int, Rate]] = [{} for _ in range(chain.size)]
        for edge in chain.edges():
            moves[edge.source][edge.target] = Rate.of(edge.formula)
        return System.balanced(chain.labels, moves, chain.up.tolist(), chain.initial)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def arrivals(self) -> list[dict[int, Rate]]:
        """`arrivals[state][source]` is a rate."""
        return arrivals_of(self.moves)

    def terms(self, state: int) -> list[tuple[Rate, int]]:
        """The right-hand side of a state's dP/dt, as each coefficient with its state. The loss comes first."""
        loss = [(-self.exits[state], state)] if self.exits[state] else []
        return [*loss, *((rate, source) for source, rate in self.arrivals[state].items())]

    def right_side(self, state: int) -> str:
        return joined(rate.times(self.names[source]) for rate, source in self.terms(state))

    def as_claims(self, remarks: Sequence[str] = ()) -> str:
        """The equations as a scenario's `claims`, each with its remark as a comment above it."""
        lines = ["claims:", "  equations:", f"    initial: {_yaml_name(self.names[self.initial])}"]
        up = (_yaml_name(name) for name, up in zip(self.names, self.up, strict=True) if up)
        lines += [f"    up: [{', '.join(up)}]", "    derivatives:"]
        for state, name in enumerate(self.names):
            lines += [f"      # {remark}" for remark in remarks[state : state + 1]]
            lines.append(f"      {_yaml_name(name)}: {self.right_side(state)}")
        return "\n".join(lines) + "\n"

    def only(self, states: Collection[int]) -> System:
        """Without the other states and the terms that lead to them."""
        place = {state: index for index, state in enumerate(sorted(states))}
        moves = [{place[to]: rate for to, rate in self.moves[state].items() if to in place} for state in place]
        names, exits, up = ([column[state] for state in place] for column in (self.names, self.exits, self.up))
        return System(names, moves, exits, up, place[self.initial])  # type: ignore[arg-type]

    def lumped(self, classes: Sequence[int]) -> tuple[System, list[list[int]]]:
        """One state for each class of states that behave alike, and the members of each."""
        members: dict[int, list[int]] = defaultdict(list)
        for state, number in enumerate(classes):
            members[number].append(state)
        place = {number: index for index, number in enumerate(members)}
        firsts = [each[0] for each in members.values()]
        moves = []
        for state in firsts:
            rates: dict[int, list[Rate]] = defaultdict(list)
            for target, rate in self.moves[state].items():
                if classes[target] != classes[state]:
                    rates[place[classes[target]]].append(rate)
            moves.append({target: Rate.total(each) for target, each in rates.items()})
        names, up = [self.names[state] for state in firsts], [self.up[state] for state in firsts]
        return System.balanced(names, moves, up, place[classes[self.initial]]), list(members.values())


def _yaml_name(name: str) -> str:
    return f'"{name}"' if name.casefold() in ("null", "true", "false") else name


def fresh_names(taken: Collection[str]) -> Iterator[str]:
    """P0, P1 and so on, without those that are taken."""
    return (name for number in count() if (name := f"P{number}") not in taken)
