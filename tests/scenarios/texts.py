"""Small scenario texts for tests."""

from pathlib import Path

import pytest

from markovail.errors import InputError
from markovail.scenarios import load_text

HERE = Path(__file__).parent
PUMP = "subsystems:\n  pump: {failure: {rate: 0.01}, repair: {rate: 0.1}}\n"


def pump(*lines, head="time_unit: h"):
    """A scenario whose one subsystem has these lines. With a one-line head, the first is line 4."""
    return f"{head}\nsubsystems:\n  pump:\n" + "".join(f"    {line}\n" for line in lines)


def failure_of(law, head="time_unit: h"):
    return load_text(pump(f"failure: {law}", head=head)).plant.subsystems[0].stages[0].failure


def refusal(text):
    """The error for this text, which must say where and what to do."""
    with pytest.raises(InputError) as caught:
        load_text(text, key="plant.yaml")
    error = caught.value
    assert error.file == "plant.yaml"
    assert error.line >= 1
    assert error.remedy
    return error
