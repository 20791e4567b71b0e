"""markovail audit"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study


def command(
    scenario: options.Scenario,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    max_states: options.MaxStates = None,
    no_simulate: Annotated[
        bool, typer.Option("--no-simulate", help="Do without simulation, as witness or as judge.")
    ] = False,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Check somebody's equations, formulas, tables or model against the plant."""
    given = dict(locals())
    given["simulate"] = not given.pop("no_simulate")
    return run_study("audit", given)
