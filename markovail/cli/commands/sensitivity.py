"""markovail sensitivity"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study


def command(
    scenario: options.Scenario,
    wrt: Annotated[
        list[str] | None, typer.Option("--wrt", metavar="NAME", help="Only by this parameter. Repeats.")
    ] = None,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    simulate: options.Simulate = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Give the derivative and the elasticity of each measure by each parameter."""
    return run_study("sensitivity", locals())
