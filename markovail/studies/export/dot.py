"""The transition diagram in Graphviz's DOT language."""

from __future__ import annotations

import textwrap

from markovail.analytic import Chain
from markovail.results.prose import one_line
from markovail.scenarios import Scenario
from markovail.studies.equation_system import System
from markovail.studies.export.heading import heading

# Shape tells the kinds apart as well as colour does.
_LOOKS = {
    "full": 'shape=ellipse, fillcolor="#d7f0e6"',
    "reduced": 'shape=hexagon, fillcolor="#fdefc8"',
    "down": 'shape=box, fillcolor="#f6d5c3"',
}
_LABEL_WIDTH = 24


def to_dot(scenario: Scenario, chain: Chain, system: System) -> str:
    key = "Ellipse: up. Hexagon: up at reduced capacity. Box: down. Double outline: the initial state."
    lines = [
        "digraph plant {",
        f"  graph [rankdir=LR, labelloc=t, fontname=Helvetica, label={_quoted(scenario.name, key)}];",
        "  node [style=filled, fontname=Helvetica, fontsize=11];",
        "  edge [fontname=Helvetica, fontsize=10];",
    ]
    for index, meaning in enumerate(chain.labels):
        kind = "down" if not system.up[index] else "reduced" if chain.capacity[index] < 1 - 1e-9 else "full"
        label = _quoted(system.names[index], *textwrap.wrap(meaning, _LABEL_WIDTH, break_long_words=False))
        outline = ", peripheries=2" if index == system.initial else ""
        lines.append(f"  {system.names[index]} [label={label}, {_LOOKS[kind]}{outline}];")
    for source, moves in zip(system.names, system.moves, strict=True):
        lines += [f"  {source} -> {system.names[to]} [label={_quoted(str(rate))}];" for to, rate in moves.items()]
    return heading(scenario, chain, "//") + "\n".join([*lines, "}", ""])


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even inside quotation marks."""
    escaped = (one_line(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
