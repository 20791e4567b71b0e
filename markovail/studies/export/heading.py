"""The comments with which every exported chain starts."""

from __future__ import annotations

from markovail.analytic import Chain
from markovail.results.prose import one_line
from markovail.scenarios import Scenario


def heading(scenario: Scenario, chain: Chain, mark: str) -> str:
    """What plant this is, its parameters, and any approximations, on lines that start with `mark`."""
    lines = [f"{scenario.name}: {chain.size:,} state{'s' * (chain.size != 1)}."]
    if scenario.time_unit:
        lines[0] += f" Rates are per {scenario.time_unit}."
    lines += [f"  {name} = {value:.15g}" for name, value in scenario.parameters.items()]
    if chain.approximations:
        lines += ["This is the plant's Markov twin:", *(f"  {each}" for each in chain.approximations)]
    return "".join(f"{mark} {one_line(line)}\n" for line in lines)
