"""Plants whose figures hang on something that a short run does not see. Its intervals must allow for that.

Intervals are at 99.999%, so the false-alarm rate of the file is under 0.1%.
"""

import re

import pytest

from benchmarks.lesser import without
from markovail import model as m
from markovail.analytic import solve_exact
from markovail.model.kinds import Kind, kinds_of
from markovail.simulation import Settings, estimate
from markovail.validation import judge
from tests.plants import chain, unit

CREW = (m.Crew("crew", 1, "preemptive"),)


def parallel(*subsystems):
    return m.Plant(subsystems, structure=m.Parallel([each.name for each in subsystems]))


def staged(name, *means):
    return m.Subsystem(name, [m.Stage(m.Exponential(mean=a), m.Exponential(mean=b)) for a, b in means])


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
    "a rare way into states that a chain goes round for ages": chain(
        ["new", "a", "b"],
        ("new", "down", 6), ("down", "new", 3), ("new", "a", 1.2e-6), ("a", "b", 1e-2), ("b", "a", 1),
        ("b", "down", 3e-4),
    ),
    "a rare stage whose repair is set back again and again": m.Plant(
        [unit("a", 0.6, 3), staged("b", (1e8, 100), (0.002, 1000))], while_down="idle"
    ),
    "a chain that starts down": chain(
        ["a", "b"], ("down", "a", 0.07), ("a", "b", 7e-6), ("b", "down", 0.2), ("b", "a", 2)
    ),
    "spares that seldom fail to start": COLD_SPARES,
    "a unit that a busy crew never gets to": m.Plant(
        [unit("a", 0.3, 0.008, units=5, required=2, standby=0, crew="crew"), unit("b", 4e-6, 13, crew="crew")],
        crews=CREW,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", AWKWARD)
def test_the_intervals_of_a_short_run_hold(name):
    for seed in range(2):
        found = judged(AWKWARD[name], seed, 2e6)
        compared = [each for each in found.comparisons if each.exact is not None]
        assert found.verdict != "differs"
        assert all(each.difference.low <= 0 <= each.difference.high for each in compared)
        # An interval that is wide enough holds anything, so some must say something.
        assert any(0 < each.within < 1 for each in compared)


def test_rare_failures_to_start_are_confirmed():
    judgement = judged(COLD_SPARES, 1, 5e7, measures=["steady_unavailability", "mttf", "failures"], tolerance=0.1)
    assert {each.verdict for each in judgement.comparisons} == {"agrees"}


def test_three_losses_for_good_in_a_short_time_are_confirmed():
    plant = m.Plant([unit("a", 1e-6, units=3, required=1)])
    (row,) = judged(plant, 1, 5e7, measures=["reliability"]).comparisons
    assert row.verdict == "agrees"
    assert row.estimate.complement.value == pytest.approx(1e-12, rel=0.02)  # (rate x time) cubed


def test_an_early_row_is_not_diluted_by_replications_that_were_forced_towards_a_late_one():
    moves = [("s0", "s1", 0.7), ("s0", "s2", 60), ("s1", "s2", 1.6e-6), ("s2", "s3", 2.6e-3), ("s3", "s4", 0.02)]
    plant = chain(["s2", "s3", "s5"], *moves, ("s4", "s5", 4e-4), ("s5", "s0", 9))
    exact = solve_exact(plant, m.rows_for(plant, [1, 1000], ["failures"]))
    for seed in range(3):
        early, _ = judge(plant, exact, Settings(seed=seed, confidence=0.99999, workers=1, max_events=2e6)).comparisons
        assert early.difference.low <= 0 <= early.difference.high


QUICK = unit("a", 0.1, 1)
RARE_AND_LONG = {
    "failure of b (stage 1)": m.Plant([QUICK, staged("b", (1e8, 1e6), (1, 1))]),
    "transition from up to away": chain(
        ["up", "away"],
        ("up", "down", 0.1), ("down", "up", 1), ("up", "away", 1e-8), ("away", "lost", 1), ("lost", "away", 1),
        ("away", "up", 1e-6),
    ),
    "shock from flood": m.Plant(
        [QUICK, unit("b", 0, 1e-6)], common_causes=[m.CommonCause("flood", ["b"], m.Exponential(1e-8))]
    ),
    "failure of b": m.Plant([QUICK, unit("b", 1e-8, m.Fixed(1e6))]),
}  # fmt: skip


@pytest.mark.parametrize("name", RARE_AND_LONG)
def test_figures_without_a_rare_kind_that_matters_are_not_agreed_with(name):
    plant = RARE_AND_LONG[name]
    lesser = without(plant, [kind for kind, each in kinds_of(plant).items() if each == name])
    wrong = solve_exact(lesser, [m.Row("steady_availability")])
    for sampling in ("auto", "plain"):
        assert judge(plant, wrong, Settings(seed=1, workers=1, max_events=3e6, sampling=sampling)).verdict != "agrees"


def test_a_kind_that_holds_a_row_up_is_named():
    plant = m.Plant([unit("a", 1e-4, 1), unit("b", 1e-7, 1e-3)])
    exact = solve_exact(plant, [m.Row("mean_availability", 100.0)])
    found = judge(plant, exact, Settings(seed=1, workers=1, replications=10_000, sampling="plain"))
    assert found.verdict == "inconclusive"
    assert re.search(r"(Never seen in this run:|Too little was seen of the) \w+ of b", found.sentence)


@pytest.mark.parametrize("name", RARE_AND_LONG)
def test_simulate_allows_for_what_it_never_saw(name):
    plant, row = RARE_AND_LONG[name], m.Row("steady_availability")
    run = estimate(plant, [row], Settings(seed=1, confidence=0.99999, max_events=3e6, workers=1, sampling="plain"))
    assert name in [kinds_of(plant)[kind] for kind in run.unseen]
    assert run.estimates[row].low <= solve_exact(plant, [row]).values[row].value <= run.estimates[row].high


def test_a_rare_kind_that_matters_is_forced():
    plant = m.Plant([QUICK, unit("b", 1e-9, 1e-7)], while_down="freeze")
    judgement = judged(plant, 1, 3e7, ["steady_availability"], tolerance=0.05)
    assert judgement.verdict == "agrees"
    assert judgement.simulated.efforts[0].method.endswith("with forced failures")


def test_a_harmless_kind_that_was_never_seen_is_named():
    judgement = judged(m.Plant([QUICK, unit("b", 1e-12, 1)]), 1, 1e7, ["steady_availability"], tolerance=0.05)
    assert judgement.verdict == "agrees"
    assert "Never seen, and too rare to move these figures: failure of b" in judgement.sentence


@pytest.mark.parametrize("sampling", ["auto", "plain"])
def test_an_exact_side_that_has_lost_a_rare_rule_is_not_agreed_with(sampling):
    plant = m.Plant([QUICK, unit("b", 1e-9, 1e-7)], while_down="freeze")
    lesser = without(plant, [Kind("failure", "b")])
    exact = solve_exact(lesser, [m.Row("steady_availability")])
    options = Settings(seed=1, workers=1, max_events=3e7, sampling=sampling)
    judgement = judge(plant, exact, options)
    assert judgement.verdict == {"auto": "differs", "plain": "inconclusive"}[sampling]


def test_a_rare_overlap_of_common_kinds_is_allowed_for():
    plant = m.Plant(
        [unit("a", 0.1, 1000), unit("b", 1e-5, 1e-2, units=2, required=1), unit("c", 1e-4, 1e-2, units=3, required=1)]
    )
    exact = solve_exact(plant, [m.Row("steady_unavailability")])
    for seed in range(5):
        options = Settings(seed=seed, confidence=0.99999, workers=1, max_events=1e6, sampling="plain")
        (row,) = judge(plant, exact, options).comparisons
        assert row.difference.low <= 0 <= row.difference.high


@pytest.mark.parametrize("against", ["plant", "twin"])
def test_an_early_row_is_held_to_its_own_margin(against):
    plant = m.Plant([unit("unit", m.Weibull(3, mean=100), 1)])
    exact = solve_exact(plant, m.rows_for(plant, [10, 10000], ["failures"]), against=against)
    early, late = judge(plant, exact, Settings(seed=1, workers=1)).comparisons
    assert (early.verdict, late.verdict) == ("agrees" if against == "plant" else "differs", "agrees")
    assert early.estimate.low <= 0.000712 <= early.estimate.high


@pytest.mark.parametrize("seed", range(3))
def test_a_brief_stop_that_mostly_comes_early_may_cover_a_late_instant(seed):
    """Four fifths of the chance of being down at 100 is in s1, which forcing reaches only early on."""
    plant = chain(
        ["s0", "s2"],
        ("s0", "s1", 0.0625), ("s1", "s2", 11.6), ("s2", "s3", m.Gamma(2, 77_000.0)),
        ("s3", "s0", m.Gamma(2, 150_000.0)),
    )  # fmt: skip
    row = m.Row("availability", 100.0)
    down = estimate(plant, [row], Settings(seed=seed, confidence=0.99999, workers=1, max_events=1e6)).estimates[row]
    assert down.complement.low <= solve_exact(plant, [row]).values[row].complement <= down.complement.high < 0.01


def test_replications_that_all_lose_the_same_output_do_not_show_that_all_must():
    """The plant runs at 30% but for a rare stop. Its quick units make replications dear, and so few."""
    quick = unit("b", 3, 600, units=5, required=1)
    plant = m.Plant([unit("a", 4e-6, 0.003, capacity=30), quick], while_down="idle", demand=100)
    (found,) = judged(plant, 1, 2e6, ["throughput"]).comparisons
    assert found.estimate.half_width > 0
    assert found.verdict != "differs"


def test_a_chance_that_is_next_to_nothing_is_held_by_both_sides():
    """It is 8.5e-69, which forcing finds to a few percent. The exact side must give that, or a range that holds it."""
    plant = m.Plant([unit("a", m.Lognormal(0.3, 1900.0), m.Uniform(0.01, 0.03))])
    exact = solve_exact(plant, m.rows_for(plant, [10, 3000], ["failures"]))
    early, late = judge(plant, exact, Settings(seed=1, workers=1, confidence=0.99999, max_events=4e6)).comparisons
    truth = float(m.Lognormal(0.3, 1900.0).distribution(10))
    assert truth / 2 < early.estimate.low <= truth <= early.estimate.high < 2 * truth
    assert exact.values[early.row].low <= truth * (1 + 1e-6)
    assert early.verdict in ("agrees", "inconclusive")
    assert late.verdict == "agrees"


def test_one_replication_shows_no_kind_of_event_to_differ():
    plant = m.Plant([unit("a", 0.1, 1), unit("b", 1e-9, 1)])
    exact = solve_exact(plant, [m.Row("failures", 100.0)])
    kinds = judge(plant, exact, Settings(seed=1, workers=1, replications=1)).kinds
    assert kinds
    assert not any(each.differs for each in kinds)


def test_a_share_near_one_allows_for_weights_not_yet_seen():
    """The weights of a stop that is sure to come average 1, but most samples of them fall short by about 1e-6."""
    plant = chain(["s0"], ("s0", "s1", 58.8), ("s1", "s2", 0.385), ("s2", "s0", 0.108))
    row = m.Row("reliability", 100.0)
    found = estimate(plant, [row], Settings(seed=1, confidence=0.99999, workers=1, max_events=1e5)).estimates[row]
    assert found.low == 0
    assert found.high < 0.1


def test_a_rare_and_long_reprieve_from_the_first_stop_is_allowed_for():
    """One history in 500,000 stays up for 46,000, where the others last 0.05."""
    plant = chain(["new", "safe"], ("new", "down", 20), ("new", "safe", 3.7e-5), ("safe", "down", 1 / 46_000))
    (row,) = judged(plant, 1, 1e5, ["mttf"]).comparisons
    assert row.verdict == "inconclusive"
    assert row.estimate.low <= row.exact <= row.estimate.high


def test_no_allowance_is_made_for_an_event_that_cannot_yet_have_come():
    for turnaround in (m.Fixed(1439), m.Uniform(1400, 1500), m.Weibull(12, mean=1439)):
        plant = m.Plant([unit("unit", 1 / 900, 1 / 10), unit("turnaround", turnaround, m.Fixed(21))])
        rows = m.rows_for(plant, [365, 1825], ["mean_availability"])
        early = estimate(plant, rows, Settings(seed=1, workers=1, replications=1000)).estimates[rows[0]]
        assert 0.985 < early.low < 0.98931 < early.high < 0.993
        assert not early.doubts


def test_a_life_that_maintenance_always_cuts_short_holds_nothing_up():
    plant = m.Plant([unit("a", m.Uniform(2000, 3000), m.Fixed(500), maintenance=m.Maintenance(1000, m.Gamma(2, 2)))])
    row = m.Row("steady_unavailability")
    found = estimate(plant, [row], Settings(seed=1, confidence=0.99999, workers=1, max_events=1e6)).estimates[row]
    assert found.low <= 2 / 1002 <= found.high
    assert not found.doubts
