"""markovail solve"""

from typing import Annotated, Any

import typer

from markovail.cli import options
from markovail.cli.runner import run_study


def _option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_PAPERS, _UNCERTAIN = "The papers' methods", "Uncertain parameters"


def command(
    scenario: options.Scenario,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    per: options.Per = None,
    group_by: options.GroupBy = None,
    max_states: options.MaxStates = None,
    against: options.Against = "plant",
    states: Annotated[
        int | None, _option("Options", "N", "List the N likeliest states. Default: 200, for up to 2,000 states.")
    ] = None,
    method: Annotated[
        str, _option(_PAPERS, "default|rk4|series", "Also solve by this method, and show its error.")
    ] = "default",
    step: Annotated[float | None, _option(_PAPERS, "H", "The step of rk4, in the scenario's time unit.")] = None,
    terms: Annotated[int | None, _option(_PAPERS, "N", "The terms of the series, the first being I.")] = None,
    symbolic: Annotated[
        bool, typer.Option("--symbolic", help="Long-run availability and MTTF as formulas.", rich_help_panel=_PAPERS)
    ] = False,
    draws: Annotated[int | None, _option(_UNCERTAIN, "N", "Draws of them; 0 for none. Default: up to 512.")] = None,
    simulate: options.Simulate = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Give the plant's figures: solved where a method applies, and otherwise simulated."""
    return run_study("solve", locals())
