"""Runs a study and delivers its result: the report's files, then the summary or the JSON."""

from __future__ import annotations

import logging
import os
import shlex
import subprocess
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import markovail
from markovail.cli import console, options
from markovail.cli.progress import ProgressDisplay
from markovail.results.result import Result, ScenarioResult

if TYPE_CHECKING:
    from markovail.cli.options import Output
    from markovail.reports.document import Document

ARGUMENTS: ContextVar[tuple[str, ...]] = ContextVar("arguments", default=())
"""The command line as it was typed, for the report to repeat."""


def run(output: Output, study: Callable[[ProgressDisplay], Result]) -> int:
    """Call `study(progress)`, write its report, print it, and return the exit status. Errors pass to `main`."""
    from markovail.reports import folder, publish

    directory = output.out.expanduser()
    folder.check_writable(directory)
    result = study(ProgressDisplay())
    logging.getLogger(__name__).info("Writing the report")
    document, contents = publish.document_of(result), result.to_dict()
    path = publish.save(result, directory, document, _command_line(contents.get("seed")))
    if output.json:
        console.write(publish.json_text(contents))
        for note in result.scenario.notes if isinstance(result, ScenarioResult) else ():
            console.warn(note)
        console.warn(f"Report: {path}")
    else:
        show(document)
        console.write(f"\nReport: {console.printable(str(path))}\n")
    return result.exit_status


def run_study(name: str, given: Mapping[str, Any], then: Callable[[Any], object] = lambda _: None) -> int:
    """Run the API's function of this name. `given` holds a command's parameters, which are named as its keywords.

    `then` is given the result before its report is written.
    """
    flags = dict(given)
    source, output, simulation = flags.pop("scenario"), flags.pop("output"), flags.pop("simulation")
    flags["parameters"], flags["times"] = options.parameters(flags.pop("assignments")), options.times(flags["times"])
    flags |= options.state_limit(flags.pop("max_states", None))

    def study(progress: ProgressDisplay) -> Result:
        then(result := getattr(markovail, name)(source, **flags, **simulation.keywords(progress)))
        return result

    return run(output, study)


def show(document: Document) -> None:
    """Print a document's headline and summary on standard output."""
    import rich.console

    from markovail.reports import terminal

    screen = rich.console.Console()
    with screen.capture() as captured:
        terminal.show(document, screen)
    console.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def _command_line(seed: int | None) -> str:
    words = ["markovail", *ARGUMENTS.get()]
    if seed is not None and not any(word.partition("=")[0] == "--seed" for word in words):
        at = words.index("--") if "--" in words else len(words)
        words[at:at] = ["--seed", str(seed)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
