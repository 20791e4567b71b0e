"""markovail validate"""

from markovail.cli import options
from markovail.cli.runner import run_study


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
    return run_study("validate", locals())
