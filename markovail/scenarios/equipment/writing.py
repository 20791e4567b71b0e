"""The scenario of an equipment list, with comments on how the list was read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from markovail import model
from markovail.errors import InputError
from markovail.scenarios.equipment.headings import RATES
from markovail.scenarios.equipment.items import Amount, Item
from markovail.scenarios.equipment.reading import Equipment
from markovail.scenarios.loading import load_text
from markovail.scenarios.quoting import comment, printable, quoted
from markovail.scenarios.writing import Writer, as_yaml, stated

_IN_SERIES = "Each row is a subsystem, and all are in series: add structure where one can stand in for another."
_IN_BLOCKS = (
    "Each row is a subsystem. Systems are in series, a system's trains in parallel, and a train's items in series. "
    "Any train of one system can feed any train of the next, even where trains share a name. "
    "To vary the number of like trains, delete all but one with their items, and write "
    "{copies: 3, of: TRAIN, required: 1} in place of their parallel."
)
_ASSUMED = (
    "Unless the list says otherwise, times are exponential, spare units run (standby: hot), "
    "and every repair starts at once (no crews)."
)


def scenario_text(equipment: Equipment, *, to_mend: bool = False) -> str:
    """A file that loads, unless it is `to_mend`. A row that no plant could have is refused at its line in the list."""
    text = "\n".join(_lines(equipment)) + "\n"
    if to_mend:
        return text
    try:
        load_text(text)
    except InputError as error:
        line = next((item.line for item in equipment.items if error.key[:2] == ("subsystems", item.name)), None)
        raise InputError(error.cause, error.remedy, error.key[2:], equipment.file, line) from None
    return text


def _lines(equipment: Equipment) -> Iterator[str]:
    path, items = Path(equipment.file), equipment.items
    yield from comment(f"Written by markovail new from {quoted(path.name)}. Its columns were read so:")
    for heading, reading in equipment.columns:
        yield from comment(f"  {quoted(heading)}: {reading or 'not used'}")
    for note in (*equipment.notes, _IN_BLOCKS if equipment.structure else _IN_SERIES, _ASSUMED):
        yield from comment(note)
    yield from ("format: 1", f"name: {quoted(path.stem)}")
    yield (
        "time_unit: h"
        if any(each and each.unit for item in items for each in (item.failure, item.repair))
        else "# time_unit: h"
    )
    if equipment.demand:
        yield f"demand: {equipment.demand:.15g}"
    if crews := dict.fromkeys(item.crew for item in items if item.crew):
        yield "crews:"
        yield from (f"  {quoted(crew)}: {{size: 1}}" for crew in crews)
    yield "subsystems:"
    for item in items:
        described = f"{_one_line(item.description)[:100]}, " if item.description else ""
        yield f"  {quoted(item.name)}:  # {described}line {item.line}"
        yield from (f"    {key}: {value}" for key, value in (dict(_keys(item)) | _to_mend(item)).items())
    if equipment.structure:
        writer = Writer({})
        blocks = {name: writer.group(each) for name, each in model.named_blocks(equipment.structure).items()}
        yield as_yaml(stated(blocks=blocks or None, structure=writer.group(equipment.structure))).rstrip()


def _keys(item: Item) -> Iterator[tuple[str, object]]:
    if item.counts.units > 1:
        yield from (("units", item.counts.units), ("required", item.counts.required))
    if item.counts.standby:
        yield "standby", item.counts.standby
    if item.capacity:
        yield "capacity", f"{item.capacity:.15g}"
    if item.failure:
        yield "failure", _law(item.failure, item.shape)
    if item.repair:
        yield "repair", _law(item.repair)
    if item.crew:
        yield "crew", quoted(item.crew)
    labels = ({"system": item.position.system} if item.position.system else {}) | dict(item.labels)
    if texts := [f"{quoted(key)}: {quoted(text)}" for key, each in labels.items() if (text := _one_line(each)[:100])]:
        yield "labels", f"{{{', '.join(texts)}}}"


def _to_mend(item: Item) -> dict[str, object]:
    blanks = {key: '{mean: "?"}' if key in ("failure", "repair") else '"?"' for key in item.faults}
    return {key: f"{blanks[key]}  # {_one_line(cause)}" for key, cause in item.faults.items()}


def _law(amount: Amount, shape: float | None = None) -> str:
    is_rate = amount.role in RATES
    number = f"{amount.number:.15g}" + (f" {'/' * is_rate}{amount.unit}" if amount.unit else "")
    if shape is not None and amount.number:
        size = f"scale: {number}" if amount.role == "scale" else f"mean: {f'1/({number})' if is_rate else number}"
        return f"{{law: weibull, shape: {shape:.15g}, {size}}}"
    if is_rate:
        return f"{{rate: {number}}}"
    return f"{{mean: {number}}}" if amount.number else "{law: fixed, value: 0}"


def _one_line(text: str) -> str:
    return re.sub(" +", " ", printable(text)).strip()
