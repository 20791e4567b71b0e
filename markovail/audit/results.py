"""What an audit finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Literal, NamedTuple

from markovail.audit.claims_table import Printed, Skipped
from markovail.audit.dependences import Dependence
from markovail.audit.judging import Verdict
from markovail.model import Figure, Row
from markovail.results.prose import listed
from markovail.results.records import Totals, figure_record, row_record
from markovail.results.result import DIFFERS, DONE, INCONCLUSIVE, Record, ScenarioResult, present
from markovail.scenarios.printed.excerpts import Excerpt

Kind = Literal["leak", "transition", "formula", "table", "model", "cut_set"]
Support = Literal["exact", "printed", "either", "neither"]


def _plant_record(plant: Figure, twin: float | None) -> Record:
    is_ranged = plant.basis == "fitted" and plant.value is not None
    ends = {"exact_low": plant.low, "exact_high": plant.high} if is_ranged else {}
    return figure_record(plant) | ends | present(twin=twin)


class Correction(NamedTuple):
    """The coefficient of `state` in the equation for `equation`, as written and as it should be."""

    equation: str
    state: str
    written: str
    right: str


@dataclass(frozen=True)
class Finding:
    """One thing that differs. `lead` says what and where in a sentence, and `detail` says why.

    `line` is in `file`, or else in the scenario. `terms` are the printed ones at fault, in or near the `equation`.
    """

    kind: Kind
    lead: str
    detail: str = ""
    line: int | None = None
    corrections: tuple[Correction, ...] = ()
    table: str | None = None
    file: str | None = None
    equation: str | None = None
    terms: tuple[Excerpt, ...] = ()
    figures: tuple[tuple[int, str], ...] = ()  # each of a table's that differs: its line, and what it should be

    @property
    def message(self) -> str:
        return f"{self.lead} {self.detail}".strip()

    def record(self) -> Record:
        corrections = [correction._asdict() for correction in self.corrections] or None
        terms = [{"line": term.line, "printed": term.text} for term in self.terms] or None
        place = present(file=self.file and Path(self.file).name, line=self.line, table=self.table, terms=terms)
        return {"kind": self.kind, "message": self.message, **place, **present(corrections=corrections)}


class AsRead(NamedTuple):
    """A part of the printed equations, and what was made of it. Only an equation has a `state`."""

    line: int
    printed: str
    read: str
    state: str | None = None


class Meaning(NamedTuple):
    """The plant states that a written state stands for; none if the plant has no such state."""

    state: str
    up: bool
    plant_states: tuple[str, ...]


@dataclass(frozen=True)
class Curves:
    """Availability over time: by the equations as written, exactly, and by simulation at a few of the times."""

    times: Sequence[float]
    written: Sequence[float | None]
    total: Sequence[float | None]  # of all the written probabilities, which should stay 1
    exact: Sequence[float | None]  # None where only simulation has the plant's own
    simulated: Mapping[float, Figure]


class TwinError(NamedTuple):
    """What the Markov assumption costs in one figure: the twin's value beside the plant's own."""

    row: Row
    plant: Figure
    twin: float | None
    verdict: Verdict

    def record(self) -> Record:
        return {**row_record(self.row), **_plant_record(self.plant, self.twin), "verdict": self.verdict}


@dataclass(frozen=True)
class EquationsCheck:
    """`corrected` is the mended equations in the `claims` form; it is empty if nothing needs mending.

    If the plant is not Markov they were compared with its twin's chain, and `markov_assumption` says what that costs.
    """

    meanings: tuple[Meaning, ...]
    plant_states: int
    findings: tuple[Finding, ...]
    corrected: str
    curves: Curves | None = None
    markov_assumption: tuple[TwinError, ...] = ()
    alone: bool = False  # the scenario has no other plant, so they were checked only for leaks and signs
    doubt: str | None = None  # if the states could be matched as well in another way

    @property
    def verdict(self) -> Verdict:
        if self.findings:
            return "differs"
        return "inconclusive" if any(each.verdict != "agrees" for each in self.markov_assumption) else "agrees"

    def record(self) -> Record:
        return {
            "verdict": self.verdict,
            "states": {meaning.state: meaning.plant_states for meaning in self.meanings},
            **present(
                corrected=self.corrected or None,
                alone=self.alone or None,
                doubt=self.doubt,
                markov_assumption=[each.record() for each in self.markov_assumption] or None,
            ),
        }


@dataclass(frozen=True)
class Witness:
    """A simulation of one disputed figure, and which of the two values its interval `supports`."""

    figure: Figure
    supports: Support

    def record(self) -> Record:
        ends = {"estimate": self.figure.value, "low": self.figure.low, "high": self.figure.high}
        return {**ends, **present(note=self.figure.note), "witness": self.supports}


class Trial(NamedTuple):
    """A formula beside the plant, at one time and with these parameters changed."""

    row: Row
    parameters: Mapping[str, float]
    claimed: float | None
    plant: Figure
    twin: float | None
    verdict: Verdict

    def record(self) -> Record:
        values = {"parameters": self.parameters, "claimed": self.claimed, **_plant_record(self.plant, self.twin)}
        return {**row_record(self.row), **values, "verdict": self.verdict}


@dataclass(frozen=True)
class FormulaCheck:
    """`shown` is the trial at the given parameters; for a formula in t, that with the largest difference.

    `precision` is the relative one to which it was confirmed, if ranges or intervals did that and not exact values.
    """

    text: str
    is_number: bool
    shown: Trial
    others: tuple[Trial, ...]
    verdict: Verdict
    finding: Finding | None = None
    witness: Witness | None = None
    precision: float | None = None
    follows: tuple[str, ...] = ()

    def record(self) -> Record:
        return {
            **row_record(self.shown.row),
            "formula": self.text,
            "claimed": self.shown.claimed,
            **_plant_record(self.shown.plant, self.shown.twin),
            "verdict": self.verdict,
            **present(precision=self.precision, follows=self.follows or None),
            **(self.witness.record() if self.witness else {}),
            "others": [trial.record() for trial in self.others],
        }


@dataclass(frozen=True)
class FigureCheck:
    """A printed figure beside the plant's. `follows` names the faulty claims that would give the printed one."""

    printed: Printed
    plant: Figure
    twin: float | None
    verdict: Verdict
    follows: tuple[str, ...] = ()
    witness: Witness | None = None

    @property
    def exact(self) -> float | None:
        return None if self.plant.basis == "simulation" else self.plant.value

    @property
    def difference(self) -> float | None:
        """None also for a bound that is not broken."""
        if self.plant.value is None or (self.printed.bound and self.verdict != "differs"):
            return None
        return self.printed.value - self.plant.value

    def record(self) -> Record:
        printed = self.printed
        return {
            "table": printed.table,
            **row_record(printed.row),
            **present(wrt=printed.wrt, parameters=printed.parameters or None),
            "printed": printed.value,
            **present(bound=printed.bound),
            "last_digit": printed.last_digit,
            **_plant_record(self.plant, self.twin),
            "verdict": self.verdict,
            "line": printed.line,
            **(self.witness.record() if self.witness else {}),
            **present(follows=self.follows or None),
        }


@dataclass(frozen=True)
class TableCheck:
    """One of the printed tables. `largest` is its figure with the largest difference, if any differs."""

    label: str
    figures: tuple[FigureCheck, ...]
    largest: FigureCheck | None

    def count(self, verdict: Verdict) -> int:
        return sum(figure.verdict == verdict for figure in self.figures)


class ModelFigure(NamedTuple):
    """A model's figure beside the plant's. It is None if it is infinite."""

    row: Row
    claimed: float | None
    plant: Figure
    verdict: Verdict
    witness: Witness | None = None

    def record(self) -> Record:
        ratio = self.claimed / self.plant.value if self.claimed is not None and self.plant.value else None
        values = {"claimed": self.claimed, **_plant_record(self.plant, None), "ratio": ratio}
        witness = self.witness.record() if self.witness else {}
        return {**row_record(self.row), **values, "verdict": self.verdict, **witness}


class Changed(NamedTuple):
    """The plant's figure with some dependences taken out or put in."""

    dependences: tuple[Dependence, ...]
    plant: Figure
    agrees: bool  # with the model

    def words(self, without: str = "without", with_: str = "with") -> str:
        sides = {False: without, True: with_}
        own = {side: [each.words for each in self.dependences if each.is_added == side] for side in sides}
        return ", and ".join(f"{sides[side]} {listed(words, 4)}" for side, words in own.items() if words)

    def record(self) -> Record:
        dependences = [{"kind": each.kind, "names": each.names, "added": each.is_added} for each in self.dependences]
        return {"dependences": dependences, **_plant_record(self.plant, None), "agrees": self.agrees}


class Sets(NamedTuple):
    count: int  # type: ignore[assignment]
    smallest: tuple[tuple[str, ...], ...]


class EventGap(NamedTuple):
    """A tree's event, whose own chance is not that of the part of this `name`."""

    event: str
    name: str
    claimed: float
    plant: Figure

    def record(self) -> Record:
        return {"event": self.event, "name": self.name, "claimed": self.claimed, **_plant_record(self.plant, None)}


@dataclass(frozen=True)
class ModelCheck:
    """A fault tree or a Markov model against the plant. `changes`, `cause` and `event_gaps` are of the `lead` figure.

    `cut_sets` counts the plant's, if they were compared. It `is_partial` if only the names stood in the way of that.
    """

    file: str
    noun: str
    figures: tuple[ModelFigure, ...]
    precision: float
    findings: tuple[Finding, ...] = ()
    changes: tuple[Changed, ...] = ()
    cause: Changed | None = None
    event_gaps: tuple[EventGap, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)
    cut_sets: int | None = None
    lacking: Sets | None = None
    invented: Sets | None = None
    is_partial: bool = False
    notes: tuple[str, ...] = ()

    @property
    def lead(self) -> ModelFigure | None:
        """The first that differs."""
        return next((each for each in self.figures if each.verdict == "differs"), None)

    @property
    def verdict(self) -> Verdict:
        if self.findings:
            return "differs"
        is_open = self.is_partial or any(each.verdict != "agrees" for each in self.figures)
        return "inconclusive" if is_open or not (self.figures or self.cut_sets) else "agrees"

    def record(self) -> Record:
        sets = {"lacking": self.lacking, "invented": self.invented}
        return {
            "file": self.file,
            "verdict": self.verdict,
            "precision": self.precision,
            "figures": [each.record() for each in self.figures],
            **present(
                changes=[each.record() for each in self.changes] or None,
                cause=self.cause and self.cause.record(),
                events=dict(self.meanings) or None,
                event_gaps=[each.record() for each in self.event_gaps] or None,
                cut_sets=self.cut_sets,
            ),
            **{key: {"count": each.count, "cut_sets": each.smallest} for key, each in sets.items() if each},
        }


@dataclass(frozen=True)
class Audit(ScenarioResult):
    """A scenario's claims against its plant. `findings` is empty if nothing differs.

    `remedy` says what would decide the claims that are inconclusive.
    """

    command: ClassVar[str] = "audit"

    findings: tuple[Finding, ...]
    equations: EquationsCheck | None
    formulas: tuple[FormulaCheck, ...]
    tables: tuple[TableCheck, ...]
    approximations: tuple[str, ...]
    notes: tuple[str, ...]
    totals: Totals | None
    remedy: str | None = None
    skipped: tuple[Skipped, ...] = ()
    model: ModelCheck | None = None

    @property
    def figures(self) -> list[FigureCheck]:
        """Every printed figure, in the order of its file."""
        figures = [figure for table in self.tables for figure in table.figures]
        files = list(dict.fromkeys(figure.printed.file for figure in figures))
        return sorted(figures, key=lambda figure: (files.index(figure.printed.file), figure.printed.line))

    @property
    def as_read(self) -> list[AsRead]:
        """How printed equations were read, in the order of their file."""
        if not self.scenario.claims or (equations := self.scenario.claims.equations) is None:
            return []
        parts: list[tuple[Excerpt, str, str | None]] = [
            (each.printed, each.meaning, None) for each in equations.remarks
        ]
        for each in equations.derivatives:
            parts += [(each.printed, f"d{each.state}/dt = {each.text}", each.state)] if each.printed else []
        parts.sort(key=lambda part: part[0].start)
        return [AsRead(place.line, place.text, read, state) for place, read, state in parts]

    @property
    def verdict(self) -> Verdict:
        """Inconclusive if nothing differs, but some claim could not be decided."""
        if self.findings:
            return "differs"
        return "inconclusive" if self.undecided else "agrees"

    @property
    def undecided(self) -> int:
        """How many claims are inconclusive."""
        checks: list[FigureCheck | FormulaCheck | EquationsCheck | ModelCheck | None]
        checks = [*self.figures, *self.formulas, self.equations, self.model]
        return sum(check.verdict == "inconclusive" for check in checks if check)

    @property
    def exit_status(self) -> int:
        return {"agrees": DONE, "differs": DIFFERS, "inconclusive": INCONCLUSIVE}[self.verdict]

    def contents(self) -> Record:
        return {
            "verdict": self.verdict,
            **present(remedy=self.remedy, states=self.equations and self.equations.plant_states),
            "approximations": self.approximations,
            **(self.totals.record() if self.totals else {}),
            "findings": [finding.record() for finding in self.findings],
            **present(
                equations=self.equations and self.equations.record(),
                as_read=[present(**each._asdict()) for each in self.as_read] or None,
                formulas=[formula.record() for formula in self.formulas] or None,
                model=self.model and self.model.record(),
                skipped=[each._asdict() for each in self.skipped] or None,
                notes=(*self.scenario.notes, *self.notes) or None,
            ),
            "results": [figure.record() for figure in self.figures],
        }

    def records(self) -> list[Record]:
        """The printed figures; without tables, a model's figures or else the findings."""
        if self.tables:
            return [figure.record() for figure in self.figures]
        if self.model and not (self.equations or self.formulas):
            return [figure.record() for figure in self.model.figures]
        return [{"kind": each.kind, "line": each.line, "message": each.message} for each in self.findings]
