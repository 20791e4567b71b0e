"""markovail validate"""

from markovail.cli import options
from markovail.cli.runner import run


def command(
    scenario: options.Scenario,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    per: options.Per = None,
    group_by: options.GroupBy = None,
    max_states: options.MaxStates = None,
    against: options.Against = "plant",
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Check the exact solution by simulation, and give a verdict."""
    from markovail.studies.validate import validate

    return run(
        output,
        lambda progress: validate(
            scenario,
            per=per,
            group_by=group_by,
            **options.keywords(assignments, times, measures, max_states),
            against=against,  # type: ignore[arg-type]
            **simulation.keywords(progress),
        ),
    )
