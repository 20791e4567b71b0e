"""The export: one plant in one of several languages."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

from markovail import analytic, opening
from markovail.analytic.twin import chain_plant
from markovail.errors import InputError, suggest
from markovail.results.result import Record, ScenarioResult, present
from markovail.scenarios import Scenario
from markovail.studies.equation_system import MAX_EQUATIONS, System, fresh_names
from markovail.studies.export.dot import to_dot
from markovail.studies.export.equations import to_claims
from markovail.studies.export.latex import to_latex
from markovail.studies.export.prism import to_prism
from markovail.studies.state_graph import StateGraph, state_graph

SUFFIXES = {"prism": "prism", "equations": "yaml", "latex": "tex", "dot": "dot"}
"""Each language, and how the name of its file ends."""


@dataclass(frozen=True)
class Export(ScenarioResult):
    """`text` is the model in the language `to`. `states` is None for PRISM, whose model does not list them."""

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


def export(
    source: opening.Source,
    *,
    to: str,
    parameters: opening.Parameters | None = None,
    max_states: int | None = None,
) -> Export:
    """The model as `prism`, as `equations` in the `claims` form, as those equations in `latex`, or as a `dot` diagram.

    A plant that is not Markov is exported as its Markov twin, with the approximations in comments.
    """
    if to not in SUFFIXES:
        raise InputError(f"--to {to} is not known.", suggest(str(to), SUFFIXES))
    with opening.opened(source, parameters=parameters) as scenario:
        graph = state_graph(scenario.plant)
        if to == "prism":
            text = to_prism(scenario, max_states=analytic.DEFAULT_MAX_STATES if max_states is None else max_states)
            return Export(scenario, to, text, None, chain_plant(scenario.plant)[1], graph)
        chain = analytic.build_chain(scenario.plant, max_states=MAX_EQUATIONS if max_states is None else max_states)
        write = {"equations": to_claims, "latex": to_latex, "dot": to_dot}[to]
        return Export(
            scenario, to, write(scenario, chain, _numbered(scenario, chain)), chain.size, chain.approximations, graph
        )


def _numbered(scenario: Scenario, chain: analytic.Chain) -> System:
    return dataclasses.replace(System.of(chain), names=list(islice(fresh_names(scenario.parameters), chain.size)))
