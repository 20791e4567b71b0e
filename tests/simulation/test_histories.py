"""Intervals are at 99.99%, so the false-alarm rate of the file is under 0.3%."""

import math
from dataclasses import replace

import pytest

from markovail import analytic, simulate, validate
from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import load
from markovail.simulation import Settings, attribute_downtime, estimate_with_spread, trace
from markovail.simulation.execution.session import Session
from tests.plants import reference_path, unit

OPTIONS = Settings(seed=13, confidence=0.9999, replications=40_000, workers=1)


def spread(plant, horizon, options, target=0.5):
    return estimate_with_spread(plant, [], horizon, options, target)[1]


def test_periods_get_their_percentiles_though_the_estimates_would_take_the_whole_budget():
    plant = m.Plant([unit("a", 1.0, 1.0)])
    rows, options = m.rows_for(plant, [40], ["failures"], per=20), Settings(seed=1, tolerance=0.004, max_events=1e6)
    simulated, found = estimate_with_spread(plant, rows, 40, options)
    assert found.replications > 1000
    assert simulated.shortfall
    assert 0.6e6 < simulated.events <= 1e6


def test_percentiles_and_the_chance_of_a_miss_follow_the_life():
    # With no repair, availability over [0, 100] is the life over 100.
    found = spread(m.Plant([unit("a", m.Uniform(0, 100), capacity=0.5)]), 100, OPTIONS, target=0.3)
    for level in (10, 50, 90):
        assert found.availability[level].low <= level / 100 <= found.availability[level].high
        assert found.throughput[level].value == pytest.approx(found.availability[level].value / 2)
    assert found.availability_missed.low <= 0.3 <= found.availability_missed.high < 0.32
    assert found.throughput_missed.low <= 0.6 <= found.throughput_missed.high
    assert (found.outages, found.unfinished_outages) == (0, 40_000)


def test_outage_lengths_follow_the_repair():
    found = spread(m.Plant([unit("a", 0.01, 1.0)]), 1000, OPTIONS)
    assert sum(count for *_, count in found.outage_bins) == found.outages > 300_000
    for level, length in found.outage_percentiles.items():
        assert length == pytest.approx(-math.log(1 - level / 100), rel=0.03)  # over five standard errors


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_planned_stop_is_no_outage(engine):
    plant = m.Plant([unit("a", m.Fixed(30), m.Fixed(2))], shutdowns=[m.Shutdown("wash", 50, 10, renews=True)])
    found = spread(plant, 105, Settings(seed=1, engine=engine, replications=4))
    assert (found.outages, found.unfinished_outages) == (4 * 2, 0)  # from 30 and from 90
    assert found.outage_percentiles[90] == pytest.approx(2, rel=0.1)


def test_the_spread_is_that_of_the_histories_behind_the_estimates():
    plant, row = m.Plant([unit("a", 0.1, 1.0)]), m.Row("mean_availability", 1000)
    simulated, found = estimate_with_spread(plant, [row], 1000, replace(OPTIONS, replications=3, sampling="plain"))
    least, median, most = (found.availability_curve[level] for level in (0, 50, 100))
    assert found.replications == 3
    assert simulated.estimates[row].value == pytest.approx((least + median + most) / 3, rel=1e-12)
    assert simulated.events == simulated.efforts[0].events


def test_forced_histories_stay_out_of_the_spread():
    plant, row = m.Plant([unit("a", m.Weibull(2, 1000), 1.0)]), m.Row("mean_availability", 10)
    simulated, found = estimate_with_spread(plant, [row], 10, replace(OPTIONS, replications=5000), target=1)
    assert simulated.efforts[0].effective_sample_size
    assert found.replications == 5000
    assert found.availability_missed.low <= -math.expm1(-1e-4) <= found.availability_missed.high < 0.01


@pytest.mark.parametrize(
    ("study", "options"), [(simulate, {"trace": True, "replications": 1000}), (validate, {"tolerance": 0.1})]
)
def test_every_event_played_is_counted(study, options, monkeypatch):
    played, spend = [], Session.spend
    monkeypatch.setattr(Session, "spend", lambda session, events: (played.append(events), spend(session, events)))
    monkeypatch.setattr(analytic, "downtime_shares", lambda *_, **__: 1 / 0)  # so that they are simulated
    found = study(reference_path("cases/pairs"), times=[10_000], measures=["mean_availability"], seed=1, **options)
    assert found.downtime.events > 0
    assert found.to_dict()["events"] == sum(played)
    assert sum(played) < 1.1 * found.simulated.efforts[0].events + 500_000


def test_a_history_beyond_the_budget_is_refused():
    with pytest.raises(InputError, match="--max-events"):
        spread(m.Plant([unit("a", 1.0, 1.0)]), 1e9, Settings(max_events=1000))


def test_a_long_trace_is_cut_at_its_limit():
    events = trace(m.Plant([unit("a", m.Fixed(1), m.Fixed(1))]), 1e9, OPTIONS, most=5)
    assert [(event.time, event.up) for event in events] == [(1, False), (2, True), (3, False), (4, True), (5, False)]


@pytest.mark.parametrize("name", ["papers/pulping", "cases/bridge", "cases/crew-fifo"])
def test_shares_of_downtime_are_the_exact_ones(name):
    plant = load(reference_path(name)).plant
    found = attribute_downtime(plant, Settings(seed=13, confidence=0.9999, max_events=1e6))
    for subsystem, share in analytic.downtime_shares(plant).items():
        assert found[subsystem].low <= share <= found[subsystem].high < share + 0.05


def test_shares_of_downtime_without_regeneration():
    found = attribute_downtime(
        load(reference_path("cases/worn-series")).plant, Settings(seed=13, confidence=0.9999, max_events=1e6)
    )
    assert found["a"].low <= 0.05 / 0.13 <= found["a"].high < 0.42  # frozen in series: as repair over life
