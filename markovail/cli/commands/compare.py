"""markovail compare"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run

_SCENARIOS = "Two or more scenario files, or bundled names. The others are set against the first."


def command(
    scenarios: Annotated[list[str], typer.Argument(metavar="A B ...", help=_SCENARIOS)],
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
    from markovail.studies.compare import compare

    return run(
        output,
        lambda progress: compare(
            *scenarios,
            per=per,
            group_by=group_by,
            simulate=simulate,
            **options.keywords(assignments, times, measures, max_states),
            **simulation.keywords(progress),
        ),
    )
