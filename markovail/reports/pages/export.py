"""The report of an export: its text, and the diagram of the chain or the tree that it describes."""

from __future__ import annotations

from markovail.export import SUFFIXES, Export
from markovail.reports import digits, wording
from markovail.reports.diagrams.fault_tree import fault_tree
from markovail.reports.diagrams.states import states_section
from markovail.reports.document import Attachment, Code, Document, Section

_CONTENTS = {
    "prism": "A model of the plant for PRISM and Storm",
    "open-psa": "The plant's fault tree, in the Open-PSA format",
    "equations": "The plant's Chapman-Kolmogorov equations, as claims",
    "latex": "The plant's Chapman-Kolmogorov equations, in LaTeX",
    "dot": "The plant's transition diagram, for Graphviz",
}
_MOST_LINES = 400


def page(result: Export) -> Document:
    file = f"model.{SUFFIXES[result.to]}"
    size = f" ({digits.count(result.states, 'state')})" if result.states else ""
    lines = result.text.splitlines()
    caption = file if len(lines) <= _MOST_LINES else f"The first {_MOST_LINES} of the {len(lines):,} lines of {file}"
    return Document(
        title="Export",
        headline=f"{_CONTENTS[result.to]}{size}.",
        summary=[
            *wording.twin_notice(
                result.approximations, "A chain cannot express all of this plant. The states and rates"
            ),
            Code("\n".join(lines[:_MOST_LINES]), caption),
        ],
        sections=[
            Section("Fault tree", fault_tree(result.scenario.stated))
            if result.to == "open-psa"
            else states_section(result.graph)
        ],
        attachments=[Attachment(file, result.text)],
    )
