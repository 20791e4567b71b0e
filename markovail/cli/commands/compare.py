"""markovail compare"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study

_SCENARIOS = "Two or more scenario files, or bundled names. The others are set against the first."


def command(
    scenario: Annotated[list[str], typer.Argument(metavar="A B ...", help=_SCENARIOS)],
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    per: options.Per = None,
    group_by: options.GroupBy = None,
    simulate: options.Simulate = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Set design options side by side, with their differences from the first."""
    return run_study("compare", locals())
