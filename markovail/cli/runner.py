"""Calls a command's function and delivers its result: the report's files, then the summary or the JSON."""

from __future__ import annotations

import logging
import os
import shlex
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import markovail
from markovail.cli import console
from markovail.cli.progress import ProgressDisplay
from markovail.errors import InputError
from markovail.results.result import DONE, ScenarioResult

if TYPE_CHECKING:
    from markovail.reports.document import Document

ARGUMENTS: ContextVar[tuple[str, ...]] = ContextVar("arguments", default=())
"""The command line as it was typed, for the report to repeat."""


def run(
    name: str,
    json: bool = False,
    out: Path = Path("reports"),
    then: Callable[[Any, Path], Mapping[str, Path] | None] = lambda *_: None,
    **keywords: Any,
) -> int:
    """`then` is given the result and its report's folder, and returns any further files to name. Errors pass up."""
    from markovail.reports import folder, publish

    folder.check_writable(out)
    result = getattr(markovail, name)(**keywords, progress=ProgressDisplay())
    logging.getLogger(__name__).info("Writing the report")
    document, contents = publish.document_of(result), result.to_dict()
    path = publish.save(result, out, document, _command_line(contents.get("seed")))
    files = [f"{title}: {each}" for title, each in {"Report": path, **(then(result, path.parent) or {})}.items()]
    if json:
        console.write(publish.json_text(contents))
        for line in (*(result.scenario.notes if isinstance(result, ScenarioResult) else ()), *files):
            console.warn(line)
    else:
        _show(document)
        console.write("\n".join(["", *map(console.printable, files), ""]))
    return result.exit_status


def simulate(name: str, trace_file: Path | None = None, **keywords: Any) -> int:
    """An earlier trace may be replaced, but never a log or a table of the user's."""
    if (path := trace_file) is None:
        return run(name, **keywords)
    from markovail.reports import folder
    from markovail.reports.pages.simulate.timeline import attachment

    folder.check_writable(path.parent)
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        if file.readline(1000).strip() not in (attachment(()).text.strip(), ""):
            raise InputError("this file exists, and is not a trace.", "Give --trace another name.", file=str(path))
    keywords["trace"] = True
    return run(name, then=lambda result, _: folder.write_file(path, attachment(result.trace or ()).text), **keywords)


def with_trace_file(words: Sequence[str]) -> list[str]:
    """--trace may be followed by a file's name, which an optional value could not tell from the scenario's."""
    renamed = []
    for word, following in zip(words, [*words[1:], ""], strict=True):
        names_a_file = word.startswith("--trace=") or (word == "--trace" and following.lower().endswith(".csv"))
        renamed.append(word.replace("--trace", "--trace-file", 1) if names_a_file else word)
    return renamed


def depart(name: str, save: Path | None = None, **keywords: Any) -> int:
    if save is None:
        return run(name, **keywords)
    from markovail.reports import folder

    if sum(len(sizes) or 1 for sizes in keywords.get("departures", {}).values()) != 1:
        raise InputError(
            "--save needs exactly one departure, at one size.",
            "Add, say, --departure wear_out=2. Without --save, every departed scenario is put beside the report.",
        )
    folder.check_writable((path := save.expanduser()).parent)
    if path.exists():
        raise InputError(f"--save {path} exists already.", "Remove it, or choose another name.")

    def saved(result: Any, _: Path) -> dict[str, Path]:
        for departed in result.departures:
            if departed.scenario is None:
                raise InputError(f"there is no scenario to --save: {departed.unreached}.")
            folder.write_file(path, departed.scenario.to_yaml())
        return {"Scenario": path} if result.departures else {}

    return run(name, then=saved, **keywords)


def fit(name: str, **keywords: Any) -> int:
    from markovail.reports.pages.fit import scenario_file

    return run(name, then=lambda result, folder: {"Scenario": folder / scenario_file(result)}, **keywords)


def export(_: str, json: bool = False, out: Path | None = None, **keywords: Any) -> int:
    from markovail.reports.publish import json_text

    result = markovail.export(**keywords)
    if out is not None:
        console.warn(f"Report: {result.save(out)}")
    if result.approximations:
        console.warn(
            "A Markov chain cannot express all of this plant, so this is its Markov twin. The comments list what was "
            "changed. `markovail solve` gives the plant's own figures, and how far off the twin's are."
        )
    console.write_file(json_text(result.to_dict()) if json else result.text)
    return DONE


def print_only(name: str, json: bool = False, **keywords: Any) -> int:
    """With no report. A new scenario that has no file goes to standard output."""
    from markovail.reports import publish

    result = getattr(markovail, name)(**keywords)
    if json:
        console.write(publish.json_text(result.to_dict()))
    elif name == "new" and not result.path:
        console.write_file(result.text)
    else:
        _show(publish.document_of(result))
    return DONE


def serve(_: str, source: str | None = None, port: int = 0, browser: bool = True) -> int:
    if not 0 <= port <= 65535:
        raise InputError(f"--port {port} is out of range.", "Give a whole number from 0 to 65535.")
    from markovail.web import server

    def announce(address: str) -> None:
        console.write(f"{address}\n")
        console.warn("The page is at this address until you press Ctrl-C.")

    server.serve(source, port, browser, announce)
    return DONE


def _show(document: Document) -> None:
    """Print a document's headline and summary on standard output."""
    import rich.console

    from markovail.reports import terminal

    screen = rich.console.Console()
    with screen.capture() as captured:
        terminal.show(document, screen)
        screen.quiet = True  # or it would flush standard output itself, whose reader may have left
    console.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def _command_line(seed: int | None) -> str:
    words = ["markovail", *ARGUMENTS.get()]
    if seed is not None and not any(word.partition("=")[0] == "--seed" for word in words):
        at = words.index("--") if "--" in words else len(words)
        words[at:at] = ["--seed", str(seed)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
