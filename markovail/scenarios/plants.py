"""Reads a plant: its subsystems or its bare chain, and all that they share."""

from __future__ import annotations

from collections.abc import Collection
from typing import get_args

from markovail import model
from markovail.model.plant import CrewOrder, WhileDown
from markovail.scenarios import keys
from markovail.scenarios.fields import Field, Record
from markovail.scenarios.laws import read_law
from markovail.scenarios.subsystems import read_subsystem


def read_plant(scenario: Record) -> model.Plant:
    scenario.one_of("subsystems", "chain")
    crews = scenario.optional("crews", Field.entries) or {}
    subsystems = scenario.optional("subsystems", Field.entries, "{pump: {failure: ..., repair: ...}}") or {}
    return scenario.field.build(
        model.Plant,
        while_down=scenario.optional("while_down", Field.choice, get_args(WhileDown), "choice"),
        crews=[_crew(name, field) for name, field in crews.items()],
        subsystems=[read_subsystem(name, field, crews) for name, field in subsystems.items()],
        chain=scenario.optional("chain", _chain, scenario),
        structure=scenario.optional("structure", _block, subsystems),
        overhaul=scenario.optional("overhaul", _overhaul, subsystems),
        common_causes=scenario.optional("common_causes", _common_causes, subsystems),
        economics=scenario.optional("economics", _economics),
    )


def _crew(name: str, field: Field) -> model.Crew:
    record = field.record(keys.CREW)
    order = record.optional("order", Field.choice, get_args(CrewOrder), "order")
    return field.build(model.Crew, name, size=record.optional("size", Field.count), order=order)


def _block(field: Field, subsystems: Collection[str]) -> model.Block:
    if isinstance(field.node, str):
        return field.known_name(subsystems, "subsystem")
    record = field.record(keys.GROUP)
    kind = record.one_of("series", "parallel", "at_least")
    if kind != "at_least" and "of" in record:
        raise record["of"].error("of goes only with at_least.", f"List the parts under {kind}.")
    parts = [_block(item, subsystems) for item in record["of" if kind == "at_least" else kind].items()]
    if kind == "at_least":
        return field.build(model.AtLeast, record["at_least"].count(), parts)
    return field.build(model.Series, parts) if kind == "series" else field.build(model.Parallel, parts)


def read_names(field: Field, known: Collection[str], kind: str) -> list[str]:
    """A set of names, in the order of the file."""
    names: dict[str, None] = {}
    for item in field.one_or_more():
        if (name := item.known_name(known, kind)) in names:
            raise item.error(f"{name} is listed twice.", "List it once, or correct the name.")
        names[name] = None
    return list(names)


def _overhaul(field: Field, subsystems: Collection[str]) -> model.Overhaul:
    record = field.record(keys.OVERHAUL)
    duration = read_law(record["duration"])
    cases = [_overhaul_case(item, subsystems) for item in record.optional("by_failed", Field.one_or_more) or ()]
    return field.build(model.Overhaul, duration, cases, cost=record.optional("cost", Field.number))


def _overhaul_case(field: Field, subsystems: Collection[str]) -> model.OverhaulCase:
    record = field.record(keys.OVERHAUL_CASE)
    failed = read_names(record["subsystems"], subsystems, "subsystem")
    return field.build(model.OverhaulCase, failed, read_law(record["duration"]))


def _common_causes(field: Field, subsystems: Collection[str]) -> list[model.CommonCause]:
    causes: dict[str, model.CommonCause] = {}
    for number, item in enumerate(field.items(), 1):
        record = item.record(keys.COMMON_CAUSE)
        name = record.optional("name", Field.name) or f"common cause {number}"
        if name in causes:
            raise item.error(f"{name} is named twice.", "Give each common cause its own name.")
        hits = read_names(record["hits"], subsystems, "subsystem")
        causes[name] = item.build(model.CommonCause, name, hits, read_law(record["failure"]))
    return list(causes.values())


def _economics(field: Field) -> model.Economics:
    record = field.record(keys.ECONOMICS)
    return field.build(model.Economics, **{key: record.optional(key, Field.rate) for key in keys.ECONOMICS})


def _chain(field: Field, scenario: Record) -> model.BareChain:
    for key in ("structure", "overhaul", "common_causes"):
        if key in scenario and scenario[key].node:
            raise scenario[key].error(
                f"{key} has no meaning beside a bare chain, whose transitions say all that happens.",
                f"Remove {key}, or describe the plant by subsystems.",
            )
    record = field.record(keys.CHAIN)
    transitions = [_transition(item) for item in record["transitions"].items()]
    initial = record["initial"].name()
    states = dict.fromkeys([initial, *(end for move in transitions for end in (move.source, move.target))])
    return field.build(model.BareChain, initial, read_names(record["up"], states, "state"), transitions)


def _transition(field: Field) -> model.Transition:
    record = field.record(keys.TRANSITION)
    if record.one_of("rate", "after") == "rate":
        after: model.Law = field.build(model.Exponential, record["rate"].rate())
    else:
        after = read_law(record["after"])
    return field.build(model.Transition, record["from"].name(), record["to"].name(), after)
