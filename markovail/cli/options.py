"""Options that commands share. A parameter annotated with `Output` or `Simulation` stands for all its fields."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from markovail.errors import InputError

Scenario = Annotated[
    list[str],
    typer.Argument(
        metavar="SCENARIO",
        help="A scenario file, a bundled name (see markovail list), or the files of one Open-PSA model.",
    ),
]
"""A command is handed what `one_scenario` makes of these words."""
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter or a path. Repeats.")
]
Times = Annotated[str | None, typer.Option("--times", metavar="T1,T2,...", help="Times for the measures over time.")]
Measures = Annotated[list[str] | None, typer.Option("--measure", metavar="NAME", help="Only this measure. Repeats.")]
Per = Annotated[
    str | None, typer.Option("--per", metavar="LENGTH", help='Also give the figures of each period, such as "1 year".')
]
GroupBy = Annotated[
    str | None,
    typer.Option("--group-by", metavar="block|LABEL", help="Group the lost production by block, or by a label's key."),
]
MaxStates = Annotated[
    float | None, typer.Option("--max-states", metavar="N", help="The largest chain to build.", show_default=False)
]
Against = Annotated[
    str,
    typer.Option(
        metavar="plant|twin", help="With twin, solve the plant's Markov twin in its place.", show_default=False
    ),
]
Simulate = Annotated[
    bool | None,
    typer.Option(
        "--simulate/--no-simulate",
        help="Simulate every figure, or none. Default: those that no method solves.",
        show_default=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]


def _simulation_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Simulation", show_default=False)


@dataclasses.dataclass(frozen=True)
class Output:
    """Where a result goes."""

    json: Json = False
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the report's folder goes.")] = Path("reports")


@dataclasses.dataclass(frozen=True)
class Simulation:
    """The flags for simulation.Settings. None means that the flag was not given."""

    seed: Annotated[
        int | None, _simulation_option("N", "Repeats a run exactly. Default: 0; fresh for validate and simulate.")
    ] = None
    tolerance: Annotated[
        float | None, _simulation_option("X", "Each margin, as a fraction of its figure's size. Default: 0.02.")
    ] = None
    confidence: Annotated[
        float | None, _simulation_option("X", "The chance that all intervals hold at once. Default: 0.95.")
    ] = None
    max_events: Annotated[float | None, _simulation_option("N", "The budget. Default: 1e9, or 2e7 for SimPy.")] = None
    replications: Annotated[float | None, _simulation_option("N", "A fixed size, in place of the stopping rule.")] = (
        None
    )
    engine: Annotated[
        str | None, _simulation_option("auto|simpy|compiled", "Default: auto, compiled with SimPy as witness.")
    ] = None
    sampling: Annotated[
        str | None, _simulation_option("auto|plain", "Default: auto, importance sampling where failures are rare.")
    ] = None
    workers: Annotated[int | None, _simulation_option("N", "Default: all cores.")] = None
    scheduler: Annotated[str | None, _simulation_option("ADDRESS", "Send the work to this Dask cluster.")] = None

    def keywords(self, progress: Callable[[Any], None] | None = None) -> dict[str, Any]:
        """The flags that were given, and `progress` if it is, as a study's keywords."""
        given = {**vars(self), "replications": whole(self.replications, "--replications"), "progress": progress}
        return {name: value for name, value in given.items() if value is not None}


def one_scenario(words: list[str]) -> str | list[str]:
    """Only an Open-PSA model comes in several files."""
    if len(words) > 1 and not all(word.lower().endswith(".xml") for word in words):
        remedy = (
            'Give one scenario, or use markovail compare. Write lists with commas, and quote a value such as "1 year".'
        )
        raise InputError(f"there is an unexpected extra argument, {words[1]}.", remedy)
    return words if len(words) > 1 else words[0]


def parameters(assignments: list[str] | None) -> dict[str, float | str]:
    """The values of --set, for a study's `parameters=`."""
    values: dict[str, float | str] = {}
    for assignment in assignments or ():
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(f"--set {assignment} is not of the form NAME=VALUE.", "Write, say, --set lam=0.002.")
        if name in values:
            raise InputError(f"--set gives {name} twice.", "Keep one value, or use markovail sweep for several.")
        values[name] = _number_or_text(value)
    return values


def varied(assignments: list[str]) -> dict[str, str]:
    """The values of --vary, for a study's `vary=`."""
    axes: dict[str, str] = {}
    for assignment in assignments:
        name, _, values = (part.strip() for part in assignment.partition("="))
        if not name or not values:
            raise InputError(
                f"--vary {assignment} is not of the form NAME=V1,V2,...", "Write, say, --vary lam=0.001,0.002."
            )
        if name in axes:
            raise InputError(f"--vary gives {name} twice.", "Put all its values in one list.")
        axes[name] = values
    return axes


def times(text: str | None) -> list[float | str] | None:
    """The value of --times, for a study's `times=`."""
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise InputError(f"--times {text!r} has an empty entry.", "Write, say, --times 10,50,100.")
    return [_number_or_text(part) for part in parts]


def whole(value: float | None, flag: str) -> int | None:
    """A count that may be written as 1e6."""
    if value is not None and not (float(value).is_integer() and value >= 1):
        raise InputError(f"{flag} {value:g} is out of range.", "Give a whole number of 1 or more.")
    return None if value is None else int(value)


def state_limit(max_states: float | None) -> dict[str, Any]:
    """The value of --max-states as a study's keyword, if it was given."""
    return {} if max_states is None else {"max_states": whole(max_states, "--max-states")}


def _number_or_text(text: str) -> float | str:
    """What is not a plain number is left to the scenario's reader, which knows expressions and units."""
    try:
        return float(text)
    except ValueError:
        return text
