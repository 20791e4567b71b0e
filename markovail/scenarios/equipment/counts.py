"""How many units each row of an equipment list has, and how many of them, or of its system's trains, must work."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from markovail.scenarios.equipment.cells import Cells
from markovail.scenarios.equipment.columns import standby_word
from markovail.scenarios.equipment.headings import Role
from markovail.scenarios.equipment.items import Counts
from markovail.scenarios.equipment.trains import Position
from markovail.tables.layout import fold
from markovail.tables.table import quoted

_COUNT = "([0-9]{1,6})"
_SIZED = re.compile(rf"{_COUNT}[x*]([1-9][0-9]{{0,2}})(?:[.,][0-9]+)?%")
_STANDBY_TRAIN = re.compile(r"(?:cold\W*)?stand\W*by", re.IGNORECASE)

_UNCOUNTED = "No quantity is given, so no unit is spare"
_ALL_NEEDED = "Nothing says how many units must work, so all are required"
_ANY_WILL_DO = "Nothing says how many units must work, so each delivers its capacity while it does"
_OF_TRAINS = "The redundancy was taken to be that of the system's trains"
_ONE_IN_EACH = "Taken to be one unit in each of its trains"
_NO_UNITS = "Skipped, since there are no units"

Pair = tuple[int | None, int | None]
"""The units and the required ones, as far as they are stated."""


def counts_in(
    cells: Cells, blank: Sequence[bool], positions: Sequence[Position], capacities: Sequence[float | None]
) -> list[Counts]:
    """For each row. What is assumed goes into the notes."""
    counter = _Counter(cells)
    found = [
        Counts(1, 1) if blank[row] else counter.counts(row, positions[row], capacities[row] is not None)
        for row in range(len(blank))
    ]
    for text, rows in counter.assumed.items():
        cells.note(text, rows)
    return found


class _Counter:
    def __init__(self, cells: Cells) -> None:
        self._cells, self._standbys, self._votes = cells, cells.cells("standby"), cells.cells("redundancy")
        self._units, self._required = self._wholes("units"), self._wholes("required")
        self._trains = self._wholes("trains required")
        self.assumed: defaultdict[str, list[int]] = defaultdict(list)

    def counts(self, row: int, position: Position, has_capacity: bool) -> Counts:
        units, required, trains, share = self._units[row], self._required[row], self._trains[row], None
        one_in_each = 1 < len(position.trains) == units
        if vote := re.sub(r"[\s_-]", "", self._votes[row].casefold()).replace("×", "x"):
            # Two of 50% deliver half while one is down, where a vote of 2 out of 2 would give nothing.
            sized = _SIZED.fullmatch(vote)
            of_trains = position.trains and position.all_trains > 1 and (one_in_each or units in (None, 1))
            whole = _voted(vote, position.all_trains, None) if of_trains and re.search(r"\d", vote) else None
            if whole and whole[0] == position.all_trains:
                trains, share = (trains, _share(int(sized[2]))) if sized else (whole[1], None)
                self.assumed[_OF_TRAINS].append(row)
            elif sized and "train" in self._cells.chosen and required is None and not self._standbys[row]:
                units, required, share = self._agreed(vote, (units, None), row)[0], 1, _share(int(sized[2]))
            else:
                units, required = self._agreed(vote, (units, required), row)
        standby, (units, required) = self._with_spares((units, required), row)
        if one_in_each and required is None:
            self.assumed[_ONE_IN_EACH].append(row)
            return Counts(1, 1, None, trains, False, share, one_in_each=True)
        if units is None and ("units" in self._cells.chosen or required):
            self.assumed[_UNCOUNTED].append(row)
        units = units if units is not None else required or 1
        adds_up = has_capacity and standby != "cold"
        if required is None and units > 1:
            self.assumed[_ANY_WILL_DO if adds_up else _ALL_NEEDED].append(row)
        required = required if required is not None else 1 if adds_up else units
        if not units:
            self.assumed[_NO_UNITS].append(row)
        elif not 1 <= required <= units:
            cause = f"{required} of {units} units cannot be required."
            remedy = f"Give a number from 1 to {units}. Remove a row that the plant does not need."
            raise self._cells.error(cause, remedy, row, "required", "redundancy", "standby")
        is_named_so = bool(position.trains) and all(map(_STANDBY_TRAIN.match, position.trains))
        waits = (standby == "cold" and units == 1) or (standby is None and is_named_so)
        return Counts(units, required, standby if required < units else None, trains, waits, share)

    def _with_spares(self, stated: Pair, row: int) -> tuple[str | None, Pair]:
        cell, (units, required) = self._standbys[row], stated
        if not re.fullmatch("[0-9]{1,9}", cell):
            if cell and standby_word(cell) is None and fold(cell) != "no":
                cause = f"{quoted(cell)} does not say how spare units wait."
                raise self._cells.error(cause, "Write hot or cold, or the number of spare units.", row, "standby")
            return standby_word(cell), stated
        units = units if units is not None else (required or 1) + int(cell)
        if required is not None and required + int(cell) != units:
            cause = f"{required} required and {int(cell)} spare do not make {units}."
            raise self._cells.error(cause, "Correct one of the three.", row, "standby")
        return None, (units, units - int(cell))

    def _agreed(self, vote: str, stated: Pair, row: int) -> Pair:
        if (voted := _voted(vote, *stated)) is None:
            cause = f"{quoted(self._votes[row])} does not say how many of how many units must work."
            remedy = "Write it as in 2oo3, 2 of 3, 3x50% or 2+1, or as N+1 beside a quantity."
            raise self._cells.error(cause, remedy, row, "redundancy")
        if any(given not in (None, implied) for given, implied in zip(stated, voted, strict=True)):
            cause = f"{quoted(self._votes[row])} does not agree with the other counts of its row."
            raise self._cells.error(cause, "Correct one of them.", row, "redundancy")
        return voted

    def _wholes(self, role: Role) -> list[int | None]:
        cells = self._cells
        numbers = cells.table.floats(cells.column(role)) if role in cells.chosen else [math.nan] * len(cells.table)
        for row, number in enumerate(numbers):
            if not math.isnan(number) and (number < 0 or not number.is_integer()):
                raise cells.error(f"{number:g} is not a number of units.", "Give a whole number.", row, role)
        return [None if math.isnan(number) else int(number) for number in numbers]


def _share(percent: int) -> float:
    """33% is meant as a third."""
    third = 1 / max(round(100 / percent), 1)
    return third if abs(100 * third - percent) < 1 else percent / 100


def _voted(vote: str, units: int | None, required: int | None) -> Pair | None:
    """From 2oo3, 2 of 3, 3x50%, 2+1 or N+1, without their spaces."""
    if found := re.fullmatch(rf"{_COUNT}(?:oo|/|of|outof|v|von|aus){_COUNT}d?", vote):
        return int(found[2]), int(found[1])
    if found := _SIZED.fullmatch(vote):
        return int(found[1]), math.ceil(100 / (int(found[2]) + 0.5))  # 3 x 33% is meant to be enough
    if found := re.fullmatch(rf"{_COUNT}(?:w|duty)?\+{_COUNT}(?:s|standby)?", vote):
        return int(found[1]) + int(found[2]), int(found[1])
    if (found := re.fullmatch(rf"n\+{_COUNT}", vote)) and (units or required):
        return (units, units - int(found[1])) if units else ((required or 0) + int(found[1]), required)
    if vote in ("n", "no", "series", "single", "simplex") or (vote == "100%" and units in (None, 1)):
        return units, units
    return (units, 1) if vote == "parallel" and units else None
