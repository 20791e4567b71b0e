"""markovail simulate"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from markovail.cli import options
from markovail.cli.runner import run_study
from markovail.errors import InputError

_TARGET = "Give the chance that a history's availability, or throughput, ends below this, such as 0.95."
_DRAWS = "Draws of the uncertain parameters; 0 for none. Default: 128."
_TRACE = "Write one replication's events as trace.csv and draw them. --trace NAME.csv also writes that file."


def command(
    scenario: options.Scenario,
    assignments: options.Set = None,
    times: options.Times = None,
    measures: options.Measures = None,
    per: options.Per = None,
    group_by: options.GroupBy = None,
    target: Annotated[float | None, typer.Option(metavar="X", help=_TARGET)] = None,
    trace: Annotated[bool, typer.Option("--trace", help=_TRACE)] = False,
    trace_file: Annotated[Path | None, typer.Option(hidden=True)] = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help=_DRAWS)] = None,
    *,
    output: options.Output,
    simulation: options.Simulation,
) -> int:
    """Estimate each measure by simulation alone, with percentiles and outage lengths."""
    given = dict(locals())
    if given.pop("trace_file") is None:
        return run_study("simulate", given)
    from markovail.reports import folder
    from markovail.reports.pages.simulate.timeline import attachment

    path = Path(trace_file or "").expanduser()
    folder.check_writable(path.parent)
    _check_replaceable(path, attachment(()).text.strip())
    given["trace"] = True
    return run_study("simulate", given, lambda result: folder.write_file(path, attachment(result.trace or ()).text))


def _check_replaceable(path: Path, header: str) -> None:
    """An earlier trace may be replaced, but never a log or a table of the user's."""
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        if file.readline(1000).strip() not in (header, ""):
            raise InputError("this file exists, and is not a trace.", "Give --trace another name.", file=str(path))


def normalised(words: Sequence[str]) -> list[str]:
    """--trace may be followed by a file's name, but typer has no option whose value is optional."""
    renamed = []
    for word, following in zip(words, [*words[1:], ""], strict=True):
        names_a_file = word.startswith("--trace=") or (word == "--trace" and following.lower().endswith(".csv"))
        renamed.append(word.replace("--trace", "--trace-file", 1) if names_a_file else word)
    return renamed
