"""Each rule, broken in the SimPy engine alone, makes validation against the right values say "differs".

The witness ties the compiled engine to this one. A check with no fault planted raises a false alarm with a chance of at
most 1 in 10,000, and so all of them together with less than 1 in 100. Shares of downtime get no verdict, so there a
fault must move an interval off its right value. Most cases have only fixed lengths, and are played twice.
"""

from dataclasses import replace

import pytest

from markovail.analytic import Exact
from markovail.model import SHARES, Figure, Fixed
from markovail.simulation import Settings, attribute_downtime
from markovail.validation import judge
from tests.faults.answers import ADDED, case
from tests.faults.simulated import FAULTS

PLANTED = {f"{rule}: {name}": fault for rule, faults in FAULTS.items() for name, fault in faults.items()}
SIMPY = Settings(engine="simpy", seed=1, workers=1, confidence=0.9999, sampling="plain", max_events=5000)
COMPILED = replace(SIMPY, engine="compiled", max_events=300_000)
ROUNDING = 1e-9


def outcome(name, settings):
    """Whether the case differs from its right answers, and the estimates whose intervals miss them."""
    plant, values, shares = case(name)
    differs, estimates = False, {}
    if values:
        clockwork = all(isinstance(law, Fixed) for _, law in plant.laws())
        judgement = judge(plant, _as_exact(values), replace(settings, replications=2 if clockwork else 10**9))
        differs, estimates = judgement.verdict == "differs", dict(judgement.simulated.estimates)
    estimates |= attribute_downtime(plant, settings) if shares else {}
    missed = {key: estimates[key] for key, right in (values | shares).items() if not _holds(estimates[key], right)}
    return differs or any(subsystem in missed for subsystem in shares), missed


def _as_exact(values):
    figures = {row: Figure(value, 1 - value if row.measure in SHARES else None) for row, value in values.items()}
    return Exact(figures, states=0, method="known answers")


def _holds(estimate, right):
    return estimate.value is not None and estimate.low - ROUNDING <= right <= estimate.high + ROUNDING


@pytest.mark.parametrize("name", sorted({name for name, *_ in PLANTED.values()}))
def test_with_no_fault_every_interval_holds_its_answer(name):
    assert outcome(name, SIMPY) == (False, {})


@pytest.mark.parametrize("fault", PLANTED)
def test_a_fault_differs(fault, monkeypatch):
    name, *seams = PLANTED[fault]
    for seam in seams:
        seam.plant(monkeypatch)
    # "Differs" takes a fiftieth of the risk. Most faults show in the shorter run.
    assert any(outcome(name, replace(SIMPY, confidence=0.9975, max_events=each))[0] for each in (4000, 40_000))


@pytest.mark.parametrize("name", [name for name in ADDED if not name.startswith("twin/")])
def test_the_compiled_engine_meets_the_added_cases(name):
    assert outcome(name, COMPILED) == (False, {})
