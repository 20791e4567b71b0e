"""How far off a Markov model would be: the twin's figures beside the plant's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from markovail import analytic
from markovail.analytic import Exact
from markovail.figures import Solver
from markovail.model import COMPLEMENTS, LESS_IS_BETTER, STEADY, Figure, Plant, Row
from markovail.opening import is_long_to_follow
from markovail.results.result import Record

_LEADS = ("steady_unavailability", "steady_availability", "mean_availability", "mttf")
_OF_SUCCESS_OR_FAILURE = {*STEADY, *COMPLEMENTS, *COMPLEMENTS.values()}
_NEXT_TO_NONE = 0.01
_ROUGH = 0.2


class Gap(NamedTuple):
    """One row of the twin against the plant's. `share` is their difference over the row's scale in the verdict."""

    row: Row
    own: Figure
    twin: Figure
    share: float
    doubt: float  # the error of the plant's figure, on the same scale
    weight: float  # its scale over that of its measure as a whole: under 1 at times when next to nothing has happened

    @property
    def least(self) -> float:
        return max(abs(self.share) - self.doubt, 0.0)

    @property
    def most(self) -> float:
        return abs(self.share) + self.doubt

    @property
    def is_known(self) -> bool:
        """Whether the plant's figure is known well enough to take a ratio to it."""
        return self.own.error <= _ROUGH * self.own.size

    @property
    def is_idle(self) -> bool:
        """Whether both give the plant next to no chance, as of twelve years without a stop, so that nobody would act on
        their ratio. A small chance of failing is another matter."""
        is_of_harm = self.row.measure in LESS_IS_BETTER
        chances = (each.complement if is_of_harm else each.value for each in (self.own, self.twin))
        return self.row.measure in _OF_SUCCESS_OR_FAILURE and all((each or 0.0) < _NEXT_TO_NONE for each in chances)

    @property
    def flatters(self) -> bool:
        """Whether the twin makes the plant look better than it is."""
        return (self.share < 0) == (self.row.measure in LESS_IS_BETTER)


@dataclass(frozen=True)
class Twin:
    """The Markov twin's figures, and its `changes`. Both are empty for a Markov plant, or if it is left out."""

    values: Mapping[Row, Figure] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    lacks_tanks: bool = False

    def row_record(self, row: Row) -> Record:
        return {"twin": self.values[row].value} if self.values else {}

    def gaps(self, figures: Mapping[Row, Figure]) -> list[Gap]:
        """Of the rows that have a figure of the plant's own: the usual headline first, and then the widest."""
        scales = analytic.scales_of(figures)
        largest = {row.measure: scales[row] for row in sorted(scales, key=scales.__getitem__)}
        gaps = [
            Gap(row, own, twin, difference / scale, own.error / scale, min(10 * scale / largest[row.measure], 1.0))
            for row, twin in self.values.items()
            if (own := figures[row]).basis != "twin"
            and (difference := twin.less(own)) is not None
            and (scale := scales[row])
        ]
        last = {gap.row.measure: gap for gap in gaps if gap.row.since is None and not gap.is_idle}
        lead = [last[measure] for measure in _LEADS if measure in last][:1]
        return [*lead, *sorted((gap for gap in gaps if gap not in lead), key=lambda gap: -abs(gap.share))]


def twin_of(plant: Plant, exact: Exact, solver: Solver) -> Twin:
    """For the rows of `exact`."""
    if not (changes := analytic.markov_twin(plant)[1]):
        return Twin()
    if exact.approximations:
        return Twin(exact.values, changes, bool(plant.tanks))
    if exact.complete and is_long_to_follow(plant):
        return Twin()
    rows = [row for row in exact.values if not row.measure.startswith("tank_")]  # the twin has no tanks
    values = dict.fromkeys(exact.values, Figure(None)) | dict(solver.solve(plant, rows, "twin").values)
    return Twin(values, changes, bool(plant.tanks))
