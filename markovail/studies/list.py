"""The bundled scenarios."""

from __future__ import annotations

import builtins
from dataclasses import dataclass
from typing import ClassVar

from markovail.results.result import Record, Result
from markovail.scenarios import Scenario, load_bundled


@dataclass(frozen=True)
class Listing(Result):
    """The scenarios that any command takes by name. That name is each one's `key`."""

    command: ClassVar[str] = "list"
    scenarios: tuple[Scenario, ...]

    @property
    def subject(self) -> str:
        return "bundled"

    def contents(self) -> Record:
        return {"scenarios": self.records()}

    def records(self) -> builtins.list[Record]:
        return [
            {
                "name": scenario.key,
                "title": scenario.name,
                "description": scenario.description,
                "claims": scenario.claims is not None,
                "path": str(scenario.path),
            }
            for scenario in self.scenarios
        ]


def list() -> Listing:
    """The bundled scenarios: the published plants first, then the examples."""
    return Listing(tuple(sorted(load_bundled(), key=lambda scenario: scenario.claims is None)))
