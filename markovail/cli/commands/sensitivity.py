"""markovail sensitivity"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run


def command(
    scenario: options.Scenario,
    wrt: Annotated[
        list[str] | None, typer.Option("--wrt", metavar="NAME", help="Only by this parameter. Repeats.")
    ] = None,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate even if there is an exact answer.")] = False,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Give the derivative and the elasticity of each measure by each parameter."""
    from markovail.studies.sensitivity import sensitivity

    return run(
        output,
        lambda progress: sensitivity(
            scenario,
            wrt=wrt,
            parameters=options.parameters(assignments),
            times=options.times(times),
            measures=measures,
            simulate=simulate,
            **options.state_limit(max_states),
            **simulation.keywords(progress),
        ),
    )
