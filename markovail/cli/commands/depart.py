"""markovail depart"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from markovail.cli import console, options
from markovail.cli.runner import run_study
from markovail.errors import InputError

Departure = Annotated[
    list[str] | None,
    typer.Option(
        "--departure",
        metavar="NAME[=S1,S2,...]",
        help="Only this departure, at these sizes. Repeats. Names, with their default sizes: wear_out=3 (gamma shape), "
        "early_failures=0.7 (Weibull shape), regular_repairs=0 (cv), heavy_repairs=2 (lognormal cv), single_crew=1 "
        "(size), start_failure=0.05 (chance), common_cause=0.1 (share), while_down_run, while_down_idle, "
        "while_down_freeze, as_written.",
    ),
]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save the scenario of the one --departure. All are also put beside the report."),
]


def command(
    scenario: options.Scenario,
    departure: Departure = None,
    save: Save = None,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    max_states: options.MaxStates = None,
    against: options.Against = "plant",
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Relax the Markov assumptions one at a time, and see how far the figure moves."""
    given = dict(locals())
    departures = given["departures"] = _departures(given.pop("departure") or [])
    if (save := given.pop("save")) is None:
        return run_study("depart", given)
    return run_study("depart", given, partial(_save, _place_to_save(save, departures)))


def _save(path: Path, result: Any) -> None:
    from markovail.reports import folder
    from markovail.scenarios import dump

    (departed,) = result.departures
    if departed.scenario is None:
        raise InputError(f"there is no scenario to --save: {departed.unreached}.")
    folder.write_file(path, dump(departed.scenario))
    console.warn(f"Scenario: {path}")


def _departures(texts: list[str]) -> dict[str, list[float]]:
    chosen: dict[str, list[float]] = {}
    for text in texts:
        name, equals, sizes = (part.strip() for part in text.partition("="))
        try:
            chosen.setdefault(name, []).extend(map(float, sizes.split(",")) if equals else ())
        except ValueError:
            raise InputError(
                f"--departure {text} has a size that is not a number.", "Write, say, --departure wear_out=2,4."
            ) from None
    return chosen


def _place_to_save(save: Path, departures: dict[str, list[float]]) -> Path:
    from markovail.reports import folder

    if sum(len(sizes) or 1 for sizes in departures.values()) != 1:
        raise InputError(
            "--save needs exactly one departure, at one size.",
            "Add, say, --departure wear_out=2. Without --save, every departed scenario is put beside the report.",
        )
    path = save.expanduser()
    folder.check_writable(path.parent)
    if path.exists():
        raise InputError(f"--save {path} exists already.", "Remove it, or choose another name.")
    return path
