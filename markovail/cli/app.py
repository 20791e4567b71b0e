"""Gathers the commands, and turns every way of ending into an exit status and a clear message."""

import atexit
import gc
import inspect
import json
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from markovail.cli import console
from markovail.cli.commands import COMMANDS
from markovail.cli.progress import heartbeat
from markovail.cli.runner import ARGUMENTS, with_trace_file
from markovail.errors import InputError
from markovail.results.result import BAD_INPUT, DONE, FORMAT, INTERNAL_ERROR, present

INTERRUPTED, TERMINATED = 130, 143  # what shells report for Ctrl-C and for `kill`


class _Terminated(KeyboardInterrupt):
    """A request to end, as from `kill` or a CI timeout. It unwinds like Ctrl-C, so that workers stop too."""


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """typer's help writes `--json <bool>`, as if a flag took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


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


def build_app(names: Sequence[str] = ()) -> typer.Typer:
    """The application with these commands; by default all."""
    app = typer.Typer(cls=_Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
    app.callback()(_root)
    for name in names or COMMANDS:
        app.command(name, cls=_Command, help=COMMANDS[name].help)(_for_typer(name))
    return app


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
    named = [word for word in words[:1] if word in COMMANDS]
    group = typer.main.get_command(build_app(named))
    words = with_trace_file(words) if named == ["simulate"] else words
    try:
        with group.make_context("markovail", list(words) or ["--help"]) as context:
            return group.invoke(context) or DONE
    except typer.Exit as end:
        return end.exit_code
    except typer.TyperException as error:
        cause = getattr(error, "format_message", error.__str__)()
        remedy = f"See {' '.join(['markovail', *named])} --help."
        if isinstance(error, typer.BadParameter) and error.param and "valid number" in cause:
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


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.write(f"markovail {version('markovail')}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Can this availability figure be trusted? Solves a plant's Markov chain exactly, and checks it by simulation.

    Start with: markovail validate washing

    Exit status: 0 done or agrees, 1 differs, 2 bad input, 3 inconclusive, 4 internal error.
    """


def _for_typer(name: str) -> Callable[..., int]:
    """A function whose signature declares the command's flags."""
    _, flags, run = COMMANDS[name]

    def command(**values: Any) -> int:
        return run(name, **{each.key: each.read(values[each.key]) for each in flags if values[each.key] is not None})

    parameters = [each.parameter() for each in flags]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command
