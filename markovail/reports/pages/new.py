"""The starter, or where it went and what to do next."""

from __future__ import annotations

from markovail.reports.document import Code, Document, Section
from markovail.studies.new import Starter


def page(result: Starter) -> Document:
    title = "JSON Schema for scenarios" if result.schema else "Starter scenario"
    if result.path is None:
        return Document(title=title, headline=f"{title}.", summary=[Code(result.text)])
    if result.schema:
        advice = Code(f"# yaml-language-server: $schema={result.path.name}", "Start a scenario beside it with:")
    else:
        quoted = f'"{result.path}"' if " " in str(result.path) else result.path
        advice = Code(f"markovail validate {quoted}", "Describe your plant in it, or try it as it is:")
    contents = Section("Contents", [Code(result.text)])
    return Document(title=title, headline=f"Wrote {result.path}.", summary=[advice], sections=[contents])
