"""Reads what a production study adds to a plant: its demand and its tanks."""

from __future__ import annotations

from collections.abc import Sequence

from markovail import model
from markovail.scenarios import keys
from markovail.scenarios.dimensions import Kind
from markovail.scenarios.fields import Field, Record
from markovail.tables.time_units import SECONDS

_FORMS = {form: keys.of(f"demand_{form}") for form in ("steps", "values", "file")}


def read_demand(field: Field) -> tuple[float | None, model.Demand | None]:
    """The peak, if it is stated, and the course of a demand that varies."""
    if isinstance(field.node, list):
        raise field.error("a list of values needs the time that each lasts.", "Write {step: 1 h, values: [...]}.")
    if isinstance(field.node, str):
        if field.node.casefold().endswith((".csv", ".tsv", ".xlsx")):
            remedy = f"Write {{file: {field.text()}, step: 1 h}}."
            raise field.error("a file of values needs the time that each lasts.", remedy)
        return field.number(), None
    form = field.record(dict.fromkeys(key for known in _FORMS.values() for key in known)).one_of(*_FORMS)
    record = field.record(_FORMS[form])
    return record.optional("peak", Field.positive), _stepped(record) if form == "steps" else _even(record)


def _stepped(record: Record) -> model.Demand:
    steps = []
    for item in record["steps"].items():
        if not isinstance(item.node, list) or len(item.node) != 2:
            raise item.error("a step is a time and a value.", "Write steps: [[0, 185], [7, 245]].")
        start, value = item.items()
        steps.append((start.time_in_period(), value.number()))
    return record.field.build(model.Demand, record["every"].duration(), steps)


def _even(record: Record) -> model.Demand:
    step = record["step"].positive(Kind.DURATION)
    values: Sequence[float]
    if "file" in record:
        from markovail.scenarios.demand_file import read_demand_file

        column = record.optional("column", Field.name)
        values, seconds, notes = record["file"].read(lambda path: read_demand_file(path, column), column)
        for note in notes:
            record["file"].remark(note)
        _check_step(record["step"], seconds)
    else:
        values = [item.amount() for item in record["values"].items()]
    if not any(values):
        raise record.field.error("nothing is ever asked for.", "Give a value above 0.")
    # The second step starts at `step` itself, which keeps its formula for writing.
    steps = [(step if index == 1 else index * step, value) for index, value in enumerate(values)]
    return record.field.build(model.Demand, len(values) * step, steps)


def _check_step(step: Field, seconds: float | None) -> None:
    """Against the time from one row to the next. A month's length varies by less than a tenth."""
    if seconds and (unit := step.scope.units.time_unit) and abs(seconds / SECONDS[unit] / step.duration() - 1) > 0.1:
        apart = f"{seconds / SECONDS[unit]:g} {unit}"
        raise step.error(f"the file's rows are {apart} apart.", f"Write step: {apart}.")


def read_tank(name: str, field: Field, has_demand: bool) -> model.Tank:
    """Without a demand the full flow is 1, so that an amount is a time."""
    record = field.record(keys.of("tank"))
    amount = in_real_units if has_demand else Field.duration
    return field.build(model.Tank, name, amount(record["size"]), initial=record.optional("initial", amount))


def in_real_units(field: Field) -> float:
    if field.is_duration():
        remedy = f"Give it in the units of demand times time. For so long at a flow of 100, write 100*({field.text()})."
        raise field.error(f"{field.text()} is a duration, but a tank holds an amount.", remedy)
    return field.number()
