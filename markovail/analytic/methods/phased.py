"""A plant whose laws have phases, as those that stand in for a plant's own do, but for lone units and an overhaul."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from markovail.analytic.composition.combination import only_composed
from markovail.analytic.measures import about_first_stop, evaluate_course
from markovail.analytic.methods import Settings, calendar, chain
from markovail.analytic.methods.renewal import combination
from markovail.analytic.modules import Tree
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.dates import dated_clocks
from markovail.model import Plant, Row


def solve_phased(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    """Module by module where it has several, and whole if they cannot be combined. Raises `OutOfReach`."""
    whole = calendar.METHOD if dated_clocks(plant) else chain.METHOD
    if about_first_stop(rows):
        if plant.shutdowns and not whole.applies(plant, rows):
            raise OutOfReach("repairs that are frozen are not followed through a shutdown")
        return whole.solve(plant, rows, settings)
    tree, composed = Tree(plant), any(only_composed(plant, row) for row in rows)
    if tree.splits or composed:
        can_be_whole = not composed and whole.applies(plant, rows)
        with contextlib.suppress(*[OutOfReach] * can_be_whole):
            apart = combination(tree, settings)
            values = evaluate_course(apart, rows, plant.economics)
            # The modules' states together, and not their product, are what a fit pays for.
            found = Exact(values, apart.size(1), f"{len(apart.members):,} independent modules")
            if found.complete or not can_be_whole:
                return found
    return whole.solve(plant, rows, settings)
