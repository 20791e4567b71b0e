"""The scale of each row, which its margin is a share of."""

from __future__ import annotations

from collections.abc import Mapping

from markovail.model import SHARES, Row
from markovail.model.measures import family_of

_LEAST_SCALE = 0.1  # of the largest size in a family of rows, since one that is 0 could never be settled
NEGLIGIBLE = 0.1
"""What could move a row by less than this share of its margin need not be seen."""


def margins_from(sizes: Mapping[Row, float], tolerance: float) -> dict[Row, float]:
    """Each row is scaled by its own size, and by no less than a tenth of the largest in its family."""
    families, floors = [_family(row) for row in sizes], dict[object, float]()
    for family, size in zip(families, sizes.values(), strict=True):
        floors[family] = max(_LEAST_SCALE * size, floors.get(family, 0.0))
    return {row: tolerance * max(sizes[row], floors[family]) for row, family in zip(sizes, families, strict=True)}


def _family(row: Row) -> object:
    """The rows that are read side by side: a share over the times, a measure's periods, and the parts of the loss."""
    if family_of(row.measure) in ("lost", "lost_when_new"):
        return "lost"
    if row.since is not None or (row.measure in SHARES and row.time is not None):
        return row.measure, row.since is None
    return row
