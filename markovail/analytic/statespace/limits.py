"""How far the exact side goes, and how it says that it can go no further."""

from __future__ import annotations

from numbers import Integral

from markovail.analytic.results import Unsolved
from markovail.errors import InputError
from markovail.model import Cause

DEFAULT_MAX_STATES = 5_000_000
MOST_STATES = 100_000_000  # states and transitions are numbered in 32 bits

_RAISE = "Raise --max-states."
_DO_WITHOUT = "Ask `markovail solve` for the figures alone, which need no whole chain."


class NoChain(InputError, Unsolved):
    """The plant has no one chain to follow."""

    @property
    def why(self) -> Cause:
        return Cause("no_method", self.cause.rstrip("."))


def random_start(subsystem: str) -> NoChain:
    return NoChain(f"a chain starts in one state, and {subsystem} may start up or down.", _DO_WITHOUT)


class TooManyStates(NoChain):
    """The plant's chain is larger than was allowed."""

    @property
    def why(self) -> Cause:
        return Cause("too_many_states", self.cause.rstrip("."), _RAISE if self.remedy == _RAISE else "")


def too_many_states(max_states: int, at_least: int | None = None) -> TooManyStates:
    """The refusal, with the size of the chain if a lower bound is known."""
    if at_least is None:
        cause = f"the plant's chain has more than {max_states:,} states."
    else:
        size = f"{at_least:,}" if at_least < 10**15 else "10^15"
        cause = f"the plant's chain has at least {size} states, and the limit is {max_states:,}."
    return TooManyStates(cause, _RAISE if max(max_states + 1, at_least or 0) <= MOST_STATES else _DO_WITHOUT)


def check_max_states(max_states: int) -> None:
    if isinstance(max_states, bool) or not isinstance(max_states, Integral) or not 1 <= max_states <= MOST_STATES:
        raise InputError(
            f"--max-states {max_states} is out of range.", f"Give a whole number from 1 to {MOST_STATES:,}."
        )
