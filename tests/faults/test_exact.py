"""Each rule, broken on the exact side alone, moves a figure off its right value."""

import pytest

from markovail.analytic import downtime_shares, markov_twin, solve_exact
from markovail.analytic.statespace import chain
from tests.faults import backups, production, resourced
from tests.faults.answers import ADDED, case
from tests.faults.exact import FAULTS

PLANTED = {
    f"{rule}: {name}": fault
    for rule, faults in (FAULTS | resourced.FAULTS | backups.FAULTS | production.FAULTS).items()
    for name, fault in faults.items()
}
CASES = sorted({name for name, _ in PLANTED.values()} | {name for name in ADDED if not name.startswith("simulate/")})
LEFT_OUT = {"twin/maintained": "maintenance", "twin/ageing": "imperfect repair"}


@pytest.fixture(autouse=True)
def _no_remembered_states():
    """States are kept from one plant to the next, which would hide a fault, or hand it on to other tests."""
    chain.graph_cache.cache_clear()
    yield
    chain.graph_cache.cache_clear()


def wrong_answers(name):
    plant, values, shares = next((each.case for each in (resourced, backups, production) if name in each.PLANTS), case)(
        name
    )
    if name in LEFT_OUT and not any(LEFT_OUT[name] in sentence for sentence in markov_twin(plant)[1]):
        return {"unsaid": LEFT_OUT[name]}
    exact = solve_exact(plant, values, against="twin" if name.startswith("twin/") else "plant")
    found = {row: each.value for row, each in exact.values.items()} | (downtime_shares(plant) if shares else {})
    right = values | shares
    wrong = {key: found.get(key) for key in right if found.get(key) != pytest.approx(right[key], rel=1e-6, abs=0)}
    if name.startswith("twin/") and not exact.approximations:
        wrong["approximations"] = exact.approximations
    return wrong


@pytest.mark.parametrize("name", CASES)
def test_with_no_fault_every_answer_is_right(name):
    assert wrong_answers(name) == {}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_fault_gives_a_wrong_answer(fault, monkeypatch):
    name, seam = PLANTED[fault]
    seam.plant(monkeypatch)
    assert wrong_answers(name)
