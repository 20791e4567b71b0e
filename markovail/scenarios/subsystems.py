"""Reads a subsystem."""

from __future__ import annotations

from collections.abc import Collection

from markovail import model
from markovail.model.subsystem import STANDBY
from markovail.scenarios import keys
from markovail.scenarios.fields import Field, Record
from markovail.scenarios.laws import read_law


def read_subsystem(name: str, field: Field, crews: Collection[str]) -> model.Subsystem:
    record = field.record(keys.SUBSYSTEM)
    return field.build(
        model.Subsystem,
        name,
        _stages(record),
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
    )


def _stages(subsystem: Record) -> list[model.Stage]:
    if subsystem.one_of("failure", "stages") == "failure":
        return [model.Stage(read_law(subsystem["failure"]), subsystem.optional("repair", read_law))]
    if "repair" in subsystem:
        raise subsystem["repair"].error("with stages, each stage has its own repair.", "Move this into a stage.")
    records = [item.record(keys.STAGE) for item in subsystem["stages"].items()]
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
    record = field.record(keys.MAINTENANCE)
    age, duration = record["age"].duration(), read_law(record["duration"])
    return field.build(model.Maintenance, age, duration, cost=record.optional("cost", Field.number))


def _inspection(field: Field) -> model.Inspection:
    record = field.record(keys.INSPECTION)
    return field.build(model.Inspection, record["every"].duration(), record.optional("first", Field.duration))


def _imperfect_repair(field: Field) -> model.ImperfectRepair:
    record = field.record(keys.IMPERFECT_REPAIR)
    return field.build(model.ImperfectRepair, record["kijima"].count(), record["q"].number())
