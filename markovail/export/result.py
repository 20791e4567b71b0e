"""The export: one plant in one of several languages."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

from markovail import analytic
from markovail.analytic.twin import chain_plant
from markovail.export.latex import to_latex
from markovail.export.listings import to_claims, to_dot
from markovail.export.open_psa import to_open_psa
from markovail.export.prism import to_prism
from markovail.parametric.equations import MAX_EQUATIONS, System, fresh_names
from markovail.results.result import Record, ScenarioResult, present
from markovail.results.state_graph import StateGraph, state_graph
from markovail.scenarios import Scenario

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


def write_model(scenario: Scenario, to: str, max_states: int | None) -> Export:
    """The plant in one of the languages of `SUFFIXES`."""
    if to == "open-psa":
        return Export(scenario, to, to_open_psa(scenario), None, (), None)
    graph = state_graph(scenario.plant)
    if to == "prism":
        text = to_prism(scenario, max_states=analytic.DEFAULT_MAX_STATES if max_states is None else max_states)
        return Export(scenario, to, text, None, chain_plant(scenario.plant)[1], graph)
    chain = analytic.build_chain(scenario.plant, max_states=MAX_EQUATIONS if max_states is None else max_states)
    system = dataclasses.replace(System.of(chain), names=list(islice(fresh_names(scenario.parameters), chain.size)))
    write = {"equations": to_claims, "latex": to_latex, "dot": to_dot}[to]
    return Export(scenario, to, write(scenario, chain, system), chain.size, chain.approximations, graph)
