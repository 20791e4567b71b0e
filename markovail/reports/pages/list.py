"""The bundled scenarios, as a table."""

from __future__ import annotations

from markovail.reports.document import Document, Facts, Paragraph, Section, Table
from markovail.studies.list import Listing


def page(result: Listing) -> Document:
    scenarios = result.scenarios
    rows = [
        (each.key, each.name, "published, with claims to audit" if each.claims else "example") for each in scenarios
    ]
    folders = {str(each.path.parent) for each in scenarios if each.path}
    return Document(
        title="Bundled scenarios",
        headline=f"{len(scenarios)} scenarios are bundled. Any command takes their names: markovail validate washing",
        summary=[Table(("Name", "Plant", "Kind"), rows), Paragraph(f"Their files are in {', '.join(folders)}")],
        sections=[Section("Descriptions", [Facts([(each.key, each.description) for each in scenarios])])],
    )
