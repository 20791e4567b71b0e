"""The plant as a report describes it: its diagram, its laws, and the assumptions behind every figure."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markovail import model
from markovail.model.features import COPIES, EVERY_RULE
from markovail.reports import digits
from markovail.reports.diagrams.blocks import block_diagrams
from markovail.reports.diagrams.demand import demand_chart
from markovail.reports.document import Block, Bullets, Section, Table
from markovail.reports.tables import table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

_FOLD_ABOVE = 20
_MOST_LISTED = 10
_MOST_TRANSITIONS = 1000
_DEEPEST = 2  # of groups without a name, in the words for a block
_READER = model.Reader("the report's description of the plant", model.ANY_LAW | EVERY_RULE | COPIES)

_WHILE_DOWN = {
    "run": "While the plant is down, its working units go on running and can fail (while_down: run).",
    "idle": "While the plant is down, nothing more fails, and all repairs go on (while_down: idle).",
    "freeze": "While the plant is down, nothing more fails, and only the failed units of down subsystems are repaired "
    "(while_down: freeze).",
}
_IDLE_SECTIONS = "In a section with no flow nothing more fails, and all repairs go on (while_down: idle)."
_BLOCKS = {
    model.Copies: "Copies are alike and fail independently, so each is described once. They share crews and spares.",
    model.Standby: "Of duty and standby, the first part that is up runs. The next starts at once, unless its start "
    "fails. A part that is repaired takes over again without fail.",
    model.HoldUp: "A hold-up gives its part's capacity when new while it lasts, and is whole again as soon as that "
    "part is up.",
}
_ORDERS = {
    "fifo": "in order of arrival",
    "priority": "by priority, finishing the one in hand first",
    "preemptive": "by priority, breaking off for a more urgent one",
}


def plant_section(scenario: Scenario, title: str = "The plant") -> Section:
    """The block diagram, and tables of the laws and the parameters."""
    plant, unit = scenario.stated, scenario.time_unit
    _READER.check(plant)
    blocks: list[Block] = []
    if not plant.chain:
        blocks += [*block_diagrams(plant, unit), *_named_blocks(plant, unit), _subsystems(plant, unit)]
    chained = [each for each in plant.subsystems if each.chain]
    blocks += [_transitions(chained, unit)] if chained else []
    blocks += [_shocks(plant, unit)] if plant.common_causes else []
    blocks += [_tanks(plant)] if plant.tanks else []
    blocks += [_shutdowns(plant, unit)] if plant.shutdowns else []
    blocks += [demand_chart(plant.profile, plant.full_capacity, unit)] if plant.profile else []
    if scenario.parameters:
        rows = [(name, digits.number(value, 9)) for name, value in scenario.parameters.items()]
        blocks.append(Table(("Parameter", "Value"), rows, f"Parameters ({len(rows):,})", folded=True))
    return Section(title, blocks)


def assumptions_section(scenario: Scenario) -> Section:
    """What the scenario takes for granted, in sentences."""
    _READER.check(scenario.stated)
    sentences = list(_assumptions(scenario.stated, scenario.time_unit))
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


def _table(title: str, columns: Sequence[str], rows: Sequence[Sequence[str]], *, titled: bool = True) -> Table:
    """Folded if it is long."""
    folded = len(rows) > _FOLD_ABOVE
    return table(columns, rows, title if titled or folded else "", folded=folded)


def _named_blocks(plant: model.Plant, unit: str | None) -> list[Block]:
    rows = [(name, _needs(block, unit)) for name, block in plant.blocks.items()]
    return [_table(f"Blocks ({len(rows):,})", ("Block", "Is up with"), rows, titled=False)] if rows else []


def _needs(group: model.Group, unit: str | None, depth: int = 0) -> str:
    """Such as "any of pump and (all of motor and fan)"."""
    if depth > _DEEPEST:
        return "a further group"
    parts = [
        part if isinstance(part, str) else part.name or f"({_needs(part, unit, depth + 1)})"
        for part in group.parts[:_MOST_LISTED]
    ]
    parts += [""] * (len(group.parts) - len(parts))
    match group:
        case model.Copies():
            return f"{group.required:,} of {digits.count(group.copies, 'copy', 'copies')} of {parts[0]}"
        case model.HoldUp():
            return f"{parts[0]}, and for {digits.duration(group.length, unit)} without it"
        case model.Standby():
            ageing = f"ageing at {digits.percent(group.speed)}" if group.speed else "cold"
            return f"{parts[0]} on duty, or else {listed(parts[1:], _MOST_LISTED - 1)} from standby ({ageing})"
    amount = "all" if group.required == len(parts) else "any" if group.required == 1 else f"{group.required:,}"
    return f"{amount} of {listed(parts, _MOST_LISTED)}" if len(parts) > 1 else parts[0]


def _subsystems(plant: model.Plant, unit: str | None) -> Table:
    rows = []
    for subsystem in plant.subsystems:
        needed, shared = f"{subsystem.needed:,} of {subsystem.units:,}", list(_details(subsystem, unit))
        labels = "; ".join(f"{key}: {text}" for key, text in subsystem.labels)
        if not subsystem.failures or (subsystem.modes and shared):  # what holds for every mode has a line of its own
            rows.append((subsystem.name, needed, *_in_place_of_laws(subsystem), "; ".join(shared), labels))
            needed, shared, labels = "", [], ""
        for level, way in enumerate(subsystem.failures, 1):
            part = f", {way.name}" if subsystem.modes else f", stage {level}" * (len(subsystem.stages) > 1)
            repair = "by overhaul" if plant.overhaul and not way.repair else law_text(way.repair, unit)
            details = [*shared, *_before_repair(way, unit)]
            if level < len(subsystem.stages) and (capacity := subsystem.stages[level - 1].capacity) != 1:
                details.append(f"capacity falls to {digits.number(capacity)}")
            rows.append(
                (subsystem.name + part, needed, law_text(way.failure, unit), repair, "; ".join(details), labels)
            )
            shared, labels = [], ""
    columns = ("Subsystem", "Required", "Failure", "Repair", "Also", "Labels")
    return _table(f"Subsystems ({len(plant.subsystems):,})", columns, rows, titled=False)


def _in_place_of_laws(subsystem: model.Subsystem) -> tuple[str, str]:
    if subsystem.probability is not None:
        return f"down from the start with chance {digits.number(subsystem.probability)}", "never"
    return ("by its chain", "by its chain") if subsystem.chain else ("by mode", "by mode")


def _details(subsystem: model.Subsystem, unit: str | None) -> Iterator[str]:
    if chain := subsystem.chain:
        yield f"new in {chain.initial}, works in {listed(chain.up, _MOST_LISTED) or 'no state'}"
        yield from (
            f"{digits.percent(factor)} of its capacity in {state}" for state, factor in chain.capacity[:_MOST_LISTED]
        )
        if subsystem.repair_cost:
            yield f"a repair costs {digits.number(subsystem.repair_cost)}"
    if subsystem.standby is not None:
        yield f"standby ages at {digits.percent(subsystem.standby)}" if subsystem.standby else "cold standby"
    if subsystem.start_failure:
        mode = subsystem.failures[subsystem.position_of(subsystem.start_failure_mode)].name
        yield f"{digits.percent(subsystem.start_failure)} of starts fail{f' ({mode})' if mode else ''}"
    if subsystem.load_sharing:
        yield f"units wear faster as others stop (load sharing, power {digits.number(subsystem.load_sharing)})"
    if subsystem.capacity is not None:
        yield f"capacity {digits.number(subsystem.capacity)} a unit"
    if subsystem.crew is not None:
        yield f"crew {subsystem.crew}"
    if upkeep := subsystem.maintenance:
        yield f"maintained at age {digits.duration(upkeep.age, unit)} ({law_text(upkeep.duration, unit)})"
    if imperfect := subsystem.imperfect_repair:
        yield f"imperfect repair (Kijima {imperfect.kijima}, q = {digits.number(imperfect.q)})"


def _before_repair(way: model.Mode, unit: str | None) -> Iterator[str]:
    """What a unit that fails in this mode or stage goes through, in order, and what it costs."""
    if test := way.inspection:
        first = f", first at {digits.duration(test.start, unit)}" if test.start != test.every else ""
        yield f"failures hidden until an inspection, every {digits.duration(test.every, unit)}{first}"
    if way.spare is not None:
        yield f"takes a part from {way.spare}"
    if way.delay:
        yield f"a delay before the repair ({law_text(way.delay, unit)})"
    if way.repair and way.repair_cost:
        yield f"a repair costs {digits.number(way.repair_cost)}"


def _transitions(chained: Sequence[model.Subsystem], unit: str | None) -> Table:
    """A chain from somebody's model may have a million."""
    moves = [
        (each.name * (not each.is_bare), move) for each in chained if each.chain for move in each.chain.transitions
    ]
    rows = [
        (name, move.source, move.target, "a repair: " * move.repair + law_text(move.after, unit))
        for name, move in moves[:_MOST_TRANSITIONS]
    ]
    amount = f"the first {len(rows):,} of " * (len(rows) < len(moves)) + f"{len(moves):,}"
    return _table(f"Transitions as stated ({amount})", ("Subsystem", "From", "To", "After"), rows)


def _tanks(plant: model.Plant) -> Table:
    rows = [(tank.name, digits.number(tank.size), digits.number(tank.level)) for tank in plant.tanks_in_line]
    return _table("Tanks, in the order of flow", ("Tank", "Size", "Level at time 0"), rows)


def _shutdowns(plant: model.Plant, unit: str | None) -> Table:
    rows = [
        (
            each.name,
            *(digits.duration(time, unit) for time in (each.start, each.every, each.duration)),
            listed(each.stops, _MOST_LISTED) or "everything",
            "as new" if each.renews else "as it was",
            digits.number(each.cost) if each.cost else "",
        )
        for each in plant.shutdowns
    ]
    return _table("Shutdowns", ("Shutdown", "First", "Every", "Lasts", "Stops", "Leaves it", "Cost"), rows)


def _assumptions(plant: model.Plant, unit: str | None) -> Iterator[str]:
    laws = [law for _, law in plant.laws()]
    if not all(isinstance(law, model.Exponential) for law in laws):
        yield "Times follow the stated laws, and are drawn independently of each other."
    elif laws:
        yield "Every time is exponential: a rate stays the same however long a unit has run, or a repair has taken."
    if any(each.probability is not None for each in plant.subsystems):
        yield "A unit with a fixed probability is down from the start with that chance, by itself, and never changes."
    if chain := plant.chain:
        yield f"The plant starts in {chain.initial}, and is up in {listed(list(chain.up)) or 'no state'}."
        yield "On entering a state, each transition out of it draws a time, and the earliest wins."
        if stated := [f"{digits.number(capacity)} in {state}" for state, capacity in chain.capacity]:
            yield f"The capacity is {listed(stated, _MOST_LISTED)}. Any other up state meets the demand."
    elif laws:
        yield "Everything is new at time 0."
        idle = _IDLE_SECTIONS if plant.tanks and plant.while_down == "idle" else _WHILE_DOWN[plant.while_down]
        yield from _overhaul(plant.overhaul, unit) if plant.overhaul else [idle]
        if any(each.chain for each in plant.subsystems):
            yield "A unit with a chain follows it by itself. In each state the transitions race, and the earliest wins."
        if any(len(each.modes) > 1 for each in plant.subsystems):
            yield "The first of a unit's modes to fire fails it. The repair renews that mode, and no other."
        yield from _crews(plant, unit)
        yield from _spares(plant, unit)
        yield from _common_causes(plant, unit)
    yield from _blocks(plant)
    yield from _production(plant, unit)
    if money := plant.economics:
        revenue, cost = digits.number(money.revenue), digits.number(money.running_cost)
        yield f"Per {unit or 'unit of time'}, full capacity earns {revenue}, and the plant costs {cost}, up or down."


def _blocks(plant: model.Plant) -> Iterator[str]:
    kinds = set(map(type, model.groups_in(plant.tree)))
    yield from (sentence for kind, sentence in _BLOCKS.items() if kind in kinds)


def _production(plant: model.Plant, unit: str | None) -> Iterator[str]:
    demand = digits.number(plant.full_capacity)
    if plant.profile:
        period = digits.duration(plant.profile.every, unit)
        yield f"The demand varies, up to {demand}, and repeats every {period}. What is not asked for is not delivered."
    elif plant.demand is not None:
        unused = "any more only fills the tanks" if plant.tanks else "any more is not used"
        yield f"The demand is {demand}. Full capacity means meeting it, and {unused}."
    if plant.up_when == "demand_met":
        yield "The plant counts as down whenever it falls short of the demand, though it still delivers what it can."
    if plant.tanks:
        yield (
            "Each section flows at its capacity, unless the tank before it is empty or the one after it is full. "
            "The plant is up while its last section flows."
        )
    if plant.shutdowns:
        yield (
            "Shutdowns keep to the calendar. What they stop cannot fail meanwhile, and its repairs go on. "
            "They cost uptime and production, but a stop that begins with one is no failure."
        )


def _overhaul(overhaul: model.Overhaul, unit: str | None) -> Iterator[str]:
    cost = f", at a cost of {digits.number(overhaul.cost)}" if overhaul.cost else ""
    yield f"When the plant goes down, one overhaul ({law_text(overhaul.duration, unit)}) makes everything new{cost}."
    for case in overhaul.by_failed[:_MOST_LISTED]:
        yield f"With faults in exactly {listed(list(case.subsystems))}, it is {law_text(case.duration, unit)}."
    yield from _the_rest(len(overhaul.by_failed), "overhaul case")


def _crews(plant: model.Plant, unit: str | None) -> Iterator[str]:
    for crew in plant.crews[:_MOST_LISTED]:
        yield f"The crew {crew.name} does {digits.count(crew.size, 'repair')} at a time, {_ORDERS[crew.order]}."
        if hours := crew.hours:
            spans = listed([f"from {digits.number(start)} to {digits.number(end)}" for start, end in hours.spans])
            period = digits.duration(hours.every, unit)
            yield f"The crew {crew.name} works {spans} of every {period}. At other times its jobs stand still."
        costs = {f"per {unit or 'unit of time'} of work on a job": crew.cost, "a visit": crew.visit_cost}
        if stated := [f"{digits.number(cost)} {what}" for what, cost in costs.items() if cost]:
            yield f"The crew {crew.name} costs {listed(stated)}."
    yield from _the_rest(len(plant.crews), "crew")
    if any(each.crew is None and (each.chain or any(way.repair for way in each.failures)) for each in plant.subsystems):
        yield f"{'Outside the crews, no' if plant.crews else 'No'} repair waits for a repairer."


def _spares(plant: model.Plant, unit: str | None) -> Iterator[str]:
    for spare in plant.spares[:_MOST_LISTED]:
        cost = f", at a cost of {digits.number(spare.cost)}" if spare.cost else ""
        yield (
            f"The stock of {spare.name} starts at {spare.stock:,}. Each part that is asked for is ordered at "
            f"once{cost}, and comes after its lead time ({law_text(spare.lead_time, unit)})."
        )
    yield from _the_rest(len(plant.spares), "spare")


def _shocks(plant: model.Plant, unit: str | None) -> Table:
    rows = [(each.name, law_text(each.failure, unit), _hit(plant, each)) for each in plant.common_causes]
    return Table(("Shock", "Comes", "Fails all of"), rows, "Common causes, which the diagram does not show")


def _hit(plant: model.Plant, cause: model.CommonCause) -> str:
    if cause.mode or any(each.modes and each.name in cause.hits for each in plant.subsystems):
        return f"{listed(list(cause.hits))}, in the {f'mode {cause.mode}' if cause.mode else 'first mode'}"
    return listed(list(cause.hits))


def _common_causes(plant: model.Plant, unit: str | None) -> Iterator[str]:
    for cause in plant.common_causes[:_MOST_LISTED]:
        yield f"The shock {cause.name} ({law_text(cause.failure, unit)}) fails all of {_hit(plant, cause)}."
    yield from _the_rest(len(plant.common_causes), "shock")
    if not plant.common_causes:
        yield "No two units fail from a common cause."


def _the_rest(amount: int, noun: str) -> Iterator[str]:
    if amount > _MOST_LISTED:
        yield f"The scenario has {digits.count(amount - _MOST_LISTED, f'more {noun}')}."
