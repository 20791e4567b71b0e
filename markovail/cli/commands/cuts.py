"""markovail cuts"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study

_TOP = "How many of the likeliest to list. Default: 20."
_MEASURE = "steady_unavailability, unavailability or mean_unavailability."
_TIME = "Give the chances at this time."


def command(
    scenario: options.Scenario,
    top: Annotated[float, typer.Option("--top", metavar="N", help=_TOP, show_default=False)] = 20,
    assignments: options.Set = None,
    measures: Annotated[list[str] | None, typer.Option("--measure", metavar="NAME", help=_MEASURE)] = None,
    times: Annotated[str | None, typer.Option("--times", metavar="T", help=_TIME)] = None,
    simulate: options.Simulate = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """List the least sets of subsystems that stop the plant."""
    return run_study("cuts", locals() | {"top": options.whole(top, "--top")})
