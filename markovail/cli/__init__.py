"""The command line: arguments, one API call, a report."""

from markovail.cli.app import main

__all__ = ["main"]
