"""Measures that are others in disguise, so that no method need know them.

A complement is the other side of a share. A crew's time at work, or its visits, are the costs of the plant in which
nothing else costs anything. A crew or a spare depends only on the modules that use it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from markovail.analytic.measures import COST_RATE
from markovail.analytic.modules import Tree, served_by
from markovail.analytic.results import Exact, merged
from markovail.analytic.statespace.resources import users_of
from markovail.analytic.statespace.rewards import cost_at_start
from markovail.model import COMPLEMENTS, Figure, Plant, Row, family_of, least_share, subject_of


def restated(
    solve: Callable[[Plant, Sequence[Row]], Exact], plant: Plant, rows: Sequence[Row], *, whole: bool = False
) -> Exact:
    """Any rows' figures, from a way to `solve` for those that methods know. With `whole`, no module is left out."""
    priced = any(row.measure in ("profit", "profit_rate") for row in rows)
    main = plant if priced or not any(crew.cost or crew.visit_cost for crew in plant.crews) else _free(plant)
    asked: dict[Plant, dict[Row, Row]] = defaultdict(dict)
    values, of_main = dict[Row, Figure](), asked[main]
    for row in rows:
        family, subject = family_of(row.measure), subject_of(row.measure)
        if family == "state":
            asked[_unasked(main)][row] = row
        elif family not in ("crew_busy", "crew_visits", "stockout"):
            level = f"{family}:{least_share(plant, row.measure)!r}" if family == "capacity_at_least" else row.measure
            of_main[row] = Row(COMPLEMENTS.get(row.measure, level), row.time, row.since or None)
        elif not (users := users_of(plant, subject) if family == "stockout" else served_by(plant, subject)):
            share = float(family == "stockout" and not plant.spare(subject).stock)
            values[row] = Figure(share, None if family == "crew_visits" else 1 - share)
        else:
            own = main if family == "stockout" else _charging(plant, subject, visits=family == "crew_visits")
            own = own if whole else Tree(_unasked(own)).around(users)
            asked[own][row] = row if family == "stockout" else Row(COST_RATE)
    solved = []
    for own, basic in (each for each in asked.items() if each[1] or not rows):
        solved.append(solve(own, list(dict.fromkeys(basic.values()))))
        values |= {row: _as_asked(plant, row, solved[-1].values[each]) for row, each in basic.items()}
    found = merged(rows, values, solved)
    return replace(found, method=found.method or ("no method" if solved else "deduction"))


def _as_asked(plant: Plant, row: Row, figure: Figure) -> Figure:
    if row.measure == "unserved":
        return figure.times(plant.full_capacity)
    if row.measure == "profit" and not row.since and figure.value is not None and (cost := cost_at_start(plant)):
        return replace(figure, value=figure.value - cost, turnover=(figure.turnover or 0.0) + cost)
    if figure.value is not None and row.measure in COMPLEMENTS:
        return figure.flipped
    if figure.value is not None and family_of(row.measure) == "crew_busy":
        return replace(figure, value=min(figure.value, 1.0), complement=max(1 - figure.value, 0.0))
    return figure


def _unasked(plant: Plant) -> Plant:
    """With a constant demand that has no say in whether it is up. Only tanks would make its units feel that."""
    felt = plant.tanks or not (plant.profile or plant.up_when != "structure")
    return plant if felt else replace(plant, profile=None, up_when="structure")


def _free(plant: Plant) -> Plant:
    """Without its crews' costs, which tie subsystems that are otherwise independent."""
    return replace(plant, crews=tuple(replace(crew, cost=0.0, visit_cost=0.0) for crew in plant.crews))


def _charging(plant: Plant, name: str, visits: bool) -> Plant:
    """The plant whose only cost is 1 for each visit of this crew, or else per unit of time that all of it works."""
    subsystems = (
        replace(
            each,
            repair_cost=0.0,
            modes=tuple(replace(mode, repair_cost=None) for mode in each.modes),
            maintenance=each.maintenance and replace(each.maintenance, cost=0.0),
        )
        for each in plant.subsystems
    )
    crews = (
        replace(crew, cost=(not visits) / crew.size, visit_cost=float(visits)) if crew.name == name else crew
        for crew in _free(plant).crews
    )
    return replace(
        plant,
        subsystems=tuple(subsystems),
        crews=tuple(crews),
        spares=tuple(replace(spare, cost=0.0) for spare in plant.spares),
        overhaul=plant.overhaul and replace(plant.overhaul, cost=0.0),
        shutdowns=tuple(replace(each, cost=0.0) for each in plant.shutdowns),
    )
