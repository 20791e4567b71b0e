import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from markovail.errors import InputError
from markovail.studies.sweep.ranges import values_of


@pytest.mark.parametrize(
    ("given_values", "expected"),
    [
        ("0.3, 0.1,0.3", (0.3, 0.1)),
        ("1..4", (1, 2, 3, 4)),
        ("3..1", (3, 2, 1)),
        ("0:0.5", (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)),
        ("0.1:0.3:0.1", (0.1, 0.2, 0.3)),
        ("0.3:0:0.1", (0.3, 0.2, 0.1, 0)),
        ("0:1:0.4", (0, 0.4, 0.8)),
        ("1e-4:1e-1:x10", (1e-4, 1e-3, 1e-2, 1e-1)),
        ("8:1:x2", (8, 4, 2, 1)),
        ("0,1:2:1", (0, 1, 2)),
        ("2:2", (2,)),
        (range(1, 3), (1, 2)),
        (0.5, (0.5,)),
    ],
)
def test_values(given_values, expected):
    assert values_of(given_values, float) == expected


@given(st.integers(0, 999), st.integers(1, 99), st.integers(1, 60), st.integers(-12, 6))
def test_decimal_steps_land_on_decimals_and_reach_the_end(start, step, count, exponent):
    texts = [f"{start + index * step}e{exponent}" for index in range(count + 1)]
    assert values_of(f"{texts[0]}:{texts[-1]}:{step}e{exponent}", float) == tuple(map(float, texts))


@pytest.mark.parametrize(
    "bad",
    ["", "1,,2", "1:", "0:1:0", "0:1:5", "0:1:x10", "1:9:x1", "1:2:3:4", "0.5..2", "1...3", "nan", "0:inf", [], [None]],
)
def test_nonsense_is_refused(bad):
    with pytest.raises(InputError):
        values_of(bad, float)


@pytest.mark.parametrize("endless", ["0:1:1e-90", "1..1e12", "1:2:x1.0000000001", itertools.count()])
def test_too_many_values_are_refused_without_being_made(endless):
    with pytest.raises(InputError, match="more than 10,000"):
        values_of(endless, float)
