"""Has Storm build a model in a process of its own, and words what goes wrong."""

from __future__ import annotations

import functools
import importlib.util
import json
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from markovail.errors import InputError

MAX_BYTES = 50_000_000
MAX_STATES = 50_000
MAX_SECONDS = 60

LANGUAGES = {".prism": "prism", ".sm": "prism", ".pm": "prism", ".nm": "prism", ".jani": "jani", ".dft": "galileo"}
"""By how a file's name ends."""

_KINDS = {
    "DTMC": "a chain in discrete time (dtmc)",
    "MDP": "a Markov decision process (mdp)",
    "MA": "a Markov automaton (ma)",
}
_SMALLER = "Lower its constants, or describe the plant by subsystems, which need not be solved as one chain."
_REFUSALS = {
    "size": ("the model has more than {states:,} states.", _SMALLER),
    "time": (f"Storm had not built the model after {MAX_SECONDS} seconds.", _SMALLER),
    "start": (
        "the model does not start in one state.",
        "Give it one start. For events with a fixed chance, use an Open-PSA tree or subsystems with a probability.",
    ),
    "order": (
        "the tree is no CTMC: it matters in which order its dependencies fire, and that is not given.",
        "Let no trigger fail several events that a priority gate or a shared spare tells apart.",
    ),
    "crash": ("Storm stopped while it read this model, and gave no reason.", "Check that PRISM or Storm can read it."),
}


@dataclass(frozen=True, eq=False)
class Built:
    """States are numbers. While a constant that is `unset` has no value there are none, and the labels are empty."""

    labels: Mapping[str, Sequence[int]]
    unset: Mapping[str, str] = field(default_factory=dict)  # each constant's type: int, bool or rational
    set: Sequence[str] = ()
    names: Sequence[str] = ()
    initial: int = 0
    moves: Sequence[tuple[int, int, float]] = ()
    rewards: Mapping[str, Sequence[float]] = field(default_factory=dict)
    gates: Any = None  # of a Galileo tree, in Storm's JSON


@functools.lru_cache(maxsize=4)  # each change to a scenario reads it again
def build(text: str, file: str, constants: tuple[tuple[str, float], ...] = ()) -> Built:
    """The chain of the model that this `file` holds."""
    if (language := LANGUAGES.get(Path(file).suffix.lower())) is None:
        remedy = "End a PRISM file's name in .prism or .sm, a JANI file's in .jani, and a Galileo tree's in .dft."
        raise InputError("the name does not say in which language this model is.", remedy, file=file)
    if importlib.util.find_spec("stormpy") is None:
        remedy = 'Install it with pip install "markovail[storm]", on Linux or macOS. On Windows, use WSL.'
        raise InputError("reading PRISM, JANI and Galileo files needs stormpy, which is missing.", remedy, file=file)
    request = {"language": language, "constants": dict(constants), "max_states": MAX_STATES, "seconds": MAX_SECONDS}
    answer = _ask(text, request)
    if "refusal" in answer:
        raise _refused(file, *answer["refusal"])
    return Built(**answer)


def _ask(text: str, request: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="markovail-") as folder:
        model, letter = Path(folder, "model"), Path(folder, "request.json")
        model.write_text(text, "utf-8")
        letter.write_text(json.dumps(request | {"path": str(model)}), "utf-8")
        command = [sys.executable, "-P", str(Path(__file__).with_name("builder.py")), str(letter)]
        quiet = subprocess.DEVNULL
        if status := subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, check=False).returncode:
            return {"refusal": ["time" if status == -signal.SIGALRM else "crash"]}
        return dict(json.loads(letter.read_text("utf-8").replace(str(model), "the model")))


def _refused(file: str, what: str, detail: str = "") -> InputError:
    if what == "kind":
        kind = _KINDS.get(detail, f"of the type {detail.lower()}")
        return InputError(f"this model is {kind}, not a CTMC.", "Give one of the type ctmc, with rates.", file=file)
    if what != "storm":
        cause, remedy = _REFUSALS[what]
        return InputError(cause.format(states=MAX_STATES), remedy, file=file)
    place = re.search(r"(?:Parsing error at|(?:in|at) line) (\d+)", detail)
    said = re.sub(
        r"\w+Exception: |Parsing error at [\d:]+|A parsing exception occurred in line \d+:|\[json[^\]]*\]", "", detail
    )
    said = " ".join("".join(each if each.isprintable() else " " for each in said.replace("^", "")).split())
    cause = f"Storm cannot build this model: {said.replace(', here:', ', at')[:300].rstrip('.')}."
    return InputError(cause, "Correct the model.", (), file, int(place[1]) if place else None)
