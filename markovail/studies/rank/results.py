"""What a ranking returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from markovail.model import Figure, Row
from markovail.results import records
from markovail.results.result import Record, present, status_of
from markovail.studies.answer import Answer, Study

Criterion = Literal["removal", "failures", "repairs", "downtime", "birnbaum", "fussell-vesely", "raw", "rrw"]

KEYS: dict[Criterion, str] = {
    "removal": "gain_no_failures",
    "failures": "gain_half_failures",
    "repairs": "gain_half_repair_time",
    "downtime": "downtime_share",
    "birnbaum": "birnbaum",
    "fussell-vesely": "fussell_vesely",
    "raw": "risk_achievement_worth",
    "rrw": "risk_reduction_worth",
}

_TIE = 1e-9


@dataclass(frozen=True)
class Standing:
    """One subsystem's figure under each criterion."""

    subsystem: str
    figures: Mapping[Criterion, Figure]


@dataclass(frozen=True)
class Rank(Study):
    """`ranking` is in the order of the criterion `by`, most critical first. Gains are in the figure `row`."""

    command = "rank"

    row: Row
    figure: Figure
    by: Criterion
    ranking: tuple[Standing, ...]

    @property
    def exit_status(self) -> int:
        return status_of([self.figure])

    @property
    def leaders(self) -> list[str]:
        """The first subsystem, and all that tie with it or that simulation cannot tell from it."""
        floor = self.ranking[0].figures[self.by].low
        reach = min(floor * (1 - _TIE), floor * (1 + _TIE))
        known = [each for each in self.ranking if each.figures[self.by].value is not None]
        return [each.subsystem for each in known if each.figures[self.by].high >= reach]

    def _answer(self) -> Answer:
        shares = {each.subsystem: each.figures["downtime"] for each in self.ranking}
        known = {name: share for name, share in shares.items() if share.value is not None}
        return Answer(self.scenario, {self.row: self.figure}, shares=known)

    def contents(self) -> Record:
        return {
            **self.work.record(),
            "by": self.by,
            "results": [{**records.row_record(self.row), **records.figure_record(self.figure)}],
            "ranking": self.records(),
        }

    def records(self) -> list[Record]:
        return [_record(place, standing) for place, standing in enumerate(self.ranking, 1)]


def _record(place: int, standing: Standing) -> Record:
    record: Record = {"rank": place, "subsystem": standing.subsystem}
    for criterion, key in KEYS.items():
        record |= records.derived_record(standing.figures[criterion], key)
    notes = [f"{KEYS[criterion]}: {figure.note}" for criterion, figure in standing.figures.items() if figure.note]
    return record | present(note=" ".join(notes) or None)
