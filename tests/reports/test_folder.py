"""A report's folder holds one whole run, whatever goes wrong while the next is written."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from markovail.errors import InputError
from markovail.reports import folder

EARLIER = {"report.html": "earlier", "results.json": "earlier", "old.svg": "earlier"}
LATER = {"report.html": "later", "results.json": "later"}


def held(place):
    return {path.name: path.read_text() for path in place.iterdir() if path.name != folder.MANIFEST}


@pytest.fixture
def place(tmp_path):
    folder.write_folder(tmp_path / "plant-validate", EARLIER)
    return tmp_path / "plant-validate"


def fail_at(monkeypatch, owner, name, call, error):
    real, calls = getattr(owner, name), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)


def test_a_new_run_drops_stale_files_and_keeps_the_users_own(place):
    (place / "notes.txt").write_text("mine")
    folder.write_folder(place, LATER)
    assert held(place) == {**LATER, "notes.txt": "mine"}
    assert list(place.parent.iterdir()) == [place]


def test_a_users_file_in_the_way_of_a_new_one_is_kept_under_another_name(place):
    (place / "trace.csv").write_text("mine")
    folder.write_folder(place, {**LATER, "trace.csv": "later"})
    assert held(place)["trace.csv"] == "later"
    assert "mine" in held(place).values()


def test_a_folder_that_is_not_a_report_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="not a Markovail report"):
        folder.write_folder(tmp_path, LATER)
    assert held(tmp_path) == {"report.html": "mine"}


@pytest.mark.parametrize("call", [1, 2, 3])
def test_a_full_disk_leaves_the_earlier_report(place, monkeypatch, call):
    fail_at(monkeypatch, os, "fsync", call, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(InputError, match=r"No space left on device\.\n  Free some space"):
        folder.write_folder(place, LATER)
    assert held(place) == EARLIER
    assert list(place.parent.iterdir()) == [place]


@pytest.mark.parametrize(("owner", "name", "call"), [(os, "fsync", 2), (Path, "rename", 1), (Path, "rename", 2)])
def test_ctrl_c_at_any_step_leaves_the_earlier_report(place, monkeypatch, owner, name, call):
    fail_at(monkeypatch, owner, name, call, KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        folder.write_folder(place, LATER)
    assert held(place) == EARLIER
    assert list(place.parent.iterdir()) == [place]


def die_while_writing(place, patch):
    script = f"""
import os, pathlib, sys
from markovail.reports import folder
rename = pathlib.Path.rename
{patch}
folder.write_folder(pathlib.Path(sys.argv[1]), {LATER})
"""
    assert subprocess.run([sys.executable, "-c", script, place]).returncode == 9


def test_a_process_killed_while_writing_leaves_the_earlier_report_and_is_tidied_up_later(place, monkeypatch):
    die_while_writing(place, "os.fsync = lambda _: os._exit(9)")
    assert held(place) == EARLIER
    monkeypatch.setattr(folder, "_ABANDONED_AFTER", -1)
    folder.write_folder(place, LATER)
    assert list(place.parent.iterdir()) == [place]


def test_a_report_displaced_by_a_killed_process_is_put_back(place, monkeypatch):
    die_while_writing(place, "pathlib.Path.rename = lambda a, b: (rename(a, b), os._exit(9))")
    monkeypatch.setattr(folder, "_ABANDONED_AFTER", -1)
    folder.write_folder(place.parent / "other-solve", LATER)
    assert held(place) == EARLIER


def test_runs_that_write_at_once_never_mix_their_files(place):
    def write(run):
        folder.write_folder(place, dict.fromkeys(("report.html", "results.json", f"{run}.svg"), str(run)))

    with ThreadPoolExecutor(4) as pool:
        for first in range(0, 200, 4):
            list(pool.map(write, range(first, first + 4)))
            [run] = set(held(place).values())
            assert set(held(place)) == {"report.html", "results.json", f"{run}.svg"}
            assert list(place.parent.iterdir()) == [place]


def test_the_early_check_refuses_a_file_and_leaves_nothing_behind(tmp_path):
    folder.check_writable(tmp_path / "not" / "yet")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="--out"):
        folder.check_writable(tmp_path / "file" / "reports")
