"""What a search for cut sets returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from markovail.model import Figure, Row
from markovail.results import records
from markovail.results.result import DONE, INCONCLUSIVE, Record, present
from markovail.studies.answer import Study


@dataclass(frozen=True)
class CutSet:
    """`probability` is the chance that all are down together, and `share` that over the plant's own."""

    subsystems: tuple[str, ...]
    probability: Figure
    share: float | None

    def record(self) -> Record:
        chance = records.derived_record(self.probability, "probability")
        own = {"subsystems": self.subsystems, "order": len(self.subsystems), **chance, "share": self.share}
        return own | {"basis": self.probability.basis} | present(note=self.probability.note)


@dataclass(frozen=True)
class Cuts(Study):
    """`figure` is the plant's chance of being down, as `row` asks it. `cut_sets` are the likeliest, in that order.

    `single_points` are all the sets that one unit's failure completes, and `common_causes` the shocks that do.
    If the sets could not be found, `by_order` is None and `note` says why. Otherwise a `note` says that the list may
    lack a likelier set.
    """

    command = "cuts"

    row: Row
    figure: Figure
    by_order: Mapping[int, int] | None
    cut_sets: tuple[CutSet, ...] = ()
    single_points: tuple[CutSet, ...] = ()
    common_causes: tuple[str, ...] = ()
    note: str | None = None

    @property
    def count(self) -> int | None:
        return None if self.by_order is None else sum(self.by_order.values())

    @property
    def exit_status(self) -> int:
        return INCONCLUSIVE if self.by_order is None else DONE

    def contents(self) -> Record:
        return {
            **self.work.record(),
            "results": [{**records.row_record(self.row), **records.figure_record(self.figure)}],
            "count": self.count,
            "by_order": self.by_order,
            "single_points": [each.record() for each in self.single_points],
            "common_causes": self.common_causes,
            "cut_sets": self.records(),
            **present(note=self.note),
        }

    def records(self) -> list[Record]:
        return [each.record() for each in self.cut_sets]
