"""markovail optimise"""

from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study
from markovail.errors import InputError

_VARY = (
    "A parameter, or a path such as pump.maintenance.age, and its values: 100:2000 (any number between), "
    "1..4 (whole numbers) or a list. Repeats."
)
_AIM = "A measure, with its time if it has one (reliability@1000), or a parameter."
_LIMIT = 'A constraint on a measure or a parameter, in quotes: "mttf>=1000". Repeats.'
_TIME = "The time of the measures that have no @. Default: the scenario's last."


def command(
    scenario: options.Scenario,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=FROM:TO", help=_VARY)] = None,
    maximise: Annotated[list[str] | None, typer.Option("--maximise", "--maximize", metavar="NAME", help=_AIM)] = None,
    minimise: Annotated[
        list[str] | None, typer.Option("--minimise", "--minimize", metavar="NAME", help="In place of --maximise.")
    ] = None,
    subject_to: Annotated[list[str] | None, typer.Option("--subject-to", metavar="NAME>=X", help=_LIMIT)] = None,
    assignments: options.Set = None,
    times: Annotated[str | None, typer.Option("--times", metavar="T", help=_TIME)] = None,
    simulate: options.Simulate = None,
    no_confirm: Annotated[bool, typer.Option("--no-confirm", help="Do not check the choice by simulation.")] = False,
    max_states: options.MaxStates = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Find the best age, interval, stock or number, under constraints."""
    given = locals() | {"vary": options.varied(vary or []), "subject_to": subject_to or ()}
    if len(maximise or ()) > 1 or len(minimise or ()) > 1:
        raise InputError("there is more than one objective.", "Keep one, and limit the others with --subject-to.")
    given |= {"maximise": maximise[0] if maximise else None, "minimise": minimise[0] if minimise else None}
    given["confirm"] = not given.pop("no_confirm")
    return run_study("optimise", given)
