"""Shorthand for the tests of the exact side."""

import pytest

from markovail import model as m
from markovail.analytic import solve_exact


def close(value, rel=1e-10):
    """Unlike pytest's default, with no absolute slack, so that a tiny value must be right too."""
    return pytest.approx(value, rel=rel, abs=0)


def figure(plant, measure, time=None, **options):
    row = m.Row(measure, time)
    return solve_exact(plant, [row], **options).values[row]


def numbers(values):
    """Each row's value and complement, flat, for comparing two solutions."""
    found = {row: each.value for row, each in values.items() if each.value is not None}
    return found | {(row, "rest"): each.complement for row, each in values.items() if each.complement is not None}


def bare(initial, up, *moves):
    """A bare chain from (source, target, rate or law)."""
    laws = [law if isinstance(law, m.Law) else m.Exponential(law) for *_, law in moves]
    transitions = [m.Transition(*move[:2], law) for move, law in zip(moves, laws, strict=True)]
    return m.Plant(chain=m.BareChain(initial, up, transitions))
