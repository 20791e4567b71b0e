"""The Chapman-Kolmogorov equations in the `claims` form, which `audit` reads back."""

from __future__ import annotations

from markovail.analytic import Chain
from markovail.results.prose import one_line
from markovail.scenarios import Scenario
from markovail.studies.equation_system import System
from markovail.studies.export.heading import heading


def to_claims(scenario: Scenario, chain: Chain, system: System) -> str:
    remarks = [
        f"{one_line(label)} ({'up' if up else 'down'})" for label, up in zip(chain.labels, system.up, strict=True)
    ]
    return heading(scenario, chain, "#") + system.as_claims(remarks)
