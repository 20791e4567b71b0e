"""The scenario in a tab: its text, the files that it may name, and the sliders that have been moved."""

from __future__ import annotations

import functools
import os
import shlex
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from markovail.errors import Key
from markovail.reports.folder import safe_name
from markovail.scenarios import Scenario
from markovail.scenarios.loading import load_confined
from markovail.tables.questions import flag
from markovail.web.rewriting import Contents, contents_of, found_at, rewritten


class Setting(NamedTuple):
    """A moved slider: its name as `--set` takes it, its place in the file, and its value as text."""

    name: str
    key: Key
    text: str


class Original(NamedTuple):
    """A file as it was opened or last saved. `source` names it on a command line, and `path` is where Save writes."""

    source: str
    text: str
    path: Path | None = None
    raw: bytes = b""
    encoding: str = "utf-8"
    saved: Draft | None = None

    def arguments(self, draft: Draft) -> list[str] | None:
        """What turns it into this draft on a command line. None if more than sliders have changed."""
        if draft == self.saved:
            return [self.source]
        settings = (word for each in draft.settings for word in ("--set", f"{each.name}={each.text}"))
        return [self.source, *settings] if draft.text == self.text else None


@dataclass(frozen=True)
class Draft:
    """It never changes, so a result is for the page's plant if and only if their drafts are equal."""

    name: str
    text: str
    files: tuple[tuple[str, Path], ...] = ()
    settings: tuple[Setting, ...] = ()

    def scenario(self, *, for_audit: bool = False) -> Scenario:
        scenario = _loaded(self.name, self.text, self.files, for_audit)
        return scenario.with_parameters({each.name: each.text for each in self.settings})

    def contents(self) -> Contents:
        """A copy of its keys, with the sliders' values."""
        contents = contents_of(self.text, self.name)
        for each in self.settings:
            found_at(contents, each.key[:-1])[each.key[-1]] = each.text
        return contents

    def written(self) -> str:
        """The text with the sliders' values written in."""
        return rewritten(self.text, self.contents()) if self.settings else self.text

    def changed(self, change: Callable[[Contents], None]) -> Draft:
        """With its contents changed in place by this function."""
        text = self.written()
        change(contents := contents_of(text, self.name))
        return self if (changed := rewritten(text, contents)) == text else self.with_text(changed)

    def with_text(self, text: str) -> Draft:
        return replace(self, text=text, settings=())

    def with_setting(self, name: str, key: Key, text: str | None) -> Draft:
        """None puts the slider back."""
        others = [each for each in self.settings if each.name != name]
        return replace(self, settings=tuple(others if text is None else [*others, Setting(name, key, text)]))

    def with_files(self, files: Mapping[str, Path]) -> Draft:
        return replace(self, files=tuple({**dict(self.files), **files}.items()))

    @property
    def unmoved(self) -> Draft:
        """With every slider put back."""
        return replace(self, settings=())

    @property
    def download_name(self) -> str:
        return safe_name(self.name)


BLANK = Draft(
    "plant.yaml",
    """\
format: 1
name: New plant
time_unit: h
subsystems:
  subsystem 1:
    failure: {mean: 1000 h}
    repair: {mean: 10 h}
""",
)


def command_line(command: str, draft: Draft, original: Original | None, options: Mapping[str, object]) -> str:
    """The command that gives the same result: on the original if only sliders moved, or else on the download."""
    return command_on(command, (original and original.arguments(draft)) or [draft.download_name], options)


def command_on(command: str, words: Sequence[str], options: Mapping[str, object]) -> str:
    words = ["markovail", command, *words, *(word for key in options for word in (flag(key), str(options[key])))]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


@functools.lru_cache(maxsize=4)  # a slider leaves the text as it is
def _loaded(name: str, text: str, files: tuple[tuple[str, Path], ...], for_audit: bool) -> Scenario:
    return load_confined(text, name, dict(files), for_audit=for_audit)
