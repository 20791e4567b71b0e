"""Plants whose figures hang on something that a short run does not see. Its intervals must allow for that.

Intervals are at 99.999%, so the false-alarm rate of the file is under 0.1%.
"""

import math

import pytest

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.simulation import Settings
from markovail.simulation.structural import analyse
from markovail.validation import judge
from tests.plants import chain, unit

CREW = (m.Crew("crew", 1, "preemptive"),)


def parallel(*subsystems):
    return m.Plant(subsystems, structure=m.Parallel([each.name for each in subsystems]))


def judged(plant, seed, max_events, measures=(), tolerance=0.02):
    exact = solve_exact(plant, m.rows_for(plant, [100], measures))
    options = {"confidence": 0.99999, "tolerance": tolerance, "max_events": max_events}
    return judge(plant, exact, Settings(seed=seed, workers=1, engine="compiled", **options))


COLD_SPARES = m.Plant([unit("a", 2e-4, 10, units=5, required=1, standby=0, start_failure=1e-3)])
AWKWARD = {
    "hardly ever up": m.Plant([unit("a", 1, 1, units=20, required=20)]),
    "many stops in each rare up spell": m.Plant([unit("a", 0.05, 0.05, units=16, required=16), unit("b", 20, 200)]),
    "many stops while a backup is down": parallel(unit("a", 5e-7, 1e-3), unit("b", m.Gamma(2, 1), 10)),
    "near misses during a slow repair": parallel(unit("a", 1e-6, 5e-3), unit("b", 0.07, 40, units=3, required=2)),
    "near misses after a loss for good": parallel(unit("a", 4e-5), unit("b", 5, 40, units=5, required=1)),
    "many stops in a chain's loop": chain(
        ["new", "a", "b"],
        ("new", "b", 1), ("b", "new", 1), ("new", "a", 1e-7), ("a", "down", 1), ("down", "a", m.Gamma(2, 0.1)),
        ("a", "new", 1e-4),
    ),
    "spares that seldom fail to start": COLD_SPARES,
    "a unit that a busy crew never gets to": m.Plant(
        [unit("a", 0.3, 0.008, units=5, required=2, standby=0, crew="crew"), unit("b", 4e-6, 13, crew="crew")],
        crews=CREW,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", AWKWARD)
def test_the_intervals_of_a_short_run_hold(name):
    for seed in range(5):
        for each in judged(AWKWARD[name], seed, 3e6).comparisons:
            assert each.difference is None or each.difference.low <= 0 <= each.difference.high, each.row


def test_rare_failures_to_start_are_confirmed():
    judgement = judged(COLD_SPARES, 1, 5e7, measures=["steady_unavailability", "mttf", "failures"], tolerance=0.1)
    assert {each.verdict for each in judgement.comparisons} == {"agrees"}


def test_three_losses_for_good_in_a_short_time_are_confirmed():
    plant = m.Plant([unit("a", 1e-6, units=3, required=1)])
    (row,) = judged(plant, 1, 5e7, measures=["reliability"]).comparisons
    assert row.verdict == "agrees"
    assert row.estimate.complement.value == pytest.approx(1e-12, rel=0.02)  # (rate x time) cubed


def test_the_turns_of_a_loop_that_a_chain_seldom_leaves_are_near_misses():
    moves = [("new", "a", 5e-5), ("a", "b", 0.2), ("b", "a", 8), ("b", "new", 1e-3), ("b", "down", 2e-6)]
    deductions = analyse(chain(["new", "a", "b"], *moves, ("down", "new", 2e-3)))
    assert deductions.near_misses.stops(math.inf) == pytest.approx(8 / 1e-3, rel=0.01)
