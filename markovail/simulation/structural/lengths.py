"""What structural analysis asks of a law."""

from __future__ import annotations

import math

from markovail import model as m


def ends(law: m.Law | None) -> bool:
    return law is not None and law.mean < math.inf


def is_random(law: m.Law) -> bool:
    return law.shortest != law.longest


def has_memory(law: m.Law) -> bool:
    return not (isinstance(law, m.Exponential) or (isinstance(law, m.Weibull | m.Gamma) and law.shape == 1))


def reach(law: m.Law | None) -> float:
    """The mean length of the spell that a random moment falls in, E[X²] / E[X]. Long tails count heavily in it."""
    if law is None or not ends(law):
        return math.inf
    return law.longest if law.longest < math.inf else law.mean * (1 + law.cv**2)
