"""Runs the markovail command in this process, as a user would see it."""

import contextlib
import io
import json
from typing import NamedTuple

from markovail.cli import main


class Run(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        """Standard output as strict JSON: NaN and Infinity are refused."""
        return json.loads(self.stdout, parse_constant=_refuse)


def markovail(*arguments):
    """Pass `"--out", tmp_path` to any command that writes a report."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        status = main([str(argument) for argument in arguments])
    return Run(status, stdout.getvalue(), stderr.getvalue())


def _refuse(constant):
    raise ValueError(f"{constant} is not JSON")
