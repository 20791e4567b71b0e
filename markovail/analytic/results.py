"""What the exact side returns."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from markovail.analytic.solvers import OutOfReach
from markovail.model import SHARES, Cause, Figure, Row

PRECISION = 0.002  # of a figure's size, to either side: a tenth of the verdict's default margin
EXACT = 1e-6  # likewise, for a figure to be called exact


@dataclass(frozen=True)
class Exact:
    """A plant's figures, each with its basis. `approximations` is empty unless some are the Markov twin's."""

    values: Mapping[Row, Figure]
    states: int
    method: str
    approximations: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether no row is out of reach."""
        return all(each.absence != "out_of_reach" for each in self.values.values())

    def as_twin(self, changes: tuple[str, ...]) -> Exact:
        """These figures, known to be those of a twin with these changes."""
        values = {row: replace(each, basis="twin") for row, each in self.values.items()}
        return replace(self, values=values, approximations=changes)


def merged(rows: Iterable[Row], values: Mapping[Row, Figure], used: Iterable[Exact]) -> Exact:
    """These rows, as found by several methods."""
    used = list(used)
    names = dict.fromkeys(name for each in used for name in re.split(r"; (?![^(]*\))", each.method) if name)
    changes = tuple(dict.fromkeys(change for each in used for change in each.approximations))
    return Exact(
        {row: values[row] for row in rows}, max((e.states for e in used), default=0), "; ".join(names), changes
    )


class Unsolved(OutOfReach):
    """Raised with a `Cause` in full, such as that of a figure from which others are made."""

    @property
    def why(self) -> Cause:
        cause: Cause = self.args[0]
        return cause

    def __str__(self) -> str:
        return self.why.clause


def cause_of(error: OutOfReach) -> Cause:
    return error.why if isinstance(error, Unsolved) else Cause("not_settled", str(error))


def scales_of(values: Mapping[Row, Figure]) -> dict[Row, float]:
    """Each figure's size. As in the verdict, a share counts as at least a tenth of its largest."""
    least: dict[str, float] = {}
    for row, each in values.items():
        if row.measure in SHARES:
            least[row.measure] = max(least.get(row.measure, 0.0), each.size / 10)
    return {row: max(each.size, least.get(row.measure, 0.0)) for row, each in values.items()}


def relative_errors(values: Mapping[Row, Figure]) -> dict[Row, float]:
    """Each figure's error over its scale."""
    errors = {}
    for row, size in scales_of(values).items():
        each = values[row]
        if each.absence == "out_of_reach" or (each.error and not size):
            errors[row] = math.inf
        else:
            errors[row] = each.error / size if each.error else 0.0
    return errors
