"""Every reference value lies in its simulated interval.

Each scenario's intervals hold together with a chance of 99.99%, so the false-alarm rate of the file is under 0.4%.
"""

import pytest

from markovail.scenarios import load
from markovail.simulation import Settings, estimate
from tests.plants import expected_values, reference_path

EXPECTED = expected_values("solve", "simulate")
DEAR = {
    "cases/busy-crew-10": 3000,
    "cases/busy-crew-12": 8000,
    "cases/pairs": 500,
    "cases/pairs-worn": 200,
    "cases/age-maintenance": 100_000,
    "cases/proof-test": 50_000,
}


@pytest.mark.parametrize("name", EXPECTED)
def test_intervals_hold_the_reference_values(name):
    values = EXPECTED[name]
    options = Settings(seed=2026, confidence=0.9999, replications=DEAR.get(name, 30_000), workers=1)
    found = estimate(load(reference_path(name)).plant, list(values), options).estimates
    for row, value in values.items():
        rounding = 1e-11 * abs(value)  # the file has 12 digits
        assert found[row].low - rounding <= value <= found[row].high + rounding, row
    # An interval that is wide enough holds anything.
    sizes = {row: min(value, 1 - value) if found[row].complement else value for row, value in values.items()}
    telling = [row for row, size in sizes.items() if found[row].half_width <= 0.25 * size]
    assert len(telling) >= len(values) / 3
