"""Faults in use, on real processes. tests/reports/test_folder.py breaks each step of the writing itself."""

import contextlib
import errno
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import markovail as package
from markovail.cli import main
from tests.command_line import markovail
from tests.plants import reference_path

SINGLE = reference_path("cases/single")
# Too short to agree, so it exits with 3; under one seed in a thousand would exit with 1.
UNSEEDED = ("validate", SINGLE, "--engine", "simpy", "--workers", 1, "--replications", 200, "--measure", "mttf")
UNSEEDED += ("--sampling", "plain")
QUICK = (*UNSEEDED, "--seed", 1)
ENDLESS = ("validate", SINGLE, "--tolerance", 1e-6, "--max-events", 1e12, "--measure", "mttf", "--workers", 2)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or permissions")


def start(*arguments, setup="", **options):
    script = f"import sys\n{setup}\nfrom markovail.cli import main\nsys.exit(main())"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments)], **options)


def finish(process):
    try:
        stdout, stderr = process.communicate(timeout=900)  # only against a hang
    finally:
        process.kill()
    assert "Traceback" not in stderr
    return process.returncode, stdout, stderr


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    assert markovail(*QUICK, "--out", folder).status == 3
    return folder


@pytest.fixture
def out(template, tmp_path):
    """A folder that holds an earlier report."""
    return shutil.copytree(template, tmp_path / "reports")


def started_simulating(out, *flags):
    setup = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
from markovail.cli import progress
progress._IN_A_LOG = 0.05, 0.05
"""
    process = start(*ENDLESS, *flags, "--seed", 1, "--out", out, setup=setup, start_new_session=True)
    assert any(line.startswith("Simulating") for line in process.stderr)
    return process


@posix_only
@pytest.mark.parametrize("engine", ["auto", "simpy"])
def test_ctrl_c_stops_cleanly(out, template, engine):
    process = started_simulating(out, "--engine", engine)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the workers too
    status, stdout, stderr = finish(process)
    assert (status, stdout) == (130, "")
    assert stderr.endswith("Interrupted. Earlier reports are untouched.\n")
    assert snapshot(out) == snapshot(template)


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_killed_run_leaves_the_earlier_report(out, template, name, status):
    process = started_simulating(out)
    process.send_signal(getattr(signal, name))
    assert finish(process)[0] == status
    assert snapshot(out) == snapshot(template)


@posix_only
def test_a_disk_that_fills_up_leaves_the_earlier_report(out, template):
    setup = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); sys.dont_write_bytecode = True"
    status, stdout, stderr = finish(start(*QUICK, "--out", out, setup=setup))
    assert (status, stdout) == (2, "")
    assert "Free some space" in stderr
    assert snapshot(out) == snapshot(template)


def test_a_folder_that_cannot_be_written_is_found_before_the_work(tmp_path, monkeypatch):
    def refuse(path, *arguments, **keywords):
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)  # permissions would not stop root
    monkeypatch.setattr("markovail.analytic.solve_exact", lambda *_, **__: pytest.fail("the work began"))
    run = markovail(*QUICK, "--out", tmp_path)
    assert run.status == 2
    assert f"{tmp_path}: Permission denied" in run.stderr


def test_two_runs_at_once_leave_the_files_of_one(out):
    runs = [start(*UNSEEDED, "--seed", seed, "--out", out) for seed in (222, 333)]
    assert [finish(run)[0] for run in runs] == [3, 3]
    [folder] = out.iterdir()
    results = json.loads((folder / "results.json").read_text())
    assert f"--seed {results['seed']} " in (folder / "report.html").read_text(encoding="utf-8")
    assert repr(results["results"][0]["estimate"]) in (folder / "results.csv").read_text()


def test_a_read_only_install_with_no_home_works(tmp_path):
    """A file in the place of every cache folder blocks them for root as well.

    A small function is compiled as the engine would be, which itself would take a minute.
    """
    install, blocked = tmp_path / "install", tmp_path / "file"
    blocked.touch()
    shutil.copytree(Path(package.__file__).parent, install / "markovail", ignore=shutil.ignore_patterns("__pycache__"))
    small = "from markovail.simulation.jit import entry\n@entry\ndef double(number): return 2 * number"
    (install / "markovail" / "small.py").write_text(small)
    for folder in [path for path in install.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    before = snapshot(install)
    homes = ("HOME", "USERPROFILE", "LOCALAPPDATA", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")
    environment = {**os.environ, **dict.fromkeys((*homes, "NUMBA_CACHE_DIR"), str(blocked / "home"))}
    flags = ("--measure", "mttf", "--seed", 1, "--json", "--out", tmp_path / "reports")
    flags += ("--engine", "simpy", "--tolerance", 0.2)
    setup = "from markovail.small import double; assert double(21) == 42"
    status, stdout, stderr = finish(start("validate", SINGLE, *flags, setup=setup, cwd=install, env=environment))
    assert (status, json.loads(stdout)["verdict"]) == (0, "agrees")
    said = (line for line in stderr.splitlines() if not re.search(r"\(\d+:\d\d\)$", line))  # beside the progress
    assert {line.split()[0] for line in said} <= {"Report:"}
    assert snapshot(install) == before


def test_a_reader_that_leaves_does_not_change_the_exit_status(out):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(*QUICK, "--out", out, stdout=writer)
    os.close(writer)
    assert finish(process) == (3, None, "")


class ClosedPipe(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def write(self, text):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize("words", ["fit --help", "--help", "--version", "list", "new", "export washing --to dot"])
def test_a_closed_pipe_ends_any_command_quietly(words, code):
    with contextlib.redirect_stdout(ClosedPipe(code)), contextlib.redirect_stderr(io.StringIO()) as errors:
        assert (main(words.split()), errors.getvalue()) == (0, "")


def test_help_on_a_full_disk_is_an_error():
    with contextlib.redirect_stdout(ClosedPipe(errno.ENOSPC)), contextlib.redirect_stderr(io.StringIO()) as errors:
        assert main(["fit", "--help"]) == 2
    assert "standard output cannot be written" in errors.getvalue()


@pytest.mark.parametrize("form", ["dot", "equations"])
def test_a_redirected_export_is_utf_8_whatever_the_code_page(tmp_path, form):
    path = tmp_path / "plant.yaml"
    path.write_text("parameters: {λ: 1}\nsubsystems: {Kühler: {failure: {rate: λ}}}", encoding="utf-8")
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")) as stream:
        assert main(["export", str(path), "--to", form]) == 0
    text = stream.buffer.getvalue().decode("utf-8")
    assert "λ" in text
    assert "Kühler" in text


def test_an_ascii_console_gets_plain_spellings(tmp_path):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    status, stdout, _ = finish(start(*QUICK, "--out", tmp_path / "泵", env=environment))
    assert status == 3
    assert '"Within" is' in stdout
    assert "\\u6cf5" in stdout
