"""Gathers the commands, and turns every way of ending into an exit status and a clear message."""

import atexit
import gc
import io
import json
import os
import signal
import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

import click

from markovail.cli import console
from markovail.cli.commands import COMMANDS
from markovail.cli.progress import heartbeat
from markovail.cli.runner import ARGUMENTS, with_trace_file
from markovail.errors import InputError
from markovail.results.result import BAD_INPUT, DONE, FORMAT, INTERNAL_ERROR, present

INTERRUPTED, TERMINATED = 130, 143  # what shells report for Ctrl-C and for `kill`

_HELP = """Can this availability figure be trusted? Solves a plant's Markov chain exactly, and checks it by simulation.

Start with: markovail validate washing

Exit status: 0 done or agrees, 1 differs, 2 bad input, 3 inconclusive, 4 internal error.
"""


class _Terminated(KeyboardInterrupt):
    """A request to end, as from `kill` or a CI timeout. It unwinds like Ctrl-C, so that workers stop too."""


class _Command(click.Command):
    """One of `COMMANDS`."""

    def __init__(self, name: str) -> None:
        text, self._flags, self._run = COMMANDS[name]
        super().__init__(name, help=text, short_help=text, params=[each.parameter() for each in self._flags])

    def invoke(self, ctx: click.Context) -> int:
        given = ((each, ctx.params[each.key]) for each in self._flags if ctx.params[each.key] not in (None, ()))
        return self._run(self.name, **{each.key: each.read(value) for each, value in given})

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """With the arguments too, and the options in their panels."""
        panels = defaultdict(list)
        for each in (each for each in self._flags if each.help):
            usage = " ".join(filter(None, (", ".join(each.names.split()), each.metavar)))
            panels[each.panel if each.names else "Arguments"].append((usage, each.help))
        for title, lines in panels.items():
            with formatter.section(title):
                formatter.write_dl(lines)


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of the manual, and not of the alphabet."""
        return list(self.commands)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = tuple(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:  # the process is ours
        _collect_less()
    ARGUMENTS.set(words)
    with console.guarded():
        return _status_of(words)


def _status_of(words: Sequence[str]) -> int:
    try:
        with _ending_on_request(), heartbeat():
            return _dispatch(words)
    except InputError as error:
        details = present(cause=error.cause, remedy=error.remedy or None, file=error.file, line=error.line)
        choices = [{**each._asdict(), "flags": each.flags} for each in getattr(error, "choices", ())]
        return _fail(BAD_INPUT, str(error), words, details | present(choices=choices or None))
    except KeyboardInterrupt as stop:
        status = TERMINATED if isinstance(stop, _Terminated) else INTERRUPTED
        return _fail(status, "Interrupted. Earlier reports are untouched.", words)
    except MemoryError:
        return _fail(BAD_INPUT, "The memory ran out.\n  Ask for fewer states, times or workers.", words)
    except Exception as error:
        if os.environ.get("MARKOVAIL_TRACEBACK"):
            traceback.print_exc()
        remedy = "This is a fault in Markovail, not in your input. Set MARKOVAIL_TRACEBACK=1 to see where it arose."
        return _fail(INTERNAL_ERROR, f"Internal error: {type(error).__name__}: {error}\n  {remedy}", words)


def _collect_less() -> None:
    """The libraries make a million objects that last. Searching them for garbage, again and again, takes a second."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)


@contextmanager
def _ending_on_request() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _Terminated

    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _dispatch(words: Sequence[str]) -> int:
    name, *rest = words or ["--help"]
    if name in COMMANDS:
        command: click.Command = _Command(name)
        usage, rest = f"markovail {name}", with_trace_file(rest) if name == "simulate" else rest
    else:
        command, usage, rest = _Group(commands=[*map(_Command, COMMANDS)], help=_HELP), "markovail", [name, *rest]
        click.version_option(package_name="markovail", message="markovail %(version)s")(command)
    try:
        with redirect_stdout(io.StringIO()) as shown:  # the help, or the version
            context = command.make_context(usage, rest, help_option_names=["-h", "--help"], max_content_width=120)
        return command.invoke(context) or DONE
    except click.exceptions.Exit as end:
        console.write(shown.getvalue())
        return end.exit_code
    except click.ClickException as error:
        cause, remedy = error.format_message(), f"See {usage} --help."
        if isinstance(error, click.BadParameter) and error.param and error.param.type is click.FLOAT:
            cause, remedy = f"{error.param.opts[0]} takes a plain number.", "Write, say, 0.05 for 5%, or 1e6."
        raise InputError(cause, remedy) from None


def _fail(status: int, message: str, words: Sequence[str], details: dict[str, Any] | None = None) -> int:
    console.warn(message)
    if "--json" in words:
        error = {"status": status, "message": message, **(details or {})}
        command = words[0] if words[0] in COMMANDS else None
        try:
            console.write(json.dumps({"format": FORMAT, "command": command, "error": error}, indent=2) + "\n")
        except InputError as unwritable:
            console.warn(str(unwritable))
    return status
