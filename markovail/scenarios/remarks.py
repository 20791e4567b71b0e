"""Keys that are allowed but have no effect where they stand. Each is likely a slip, so the user is told."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from markovail import model
from markovail.errors import InputError, Key
from markovail.scenarios.document import Document, Remark

_NO_ECONOMICS = "a cost counts only in profit, which needs economics."
_NO_REPAIR = "it is never charged, since there is no repair."
_CREW_COSTS = ("cost", "visit_cost")


def remarks_on(plant: model.Plant, document: Document) -> Iterator[Remark]:
    if plant.economics is None:
        yield from ((("shutdowns", at, "cost"), _NO_ECONOMICS) for at, each in enumerate(plant.shutdowns) if each.cost)
    if plant.chain:
        yield from _unreached_states(plant.chain, ("chain",), document)
        for state, capacity in plant.chain.capacity:
            yield from _capacity_in_real_units(plant, capacity, ("chain", "capacity", state))
        return
    orders = {crew.name: crew.order for crew in plant.crews}
    placed = set(model.leaves_of(plant.tree))
    for subsystem in plant.subsystems:
        here = ("subsystems", subsystem.name)
        if subsystem.name not in placed:
            yield here, "it is not in structure, so the plant does not need it to be up."
        for key, message in _keys_without_effect(subsystem, orders, plant.economics is not None):
            yield (*here, *key), message
        if subsystem.chain:
            yield from _unreached_states(subsystem.chain, (*here, "chain"), document)
        yield from _capacity_in_real_units(plant, subsystem.capacity or 0.0, (*here, "capacity"))
    busy = {subsystem.crew for subsystem in plant.subsystems}
    yield from ((("crews", name), "no subsystem uses this crew.") for name in orders if name not in busy)
    used = {mode.spare for subsystem in plant.subsystems for mode in subsystem.failures} if plant.spares else set()
    yield from ((("spares", each.name), "no repair uses this spare.") for each in plant.spares if each.name not in used)
    if plant.economics is None:
        yield from ((("spares", each.name, "cost"), _NO_ECONOMICS) for each in plant.spares if each.cost)
        for crew in plant.crews:
            yield from ((("crews", crew.name, key), _NO_ECONOMICS) for key in _CREW_COSTS if getattr(crew, key))
    if plant.overhaul and plant.while_down != "run":
        yield ("while_down",), "it has no effect, since the overhaul drops every clock when the plant goes down."
    if plant.overhaul and plant.overhaul.cost and plant.economics is None:
        yield ("overhaul", "cost"), _NO_ECONOMICS


def as_notes(remarks: Iterable[Remark], document: Document) -> tuple[str, ...]:
    """One located sentence for each kind of remark, however often it applies."""
    places: defaultdict[str, list[Key]] = defaultdict(list)
    for key, message in dict.fromkeys(remarks):
        places[message].append(key)
    notes = []
    for message, (first, *others) in places.items():
        located = document.locate(InputError(message, key=first))
        more = f" The same holds in {len(others):,} more {'places' if others[1:] else 'place'}." if others else ""
        notes.append(f"{located}{more}")
    return tuple(notes)


def _capacity_in_real_units(plant: model.Plant, capacity: float, key: Key) -> Iterator[Remark]:
    if plant.demand is None and capacity > 2:
        yield key, "without demand, a capacity is a share, and all above 1 is cut off. For real units, add demand."


def _keys_without_effect(subsystem: model.Subsystem, orders: Mapping[str, str], economics: bool) -> Iterator[Remark]:
    repaired = any(each.repair for each in subsystem.modes or subsystem.stages)
    if subsystem.chain:
        repaired = any(move.repair for move in subsystem.chain.transitions)
        if not repaired and any(move.source not in subsystem.chain.up for move in subsystem.chain.transitions):
            yield ("chain",), "no transition has repair: true, so even those out of a down state are failure clocks."
    if subsystem.priority is not None and subsystem.crew is None:
        yield ("priority",), "it has no effect without a crew."
    elif subsystem.priority is not None and orders[subsystem.crew or ""] == "fifo":
        yield ("priority",), "it has no effect, since the crew's order is fifo."
    if subsystem.crew and not repaired and not subsystem.maintenance:
        yield ("crew",), "it has no effect without a repair or maintenance."
    if subsystem.standby is not None and subsystem.units == subsystem.needed:
        yield ("standby",), "no unit ever waits, since all are required."
    if subsystem.repair_cost and not repaired:
        yield ("repair_cost",), _NO_REPAIR
    elif subsystem.repair_cost and not economics:
        yield ("repair_cost",), _NO_ECONOMICS
    if subsystem.maintenance and subsystem.maintenance.cost and not economics:
        yield ("maintenance", "cost"), _NO_ECONOMICS
    for index, mode in enumerate(subsystem.modes):
        if mode.repair_cost and not (mode.repair and economics):
            yield ("modes", index, "repair_cost"), _NO_ECONOMICS if mode.repair else _NO_REPAIR
    if subsystem.load_sharing and subsystem.units == 1:
        yield ("load_sharing",), "it has no effect with one unit."
    if subsystem.start_failure_mode is not None and not subsystem.start_failure:
        yield ("start_failure_mode",), "it has no effect without start_failure."
    ageless = all(isinstance(each.failure, model.Exponential) for each in subsystem.modes or subsystem.stages)
    if subsystem.imperfect_repair and ageless and not subsystem.maintenance:
        yield ("imperfect_repair",), "it has no effect, since an exponential life does not age."


def _unreached_states(chain: model.BareChain, here: Key, document: Document) -> Iterator[Remark]:
    if document.find((*here, "model")):  # Storm builds only what is reached
        return
    targets = defaultdict(list)
    for move in chain.transitions:
        targets[move.source].append(move.target)
    reached, pending = {chain.initial}, [chain.initial]
    while pending:
        fresh = set(targets[pending.pop()]) - reached
        reached |= fresh
        pending += fresh
    if document.find((*here, "transitions")) is None:
        key = (*here, "matrix") if document.find((*here, "matrix")) else ("claims", "equations")
        if unreached := [state for state in chain.states if state not in reached]:
            more = f" and {len(unreached) - 5:,} more" if len(unreached) > 5 else ""
            yield key, f"{', '.join(unreached[:5])}{more} cannot be reached from the initial state."
        return
    for index, move in enumerate(chain.transitions):
        if move.source not in reached:
            yield (*here, "transitions", index, "from"), "this state cannot be reached from the initial one."
