"""The export: one plant in one of several languages."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from markovail.results.result import Record, ScenarioResult, present
from markovail.results.state_graph import StateGraph

SUFFIXES = {"prism": "prism", "equations": "yaml", "latex": "tex", "dot": "dot", "open-psa": "xml"}
"""Each language, and how the name of its file ends."""


@dataclass(frozen=True)
class Export(ScenarioResult):
    """`text` is the model in the language `to`. `states` is None where the model does not list them."""

    command: ClassVar[str] = "export"

    to: str
    text: str
    states: int | None
    approximations: tuple[str, ...]
    graph: StateGraph | None

    def contents(self) -> Record:
        return {"to": self.to, **present(states=self.states), "approximations": self.approximations, "text": self.text}

    def records(self) -> list[Record]:
        """The text, line by line."""
        return [{"line": line} for line in self.text.splitlines()]

    def __str__(self) -> str:
        return self.text
