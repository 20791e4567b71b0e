"""audit: somebody's equations, formulas, printed tables and models against the plant."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Unpack

from markovail import analytic, opening
from markovail.audit import PRECISION, Audit, audit_claims
from markovail.errors import InputError
from markovail.parametric.runs import idle_options
from markovail.simulation.settings import Settings

_PLOTTED_TO = 0.05  # the default tolerance of the simulated points beside the equations


def audit(
    source: opening.Source,
    *,
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    simulate: bool = True,
    **options: Unpack[opening.SimulationOptions],
) -> Audit:
    """Check the equations, formulas, printed tables and model under the scenario's `claims` against its plant.

    `measures` keeps only the formulas and figures of those measures. `times` are those at which a formula in t is
    compared, and the last ends the plot of the equations. Without `simulate`, no figure gets a simulated witness,
    and a claim that the exact side cannot decide is inconclusive. `tolerance` is the precision asked of a formula
    or a model.
    """
    settings = Settings(**options)
    precision = options.get("tolerance", PRECISION)
    if "tolerance" not in options:
        settings = dataclasses.replace(settings, tolerance=_PLOTTED_TO)
    if not simulate and (idle := idle_options(options)):
        raise InputError(f"{idle[0]} has no meaning with --no-simulate.", "Leave one of them out.")
    with opening.opened(source, parameters=parameters, times=times, for_audit=True) as scenario:
        return audit_claims(scenario, measures, settings, max_states=max_states, precision=precision, simulate=simulate)
