"""Reads an equipment list into subsystems, and keeps account of how each column was read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from os import PathLike

from markovail import model
from markovail.errors import InputError
from markovail.scenarios.equipment.blocks import least_when_new, structure_of
from markovail.scenarios.equipment.capacities import read_capacities
from markovail.scenarios.equipment.cells import Cells, Fault, with_units
from markovail.scenarios.equipment.columns import FAILURE, READ_AS, REPAIR, Columns, stated_role
from markovail.scenarios.equipment.counts import counts_in
from markovail.scenarios.equipment.headings import EXPECTED, RATES, Role
from markovail.scenarios.equipment.items import Amount, Item
from markovail.scenarios.equipment.trains import Position, positions
from markovail.scenarios.quoting import printable
from markovail.scenarios.typos import MAX_NAME
from markovail.tables import Column, read_table
from markovail.tables.durations import read_durations
from markovail.tables.layout import note_lines
from markovail.tables.numbers import MISSING, Mark
from markovail.tables.table import quoted
from markovail.tables.time_units import UNIT_OF_WORD
from markovail.tables.units import Unit, read_unit

MAX_ITEMS = 5000
MAX_BYTES = 10_000_000

_AGREEMENT = 0.05  # of a mean and a rate in one row, either of which may be rounded
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Equipment:
    """`columns` says how each heading was read, or None if it was not used. `notes` say what was assumed."""

    file: str
    items: tuple[Item, ...]
    columns: tuple[tuple[str, str | None], ...]
    notes: tuple[str, ...]
    structure: model.Series | None = None
    demand: float | None = None


def read_equipment(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    decimal: Mark | None = None,
    column: Sequence[str] = (),
    to_mend: bool = False,
) -> Equipment:
    """Any fault is an InputError with its line. `column` has the user's answers, such as "Nos=units".

    With `to_mend`, a few cells that cannot be read are kept as the faults of their items.
    """
    stated = dict(map(stated_role, column))
    table = read_table(
        path,
        expected=[*EXPECTED, *stated],
        max_bytes=MAX_BYTES,
        max_rows=MAX_ITEMS,
        sheet=sheet,
        decimal=decimal,
        asks=True,
        merged=True,
    )
    nothing = table.error("there is no equipment below the header.", "Add one row for each kind of unit.")
    if not len(table):
        raise nothing
    columns, faults = Columns(table, {table.column(name).name: role for name, role in stated.items()}), list[Fault]()
    while True:
        reader = _Reader(replace(table, notes=table.notes[:]), columns, faults)
        try:
            items = reader.items()
            break
        except InputError as error:
            fault = reader.fault(error) if to_mend and len(faults) < _MOST_FAULTS else None
            if fault is None or fault[:2] in (each[:2] for each in faults):
                raise
            faults.append(fault)
    if not items:
        raise nothing
    columns.ask_about_unused([item.counts[:2] for item in items])
    structure = structure_of(items, reader.table)
    items, demand = reader.with_demand(items, structure)
    read = tuple((column.name, reader.readings.get(id(column))) for column in table.columns)
    return Equipment(table.file, items, read, tuple(reader.table.notes), structure, demand)


class _Reader(Cells):
    unit: str | None = None  # of the capacities, unless they are shares

    def items(self) -> tuple[Item, ...]:
        return tuple(self._named(list(self._rows())))

    def with_demand(self, items: tuple[Item, ...], whole: model.Block | None) -> tuple[tuple[Item, ...], float | None]:
        """A list states no demand. Capacities in real units are set against the most that the new plant delivers."""
        least, part = least_when_new(items, whole)
        column, largest = self.chosen.get("capacity"), max(item.capacity or 0 for item in items)
        unit, notes = self.unit, self.table.notes
        if unit == "" and largest <= 100 <= least + 1:
            notes.append("The capacities have no unit, and were taken to be percentages.")
            items = tuple(replace(item, capacity=item.capacity and item.capacity / 100) for item in items)
            unit, least = None, least / 100
        if column:
            how = "as a share of the demand" if unit is None else f"in {unit or 'real units'}"
            self.readings[id(column)] += f", {how}"
        if unit is not None:
            demand = least if math.isfinite(least) else largest
            notes.append(f"The demand was taken to be {demand:g}, which {part} delivers when new. Put in your own.")
            return items, demand
        if least < 0.995:
            notes.append(f"Even when new, {part} delivers only {100 * least:.3g}% of the demand.")
        if not largest and any(item.position.trains and item.counts.trains is None for item in items):
            notes.append("No capacities are given, so any one train was taken to meet the whole demand.")
        return items, None

    def _rows(self) -> Iterator[Item]:
        amounts = {role: self._amounts(role) for role in (*FAILURE, *REPAIR) if role in self.chosen}
        self._refuse_missing_units(amounts)
        shapes = self.table.floats(self.column("shape")) if "shape" in self.chosen else [math.nan] * len(self.table)
        descriptions, crews = self.cells("description"), self.cells("crew")
        rows = list(zip(*amounts.values(), strict=True))
        faults = [{each.key: each.cause for each in self.faults if each.row == row} for row in range(len(rows))]
        empty = [not any((*row, units, own)) for row, units, own in zip(rows, self.cells("units"), faults, strict=True)]
        zeros = [any(row) and not any(each.mean for each in row if each) for row in rows]
        self.note("Skipped as a subheading, since there are no figures", [n for n, each in enumerate(empty) if each])
        self.note("Skipped, since its times are all 0", [n for n, each in enumerate(zeros) if each])
        blank = [any(each) for each in zip(empty, zeros, strict=True)]
        places, capacities = self._positions(empty), self._capacities()
        counts, labels = counts_in(self, blank, places, capacities), self._labels()
        if not any(role in amounts for role in REPAIR):
            self.table.notes.append("No column gives a repair time, so a failed unit stays failed.")
        doubtful = []
        for row, name in enumerate(self.cells("name")):
            if blank[row] or (counted := counts[row]).units == 0:
                continue
            shape = None if math.isnan(shapes[row]) else shapes[row]
            failure, repair = (
                None if key in faults[row] else self._one_of({r: amounts[r][row] for r in roles if r in amounts}, row)
                for key, roles in (("failure", FAILURE), ("repair", REPAIR))
            )
            if failure and failure.role == "scale" and shape is None:
                raise self.error("a Weibull scale needs its shape.", "Add it, or give the MTBF.", row, "scale")
            if failure and repair and repair.mean >= failure.mean:
                doubtful.append(row)
            capacity = capacities[row] or (counted.share if self.unit is None else None)
            own = {key: cells[row] for key, cells in labels.items() if cells[row]}
            parts = (failure, shape, repair, crews[row], places[row], capacity, faults[row], own)
            yield from _by_train(
                Item(name or descriptions[row], descriptions[row], self.table.lines[row], counted, *parts)
            )
        self.note("A repair is as long as a life, so check the units and the decimal mark", doubtful)

    def _positions(self, blank: Sequence[bool]) -> list[Position]:
        systems, trains = self.chosen.get("system"), self.chosen.get("train")
        if trains and not systems and any(blank):  # then the subheadings part one set of trains from the next
            rows = zip(*(column.cells for column in self.table.columns if column is not trains), strict=True)
            titles = (next(filter(None, cells), "") * is_blank for cells, is_blank in zip(rows, blank, strict=True))
            systems = Column.of("subheadings", titles)
            self.table.notes.append("Each subheading was taken to name a system.")
        return positions(self.table, systems, trains, blank)

    def _capacities(self) -> list[float | None]:
        if "capacity" not in self.chosen:
            return [None] * len(self.table)
        values, self.unit = read_capacities(self.table, self.column("capacity"), self.roles["capacity"][0][1].rest)
        return values

    def _labels(self) -> dict[str, list[str]]:
        labels = self.columns.labels()
        for key, column in labels.items():
            said = self.readings.get(id(column))
            self.readings[id(column)] = f"{f'{said}, and ' * bool(said)}the label {key}"
        return {key: self.texts(column) for key, column in labels.items()}

    def _named(self, items: Sequence[Item]) -> Iterator[Item]:
        """Like items in several trains or systems are told apart by those."""
        repeats, taken, renamed = Counter(item.name for item in items), set(), []
        for item in items:
            place = " ".join(filter(None, (item.position.system, *item.position.trains)))
            name = f"{place[:60]}/{item.name}" if place and item.name and repeats[item.name] > 1 else item.name
            name = printable(name)[: MAX_NAME - 30].strip()
            while not name or name in taken:
                name = f"{name} line {item.line}".strip()
                renamed.append(item.line)
            taken.add(name)
            yield replace(item, name=name)
        note_lines(self.table.notes, "Named after its line, since its name is missing or taken", renamed)
        placed = [item.line for item in items if repeats[item.name] > 1 and item.line not in renamed]
        if any(item.position != Position() for item in items):
            note_lines(self.table.notes, "An item of its own, though another row has its name", placed)

    # Times and rates

    def _amounts(self, role: Role) -> list[Amount | None]:
        (original, heading), column = self.roles[role][0], self.column(role)
        is_rate = role in RATES
        if (headed := read_unit(heading.rest, rate=is_rate)) is None:
            example = "(1/h), (per year), (per million hours) or (FIT)" if is_rate else "(h), (days) or (years)"
            raise self.table.error(
                f"the unit in {quoted(column.name)} is not understood.", f"Write one such as {example}."
            )
        beside = [""] * len(self.table) if headed.base else self._units_beside(original)
        if not is_rate and ":" in column.packed:
            lengths, base = read_durations(self.table, column)
            numbers = [None if math.isnan(each) else Decimal(each) for each in lengths]
            units = [Unit(base=base)] * len(numbers)
        else:
            numbers, texts = with_units(self.table, column)
            units = [self._unit_of_cell(text or beside[row], headed, role, row) for row, text in enumerate(texts)]
        if len(used := {unit for unit, number in zip(units, numbers, strict=True) if number is not None}) > 1:
            self.readings[id(original)] += ", in the unit that each row states"
        elif used and (unit := used.pop()) != Unit():
            self.readings[id(original)] += f", {_in_words(unit, is_rate)}"
        return [
            None if number is None else Amount(role, _product(number, unit.factor), unit.base)
            for number, unit in zip(numbers, units, strict=True)
        ]

    def _unit_of_cell(self, text: str, headed: Unit, role: Role, row: int) -> Unit:
        if (unit := read_unit(text, rate=role in RATES)) is None:
            cause = f"{quoted(self.chosen[role].cells[row])} is not a number with a known unit."
            raise self.error(cause, "Write one number, with a unit such as h or years or with none.", row, role)
        if role in RATES and headed.base and text.casefold() in UNIT_OF_WORD:  # 15 h under per 10^6 h
            if unit.base != headed.base:
                cause = f"{quoted(self.chosen[role].cells[row])} is a time, under the heading of a rate."
                raise self.error(cause, "Write the rate in the heading's unit, or one such as 2 /year.", row, role)
            return headed
        if unit.base is None:  # 5% under AFR (%) is not a hundredth twice
            return Unit(headed.factor * (1 if unit.factor == headed.factor else unit.factor), headed.base)
        return unit

    def _units_beside(self, column: Column) -> list[str]:
        """The cells of the next column, if it holds units."""
        of_units = [id(each) for each, _ in self.roles.get("unit of time", ())]
        place = [id(each) for each in self.table.columns].index(id(column))
        if place + 1 < len(self.table.columns) and id(other := self.table.columns[place + 1]) in of_units:
            self.readings[id(other)] = READ_AS["unit of time"]
            return ["" if cell.casefold() in MISSING else cell for cell in other.cells]
        return [""] * len(self.table)

    def _refuse_missing_units(self, amounts: dict[Role, list[Amount | None]]) -> None:
        """Lives are often in years and repairs in hours, so one column's unit says nothing of another's."""
        stated = [(row, each) for column in amounts.values() for row, each in enumerate(column) if each and each.number]
        if not any(each.unit for _, each in stated):
            self.table.notes.append(
                "No unit of time is stated, so all times and rates were taken to be in the same one."
            )
            return
        for row, each in stated:
            if each.unit is None:
                example = f"{self.chosen[each.role].name} ({'1/h' if each.role in RATES else 'h'})"
                cause = f"{each.number:g} has no unit of time, though other numbers have."
                raise self.error(cause, f"State it in the heading, as in {example}.", row, each.role)

    def _one_of(self, amounts: dict[Role, Amount | None], row: int) -> Amount | None:
        """The first that the row gives. A mean and a rate must agree."""
        given = [each for each in amounts.values() if each]
        for each in given:
            if each.number < 0 or (each.number == 0 and each.role in ("life", "scale", "repair rate")):
                raise self.error(
                    f"{quoted(self.chosen[each.role].cells[row])} is not above 0.", "Correct it.", row, each.role
                )
        if amounts and not given:
            remedy = "Fill it in, or remove the row."
            raise self.error("this row has no value.", remedy, row, *amounts)
        means = [each for each in given if each.role != "scale"]
        if len(means) == 2 and not math.isclose(means[0].mean, means[1].mean, rel_tol=_AGREEMENT):
            cause = f"this is not one over {quoted(self.chosen[means[1].role].name)}."
            raise self.error(cause, "Correct one of them or its unit, or leave one empty.", row, means[0].role)
        return given[0] if given else None


def _by_train(item: Item) -> Iterator[Item]:
    """A row for the trains A/B with a quantity of 2 is one unit in each."""
    if not item.counts.one_in_each:
        yield item
        return
    for train in item.position.trains:
        yield replace(item, name=f"{item.name} {train}", position=item.position._replace(trains=(train,)))


def _product(number: Decimal, factor: Fraction) -> float:
    return float(number * factor.numerator / factor.denominator)


def _in_words(unit: Unit, is_rate: bool) -> str:
    if unit.base is None:
        return f"times {float(unit.factor):g}"
    size = 1 / unit.factor if is_rate else unit.factor
    multiple = "" if size == 1 else f"{float(size):,.12g} "
    return f"per {multiple}{unit.base}" if is_rate else f"in {'units of ' * bool(multiple)}{multiple}{unit.base}"
