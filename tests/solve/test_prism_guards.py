"""PRISM checks a command wherever its guard holds, reached or not: its rate must be above 0, its updates in range."""

import itertools
import re

import pytest
from hypothesis import given, settings

from markovail import model as m
from markovail.export.prism import to_prism
from markovail.export.prism_counts import counts_suffice
from markovail.scenarios import Scenario, load, load_text
from tests.plants import MARKOV, PAPERS, random_plants, reference_path, unit

_WORDS = {"&": "and", "|": "or", "!": "not", "=": "==", "true": "True"}


def in_python(text):
    """Each name gets a prefix, since PRISM allows `lambda`."""
    groups = [[]]
    for token in re.findall(r"[\d.]+(?:e-?\d+)?|\w+\(?|[<>]=|\S", f"({text})"):
        if token.endswith("("):
            groups.append([token])
        elif token == ")":
            opening, *inner = groups.pop()
            choice = re.sub(r"(.*) \? (.*) : (.*)", r"\2 if \1 else \3", " ".join(inner))
            groups[-1].append(f"{opening}{choice})")
        else:
            groups[-1].append(_WORDS.get(token) or (f"_{token}" if token[0].isalpha() else token))
    return compile(groups[0][0], text, "eval")


def faulty_commands(text):
    """Those that PRISM would refuse, found by trying every value of every variable."""
    definitions = re.findall(r"^(?:const double|formula) (\w+) = (.*?);", text, re.MULTILINE)
    definitions = [(f"_{name}", in_python(formula)) for name, formula in definitions]
    ranges = {f"_{name}": range(int(top) + 1) for name, top in re.findall(r"(\w+) : \[0\.\.(\d+)\]", text)}
    commands = []
    for guard, body in re.findall(r"\[\] (.*?) -> (.*?);", text):
        rates = " + ".join(re.split(r" : (?:true|\(\w+' = \d+\) \+ |\(\w+'.*)", body)[:-1])
        updates = [(f"_{name}", in_python(value)) for name, value in re.findall(r"\((\w+)' = (.*?)\)", body)]
        commands.append((guard, in_python(guard), in_python(rates), updates))
    faulty = set()
    for values in itertools.product(*ranges.values()):
        state = dict(zip(ranges, values, strict=True))
        for name, formula in definitions:
            state[name] = eval(formula, state)
        for line, guard, rate, updates in commands:
            if eval(guard, state) and not (
                eval(rate, state) > 0 and all(eval(value, state) in ranges[name] for name, value in updates)
            ):
                faulty.add(line)
    return faulty


def test_the_check_finds_a_rate_of_0_and_an_update_out_of_range():
    text = "const double lam = 0.0;\n x : [0..2]\n [] x = 0 -> lam : (x' = 1);\n [] x > 0 -> 1.0 : (x' = x + 1);"
    assert faulty_commands(text) == {"x = 0", "x > 0"}


@pytest.mark.parametrize("name", [*(f"papers/{name}" for name in PAPERS), "cases/crew-fifo", "cases/two-fates"])
def test_reference_plants(name):
    assert faulty_commands(to_prism(load(reference_path(name)))) == set()


@settings(max_examples=40)
@given(random_plants(MARKOV).filter(counts_suffice))
def test_random_plants(plant):
    assert faulty_commands(to_prism(Scenario(plant))) == set()


EDGES = """
parameters: {lam: 0.1, mu: 1, p: 0.2, warm: 0.5, shock: 0.01, mend: 2}
subsystems:
  pumps: {units: 3, required: 1, standby: warm, start_failure: p, failure: {rate: lam}, repair: {rate: mu}}
common_causes: [{name: flood, hits: [pumps], failure: {rate: shock}}]
overhaul: {duration: {rate: mend}}
"""


@pytest.mark.parametrize(("name", "value"), [*((name, 0) for name in load_text(EDGES).parameters), ("p", 1)])
def test_a_number_may_take_transitions_away_as_a_constant_or_written_out(name, value):
    constant = to_prism(load_text(EDGES).with_parameters({name: value}))
    written_out = to_prism(load_text(re.sub(rf": {name}\b", f": {value}", EDGES)))
    assert faulty_commands(constant) == faulty_commands(written_out) == set()


@pytest.mark.parametrize("word", ["minmin", "minmax", "maxmin", "maxmax"])
def test_a_reserved_word_is_renamed(word):
    plant = m.Plant([unit("pump", m.Exponential(m.Derived(0.1, word)), 1)])
    assert f"const double {word}_2 = 0.1;" in to_prism(Scenario(plant, parameters={word: 0.1}))
