"""Plants whose units share nothing, with any laws: each unit by its renewal equations, and the structure over them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail.analytic.decision_diagram import Places, TooWide
from markovail.analytic.independent import Combination, chain_modules
from markovail.analytic.measures import FIRST_STOP, LongRun, evaluate_course, evaluate_long_run
from markovail.analytic.module import Module
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.division import Division, runs_apart
from markovail.analytic.twin import markov_twin
from markovail.analytic.units import shares_nothing, unit_of
from markovail.model import AtLeast, Block, Plant, Row, Subsystem, names_in
from markovail.model.features import ANY_LAW, BASIC_RULES, Reader

MOST_UNITS = 3000
READER = Reader("the renewal equations", ANY_LAW | BASIC_RULES)

Pieces = Sequence[tuple[tuple[str, ...], Plant]]


def by_renewal(plant: Plant, rows: Sequence[Row], max_states: int) -> Exact | None:
    """Every row but those of the first stop, where each module is a Markov chain or has units that share nothing."""
    asked = [row for row in rows if row.measure not in FIRST_STOP]
    if plant.chain or READER.unhandled(plant) or (rows and not asked):
        return None
    if _stops_at_any_failure(plant):
        if sum(each.units for each in plant.subsystems) > 1:
            return _by_operating_time(plant, asked)
        plant = replace(plant, while_down="run")
    if not runs_apart(plant):
        return None
    pieces = Division(plant).modules()
    if all(is_markov(piece) for _, piece in pieces) or not all(is_plain(piece) for _, piece in pieces):
        return None
    whole = combined(plant.blocks, pieces, {}, max_states)
    return Exact(evaluate_course(whole, asked, plant.economics), whole.size(max_states), "Renewal equations")


def is_markov(plant: Plant) -> bool:
    return not markov_twin(plant)[1]


def is_plain(piece: Plant) -> bool:
    """Whether a module needs no other method than a chain or the renewal equations."""
    return shares_nothing(piece) or is_markov(piece)


def combined(
    blocks: Block, pieces: Pieces, others: Mapping[str, Module], max_states: int, chains: bool = True
) -> Combination:
    """The plain `pieces`, and `others` that stand in the structure each under one name.

    A subsystem that is solved by units becomes a vote among them, which has the same state and the same capacity.
    """
    markov = [(names, piece) for names, piece in pieces if is_markov(piece) and (chains or not shares_nothing(piece))]
    members: list[tuple[tuple[str, ...], Module]] = [((name,), module) for name, module in others.items()]
    votes: dict[str, Block] = {}
    by_chain = {names for names, _ in markov}
    for (name,), piece in ((names, piece) for names, piece in pieces if names not in by_chain):
        (subsystem,) = piece.subsystems
        if len(members) + subsystem.units > MOST_UNITS:
            raise OutOfReach(f"Out of reach: the renewal equations take at most {MOST_UNITS:,} units.")
        units = [f"{name}\0{number}" for number in range(subsystem.units)]
        votes[name] = AtLeast(subsystem.needed, tuple(units))
        members += [((each,), unit_of(subsystem)) for each in units]
    blocks = _with_votes(blocks, votes)
    order = {name: place for place, name in enumerate(dict.fromkeys(names_in(blocks)))}
    members += zip((names for names, _ in markov), chain_modules(markov, Places(blocks), max_states), strict=True)
    try:
        return Combination(blocks, sorted(members, key=lambda own: min(order.get(n, len(order)) for n in own[0])))
    except TooWide:
        raise OutOfReach("Out of reach: the structure is too tangled to combine its units.") from None


def _with_votes(block: Block, votes: Mapping[str, Block]) -> Block:
    if isinstance(block, str):
        return votes.get(block, block)
    return replace(block, parts=tuple(_with_votes(part, votes) for part in block.parts))


def critical(plant: Plant) -> Collection[str]:
    """Subsystems that stop the plant as soon as one of their units stops."""

    def in_series(block: Block) -> set[str]:
        if isinstance(block, str):
            return {block}
        return set().union(*map(in_series, block.parts)) if block.required == len(block.parts) else set()

    return in_series(plant.blocks) & {each.name for each in plant.subsystems if each.units == each.needed}


def _stops_at_any_failure(plant: Plant) -> bool:
    """Whether one unit at a time is down, and the others stand still meanwhile."""
    return (
        plant.while_down != "run"
        and not (plant.overhaul or plant.common_causes)
        and len(critical(plant)) == len(plant.subsystems)
        and all(len(each.stages) == 1 for each in plant.subsystems)
    )


def _by_operating_time(plant: Plant, rows: Sequence[Row]) -> Exact | None:
    """The long run of a line that waits for each repair.

    Counted in operating time its units are independent, so their times down and their stops add up.
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing, 1975, chapter 7.
    """
    alone = [replace(each, crew=None) for each in plant.subsystems]
    if any(each.inspection or not shares_nothing(Plant((each,))) for each in alone):
        return None
    # Units whose lives are all of fixed lengths can go on failing together.
    fixed = [each for each in alone if each.stages[0].failure.atoms[0].size or _always_maintained(each)]
    means = np.array([unit_of(each).mean() for each in alone])
    if sum(each.units for each in fixed) > 1 or not means[:, 1].all():
        return None
    down, _, stops = np.array([each.units for each in alone]) @ (means / means[:, 1:2])
    found = LongRun(1 / (1 + down), down / (1 + down), stops / (1 + down), bool(stops > 0))
    return Exact(evaluate_long_run(lambda: found, rows), 1 + len(alone), "Renewal equations, in operating time")


def _always_maintained(subsystem: Subsystem) -> bool:
    return bool(subsystem.maintenance and not subsystem.stages[0].failure.distribution(subsystem.maintenance.age))
