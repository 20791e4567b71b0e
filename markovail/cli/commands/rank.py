"""markovail rank"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study

_BY = (
    "The order: removal (the gain if it never failed; the default), failures or repairs (the gain from halving its "
    "failure rates or repair times), downtime, birnbaum, fussell-vesely, "
    "raw or rrw (risk achievement or reduction worth)."
)
_MEASURE = "What to gain in. Default: steady_availability, or steady_throughput for a plant with capacities."
_TIME = "The time of that measure. Default: the scenario's last."


def command(
    scenario: options.Scenario,
    by: Annotated[str, typer.Option("--by", metavar="NAME", help=_BY, show_default=False)] = "removal",
    assignments: options.Set = None,
    measures: Annotated[list[str] | None, typer.Option("--measure", metavar="NAME", help=_MEASURE)] = None,
    times: Annotated[str | None, typer.Option("--times", metavar="T", help=_TIME)] = None,
    simulate: options.Simulate = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Say which subsystem to improve first."""
    return run_study("rank", locals())
