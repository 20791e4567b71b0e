"""markovail sweep"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study

_VARY = (
    "A parameter, or a path such as pump.repair.mean, and its values. Repeats. Ranges: 1..4 (whole numbers), "
    "0:1 (11 values), 0:1:0.25 (by steps), 1e-4:1:x10 (by factors)."
)
_SIMULATE = "Confirm every point by simulation, or simulate none. Default: simulate those that no method solves."


def command(
    scenario: options.Scenario,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=V1,V2,...", help=_VARY)] = None,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    per: options.Per = None,
    simulate: Annotated[
        bool | None, typer.Option("--simulate/--no-simulate", help=_SIMULATE, show_default=False)
    ] = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Compute measures over a grid of parameters."""
    return run_study("sweep", locals() | {"vary": options.varied(vary or [])})
