import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from markovail.errors import InputError
from markovail.scenarios import expressions as ex
from markovail.scenarios.units import Units

VALUES = {"lambda": 2.0, "λ": 3.0, "E": 5.0, "I": 7.0, "gamma": 4.0, "दर": 6.0, "μ₁": 8.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3", 7), ("8/4/2", 1), ("8 - 4 - 2", 2), ("-2**2", -4), ("2**3**2", 512), ("2^-1", 0.5),
        ("1/2*4", 2), ("2*-3", -6), ("1e-3", 0.001), ("1E+2", 100), (".5", 0.5), ("010", 10), ("1_000", 1000),
        ("5%", 0.05), ("2×10⁻³", 0.002), ("3 − 1", 2), ("1e−3", 0.001), ("λ²", 9), ("2*[1 + 2]", 6),
        ("lambda*λ", 6), ("E*I", 35), ("gamma(gamma)", 6), ("दर/μ₁", 0.75), ("max(1, E, 2)", 5), ("min(3,2)", 2),
        ("ln(exp(2))", 2), ("log10(1000)", 3), ("sqrt(abs(-9))", 3),
    ],
)  # fmt: skip
def test_value(text, value):
    assert ex.evaluate(ex.parse(text), VALUES) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9**9**9", "too large"), ("x + 9**9**9", "too large"), ("1e200*1e200", "too large"), ("1e999", "extreme"),
        ("1e-999", "extreme"), ("0e999999999", "extreme"), ("1" * 101, "digits"), ("1/0", "by zero"),
        ("(-8)**0.5", "no real value"), ("log(0)", "no real value"), ("(" * 41 + "1" + ")" * 41, "nests"),
        ("-" * 5000 + "1", "nests"), ("1+" * 50_001 + "1", "characters"), ("2 E", "*"), ("2(3)", "*"),
        ("E(3)", "E*("), ("(1", "never closed"), ("1)", "never opened"), ("1 +", "incomplete"), ("0,5", "0.5"),
        ("1,000", "1000 for thousands"), ("max(0,5, E)", "0.5"), ("1 000", "without spaces"), ("$5", "currency"),
        ("__import__('os')", "quotation"), ("E.real", "no meaning"), ("lamda", "Did you mean lambda?"),
        (".nan", "finite"), ("-.inf", "finite"), ("inf", "finite"), ("e**2", "exp("),
    ],
    ids=lambda value: value[:20],
)  # fmt: skip
def test_refusal(text, words):
    with pytest.raises(InputError) as caught:
        ex.evaluate(ex.parse(text), VALUES)
    assert words in str(caught.value)


def test_a_long_sum_is_shallow():
    assert ex.evaluate(ex.parse("+".join(["E"] * 10_000)), VALUES) == 50_000


def test_sympy_gets_plain_symbols_and_exact_numbers():
    e, i, rate = sympy.symbols("E I lambda")
    assert ex.to_sympy(ex.parse("0.1*E + I/lambda")) == e / 10 + i / rate
    assert ex.to_sympy(ex.parse("2*E"), {"E": rate}) == 2 * rate
    assert ex.to_sympy(ex.parse("E min", Units("h"))) == e / 60


@pytest.mark.parametrize("text", ["0.5**9**9", "(x - x + 9)**(9**9)", "(((2*x)**99)**99)**99"])
def test_sympy_is_spared_huge_powers(text):
    with pytest.raises(InputError, match="too high a power"):
        ex.to_sympy(ex.parse(text))


def _combined(inner):
    return st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/"]), inner),
        st.builds("({})**{}".format, inner, st.sampled_from(["2", "-1", "3"])),
        st.builds("{}({})".format, st.sampled_from(["", "-", "abs"]), inner),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["2.0", "0.3", "1e-2", "E", "I"]), _combined, max_leaves=8))
def test_arithmetic_is_pythons_and_survives_rewriting(text):
    try:
        expected = eval(text, {}, dict(VALUES))  # the text is this test's own
    except ZeroDivisionError:
        expected = math.inf
    if abs(expected) > 1e9:
        return
    tree = ex.parse(text)
    value = ex.evaluate(tree, VALUES)
    assert value == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert ex.evaluate(ex.parse(ex.to_text(tree)), VALUES) == value
    assert float(ex.to_sympy(tree, VALUES)) == pytest.approx(expected, rel=1e-9, abs=1e-9)
