"""solve --symbolic."""

import pytest
from hypothesis import assume, given, settings

from markovail import analytic
from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import expressions as ex
from markovail.scenarios import load, load_text
from markovail.studies.solve import solve
from tests.plants import PAPERS, random_plants, reference_path, unit


def formulas(source):
    found = solve(source, symbolic=True, measures=["mttf"], states=0)
    return {each.measure: each for each in found.formulas}


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_formulas_hold_at_other_values(name):
    scenario = load(name)
    moved = {key: value * (1.3 + 0.37 * index) for index, (key, value) in enumerate(scenario.parameters.items())}
    exact = solve(name, parameters=moved, measures=["steady_availability", "mttf"])
    for measure, formula in formulas(name).items():
        assert ex.evaluate(ex.parse(formula.text), moved) == pytest.approx(exact.value(measure), rel=1e-10)
        values = dict(moved)
        for line in (*formula.lines[1:], formula.lines[0]):
            part, text = line.split(" = ")
            values[part.strip()] = ex.evaluate(ex.parse(text), values)
        assert values[measure] == pytest.approx(exact.value(measure), rel=1e-10)


def test_a_parallel_pair_gets_its_textbook_mttf():
    pair = "parameters: {a: 1, b: 9}\nsubsystems: {s: {units: 2, required: 1, failure: {rate: a}, repair: {rate: b}}}"
    assert formulas(load_text(pair))["mttf"].text == "(3*a + b)/(2*a**2)"


def test_a_reducible_chain_weighs_its_fates():
    assert formulas(reference_path("cases/two-fates"))["steady_availability"].text == "9/40"


def test_an_infinite_mttf_has_a_note_for_a_formula():
    found = formulas(m.Plant([unit("rock", 0)]))
    assert (found["steady_availability"].text, found["mttf"].text) == ("1", None)
    assert "Infinite" in found["mttf"].note


def test_functions_and_high_powers_are_kept_as_they_are():
    text = (
        "parameters: {a: 1.01}\nsubsystems: {s: {failure: {rate: (a + 0.01)**90}, repair: {rate: 'min(sqrt(a), 3)'}}}"
    )
    formula = formulas(load_text(text))["steady_availability"].text
    assert ex.evaluate(ex.parse(formula), {"a": 0.99}) == pytest.approx(0.99**0.5 / (1 + 0.99**0.5))


@settings(max_examples=15)
@given(random_plants(most_subsystems=2, most_units=2))
def test_formulas_agree_with_the_solver_on_random_plants(plant):
    assume(analytic.build_chain(plant).size <= 20)
    exact = solve(plant, measures=["steady_availability", "mttf"])
    for measure, formula in formulas(plant).items():
        assert formula.value == pytest.approx(exact.value(measure), rel=1e-9)


def test_a_large_chain_is_refused():
    with pytest.raises(InputError, match="more than 64 states"):
        formulas(reference_path("cases/busy-crew-12"))


def test_formulas_that_grow_too_long_are_refused():
    states = range(14)
    rates = {f"r{a}_{b}": 1.0 + a + 2 * b for a in states for b in states if a != b}
    moves = ", ".join(f"{{from: s{a}, to: s{b}, rate: r{a}_{b}}}" for a in states for b in states if a != b)
    text = f"parameters: {rates}\nchain: {{initial: s0, up: {[f's{a}' for a in states[:-1]]}, transitions: [{moves}]}}"
    with pytest.raises(InputError, match="3,000 symbols"):
        formulas(load_text(text))
