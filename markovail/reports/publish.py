"""From a result to its report: finds the command's page, adds what every report has, and writes the files."""

from __future__ import annotations

import dataclasses
import html
import importlib
import importlib.metadata
import io
import json
import platform
import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import rich.console

from markovail.errors import InputError, suggest
from markovail.reports import digits, folder, terminal, webpage, workbook
from markovail.reports.document import Block, Code, Document, Facts, Notice, Section
from markovail.reports.spreadsheet import records_csv
from markovail.results.result import Record, Result, ScenarioResult, flat_records

if TYPE_CHECKING:
    import matplotlib.figure

REPORT = "report.html"

_LIBRARIES = ("numpy", "scipy", "numba", "simpy", "sympy")


def document_of(result: Result) -> Document:
    """The page of the result's command, with any notes on how its scenario was read."""
    document: Document = importlib.import_module(f"markovail.reports.pages.{result.command}").page(result)
    if isinstance(result, ScenarioResult) and result.scenario.notes:
        notices = [Notice(note) for note in result.scenario.notes]
        return dataclasses.replace(document, summary=[*notices, *document.summary])
    return document


def json_text(contents: Record) -> str:
    """ASCII only, so that it survives any console."""
    return json.dumps(contents, indent=2, allow_nan=False) + "\n"


def save(result: Result, directory: Path, document: Document | None = None, command_line: str = "") -> Path:
    """Write the report and its files, and return the path of the HTML."""
    document = document or document_of(result)
    contents = result.to_dict()
    files: dict[str, str | bytes] = {
        "results.json": json_text(contents),
        "results.csv": records_csv(flat_records(result)),
    }
    facts = _run_facts(result, contents)
    files["results.xlsx"] = workbook.contents(result, document, contents, [("Command", command_line), *facts])
    for name, text in [
        *((attachment.name, attachment.text) for attachment in document.attachments),
        *((f"{chart.name}.svg", chart.drawn[0]) for chart in document.figures()),
    ]:
        files[_unused(folder.safe_name(name), files)] = text
    command: list[Block] = [Code(command_line)] if command_line else []
    closing = Section(
        "Reproducing this report", [*command, Facts([*facts, ("Files beside this one", ", ".join(files))])]
    )
    page = _html(result, dataclasses.replace(document, sections=[*document.sections, closing]))
    place = folder_of(result, directory)
    folder.write_folder(place, {REPORT: page, **files})
    return place / REPORT


def folder_of(result: Result, directory: Path) -> Path:
    """Where the result's report and attachments go."""
    return directory / f"{folder.safe_name(result.subject)}-{result.command}"


def summary(result: Result) -> str:
    """What the command prints, without colour."""
    buffer = io.StringIO()
    terminal.show(document_of(result), rich.console.Console(file=buffer, force_terminal=False, force_jupyter=False))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def notebook_html(result: Result) -> str:
    """The report in a frame, so that its style and the notebook's leave each other alone."""
    page = _html(result, document_of(result)).replace('href="#', 'href="about:srcdoc#')
    style = "width: 100%; height: 40rem; border: 0; resize: vertical"
    return f'<iframe title="Markovail report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def plot(result: Result, name: str | None) -> matplotlib.figure.Figure:
    from markovail.reports.matplotlib_figure import figure_of

    figures = {figure.name: figure for figure in document_of(result).figures()}
    if not figures:
        raise InputError("this result has no figure.", "Use .to_frame() for its numbers.")
    if name is not None and name not in figures:
        raise InputError(f"there is no figure called {name}.", suggest(name, figures))
    return figure_of(figures[name or next(iter(figures))].plot)


def _html(result: Result, document: Document) -> str:
    if isinstance(result, ScenarioResult):
        scenario = result.scenario
        return webpage.render(document, scenario.name or scenario.key, scenario.description or "")
    return webpage.render(document, document.subject or result.subject)


def _unused(name: str, files: Iterable[str]) -> str:
    """Names that differ only in case, or only before they were made safe, still get a file each."""
    taken = {each.casefold() for each in (REPORT, *files)}
    path, copy = Path(name), 1
    while name.casefold() in taken:
        copy += 1
        name = f"{path.stem}-{copy}{path.suffix}"
    return name


def _run_facts(result: Result, contents: Record) -> list[tuple[str, str]]:
    facts = [("Seed", str(contents["seed"]))] if contents.get("seed") is not None else []
    if isinstance(result, ScenarioResult) and (overrides := result.scenario.overrides):
        values = {**overrides, **result.scenario.parameters}
        facts.append(("Parameters set", ", ".join(f"{name} = {digits.number(values[name], 12)}" for name in overrides)))
    packages = ["markovail", *(name for name in _LIBRARIES if name in sys.modules)]
    versions = [f"{name} {importlib.metadata.version(name)}" for name in packages]
    return [
        *facts,
        ("Versions", ", ".join([*versions, f"Python {platform.python_version()} on {platform.system()}"])),
        ("Written", datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")),
    ]
