"""markovail trend"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study

_PRINTED = "Fit the printed tables under the scenario's claims, in place of the plant's own curve."
_TABLE = "Fit one printed table: its label in the claims, or a file with the columns measure, time and printed."
_MEASURE = "The measure to fit. Repeats. Default: availability, or all that are printed."


def command(
    scenario: options.Scenario,
    printed: Annotated[bool, typer.Option("--printed", help=_PRINTED)] = False,
    table: Annotated[str | None, typer.Option("--table", metavar="LABEL|FILE", help=_TABLE)] = None,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: Annotated[list[str] | None, typer.Option("--measure", metavar="NAME", help=_MEASURE)] = None,
    simulate: options.Simulate = None,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Fit regressions of a measure on time, and follow them past the fitted range."""
    return run_study("trend", locals())
