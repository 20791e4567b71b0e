"""Reads a plant: its subsystems or its bare chain, and all that they share."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields, replace
from functools import partial
from typing import Any, TypeVar, get_args

from markovail import model
from markovail.model.plant import UpWhen, WhileDown
from markovail.model.resources import CrewOrder
from markovail.model.subsystem import CHAIN_UNIT, STANDBY
from markovail.scenarios import keys, storm
from markovail.scenarios.fields import Field, Record
from markovail.scenarios.laws import read_law
from markovail.scenarios.production import read_demand, read_tank
from markovail.scenarios.structure import read_structure

T = TypeVar("T")
Reader = Callable[[Field], Any]

_NO_REPAIR_BESIDE = {
    "chain": "Make it one of the transitions, with repair: true.",
    "probability": "Remove it, or give a failure in place of the probability.",
}


def read_plant(scenario: Record, chain: model.BareChain | None = None) -> model.Plant:
    """`chain` is that of the scenario's equations, if it has no other plant."""
    if chain is None:
        scenario.one_of("subsystems", "chain")
    for key in ("blocks", "structure", "overhaul", "common_causes", "tanks") if chain or "chain" in scenario else ():
        if key in scenario and scenario[key].node:
            raise scenario[key].error(
                f"{key} has no meaning beside a bare chain, whose transitions say all that happens.",
                f"Remove {key}, or describe the plant by subsystems.",
            )
    crews = scenario.optional("crews", Field.entries) or {}
    spares = scenario.optional("spares", Field.entries, "{seals: {stock: ..., lead_time: ...}}") or {}
    subsystems = scenario.optional("subsystems", Field.entries, "{pump: {failure: ..., repair: ...}}") or {}
    tanks = scenario.optional("tanks", Field.entries, "{silo: {size: ...}}") or {}
    demand, profile = scenario.optional("demand", read_demand) or (None, None)
    parts = [_subsystem(name, field, crews) for name, field in subsystems.items()]
    structure = read_structure(scenario, subsystems, tanks)
    has_copies = any(isinstance(each, model.Copies) for each in model.groups_in(structure or ""))
    named = partial(Field.known_names, known=None if has_copies else subsystems, kind="subsystem")
    return scenario.field.build(
        model.Plant,
        while_down=scenario.optional("while_down", Field.choice, get_args(WhileDown), "choice"),
        crews=[_part(model.Crew, field, {"name": name}, cost=Field.rate) for name, field in crews.items()],
        subsystems=parts,
        chain=chain or scenario.optional("chain", _chain),
        structure=structure,
        overhaul=scenario.optional("overhaul", _overhaul, named),
        common_causes=scenario.optional("common_causes", _common_causes, named),
        economics=scenario.optional("economics", partial(_part, model.Economics)),
        spares=[_part(model.Spare, field, {"name": name}) for name, field in spares.items()],
        demand=demand,
        profile=profile,
        up_when=scenario.optional("up_when", Field.choice, get_args(UpWhen), "choice"),
        shutdowns=scenario.optional("shutdowns", _shutdowns),
        tanks=[read_tank(name, field, "demand" in scenario) for name, field in tanks.items()],
    )


def _part(kind: type[T], field: Field, given: Mapping[str, Any] | None = None, **readers: Reader) -> T:
    """A part of the model whose fields are named as its keys. Those that are not stated may be `given`.

    `readers` are for the keys that do not take what they take elsewhere.
    """
    record = field.record(keys.of(re.sub("(?<=.)(?=[A-Z])", "_", kind.__name__).lower()))
    values = dict(given or {})
    for each in fields(kind):  # type: ignore[arg-type]
        if each.name in record or (each.default is MISSING and each.name not in values):
            values[each.name] = (readers.get(each.name) or _READERS[each.name])(record[each.name])
    return field.build(kind, **values)


def _numbered(kind: type[T], items: list[Field], stem: str, **readers: Reader) -> list[T]:
    """One with no name goes by its place in the list."""
    return [_part(kind, item, {"name": f"{stem}{number}"}, **readers) for number, item in enumerate(items, 1)]


def _hours(field: Field) -> model.Hours:
    if isinstance(field.node, list | str):
        raise field.error("hours are a period and the windows in it.", "Write {every: 24, windows: [[6, 16]]}.")
    record = field.record(keys.of("hours"))
    every, windows = record["every"].duration(), record["windows"].items()
    for window in windows:
        if not isinstance(window.node, list):
            raise window.error("a window is a list of its start and its end.", "Write windows: [[6, 16]].")
    return field.build(model.Hours, every, [[end.time_in_period() for end in each.items()] for each in windows])


def _overhaul(field: Field, named: Reader) -> model.Overhaul:
    def cases(listed: Field) -> list[model.OverhaulCase]:
        return [_part(model.OverhaulCase, item, subsystems=named) for item in listed.one_or_more()]

    return _part(model.Overhaul, field, by_failed=cases)


def _common_causes(field: Field, named: Reader) -> list[model.CommonCause]:
    return _numbered(model.CommonCause, field.items(), "common cause ", hits=named)


def _shutdowns(field: Field) -> list[model.Shutdown]:
    return _numbered(model.Shutdown, field.one_or_more(), "shutdown ", duration=_fixed_length)


def _fixed_length(field: Field) -> float:
    if not isinstance(field.node, str):
        raise field.error("a shutdown's length is fixed, and has no law.", "Write one such as 14 d.")
    return field.duration()


def _stops(field: Field) -> list[str]:
    if not field.node:
        raise field.error("nothing is listed.", "Name blocks or subsystems, or leave stops out for all.")
    return field.known_names(None, "subsystem or block")


def _chain(field: Field) -> model.BareChain:
    if "model" in field.entries("{initial: ...}"):
        return storm.read_model_chain(field.record(keys.of("model_chain")))
    record = field.record(keys.of("listed_chain"))
    if record.one_of("transitions", "matrix") == "matrix":
        from markovail.scenarios.matrix import read_matrix_chain

        chain = read_matrix_chain(record)
    else:
        chain = _listed_chain(record)
    capacity = record.optional("capacity", Field.entries, "{reduced: 0.5}") or {}
    stated = {state: each.number() for state, each in capacity.items()}
    return field.build(replace, chain, capacity=stated) if stated else chain


def _listed_chain(record: Record) -> model.BareChain:
    transitions = [_transition(item) for item in record["transitions"].items()]
    initial = record["initial"].name()
    states = dict.fromkeys([initial, *(end for move in transitions for end in (move.source, move.target))])
    return record.field.build(model.BareChain, initial, record["up"].known_names(states, "state"), transitions)


def _transition(field: Field) -> model.Transition:
    record = field.record(keys.of("transition"))
    if record.one_of("rate", "after") == "rate":
        after: model.Law = field.build(model.Exponential, record["rate"].rate())
    else:
        after = read_law(record["after"])
    repair = record.optional("repair", Field.flag)
    return field.build(model.Transition, record["from"].name(), record["to"].name(), after, repair=repair)


def _subsystem(name: str, field: Field, crews: Collection[str]) -> model.Subsystem:
    record = field.record(keys.of("subsystem"), "failure")
    if name == CHAIN_UNIT and "chain" in record:
        raise field.error(f"{name} is the name that a bare chain goes by.", "Give this subsystem another.")
    stages, crew = _stages(record), partial(Field.known_name, known=crews, kind="crew")
    return _part(model.Subsystem, field, {"name": name, "stages": stages}, stages=lambda _: stages, crew=crew)


def _modes(field: Field) -> list[model.Mode]:
    if not (items := field.items()):
        raise field.error("there are no modes.", "List at least one, with a name and a failure.")
    return _numbered(model.Mode, items, "mode")


def _labels(field: Field) -> dict[str, str]:
    return {key: label.name() for key, label in field.entries("{class: pump}").items()}


def _stages(subsystem: Record) -> list[model.Stage]:
    stated = subsystem.one_of(
        "failure", "stages", *(key for key in ("modes", "chain", "probability") if key in subsystem)
    )
    if stated == "failure":
        if isinstance(subsystem["failure"].node, list):
            raise subsystem["failure"].error(
                "a list stands where one law belongs.",
                "For several ways to fail, write modes: [{name: ..., failure: ..., repair: ...}, ...].",
            )
        return [model.Stage(read_law(subsystem["failure"]), subsystem.optional("repair", read_law))]
    if "repair" in subsystem and stated in _NO_REPAIR_BESIDE:
        raise subsystem["repair"].error(f"repair has no meaning beside a {stated}.", _NO_REPAIR_BESIDE[stated])
    if "repair" in subsystem:
        one = stated.removesuffix("s")
        raise subsystem["repair"].error(f"with {stated}, each {one} has its own repair.", f"Move this into a {one}.")
    if stated != "stages":
        return []
    records = [item.record(keys.of("stage")) for item in subsystem["stages"].items()]
    return [_stage(record, last=record is records[-1]) for record in records]


def _stage(stage: Record, last: bool) -> model.Stage:
    capacity = stage.optional("capacity", Field.number)
    if last and capacity:
        raise stage["capacity"].error(
            "the last stage is the failed one, where a unit gives nothing.",
            "A stage's capacity holds after its failure: move this to an earlier stage, or remove it.",
        )
    failure, repair = read_law(stage["failure"]), stage.optional("repair", read_law)
    return stage.field.build(model.Stage, failure, repair, capacity=None if last else capacity)


def _standby(field: Field) -> float | None:
    word = field.text("hot, cold or a factor")
    if word.casefold() in STANDBY:
        return STANDBY[word.casefold()]
    if word.isalpha() and word not in field.scope.values:
        raise field.error(
            f"{word[:60]} is not a known standby.", "Write hot, cold, or for warm standby a factor between 0 and 1."
        )
    return field.number()


_READERS: dict[str, Reader] = {
    **dict.fromkeys(("failure", "repair", "delay", "duration", "lead_time"), read_law),
    **dict.fromkeys(("age", "every", "first"), Field.duration),
    **dict.fromkeys(("revenue", "running_cost"), Field.rate),
    **dict.fromkeys(("units", "required", "size", "stock", "kijima"), Field.count),
    **dict.fromkeys(("capacity", "start_failure", "probability", "load_sharing", "priority", "q"), Field.number),
    **dict.fromkeys(("cost", "repair_cost", "visit_cost"), Field.number),
    **dict.fromkeys(("name", "mode", "start_failure_mode", "spare"), Field.name),
    "maintenance": partial(_part, model.Maintenance),
    "inspection": partial(_part, model.Inspection),
    "imperfect_repair": partial(_part, model.ImperfectRepair),
    "order": partial(Field.choice, choices=get_args(CrewOrder), kind="order"),
    "renews": Field.flag,
    "hours": _hours,
    "stops": _stops,
    "standby": _standby,
    "modes": _modes,
    "chain": _chain,
    "labels": _labels,
}
"""What each key of a plant's parts takes."""
