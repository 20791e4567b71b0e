"""Reads a plant: its subsystems or its bare chain, all that they share, and its laws."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, get_args

from markovail import model
from markovail.errors import InputError
from markovail.model import LAWS, Law
from markovail.model.laws import DURATION, PLAIN, RATE
from markovail.model.plant import UpWhen, WhileDown
from markovail.model.resources import CrewOrder
from markovail.model.subsystem import CHAIN_UNIT, STANDBY
from markovail.scenarios import keys, storm
from markovail.scenarios.dimensions import Kind, dimension_of
from markovail.scenarios.document import Items
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field, Record
from markovail.scenarios.matrix import read_matrix_chain
from markovail.scenarios.production import read_demand, read_shutdowns, read_tank
from markovail.scenarios.structure import read_structure

_KINDS = {PLAIN: Kind.PLAIN, DURATION: Kind.DURATION, RATE: Kind.RATE}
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
    parts = [read_subsystem(name, field, crews) for name, field in subsystems.items()]
    structure = read_structure(scenario, subsystems, tanks)
    has_copies = any(isinstance(each, model.Copies) for each in model.groups_in(structure or ""))
    known = None if has_copies else subsystems
    return scenario.field.build(
        model.Plant,
        while_down=scenario.optional("while_down", Field.choice, get_args(WhileDown), "choice"),
        crews=[_crew(name, field) for name, field in crews.items()],
        subsystems=parts,
        chain=chain or scenario.optional("chain", _chain),
        structure=structure,
        overhaul=scenario.optional("overhaul", _overhaul, known),
        common_causes=scenario.optional("common_causes", _common_causes, known),
        economics=scenario.optional("economics", _economics),
        spares=[_spare(name, field) for name, field in spares.items()],
        demand=demand,
        profile=profile,
        up_when=scenario.optional("up_when", Field.choice, get_args(UpWhen), "choice"),
        shutdowns=scenario.optional("shutdowns", read_shutdowns),
        tanks=[read_tank(name, field, "demand" in scenario) for name, field in tanks.items()],
    )


def _crew(name: str, field: Field) -> model.Crew:
    record = field.record(keys.of("crew"))
    return field.build(
        model.Crew,
        name,
        size=record.optional("size", Field.count),
        order=record.optional("order", Field.choice, get_args(CrewOrder), "order"),
        hours=record.optional("hours", _hours),
        cost=record.optional("cost", Field.rate),
        visit_cost=record.optional("visit_cost", Field.number),
    )


def _hours(field: Field) -> model.Hours:
    if isinstance(field.node, Items | str):
        raise field.error("hours are a period and the windows in it.", "Write {every: 24, windows: [[6, 16]]}.")
    record = field.record(keys.of("hours"))
    every, windows = record["every"].duration(), record["windows"].items()
    for window in windows:
        if not isinstance(window.node, Items):
            raise window.error("a window is a list of its start and its end.", "Write windows: [[6, 16]].")
    return field.build(model.Hours, every, [[end.time_in_period() for end in each.items()] for each in windows])


def _spare(name: str, field: Field) -> model.Spare:
    record = field.record(keys.of("spare"))
    stock, lead_time = record["stock"].count(), read_law(record["lead_time"])
    return field.build(model.Spare, name, stock, lead_time, cost=record.optional("cost", Field.number))


def _overhaul(field: Field, subsystems: Collection[str] | None) -> model.Overhaul:
    record = field.record(keys.of("overhaul"), "duration")
    duration = read_law(record["duration"])
    cases = [_overhaul_case(item, subsystems) for item in record.optional("by_failed", Field.one_or_more) or ()]
    return field.build(model.Overhaul, duration, cases, cost=record.optional("cost", Field.number))


def _overhaul_case(field: Field, subsystems: Collection[str] | None) -> model.OverhaulCase:
    record = field.record(keys.of("overhaul_case"))
    failed = record["subsystems"].known_names(subsystems, "subsystem")
    return field.build(model.OverhaulCase, failed, read_law(record["duration"]))


def _common_causes(field: Field, subsystems: Collection[str] | None) -> list[model.CommonCause]:
    causes: dict[str, model.CommonCause] = {}
    for number, item in enumerate(field.items(), 1):
        record = item.record(keys.of("common_cause"))
        name = record.optional("name", Field.name) or f"common cause {number}"
        if name in causes:
            raise item.error(f"{name} is named twice.", "Give each common cause its own name.")
        hits = record["hits"].known_names(subsystems, "subsystem")
        mode = record.optional("mode", Field.name)
        causes[name] = item.build(model.CommonCause, name, hits, read_law(record["failure"]), mode=mode)
    return list(causes.values())


def _economics(field: Field) -> model.Economics:
    record = field.record(keys.of("economics"))
    return field.build(model.Economics, **{key: record.optional(key, Field.rate) for key in keys.of("economics")})


def _chain(field: Field) -> model.BareChain:
    if "model" in field.entries("{initial: ...}"):
        return storm.read_model_chain(field.record(keys.of("model_chain")))
    record = field.record(keys.of("listed_chain"))
    from_matrix = record.one_of("transitions", "matrix") == "matrix"
    chain = read_matrix_chain(record) if from_matrix else _listed_chain(record)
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


def read_subsystem(name: str, field: Field, crews: Collection[str]) -> model.Subsystem:
    record = field.record(keys.of("subsystem"), "failure")
    if name == CHAIN_UNIT and "chain" in record:
        raise field.error(f"{name} is the name that a bare chain goes by.", "Give this subsystem another.")
    labels = record.optional("labels", Field.entries, "{class: pump}") or {}
    return field.build(
        model.Subsystem,
        name,
        _stages(record),
        modes=record.optional("modes", _modes),
        units=record.optional("units", Field.count),
        required=record.optional("required", Field.count),
        capacity=record.optional("capacity", Field.number),
        standby=record.optional("standby", _standby),
        start_failure=record.optional("start_failure", Field.number),
        crew=record.optional("crew", Field.known_name, crews, "crew"),
        priority=record.optional("priority", Field.number),
        repair_cost=record.optional("repair_cost", Field.number),
        maintenance=record.optional("maintenance", _maintenance),
        inspection=record.optional("inspection", _inspection),
        imperfect_repair=record.optional("imperfect_repair", _imperfect_repair),
        start_failure_mode=record.optional("start_failure_mode", Field.name),
        spare=record.optional("spare", Field.name),
        delay=record.optional("delay", read_law),
        load_sharing=record.optional("load_sharing", Field.number),
        chain=record.optional("chain", _chain),
        probability=record.optional("probability", Field.number),
        labels={key: label.name() for key, label in labels.items()},
    )


def _modes(field: Field) -> list[model.Mode]:
    if not (items := field.items()):
        raise field.error("there are no modes.", "List at least one, with a name and a failure.")
    return [_mode(item.record(keys.of("mode")), number) for number, item in enumerate(items, 1)]


def _mode(record: Record, number: int) -> model.Mode:
    return record.field.build(
        model.Mode,
        record.optional("name", Field.name) or f"mode{number}",
        read_law(record["failure"]),
        record.optional("repair", read_law),
        inspection=record.optional("inspection", _inspection),
        repair_cost=record.optional("repair_cost", Field.number),
        spare=record.optional("spare", Field.name),
        delay=record.optional("delay", read_law),
    )


def _stages(subsystem: Record) -> list[model.Stage]:
    stated = subsystem.one_of(
        "failure", "stages", *(key for key in ("modes", "chain", "probability") if key in subsystem)
    )
    if stated == "failure":
        if isinstance(subsystem["failure"].node, Items):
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


def _maintenance(field: Field) -> model.Maintenance:
    record = field.record(keys.of("maintenance"))
    age, duration = record["age"].duration(), read_law(record["duration"])
    return field.build(model.Maintenance, age, duration, cost=record.optional("cost", Field.number))


def _inspection(field: Field) -> model.Inspection:
    record = field.record(keys.of("inspection"))
    return field.build(model.Inspection, record["every"].duration(), record.optional("first", Field.duration))


def _imperfect_repair(field: Field) -> model.ImperfectRepair:
    record = field.record(keys.of("imperfect_repair"))
    return field.build(model.ImperfectRepair, record["kijima"].count(), record["q"].number())


def read_law(field: Field) -> Law:
    if isinstance(field.node, str):
        raise _bare(field)
    entries = field.entries("{rate: ...}")
    if "law" in entries:
        name = entries["law"].choice(keys.LAWS, "law")
    else:
        name = "exponential"
        _refuse_unnamed(entries)
    record = field.record((*keys.LAWS[name], "law"))
    numbers: dict[str, Any] = {}
    for group in LAWS[name].keys:
        key = record.one_of(*group) if len(group) > 1 else next(iter(group))
        numbers[key] = _number(record[key], key, group[key])
    with field.located():
        return LAWS[name](**numbers)


def _bare(field: Field) -> InputError:
    text = shorten(field.text())
    if not text:
        return field.error("there is no law.", "Write {rate: ...} or {mean: ...}, or remove the key.")
    if text.casefold() in keys.LAWS:
        return field.error(
            f"{text} needs its numbers.", f"Write {{law: {text}, {keys.LAWS[text.casefold()][0]}: ...}}."
        )
    try:
        dimension = dimension_of(field.expression(), field.scope.dimensions)
    except InputError:
        dimension = None
    if dimension == 1:
        remedy = f"Write {{mean: {text}}} or {{law: fixed, value: {text}}}."
        return field.error(f"{text} could be a mean time or a fixed one.", remedy)
    if dimension == -1:
        return field.error(f"{text} is a bare number, and a law is a mapping.", f"Write {{rate: {text}}}.")
    return field.error(f"{text} could be a rate or a mean time.", f"Write {{rate: {text}}} or {{mean: {text}}}.")


def _refuse_unnamed(entries: dict[str, Field]) -> None:
    for key, entry in entries.items():
        takers = [name for name, known in keys.LAWS.items() if key in known]
        if takers and "exponential" not in takers:
            raise entry.error(f"{key} needs a law, and none is named.", f"Add law: {' or '.join(takers)}.")


def _number(field: Field, key: str, power: int) -> float | list[float]:
    kind = _KINDS[power]
    return [item.number(kind) for item in field.items()] if key == "values" else field.number(kind)
