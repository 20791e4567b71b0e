"""What a column's cells say: names, events and lengths."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markovail.errors import InputError
from markovail.fitting.sample import Flags, Floats, Indices
from markovail.tables import Column, Table
from markovail.tables.durations import read_durations
from markovail.tables.layout import STORED, fold, stem
from markovail.tables.numbers import MISSING, AmbiguousNumber
from markovail.tables.table import quoted
from markovail.tables.time_units import SECONDS

# Far wider than any record, and narrow enough that a fitted mean stays within what a scenario takes.
SMALLEST, LARGEST = 1e-30, 1e30


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", stem(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def labels(table: Table, column: Column, blank: str | None = None, *, note: bool = True) -> tuple[Indices, list[str]]:
    """Each row's number among the column's distinct names, and those names. Case and spacing make no difference."""
    cells = column.cells
    numbers: dict[str, int] = {}
    known: dict[str, int] = {}
    names: list[str] = []
    respelt = []
    for cell in dict.fromkeys(cells):
        if not cell and blank is None:
            raise table.error("this cell is empty.", "Name the unit on every row.", cells.index(cell), column)
        name = unicodedata.normalize("NFC", " ".join(cell.split())) or blank or ""
        numbers[cell] = known.setdefault(unicodedata.normalize("NFKC", name).casefold(), len(names))
        if numbers[cell] == len(names):
            names.append(name)
        elif names[numbers[cell]] != name:
            respelt.append(f"{name} and {names[numbers[cell]]}")
    if respelt and note:
        table.notes.append(
            f"In {column.name}, names that differ only in case or width, such as {respelt[0]}, were taken as one."
        )
    return np.array([numbers[cell] for cell in cells], dtype=np.intp), names


def joined(columns: Sequence[Column]) -> Column:
    """One name from several columns. It is empty where any part is."""
    if len(columns) == 1:
        return columns[0]
    rows = zip(*(column.cells for column in columns), strict=True)
    cells = (" / ".join(parts) + "\0" if all(parts) else "\0" for parts in rows)
    return Column(" + ".join(column.name for column in columns), "".join(cells))


def numbers_in(table: Table, column: Column) -> Floats | None:
    """A column's numbers, with NaN for an empty cell. None if it holds anything else, or nothing."""
    if not re.match(r"[-+.,]?\d", first_value(column)):
        return None
    try:
        return np.array(replace(table, notes=[]).floats(column))
    except AmbiguousNumber:
        return numbers_in(replace(table, decimal="point"), column)
    except InputError:
        return None


def as_argument(name: str) -> str:
    return name if re.fullmatch(r"[\w.,=!-]+", name) else f'"{name}"'


def first_value(column: Column) -> str:
    cells = (found[0].lstrip(STORED) for found in re.finditer("[^\0]+", column.packed))
    return next((cell for cell in cells if cell.casefold() not in MISSING), "")


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


_ANSWERS = _meanings(
    "1 yes y true t ja wahr oui vrai sí si sim verdadero vero да истина 是",
    "0 no n false nein falsch non faux não falso nee нет ложь 否",
)
_STATES = _meanings(
    "failed failure fail broken dead died event observed uncensored ausgefallen ausfall defekt défaillance panne fallo",
    "suspended suspension susp s censored right_censored c running still_running working operating in_service ok "
    "survived alive not_failed no_failure zensiert läuft in_betrieb censuré",
)
_CENSORING = {"censored", "suspended", "suspension", "running", "survived", "alive", "working", "zensiert"}
_EITHER_WAY = {"cens", "censor", "censoring", "active", "ok"}  # data sets differ on what 1 means under these


def looks_like_events(column: Column) -> bool:
    """Whether all that a column holds is 0 and 1, yes and no, or failed and suspended."""
    words = distinct_words(column)
    return bool(words - {""}) and words <= {*_ANSWERS, *_STATES, "f", ""}


def says_failed_or_not(column: Column) -> bool:
    """Whether a column's own words show it to be the event column, whatever its heading."""
    words = distinct_words(column)
    return words <= _STATES.keys() and len({_STATES[word] for word in words if len(word) > 2}) == 2


def mentions_running(column: Column) -> bool:
    """Whether some cells, but not all, say that their unit has not failed."""
    words = distinct_words(column)
    running = {word for word in words if len(word) > 2 and _STATES.get(word) is False}
    return bool(running) and running != words


def read_events(table: Table, column: Column, failed: tuple[str, ...] | None) -> tuple[Flags, str]:
    """Which rows are failures, and that in words."""
    cells = column.cells
    words = {cell: word_of(cell) for cell in dict.fromkeys(cells)}
    if failed:
        named = {word_of(value) for value in failed}
        for value in named - set(words.values()):
            choices = ", ".join(map(quoted, list(words)[:10]))
            raise table.error(f"no row holds {quoted(value)}.", f"Give --failed one of {choices}.", None, column)
        meaning = {word: word in named for word in words.values()}
    else:
        meaning = _usual_meanings(table, column, set(words.values()))
    for cell, word in words.items():
        if word not in meaning:
            raise table.error(
                f"{quoted(cell) if cell else 'an empty cell'} says neither failed nor still running.",
                "Name each value that means a failure with --failed VALUE; all others then mean still running.",
                cells.index(cell),
                column,
            )
    is_failure = {cell: meaning[word] for cell, word in words.items()}
    sides = [
        f"{', '.join(cell or 'empty' for cell in found[:5])}{', ...' * (len(found) > 5)} = {label}"
        for label, side in (("failed", True), ("still running", False))
        if (found := [cell for cell in words if is_failure[cell] == side])
    ]
    return np.array([is_failure[cell] for cell in cells], dtype=bool), "; ".join(sides)


def _usual_meanings(table: Table, column: Column, words: set[str]) -> dict[str, bool]:
    # The whole heading counts here, brackets included, as in "status (1 = censored)".
    heading = set(words_of(re.sub(r"[()\[\]]", " ", column.name)))
    plain = set(words_of(column.name))
    answers = words & _ANSWERS.keys()
    negated = bool(heading & {"not", "non", "no"})
    if answers and (plain & _EITHER_WAY or negated or (heading - plain) & (_CENSORING | _EITHER_WAY | {"0"})):
        raise table.error(
            f"under this heading, {min(answers)} could mean failed or still running.",
            f"Say which value is a failure: {' or '.join(f'--failed {word}' for word in sorted(answers))}.",
            None,
            column,
        )
    inverted = bool(plain & _CENSORING)
    meaning = {word: answer != inverted for word, answer in _ANSWERS.items()} | _STATES
    # F is false beside T, and otherwise failed.
    if "t" in words:
        return meaning | {"f": inverted}
    return meaning | {"f": True}


def distinct_words(column: Column) -> set[str]:
    cells = set(column.cells)
    return {word_of(cell) for cell in cells} if len(cells) < 100 else cells


def word_of(cell: str) -> str:
    """A value without its case, and 1.0 as 1. The sign of -1 is kept."""
    text = re.sub(r"(?<=\d)[.,]0*$", "", str(cell).strip())
    return text if text[:1] == "-" else fold(text)


def read_lengths(table: Table, columns: Sequence[Column], unit: str | None) -> tuple[list[Floats], str | None]:
    """The columns in `unit`, or else in the first unit that one of them states. NaN where a cell is empty."""
    read = [read_durations(table, column) for column in columns]
    unit = unit or next((stated for _, stated in read if stated), None)
    lengths = []
    for column, (values, stated) in zip(columns, read, strict=True):
        array = np.array(values, dtype=float)
        extreme = (np.abs(array) > LARGEST) | ((array != 0) & (np.abs(array) < SMALLEST))
        refuse_rows(table, column, extreme, "{} is too extreme to compute with.", "Correct it, or use another unit.")
        lengths.append(array * (SECONDS[stated] / SECONDS[unit] if stated and unit else 1))
    return lengths, unit


def refuse_rows(table: Table, column: Column, wrong: Flags, cause: str, remedy: str) -> None:
    """Stop at the first wrong row, if any. `cause` has {} where that row's cell goes."""
    rows = np.flatnonzero(wrong)
    if len(rows):
        others = f" There are {len(rows):,} such rows." if len(rows) > 1 else ""
        cell = column.cells[rows[0]]
        raise table.error(cause.format(quoted(cell) if cell else "this cell") + others, remedy, int(rows[0]), column)
