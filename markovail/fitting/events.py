"""The event column of a table of lifetimes: which rows are failures, and which units were still running."""

from __future__ import annotations

import re

import numpy as np

from markovail.fitting.headings import words_of
from markovail.fitting.sample import Flags
from markovail.tables import Column, Table
from markovail.tables.layout import fold
from markovail.tables.table import quoted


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
    words = _distinct(column)
    return bool(words - {""}) and words <= {*_ANSWERS, *_STATES, "f", ""}


def says_failed_or_not(column: Column) -> bool:
    """Whether a column's own words show it to be the event column, whatever its heading."""
    words = _distinct(column)
    return words <= _STATES.keys() and len({_STATES[word] for word in words if len(word) > 2}) == 2


def read_events(table: Table, column: Column, failed: tuple[str, ...] | None) -> tuple[Flags, str]:
    """Which rows are failures, and that in words."""
    cells = column.cells
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    if failed:
        named = {_word(value) for value in failed}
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


def _distinct(column: Column) -> set[str]:
    cells = set(column.cells)
    return {_word(cell) for cell in cells} if len(cells) < 100 else cells


def _word(cell: str) -> str:
    """A value without its case, and 1.0 as 1. The sign of -1 is kept."""
    text = re.sub(r"(?<=\d)[.,]0*$", "", str(cell).strip())
    return text if text[:1] == "-" else fold(text)
