import subprocess
import sys

import pytest

from markovail.analytic import approximations, build_chain, solve_exact
from markovail.scenarios import load
from tests.analytic.figures import close
from tests.plants import PAPERS, expected_values, reference_path

EXPECTED = expected_values("solve")
del EXPECTED["cases/busy-crew-12"]  # benchmarks/exact.py checks it


@pytest.mark.parametrize("name", EXPECTED)
def test_expected_values(name):
    exact = solve_exact(load(reference_path(name)).plant, EXPECTED[name])
    found = {row: each.value for row, each in exact.values.items()}
    assert found == close(EXPECTED[name], 1e-6 if "busy-crew" in name else 1e-8)
    assert exact.approximations == ()


@pytest.mark.parametrize(("name", "expected"), expected_values("beyond").items())
def test_plants_beyond_a_plain_chain(name, expected):
    exact, crowded = solve_exact(load(reference_path(name)).plant, expected), "shared-crew" in name
    for row, value in expected.items():
        found = exact.values[row]
        assert found.basis == ("bounded" if crowded else "exact")
        assert abs(found.value - value) <= (1e-4 if crowded else 1e-6) * found.size
    assert exact.approximations == ()


@pytest.mark.parametrize("name", ["pairs-worn", "worn-series", "age-maintenance", "proof-test", "cold-pair"])
def test_closed_forms_of_plants_that_are_not_markov(name):
    expected = expected_values("simulate")[f"cases/{name}"]
    exact = solve_exact(load(reference_path(f"cases/{name}")).plant, expected)
    assert {row: each.value for row, each in exact.values.items()} == close(expected, 1e-8)


@pytest.mark.parametrize(("name", "states"), list(zip(PAPERS, (12, 16, 16, 15, 9), strict=True)))
def test_the_papers_have_the_states_that_they_draw(name, states):
    assert build_chain(load(reference_path(f"papers/{name}")).plant).size == states


@pytest.mark.parametrize("name", expected_values("simulate"))
def test_plants_that_are_not_markov_say_so(name):
    assert approximations(load(reference_path(name)).plant)


def test_a_solve_loads_no_compiler():
    script = (
        "import sys; from markovail import analytic, model, scenarios; plant = scenarios.load('washing').plant;"
        "analytic.solve_exact(plant, model.rows_for(plant, [1])); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
