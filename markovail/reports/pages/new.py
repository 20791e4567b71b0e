"""The starter, or where it went and what to do next."""

from __future__ import annotations

from markovail.reports import digits
from markovail.reports.document import Block, Cell, Code, Document, Notice, Section, Table
from markovail.studies.new import Starter


def page(result: Starter) -> Document:
    title = "JSON Schema for scenarios" if result.schema else "Starter scenario"
    if result.path is None:
        return Document(title=title, headline=f"{title}.", summary=[Code(result.text)])
    quoted = f'"{result.path}"' if " " in str(result.path) else result.path
    headline, summary = f"Wrote {result.path}.", list[Block]()
    if result.schema:
        advice = Code(f"# yaml-language-server: $schema={result.path.name}", "Start a scenario beside it with:")
    elif result.subsystems:
        held = digits.count(len(result.blocks), "block") if result.blocks else "series"
        headline = f"Wrote {result.path}, with {digits.count(len(result.subsystems), 'subsystem')} in {held}."
        rows = [(heading, reading or Cell("not used", "warning")) for heading, reading in result.columns]
        summary += [Table(("Column", "Read as"), rows)] if rows else []
        summary += [Notice("Notes", result.notes, "neutral")] if result.notes else []
        advice = Code(f"markovail validate {quoted}", "Check what its comments assume, and then run:")
    elif result.notes:
        summary.append(Notice("Left to do", result.notes))
        advice = Code(f"markovail validate {quoted}", "Then run:")
    else:
        advice = Code(f"markovail validate {quoted}", "Describe your plant in it, or try it as it is:")
    contents = Section("Contents", [Code(result.text)])
    return Document(title=title, headline=headline, summary=[*summary, advice], sections=[contents])
