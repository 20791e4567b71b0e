"""export: the plant's model as text for other tools, and for a paper."""

from __future__ import annotations

from markovail import opening
from markovail.errors import InputError, suggest
from markovail.export import SUFFIXES, Export, write_model


def export(
    source: opening.Source,
    *,
    to: str,
    parameters: opening.Parameters | None = None,
    max_states: int | None = None,
) -> Export:
    """The model as `prism`, as `equations` in the `claims` form, as those equations in `latex`, or as a `dot` diagram.

    A plant that is not Markov is exported as its Markov twin, with the approximations in comments.
    `open-psa` is a fault tree, and is refused for a plant that no tree can express.
    """
    if to not in SUFFIXES:
        raise InputError(f"--to {to} is not known.", suggest(str(to), SUFFIXES))
    with opening.opened(source, parameters=parameters) as scenario:
        return write_model(scenario, to, max_states)
