"""Every input ends in a result or a located error. The seeds are fixed, so that a failure can be repeated."""

import random
import re

import pytest

from markovail.errors import InputError
from markovail.scenarios import dump, load_text
from markovail.scenarios import expressions as ex
from markovail.scenarios.units import Units
from tests.scenarios.texts import HERE

SAMPLES = [path.read_text(encoding="utf-8") for path in sorted(HERE.glob("*.yaml"))]
NUMBERS = ["0", "-1", "1", "0.5", "3", "1e-100", "1e100", "1e-300", "1e308", "5e-324", "0.05", "1e-3", "9**9**9"]
WORDS = [
    *NUMBERS, ".nan", "null", "~", "true", "lam", "t", "h", "min", "per", "/year", "exp", "gamma", "max", "λ", "pumps",
    "law", "mean", "cv", "rate", "low", "series", "{}", "[]", "[1]", "{a: 1}", "''", "0,5", "",
]  # fmt: skip
SIGNS = [*"{}[]():,-+*/^%#&!|>?'\"\\ \t\n²“\0\x85", "**", "&a ", "*a", "<<: ", "---\n", "!!set ", "%YAML ", "\\U9"]


def mutated(rng):
    pieces = re.findall(r"[\w.]+|\s+|.", rng.choice(SAMPLES))
    numbers = [index for index, piece in enumerate(pieces) if piece[0].isdigit()]
    for _ in range(rng.randint(1, 3)):
        if rng.random() < 0.5:
            pieces[rng.choice(numbers)] = rng.choice(NUMBERS if rng.random() < 0.7 else WORDS)
        else:
            index = rng.randrange(len(pieces))
            pieces[index] = rng.choice(WORDS + SIGNS) + rng.choice(["", pieces[index]])
    return "".join(pieces)


def is_read(text):
    try:
        scenario = load_text(text, key="fuzz.yaml")
    except InputError as error:
        assert error.file == "fuzz.yaml"
        assert 1 <= error.line <= text.count("\n") + 1
        assert error.cause and error.remedy
        return False
    assert load_text(dump(scenario)).plant == scenario.plant
    assert all(abs(each.quantile(0.9)) < float("inf") for each in scenario.uncertain.values())
    return True


def is_evaluated(rng):
    text = "".join(
        rng.choice(WORDS[:24] if rng.random() < 0.6 else "+-*/^(), ") + " " for _ in range(rng.randint(1, 6))
    )
    try:
        tree = ex.parse(text, Units("h", frozenset({"lam"})))
        value = ex.evaluate(tree, {"lam": 2})
        ex.to_sympy(tree)
    except InputError as error:
        assert error.cause and error.remedy
        return False
    assert ex.evaluate(ex.parse(ex.to_text(tree)), {"lam": 2}) == value
    return True


@pytest.mark.parametrize("seed", range(3))
def test_scenarios(seed):
    rng = random.Random(seed)
    assert {is_read(mutated(rng)) for _ in range(100)} == {True, False}


def test_expressions():
    rng = random.Random(0)
    assert {is_evaluated(rng) for _ in range(10_000)} == {True, False}
