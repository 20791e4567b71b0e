"""export: the plant's model as text for other tools, and for a paper."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from markovail import analytic, opening
from markovail.analytic.twin import chain_plant
from markovail.errors import InputError, suggest
from markovail.export import SUFFIXES, Export
from markovail.export.latex import to_latex
from markovail.export.listings import to_claims, to_dot
from markovail.export.open_psa import to_open_psa
from markovail.export.prism import to_prism
from markovail.parametric.equations import MAX_EQUATIONS, System, fresh_names
from markovail.results.state_graph import state_graph


def export(
    source: opening.Source,
    *,
    to: str,
    parameters: opening.Parameters | None = None,
    max_states: int | None = None,
) -> Export:
    """The model as `prism`, as `equations` in the `claims` form, as those equations in `latex`, or as a `dot` diagram.

    A plant that is not Markov is exported as its Markov twin, with the approximations in comments.
    `open-psa` is a fault tree, and is refused for a plant that no tree can express.
    """
    if to not in SUFFIXES:
        raise InputError(f"--to {to} is not known.", suggest(str(to), SUFFIXES))
    with opening.opened(source, parameters=parameters) as scenario:
        plant = scenario.plant
        if to == "open-psa":
            return Export(scenario, to, to_open_psa(scenario), None, (), None)
        if to == "prism":
            text = to_prism(scenario, max_states=analytic.DEFAULT_MAX_STATES if max_states is None else max_states)
            return Export(scenario, to, text, None, chain_plant(plant)[1], state_graph(plant))
        chain = analytic.build_chain(plant, max_states=MAX_EQUATIONS if max_states is None else max_states)
        system = replace(System.of(chain), names=list(islice(fresh_names(scenario.parameters), chain.size)))
        text = {"equations": to_claims, "latex": to_latex, "dot": to_dot}[to](scenario, chain, system)
        return Export(scenario, to, text, chain.size, chain.approximations, state_graph(plant))
