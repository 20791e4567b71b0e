import pytest

from markovail.model import formula_of
from markovail.scenarios import expressions as ex
from markovail.scenarios import load_text
from tests.scenarios.texts import PUMP, failure_of, pump, refusal

HEAD = "time_unit: h\nparameters: {n: 3, mttr: 30 min, lam: 876 /year, d: 4}"


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("30 min", 0.5), ("30min", 0.5), ("90 Seconds", 0.025), ("2 days", 48), ("2 d", 48), ("1 wk", 168),
        ("1 year", 8760), ("1.5 hrs", 1.5), ("1/2 d", 12), ("n d", 72), ("(n + 1) d", 96), ("1 h + 30 min", 1.5),
        ("1 d / 2", 12), ("2*mttr", 1), ("mttr + 30 min", 1), ("1/lam", 10), ("8/d", 2), ("8 / d", 2), ("n + 1 h", 4),
        ("1e1 h", 10), ("8\u00a0h", 8),
    ],
)  # fmt: skip
def test_durations(text, hours):
    assert failure_of(f"{{law: fixed, value: {text}}}", HEAD).value == pytest.approx(hours, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "hourly"),
    [
        ("876 /year", 0.1), ("876/yr", 0.1), ("876 / Year", 0.1), ("876 per year", 0.1), ("48 per d", 2),
        ("5 per 1000 hours", 0.005), ("2 1/min", 120), ("2 min^-1", 120), ("2 min⁻¹", 120), ("1/(2 d)", 1 / 48),
        ("1/mttr", 2), ("2*lam", 0.2), ("n /day", 0.125), ("lam + 24 /day", 1.1),
    ],
)  # fmt: skip
def test_rates_and_their_formulas(text, hourly):
    rate = failure_of(f"{{rate: {text}}}", HEAD).rate
    assert rate == pytest.approx(hourly, rel=1e-15)
    assert ex.evaluate(ex.parse(formula_of(rate)), {"n": 3, "mttr": 0.5, "lam": 0.1}) == rate


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ("{rate: 8 h}", "is a duration, but a rate belongs"), ("{rate: 2*mttr}", "is a duration"),
        ("{rate: 1/500 h}", "1/(500 h)"), ("{mean: 2 /year}", "is a rate, but a duration belongs"),
        ("{mean: lam}", "is a rate"), ("{law: gamma, shape: 2 h, mean: 1}", "plain number"),
        ("{mean: mttr h}", "has one already"), ("{mean: mttr + lam}", "mixes"), ("{mean: n + 5 min}", "whole sum"),
        ("{rate: 2 /d}", "parameter or the unit"), ("{rate: 2/D}", "Did you mean d?"), ("{mean: 5 m}", "Write min"),
        ("{mean: 2 months}", "30 d"), ("{rate: 2 /month}", "30 d"), ("{mean: 2 fortnights}", "not a known unit"),
        ("{rate: 2 per}", "lacks its unit"),
    ],
)  # fmt: skip
def test_wrong_or_unclear_units(law, words):
    error = refusal(pump(f"failure: {law}", head=HEAD))
    assert (error.line, words in str(error)) == (5, True), error


@pytest.mark.parametrize("law", ["{mean: 8 h}", "{rate: 2 /year}"])
def test_a_unit_needs_a_time_unit(law):
    assert "Add time_unit" in refusal(pump(f"failure: {law}", head="format: 1")).remedy


def test_money_may_be_a_price_times_a_duration():
    text = pump("failure: {rate: 1}", "repair: {mean: mttr}", "repair_cost: 50*mttr", head=HEAD)
    assert load_text(text).plant.subsystems[0].repair_cost == 25


def test_deeply_nested_sums_with_units_are_read():
    assert failure_of("{mean: " + "(" * 35 + "1 h" + " + 1 h)" * 35 + "}").mean == pytest.approx(36)


def test_time_unit_takes_its_standard_name():
    assert load_text("time_unit: Hours\n" + PUMP).time_unit == "h"
