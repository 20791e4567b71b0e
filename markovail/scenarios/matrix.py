"""A bare chain's transitions from its generator matrix, in a table beside the scenario."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from markovail import model
from markovail.errors import InputError, placed, suggest
from markovail.scenarios import expressions as ex
from markovail.scenarios.equations import balances, linked_chain
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field, Record, Scope
from markovail.scenarios.typos import clean_name
from markovail.tables import Column, Table, numbers
from markovail.tables.gathering import read_rows
from markovail.tables.layout import STORED, Line, fold, known_as, note_lines

MAX_STATES = 500
MAX_BYTES = 10_000_000

_NO_RATE = {"", "-", "--", "–", "—", "−", ".", "*", "·", "na", "n/a", "nan", "null"}
_SUMS = re.compile(r"((row|column|col)_)?(sums?|totals?|summe|check(sum)?|σ):?")
_LEAST_DIGITS = 3  # of a number that may have been rounded
_SHAPE = "Give the states' names in the first row and the first column, and one row for each state."


@dataclass(frozen=True)
class Matrix:
    """The text of each cell that is not empty, by its row and column. `lines` has each row's line."""

    file: str
    states: tuple[str, ...]
    lines: tuple[int, ...]
    cells: Mapping[tuple[int, int], str]
    corner: str
    notes: tuple[str, ...]

    def error(self, cause: str, remedy: str, row: int, column: int) -> InputError:
        where = f"row {self.states[row]}, column {self.states[column]}"
        return InputError(cause, remedy, (where,), self.file, self.lines[row])


def read_matrix_chain(record: Record) -> model.BareChain:
    """The chain of `{matrix, initial, up}`."""
    field = record["matrix"]
    named = [each.name() for each in (record["initial"], *record["up"].one_or_more())]
    matrix = field.read(lambda path: read_matrix(path, named, field.scope.values))
    initial, *up = (_state(each, matrix.states) for each in (record["initial"], *record["up"].one_or_more()))
    return linked_chain(initial, dict.fromkeys(up), _transitions(matrix, field), record.field.key)


def _state(field: Field, states: Collection[str]) -> str:
    return known_as(field.name(), states) or field.known_name(states, "state")


def read_matrix(path: Path, named: Collection[str], parameters: Collection[str]) -> Matrix:
    """`named` are the states that the scenario names. They and the `parameters` tell names from rates."""
    file = str(path)
    separator, found, notes = read_rows(path, expected=named, max_bytes=MAX_BYTES, max_rows=2 * MAX_STATES, square=True)
    rows = _without_surroundings(_with_prose_whole(found, parameters) if separator == " " else found, parameters, notes)
    if not rows:
        raise InputError("there is no matrix here.", _SHAPE, file=file)
    corner, heads, labels, body = _split(rows, parameters)
    if heads is None and labels is None:
        first = 0 if "0" in named else 1
        heads = [str(number) for number in range(first, first + len(body))]
        notes.append(f"The states have no names, so they are numbered from {first}.")
    header = Line(rows[0].number, heads or labels or [])
    states = _names(header.cells, [header.number] * len(header.cells), file)
    if len(states) > MAX_STATES:
        raise InputError(f"there are more than {MAX_STATES} states.", "List the transitions instead.", file=file)
    if labels is not None:
        body = _in_order(body, _names(labels, [row.number for row in body], file), states, file)
    for row in body:
        if len(body) != len(states) or len(row.cells) > len(states):
            cause = f"the matrix is not square: it has {len(body)} rows and {max(len(row.cells), len(states))} columns."
            raise InputError(cause, _SHAPE, file=file, line=row.number if len(body) == len(states) else header.number)
        if separator == " " and len(row.cells) < len(states):
            cause = f"this row has {len(row.cells)} rates for {len(states)} states, and spaces do not show which."
            raise InputError(cause, "Write 0 where there is no rate.", file=file, line=row.number)
    cells = _cells(body, file, separator, notes)
    return Matrix(file, tuple(states), tuple(row.number for row in body), cells, corner, tuple(notes))


def _text(cell: str) -> str:
    return cell.removeprefix(STORED)


def _is_number(cell: str) -> bool:
    return numbers.plain(numbers.tidy(cell), ("point", "comma")) is not None


def _is_label(cell: str, parameters: Collection[str]) -> bool:
    """Whether a cell can only be a name, and neither a rate nor a mark for none."""
    if cell.casefold() in _NO_RATE or cell[0] in "-−–=" or _is_number(cell):
        return False
    return not any(word in parameters for word in re.findall(r"[^\W\d]\w*", cell[:200])) and not re.search(
        r"\d\s*(/|per |\*)", cell[:200]
    )


def _with_prose_whole(rows: list[Line], parameters: Collection[str]) -> list[Line]:
    """Spaces part a title into words too. Only the line just above the rates can hold the states' names."""
    rates = [row for row in rows if 2 * sum(_is_label(cell, parameters) for cell in row.cells) <= len(row.cells)]
    names = [
        row for row in rows if rates and row.number + 1 == rates[0].number and 0 <= len(row.cells) - len(rates) < 2
    ]
    kept = {row.number for row in (*names, *rates)}
    return [row if row.number in kept else Line(row.number, ["# " + " ".join(row.cells)]) for row in rows]


def _without_surroundings(rows: list[Line], parameters: Collection[str], notes: list[str]) -> list[Line]:
    """Without titles, remarks, sums and empty columns. Each row ends at its last cell."""

    def is_remark(row: Line, at_top: bool) -> bool:
        first, *others = filter(None, row.cells)
        if first.startswith("# ") or (not at_top and _SUMS.fullmatch(fold(first))):
            return True
        return not others and first not in names and (_is_label(first, parameters) or len(first.split()) > 3)

    names = {cell for row in rows if sum(map(bool, row.cells)) > 1 for cell in row.cells}
    kept: list[Line] = []
    skipped = []
    for row in rows:
        if is_remark(row, not kept) or (kept and row.cells == kept[0].cells and _is_label(row.cells[-1], parameters)):
            skipped.append(row.number)
        else:
            kept.append(row)
    note_lines(notes, "Skipped as a title, a remark or sums", skipped)
    return _without_side_columns(kept, parameters, notes) if len(kept) > 1 else []


def _without_side_columns(rows: list[Line], parameters: Collection[str], notes: list[str]) -> list[Line]:
    """Without empty columns at the left, and sums or remarks at the right. Each row ends at its last cell."""
    filled = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    while len(filled) > 2 and len(rows[0].cells) > (last := max(filled)) and (heading := rows[0].cells[last]):
        below = [row.cells[last] for row in rows[1:] if len(row.cells) > last and row.cells[last]]
        is_state = any(
            fold(heading) == fold(row.cells[min(filled)]) for row in rows[1:] if len(row.cells) > min(filled)
        )
        remarks = len(filled) > len(rows) and below and all(_is_label(cell, parameters) for cell in below)
        if is_state or not (_SUMS.fullmatch(fold(heading)) or remarks):
            break
        notes.append(f"The column {shorten(heading)} was not read.")
        filled.remove(last)
    # The first column of a matrix with no names may be empty, if nothing leads to the first state.
    start = min(filled) if max(filled) >= len(rows) or _is_label(next(filter(None, rows[0].cells)), parameters) else 0
    ends = [max((place for place, cell in enumerate(row.cells) if cell and place in filled), default=0) for row in rows]
    return [Line(row.number, row.cells[start : end + 1] or [""]) for row, end in zip(rows, ends, strict=True)]


class _Parts(NamedTuple):
    corner: str
    heads: list[str] | None
    labels: list[str] | None
    body: list[Line]


def _split(rows: list[Line], parameters: Collection[str]) -> _Parts:
    """The names above and beside the rates. Either may be lacking, and R leaves out the corner between them."""
    (corner, *heads), below = map(_text, rows[0].cells), rows[1:]
    labels = [_text(row.cells[0]) for row in below]
    beside = [Line(row.number, row.cells[1:]) for row in below]
    width = max(len(row.cells) for row in rows)

    def are_labels(cells: Sequence[str]) -> bool:
        return 2 * sum(_is_label(cell, parameters) for cell in cells) > len(cells)

    if len(labels) > 1 and sorted([corner, *heads]) == sorted(labels):
        return _Parts("", [corner, *heads], labels, beside)
    if len(labels) > 1 and sorted([corner, *heads]) == sorted(last := [_text(row.cells[-1]) for row in below]):
        return _Parts("", [corner, *heads], last, [Line(row.number, row.cells[:-1]) for row in below])
    alike = len(labels) > 1 and sorted(heads) == sorted(labels) and not _is_number(corner)
    if alike or (are_labels(heads) and are_labels(labels)):
        return _Parts(corner, heads, labels, beside)
    if are_labels(heads) or (len(rows) == width + 1 and len(heads) + 1 == width):
        return _Parts("", [corner, *heads], None, below)
    if are_labels([corner, *labels]):
        return _Parts("", None, [corner, *labels], [Line(row.number, row.cells[1:]) for row in rows])
    return _Parts("", None, None, rows)


def _names(cells: Sequence[str], lines: Sequence[int], file: str) -> list[str]:
    names: list[str] = []
    for cell, line in zip(cells, lines, strict=True):
        try:
            name = clean_name(" ".join(cell.split()), ())
        except InputError as error:
            raise InputError(error.cause, _SHAPE, file=file, line=line) from None
        if name in names:
            raise InputError(f"two states are named {name}.", "Give each its own name.", file=file, line=line)
        names.append(name)
    return names


def _in_order(body: list[Line], labels: list[str], states: list[str], file: str) -> list[Line]:
    """The rows in the order of the columns."""
    rows = {}
    for label, row in zip(labels, body, strict=True):
        if (state := known_as(label, states)) is None or state in rows:
            raise InputError(f"no column is named {label}.", suggest(label, states), file=file, line=row.number)
        rows[state] = row
    for state in (state for state in states if state not in rows):
        remedy = "Add one, with no rates if the state is never left, or remove the column."
        raise InputError(f"{state} has a column but no row.", remedy, file=file, line=body[-1].number)
    return [rows[state] for state in states]


def _cells(body: list[Line], file: str, separator: str, notes: list[str]) -> dict[tuple[int, int], str]:
    """All the plain numbers are read as one column, since they share their decimal mark."""
    cells = {
        (row, column): cell
        for row, line in enumerate(body)
        for column, cell in enumerate(line.cells)
        if cell.casefold() not in _NO_RATE
    }
    places = [place for place, cell in cells.items() if _is_number(cell)]
    column = Column.of("the matrix", (cells[place] for place in places))
    table = Table(file, (column,), [body[row].number for row, _ in places], body[0].number, notes, separator)
    return cells | {place: str(number) for place, number in zip(places, table.decimals(column), strict=True)}


def _transitions(matrix: Matrix, field: Field) -> list[model.Transition]:
    """The rates off the diagonal, at the parameters of `field`, which takes the notes."""
    rates = {place: _rate(matrix, place, field.scope) for place, text in matrix.cells.items() if text != "0"}
    moves = {place: rate for place, rate in rates.items() if place[0] != place[1]}
    laws = {}
    for (row, column), rate in moves.items():
        if rate < 0:
            cause = f"{shorten(matrix.cells[row, column])} is below 0, and is not on the diagonal."
            raise matrix.error(cause, "Correct its sign, or check the order of the row's cells.", row, column)
        with placed(matrix.error, row, column):
            laws[row, column] = model.Exponential(rate)
    axis, remark = _source_axis(matrix, rates, field.scope)
    for note in filter(None, (*matrix.notes, remark)):
        field.remark(note)
    return [
        model.Transition(matrix.states[place[axis]], matrix.states[place[1 - axis]], laws[place])
        for place in sorted(laws, key=lambda place: (place[axis], place[1 - axis]))
        if laws[place].rate or isinstance(moves[place], model.Derived)
    ]


def _rate(matrix: Matrix, place: tuple[int, int], scope: Scope) -> float:
    text = matrix.cells[place]
    if text.startswith("="):
        remedy = "Open the file in a spreadsheet and save it. Write an expression over the parameters without =."
        raise matrix.error(f"the formula {shorten(text)} has no result.", remedy, *place)
    with placed(matrix.error, *place):
        return Field(text, (), scope).rate()


def _source_axis(matrix: Matrix, rates: Mapping[tuple[int, int], float], scope: Scope) -> tuple[int, str]:
    """0 if each row holds the rates out of a state, and 1 if each column does; and what to say of that."""
    stated = 1 if re.match(r"to[^a-z]+from", matrix.corner.casefold()) else 0
    taken = f"each {('row', 'column')[stated]} was taken to hold the rates out of its state."
    if not any(row == column and rate for (row, column), rate in rates.items()):
        return stated, f"the matrix has no diagonal, so {taken}"
    misfits = [_misfits(matrix, rates, axis) for axis in (0, 1)]
    if not any(misfits):
        # Equal parameters can make both fit by chance, so the formulas are tried at unrelated values.
        others = {name: value / (1 + 1 / (math.pi + n)) for n, (name, value) in enumerate(scope.values.items())}
        elsewhere = {place: _value_at(rate, others) for place, rate in rates.items()}
        fitting = [axis for axis in (0, 1) if not _misfits(matrix, elsewhere, axis)]
        if len(fitting) == 1:
            return fitting[0], ""
        symmetric = all(rates.get((column, row), 0) == rate for (row, column), rate in rates.items())
        return stated, "" if symmetric else f"both its rows and its columns sum to 0, so {taken}"
    axis = min((0, 1), key=lambda each: len(misfits[each]))
    if not misfits[axis]:
        return axis, ""
    state, others_sum = next(iter(misfits[axis].items()))
    diagonal, kind = rates.get((state, state), 0), ("row", "column")[axis]
    remedy = "Correct it, or leave the whole diagonal empty."
    if any(all(abs(rates.get((at, at), 0) + total - 1) < 0.01 for at, total in each.items()) for each in misfits):
        remedy = "These look like probabilities per step. Give rates, with a diagonal that is negative or empty."
    cause = f"the diagonal is {diagonal:.10g}, but the other rates of its {kind} sum to {others_sum:.10g}."
    raise matrix.error(f"{cause} Each row, or else each column, must sum to 0.", remedy, state, state)


def _value_at(rate: float, parameters: Mapping[str, float]) -> float:
    try:
        return ex.evaluate(ex.parse(rate.formula), parameters) if isinstance(rate, model.Derived) else rate
    except InputError:
        return rate


def _misfits(matrix: Matrix, rates: Mapping[tuple[int, int], float], axis: int) -> dict[int, float]:
    """The states whose diagonal is not minus the sum of their other rates, to the digits given, and those sums."""
    sums, slack = [0.0] * len(matrix.states), [0.0] * len(matrix.states)
    for place, rate in rates.items():
        sums[place[axis]] += rate if place[0] != place[1] else 0
        slack[place[axis]] += _rounding(matrix.cells[place])
    diagonal = {state: -rates.get((state, state), 0) for state in range(len(sums)) if (state, state) in matrix.cells}
    return {
        state: sums[state]
        for state, lost in diagonal.items()
        if not balances(lost, sums[state]) and abs(lost - sums[state]) > slack[state]
    }


def _rounding(text: str) -> float:
    """Half a unit of the last digit, for a number with digits enough to be a rounded one."""
    if not re.fullmatch(r"-?[\d.]+(E[-+]\d+)?", text) or not _is_number(text):
        return 0.0
    _, digits, exponent = Decimal(text).normalize().as_tuple()
    return 10.0 ** int(exponent) / 2 if len(digits) >= _LEAST_DIGITS else 0.0
