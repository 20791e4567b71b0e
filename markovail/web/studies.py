"""The runs that a user starts, and their reports. Run in a worker."""

from __future__ import annotations

import itertools
import math
import pickle
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import markovail
from markovail.model import Row
from markovail.reports import charts, digits, publish
from markovail.reports.document import Block, Chart, Facts, Section, Tone
from markovail.web.draft import Draft
from markovail.web.workers import Emit

if TYPE_CHECKING:
    from markovail.audit.results import Finding
    from markovail.results.result import Result
    from markovail.simulation.results import Estimate
    from markovail.simulation.settings import Progress

CURVES = ("availability", "mean_availability", "reliability", "throughput", "profit")
FIRST_CURVES = ("availability", "reliability")

Shown = Block | Section

_PROGRESS_SECONDS = 0.25
_STUDIES = ("solve", "simulate", "compare", "cuts")


@dataclass(frozen=True)
class Step:
    """How far a run has come. `share` is None if that is not known."""

    text: str
    share: float | None = None


@dataclass(frozen=True)
class Intervals:
    """The simulated figures of each measure."""

    curves: Mapping[str, charts.Curve]


@dataclass(frozen=True)
class Outcome:
    """`result` is pickled, for a worker to make the report from."""

    headline: str
    tone: Tone
    blocks: Sequence[Shown]
    command: str
    result: bytes
    findings: tuple[Finding, ...] = ()


def study(command: str, draft: Draft, options: Mapping[str, Any], emit: Emit) -> None:
    """Run a command on one scenario."""
    keywords = {**options} if command == "cuts" else {**options, "progress": reporting(emit)}
    if command == "validate":
        keywords["interim"] = _narrowing(emit)
    result = getattr(markovail, command)(draft.scenario(for_audit=command == "audit"), **keywords)
    if command == "validate":
        emit(_intervals({each.row: each.estimate for each in result.comparisons}))
    emit(replace(outcome_of(result), findings=tuple(result.findings) if command == "audit" else ()))


def compare(designs: Mapping[str, Draft], options: Mapping[str, Any], emit: Emit) -> None:
    scenarios = [replace(draft.scenario(), name=name, key=name) for name, draft in designs.items()]
    emit(outcome_of(markovail.compare(*scenarios, progress=reporting(emit), **options)))


def outcome_of(result: Result) -> Outcome:
    """A study is shown up to its description of the plant, with its charts. Any other run is shown as in a terminal."""
    document, is_study = publish.document_of(result), result.command in _STUDIES

    def drawn(blocks: Sequence[Block]) -> list[Block]:
        return [each for each in blocks if is_study or not isinstance(each, Chart)]

    sections = [
        Section(each.title, drawn(each.blocks))
        for each in itertools.takewhile(lambda each: not (is_study and "The plant" in each.title), document.sections)
        if (each.title != "Over time" if is_study else each.terminal or each.title == "Equations")
    ]
    answer = Facts([(each.label, each.value + f" ({each.remark})" * bool(each.remark)) for each in document.answer])
    blocks: list[Shown] = [*[answer] * (result.command in ("cuts", "fit")), *drawn(document.summary), *sections]
    return Outcome(document.headline, document.tone, blocks, result.command, pickle.dumps(result))


def report(result: bytes | Draft, command_line: str, only: str, options: Mapping[str, Any], emit: Emit) -> None:
    """Emits the files of the report of an outcome's result or a draft's solution, by name; or `only` the one named."""
    made = markovail.solve(result.scenario(), **options) if isinstance(result, Draft) else pickle.loads(result)
    with tempfile.TemporaryDirectory() as folder:
        page = publish.save(made, Path(folder), command_line=command_line)
        emit({each.name: each.read_bytes() for each in sorted(page.parent.glob(only or "[!.]*"))})


def reporting(emit: Emit) -> Callable[[Progress], None]:
    """A study's `progress=`."""
    last = 0.0

    def report_step(progress: Progress) -> None:
        nonlocal last
        if progress.stage == "compiling":
            emit(Step("Compiling the simulator. This takes about half a minute, the first time only."))
        elif time.monotonic() - last > _PROGRESS_SECONDS:
            last, share = time.monotonic(), progress.events / max(progress.expected, 1)
            if progress.stage == "solving":
                emit(Step(f"Working: {progress.events:,} of {progress.expected:,}", share))
            else:
                emit(Step(f"Simulating: {digits.count(progress.events, 'event')} so far", share if share < 1 else None))

    return report_step


def _narrowing(emit: Emit) -> Callable[[Mapping[Row, Estimate]], None]:
    """A study's `interim=`. Most rounds serve other rows, or try a method that does no better."""
    least = math.inf

    def report_intervals(estimates: Mapping[Row, Estimate]) -> None:
        nonlocal least
        intervals = _intervals(estimates)
        width = sum(each.below + each.above for measure in FIRST_CURVES for each in intervals.curves[measure].values())
        if width < least:
            least = width
            emit(intervals)

    return report_intervals


def _intervals(estimates: Mapping[Row, Estimate]) -> Intervals:
    figures = {row: each.figure() for row, each in estimates.items() if row.measure in CURVES}
    return Intervals({measure: charts.by_time(figures, measure) for measure in CURVES})
