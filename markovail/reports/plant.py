"""The plant as a report describes it: its diagram, its laws, and the assumptions behind every figure."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from markovail import model
from markovail.reports import digits
from markovail.reports.diagrams.blocks import block_diagram
from markovail.reports.document import Block, Bullets, Section, Table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

_FOLD_ABOVE = 20
_MOST_LISTED = 10
_READER = model.Reader("the report's description of the plant", model.BASIC_RULES | model.ANY_LAW)

_WHILE_DOWN = {
    "run": "While the plant is down, its working units go on running and can fail (while_down: run).",
    "idle": "While the plant is down, nothing more fails, and all repairs go on (while_down: idle).",
    "freeze": "While the plant is down, nothing more fails, and only the failed units of down subsystems are repaired "
    "(while_down: freeze).",
}
_ORDERS = {
    "fifo": "in order of arrival",
    "priority": "by priority, finishing the one in hand first",
    "preemptive": "by priority, breaking off for a more urgent one",
}


def plant_section(scenario: Scenario) -> Section:
    """The block diagram, and tables of the laws and the parameters."""
    plant, unit = scenario.plant, scenario.time_unit
    _READER.check(plant)
    blocks: list[Block] = (
        [_transitions(plant.chain, unit)] if plant.chain else [block_diagram(plant), _subsystems(plant, unit)]
    )
    if scenario.parameters:
        rows = [(name, digits.number(value, 9)) for name, value in scenario.parameters.items()]
        blocks.append(Table(("Parameter", "Value"), rows, f"Parameters ({len(rows):,})", folded=True))
    return Section("The plant", blocks)


def assumptions_section(scenario: Scenario) -> Section:
    """What the scenario takes for granted, in sentences."""
    _READER.check(scenario.plant)
    sentences = list(_assumptions(scenario.plant, scenario.time_unit))
    if scenario.uncertain:
        names = listed(list(scenario.uncertain))
        sentences.append(f"Uncertain parameters ({names}) stand at their central values, unless a section says not.")
    return Section("Assumptions", [Bullets(sentences)])


def law_text(law: model.Law | None, unit: str | None) -> str:
    """Such as "Weibull, shape 2, scale 100, mean 88.62 h"."""
    if law is None or law == model.Exponential(0):
        return "never"
    mean = digits.duration(law.mean, unit, 4)
    words = [law.title]
    for key, value in ((field.name, getattr(law, field.name)) for field in dataclasses.fields(law)):
        if isinstance(value, tuple):
            words.append(digits.count(len(value), "value"))
        elif law.shortest == law.longest:
            return f"{law.title}, {mean}"
        elif key != "mean":
            words.append(f"{key} {digits.number(value, 4)}")
    return ", ".join([*words, f"mean {mean}"])


def _subsystems(plant: model.Plant, unit: str | None) -> Table:
    rows = []
    for subsystem in plant.subsystems:
        for level, stage in enumerate(subsystem.stages, 1):
            name = subsystem.name if len(subsystem.stages) == 1 else f"{subsystem.name}, stage {level}"
            repair = "by overhaul" if plant.overhaul and not stage.repair else law_text(stage.repair, unit)
            details = list(_details(subsystem, unit)) if level == 1 else []
            if stage.capacity != 1 and level < len(subsystem.stages):
                details.append(f"capacity falls to {digits.number(stage.capacity)}")
            needed = f"{subsystem.needed:,} of {subsystem.units:,}"
            rows.append((name, needed, law_text(stage.failure, unit), repair, "; ".join(details)))
    columns = ("Subsystem", "Required", "Failure", "Repair", "Also")[: 5 if any(row[-1] for row in rows) else 4]
    folded = len(rows) > _FOLD_ABOVE
    caption = f"Subsystems ({len(plant.subsystems):,})" if folded else ""
    return Table(columns, [row[: len(columns)] for row in rows], caption, folded)


def _details(subsystem: model.Subsystem, unit: str | None) -> Iterator[str]:
    if subsystem.standby is not None:
        yield f"standby ages at {digits.percent(subsystem.standby)}" if subsystem.standby else "cold standby"
    if subsystem.start_failure:
        yield f"{digits.percent(subsystem.start_failure)} of starts fail"
    if subsystem.capacity is not None:
        yield f"capacity {digits.number(subsystem.capacity)} a unit"
    if subsystem.crew is not None:
        yield f"crew {subsystem.crew}"
    if subsystem.repair_cost:
        yield f"a repair costs {digits.number(subsystem.repair_cost)}"
    if upkeep := subsystem.maintenance:
        yield f"maintained at age {digits.duration(upkeep.age, unit)} ({law_text(upkeep.duration, unit)})"
    if subsystem.inspection:
        yield f"failures hidden until an inspection, every {digits.duration(subsystem.inspection.every, unit)}"
    if imperfect := subsystem.imperfect_repair:
        yield f"imperfect repair (Kijima {imperfect.kijima}, q = {digits.number(imperfect.q)})"


def _transitions(chain: model.BareChain, unit: str | None) -> Table:
    rows = [(move.source, move.target, law_text(move.after, unit)) for move in chain.transitions]
    return Table(("From", "To", "After"), rows, f"Transitions as stated ({len(rows):,})", len(rows) > _FOLD_ABOVE)


def _assumptions(plant: model.Plant, unit: str | None) -> Iterator[str]:
    if all(isinstance(law, model.Exponential) for _, law in plant.laws()):
        yield "Every time is exponential: a rate stays the same however long a unit has run, or a repair has taken."
    else:
        yield "Times follow the stated laws, and are drawn independently of each other."
    if plant.chain:
        yield f"The plant starts in {plant.chain.initial}, and is up in {listed(list(plant.chain.up)) or 'no state'}."
        yield "On entering a state, each transition out of it draws a time, and the earliest wins."
    else:
        yield "Everything is new at time 0."
        yield from _overhaul(plant.overhaul, unit) if plant.overhaul else [_WHILE_DOWN[plant.while_down]]
        yield from _crews(plant)
        yield from _common_causes(plant, unit)
    if money := plant.economics:
        revenue, cost = digits.number(money.revenue), digits.number(money.running_cost)
        yield f"Per {unit or 'unit of time'}, full capacity earns {revenue}, and the plant costs {cost}, up or down."


def _overhaul(overhaul: model.Overhaul, unit: str | None) -> Iterator[str]:
    cost = f", at a cost of {digits.number(overhaul.cost)}" if overhaul.cost else ""
    yield f"When the plant goes down, one overhaul ({law_text(overhaul.duration, unit)}) makes everything new{cost}."
    for case in overhaul.by_failed[:_MOST_LISTED]:
        yield f"With faults in exactly {listed(list(case.subsystems))}, it is {law_text(case.duration, unit)}."
    yield from _the_rest(len(overhaul.by_failed), "overhaul case")


def _crews(plant: model.Plant) -> Iterator[str]:
    for crew in plant.crews[:_MOST_LISTED]:
        yield f"The crew {crew.name} does {digits.count(crew.size, 'repair')} at a time, {_ORDERS[crew.order]}."
    yield from _the_rest(len(plant.crews), "crew")
    if any(each.crew is None and any(stage.repair for stage in each.stages) for each in plant.subsystems):
        yield f"{'Outside the crews, no' if plant.crews else 'No'} repair waits for a repairer."


def _common_causes(plant: model.Plant, unit: str | None) -> Iterator[str]:
    for cause in plant.common_causes[:_MOST_LISTED]:
        yield f"The shock {cause.name} ({law_text(cause.failure, unit)}) fails all of {listed(list(cause.hits))}."
    yield from _the_rest(len(plant.common_causes), "shock")
    if not plant.common_causes:
        yield "No two units fail from a common cause."


def _the_rest(amount: int, noun: str) -> Iterator[str]:
    if amount > _MOST_LISTED:
        yield f"The scenario has {digits.count(amount - _MOST_LISTED, f'more {noun}')}."
