"""What a flag is, the flags that commands share, and how their words become the keywords of the API."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

import click

from markovail.errors import InputError


class Flag(NamedTuple):
    """An option, or with no `names` an argument. What is not given is not passed on, so the API's default holds."""

    names: str
    metavar: str | None
    help: str  # empty if it is hidden
    kind: Any = str
    keyword: str = ""  # unless it is the flag's own name
    read: Callable[[Any], Any] = lambda value: value
    required: bool = False
    panel: str = "Options"

    @property
    def key(self) -> str:
        return self.keyword or self.names.split()[0].partition("/")[0].removeprefix("--").replace("-", "_")

    def parameter(self) -> click.Parameter:
        (kind,), is_list = get_args(self.kind) or (self.kind,), get_origin(self.kind) is list
        shared: dict[str, Any] = {"metavar": self.metavar, "required": self.required, "type": kind}
        if not self.names:
            return click.Argument([self.key], nargs=-1 if is_list else 1, **shared)
        shared |= {"is_flag": True, "default": None} if kind is bool else {"multiple": is_list}
        return click.Option([*self.names.split(), self.key], **shared)


def panel(title: str, *flags: Flag) -> list[Flag]:
    """Flags that the help shows together."""
    return [each._replace(panel=title) for each in flags]


def switch_off(keyword: str, text: str) -> Flag:
    return Flag(f"--no-{keyword}", None, text, bool, keyword, lambda given: not given)


def count(name: str, text: str) -> Flag:
    """Of a whole number that may be written as 1e6."""

    def read(value: float) -> int:
        if not (value.is_integer() and value >= 1):
            raise InputError(f"{name} {value:g} is out of range.", "Give a whole number of 1 or more.")
        return int(value)

    return Flag(name, "N", text, float, read=read)


def _one_scenario(words: Sequence[str]) -> str | list[str]:
    """Only an Open-PSA model comes in several files."""
    if len(words) > 1 and not all(word.lower().endswith(".xml") for word in words):
        remedy = (
            'Give one scenario, or use markovail compare. Write lists with commas, and quote a value such as "1 year".'
        )
        raise InputError(f"there is an unexpected extra argument, {words[1]}.", remedy)
    return list(words) if len(words) > 1 else words[0]


def _assigned(flag: str, form: str, example: str, if_twice: str, assignments: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {assignment} is not of the form {form}.", f"Write, say, {flag} {example}.")
        if name in values:
            raise InputError(f"{flag} gives {name} twice.", if_twice)
        values[name] = value
    return values


def _parameters(assignments: list[str]) -> dict[str, float | str]:
    if_twice = "Keep one value, or use markovail sweep for several."
    values = _assigned("--set", "NAME=VALUE", "lam=0.002", if_twice, assignments)
    return {name: _number_or_text(value) for name, value in values.items()}


def _times(text: str) -> list[float | str]:
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise InputError(f"--times {text!r} has an empty entry.", "Write, say, --times 10,50,100.")
    return [_number_or_text(part) for part in parts]


def _number_or_text(text: str) -> float | str:
    """What is not a plain number is left to the scenario's reader, which knows expressions and units."""
    try:
        return float(text)
    except ValueError:
        return text


def departures(texts: list[str]) -> dict[str, list[float]]:
    chosen: dict[str, list[float]] = {}
    for text in texts:
        name, equals, sizes = (part.strip() for part in text.partition("="))
        try:
            chosen.setdefault(name, []).extend(map(float, sizes.split(",")) if equals else ())
        except ValueError:
            remedy = "Write, say, --departure wear_out=2,4."
            raise InputError(f"--departure {text} has a size that is not a number.", remedy) from None
    return chosen


def one_objective(names: list[str]) -> str:
    if names[1:]:
        raise InputError("there is more than one objective.", "Keep one, and limit the others with --subject-to.")
    return names[0]


_SCENARIO = "A scenario file, a bundled name (see markovail list), or the files of one Open-PSA model."
_SIMULATE = "Simulate every figure, or none. Default: those that no method solves."
_varied = partial(_assigned, "--vary", "NAME=V1,V2", "lam=0.001,0.002", "Put all its values in one list.")

SCENARIO = Flag("", "SCENARIO", _SCENARIO, list[str], "source", _one_scenario, required=True)
SET = Flag("--set", "NAME=VALUE", "Change a parameter or a path. Repeats.", list[str], "parameters", _parameters)
VARY = Flag("--vary", "NAME=V1,V2,...", "", list[str], read=_varied)
TIMES = Flag("--times", "T1,T2,...", "Times for the measures over time.", read=_times)
MEASURES = Flag("--measure", "NAME", "Only this measure. Repeats.", list[str], "measures")
PER = Flag("--per", "LENGTH", 'Also give the figures of each period, such as "1 year".')
GROUP_BY = Flag("--group-by", "block|LABEL", "Group the lost production by block, or by a label's key.")
MAX_STATES = count("--max-states", "The largest chain to build.")
AGAINST = Flag("--against", "plant|twin", "With twin, solve the plant's Markov twin in its place.")
SIMULATE = Flag("--simulate/--no-simulate", None, _SIMULATE, bool)
JSON = Flag("--json", None, "Print one JSON object in place of the summary.", bool)
OUT = Flag("--out", "DIR", "Where the report's folder goes. Default: reports.", Path, read=Path.expanduser)
WORKERS = Flag("--workers", "N", "Default: all cores.", int)
SIMULATION = panel(
    "Simulation",
    Flag("--seed", "N", "Repeats a run exactly. Default: 0; fresh for validate and simulate.", int),
    Flag("--tolerance", "X", "Each margin, as a fraction of its figure's size. Default: 0.02.", float),
    Flag("--confidence", "X", "The chance that all intervals hold at once. Default: 0.95.", float),
    Flag("--max-events", "N", "The budget. Default: 1e9, or 2e7 for SimPy.", float),
    count("--replications", "A fixed size, in place of the stopping rule."),
    Flag("--engine", "auto|simpy|compiled", "Default: auto, compiled with SimPy as witness."),
    Flag("--sampling", "auto|plain", "Default: auto, importance sampling where failures are rare."),
    WORKERS,
    Flag("--scheduler", "ADDRESS", "Send the work to this Dask cluster."),
)
