"""The sheets that say what was studied: the equipment, what it shares, and the assumptions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from markovail.model import Copies, HoldUp, Law, Plant, Subsystem, groups_in
from markovail.reports.document import Bullets, Sheet
from markovail.reports.plant import assumptions_section, law_text
from markovail.reports.workbook.results import sheet_of
from markovail.results.result import Record

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

_KINDS = {"Series": "series", "Parallel": "parallel", "AtLeast": "k out of n", "Copies": "copies"}
_KINDS |= {"Standby": "duty and standby", "HoldUp": "hold-up"}


def sheets(scenarios: Mapping[str, Scenario]) -> list[Sheet]:
    """With several scenarios, each line says whose it is."""
    lines: dict[str, list[Record]] = {}
    for name, scenario in scenarios.items():
        for title, line in _lines(scenario):
            lines.setdefault(title, []).append({"Scenario": name} | line if len(scenarios) > 1 else line)
    return [sheet_of(title, own) for title, own in lines.items()]


def _lines(scenario: Scenario) -> Iterator[tuple[str, Record]]:
    """Each line, with the title of its sheet."""
    plant, unit = scenario.stated, scenario.time_unit
    timed = f" ({unit})" if unit else ""

    def law(heading: str, mean: str, stated: Law | None) -> Record:
        if stated is None:
            return {}
        return {heading: law_text(stated, unit), mean + timed: stated.mean if math.isfinite(stated.mean) else None}

    for each in plant.subsystems:
        for level, way in enumerate(each.failures or [None], 1):
            line = _equipment(each)
            if way:
                line |= {"Mode or stage": way.name or level} if each.failures[1:] else {}
                line |= {"Capacity kept": each.stages[level - 1].capacity} if level < len(each.stages) else {}
                line |= law("Failure", "Mean time to failure", way.failure)
                line |= law("Repair", "Mean time to repair", way.repair) | law("Delay", "Mean delay", way.delay)
                line |= {f"Inspected every{timed}": way.inspection and way.inspection.every, "Spare": way.spare}
                line["Cost of a repair"] = way.repair_cost or None
            if upkeep := each.maintenance:
                line[f"Maintained at age{timed}"] = upkeep.age
                line |= law("Maintenance", "Mean maintenance time", upkeep.duration)
                line["Cost of maintenance"] = upkeep.cost or None
            if not each.is_bare:
                yield "Inputs", line | {f"Label: {key}": text for key, text in each.labels}
        for move in each.chain.transitions if each.chain else ():
            line = {"Subsystem": None if each.is_bare else each.name, "From": move.source, "To": move.target}
            yield "Inputs" if each.is_bare else "Transitions", line | law("After", "Mean time", move.after)
    for block in _structure(plant):
        yield "Structure", block
    for tank in plant.tanks:
        yield "Tanks", {"Tank": tank.name, "Size": tank.size, "Level at time 0": tank.level}
    for stop in plant.shutdowns:
        dates = {f"First{timed}": stop.start, f"Every{timed}": stop.every, f"Lasts{timed}": stop.duration}
        effects = {"Stops": "; ".join(stop.stops) or "everything", "Renews": stop.renews, "Cost": stop.cost or None}
        yield "Shutdowns", {"Shutdown": stop.name} | dates | effects
    if plant.demand is not None:
        steps = zip(plant.profile.starts, plant.profile.shares, strict=True) if plant.profile else [(None, 1.0)]
        yield from (("Demand", {f"From{timed}": start, "Demand": share * plant.demand}) for start, share in steps)
    for name, value in {**scenario.parameters, **scenario.overrides}.items():
        yield "Parameters", {"Parameter": name, "Value": value, "Set for this run": name in scenario.overrides or None}
    for bullets in assumptions_section(scenario).blocks:
        if isinstance(bullets, Bullets):
            yield from (("Assumptions", {"Assumption": sentence}) for sentence in bullets.items)


def _equipment(each: Subsystem) -> Record:
    return {
        "Subsystem": each.name,
        "Units": each.units,
        "Required": each.needed,
        "Capacity of a unit": each.capacity,
        "Chance of being down": each.probability,
        "Speed of ageing in standby": each.standby,
        "Chance that a start fails": each.start_failure or None,
        "Load sharing": each.load_sharing or None,
        "Age kept by a repair (q)": each.imperfect_repair and each.imperfect_repair.q,
        "Crew": each.crew,
    }


def _structure(plant: Plant) -> Iterator[Record]:
    """From the top down. A group without a name gets a number."""
    groups = groups_in(plant.tree)[::-1] if plant.structure else []
    names = {id(each): each.name or (f"(group {at})" if at else "(the plant)") for at, each in enumerate(groups)}
    for each in groups:
        yield {
            "Block": names[id(each)],
            "Kind": _KINDS[type(each).__name__],
            "Required": each.required,
            "Of": each.copies if isinstance(each, Copies) else len(each.parts),
            "Holds up for": each.length if isinstance(each, HoldUp) else None,
            "Parts": "; ".join(part if isinstance(part, str) else names[id(part)] for part in each.parts),
        }
