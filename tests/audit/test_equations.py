"""What the audit says of equations written by hand."""

import pytest

from markovail.errors import InputError
from markovail.scenarios import load_text
from markovail.studies.audit import audit
from tests.audit.written import Written, check_text, mended

ONE = "parameters: {lam: 0.01, mu: 0.5}\nsubsystems:\n  pump: {failure: {rate: lam}, repair: {rate: mu}}\n"
MEAN = """parameters: {mttr: 24, lam: 0.001, mu: 1/mttr}
subsystems:
  pump: {failure: {rate: lam}, repair: {mean: mttr}}
"""
PAIR = """parameters: {lam: 0.01, mu: 0.5, a: 0.002, b: 0.5}
while_down: freeze
subsystems:
  pump: {units: 2, required: 1, failure: {rate: lam}, repair: {rate: mu}}
  fan: {failure: {rate: a}, repair: {rate: b}}
"""
SERIES = """parameters: {lam: 0.01, mu: 0.5, a: 0.002, b: 0.5}
while_down: freeze
subsystems:
  pump: {failure: {rate: lam}, repair: {rate: mu}}
  fan: {failure: {rate: a}, repair: {rate: b}}
"""
# The two pumps are told apart, which the plant's own chain does not do.
APART = {
    "N": "-(2*lam+a)*N + mu*(A+B) + b*FN",
    "A": "-(lam+mu+a)*A + lam*N + mu*AB + b*FA",
    "B": "-(lam+mu+a)*B + lam*N + mu*AB + b*FB",
    "AB": "-2*mu*AB + lam*(A+B)",
    "FN": "a*N - b*FN",
    "FA": "a*A - b*FA",
    "FB": "a*B - b*FB",
}


def claiming(plant, up, **derivatives):
    """The first state is the initial one."""
    lines = [
        "claims:",
        "  equations:",
        f"    initial: {next(iter(derivatives))}",
        f"    up: [{up}]",
        "    derivatives:",
    ]
    return plant + "\n".join([*lines, *(f"      {state}: {side}" for state, side in derivatives.items())]) + "\n"


def leads(plant, up, **derivatives):
    check = check_text(claiming(plant, up, **derivatives))
    if check.findings:
        assert mended(plant, check).findings == ()
    return [finding.lead for finding in check.findings]


@pytest.mark.parametrize(
    ("plant", "up", "derivatives"),
    [
        (PAIR, "N, A, B", APART),
        (PAIR, "N, A, B", APART | {"N": "-(0.02+a)*N + mu*(A+B) + b*FN", "FN": "0.002*N - 0.5*FN"}),
        (SERIES, "U", {"U": "-0.012*U + 0.5*D", "D": "0.012*U - 0.5*D"}),
        (SERIES, "U", {"U": "-(lam+a)*U + 0.5*D", "D": "(lam+a)*U - 0.5*D"}),
        (MEAN, "U", {"U": "-lam*U(t) + D(t)/mttr", "D": "-(mu*D - U*lam)"}),
        (MEAN, "U", {"U": "-0.001*U + 0.0417*D", "D": "0.001*U - 0.0417*D"}),
        (ONE.replace("rate: lam", "rate: 0.01"), "U", {"U": "-lam*U + mu*D", "D": "lam*U - mu*D"}),
        (
            SERIES.replace("a: 0.002", "a: 0"),
            "U",
            {"U": "-(lam+a)*U + mu*D + b*F", "D": "lam*U - mu*D", "F": "a*U - b*F"},
        ),
    ],
    ids=[
        "units apart",
        "some numbers",
        "merged",
        "merged in part",
        "defined",
        "rounded",
        "plant in numbers",
        "rate of 0",
    ],
)
def test_right_equations_have_no_finding(plant, up, derivatives):
    assert leads(plant, up, **derivatives) == []


@pytest.mark.parametrize(
    ("change", "lead"),
    [
        ({"B": "-(lam+mu+a)*B + mu*AB + b*FB"}, "The equation for B lacks the term lam*N."),
        ({"B": "-(lam+mu+a)*B + a*N + mu*AB + b*FB"}, "In the equation for B, a*N should be lam*N."),
        ({"B": "-(lam+mu+a)*B + 2*lam*N + mu*AB + b*FB"}, "In the equation for B, 2*lam*N should be lam*N."),
        ({"B": "-(lam+mu)*B + lam*N + mu*AB + b*FB"}, "In the equation for B, the coefficient of B lacks a."),
        ({"FB": "a*A - b*FB"}, "In the equation for FB, a*A should be a*B."),
        ({"FB": "a*B + b*FB"}, "In the equation for FB, b*FB has the wrong sign."),
        ({"FN": "a*N - mu*FN"}, "In the equation for FN, -mu*FN should be -b*FN."),
        ({"FN": "a*N - b*FN + a*AB"}, "In the equation for FN, the term a*AB should not be there."),
        (
            {"N": "-(2*lam+a)*N + mu*(A+B) + b*(FN+FA)", "A": "-(lam+mu+a)*A + lam*N + mu*AB"},
            "The term b*FA is in the equation for N, but belongs in that for A.",
        ),
    ],
)
def test_the_first_finding_names_the_term(change, lead):
    assert leads(PAIR, "N, A, B", **APART | change)[0] == lead


def test_swapped_rates_are_not_taken_for_a_wrong_start():
    assert leads(ONE, "U", U="-mu*U + lam*D", D="mu*U - lam*D") == [
        "In the equation for U, lam*D should be mu*D.",
        "In the equation for D, mu*U should be lam*U.",
    ]


def test_a_wrong_name_of_equal_value_is_found_and_said_to_be_harmless_here():
    change = {"FN": "a*N - mu*FN", "N": "-(2*lam+a)*N + mu*(A+B+FN)"}
    result = audit(load_text(claiming(PAIR, "N, A, B", **APART | change)), simulate=False)
    (finding,) = result.findings
    assert "equal at the given parameters" in finding.message
    assert result.notes == ("At the given parameters, the equations still give the right availability.",)


def test_a_number_that_is_not_the_rate_rounded_is_found():
    found = leads(MEAN, "U", U="-0.001*U + 0.0427*D", D="0.001*U - 0.0417*D")
    assert found[0] == "In the equation for U, 0.0427*D should be (1/mttr)*D."


def test_a_tiny_rate_is_not_lost_beside_a_large_one():
    plant = SERIES.replace("lam: 0.01", "lam: 1e3").replace("a: 0.002", "a: 1e-14")
    found = leads(plant, "U", U="-lam*U + mu*D + b*F", D="lam*U - mu*D", F="a*U - b*F")
    assert found == ["In the equation for U, the coefficient of U lacks a."]


def test_missing_and_extra_states_are_named():
    assert leads(ONE, "U", U="-lam*U")[0] == "The equations lack a down state: pump failed (here called P0)."
    extra = {"U": "-(lam+0.1)*U + mu*D + 2*X", "D": "lam*U - mu*D", "X": "0.1*U - 2*X"}
    assert leads(ONE, "U", **extra) == ["The plant has no state like X."]


def test_states_that_do_not_behave_alike_cannot_be_merged():
    merged = {
        "N": "-(2*lam+a)*N + mu*A + b*F",
        "A": "-(lam+mu+a)*A + 2*lam*N + 2*mu*AB",
        "AB": "-2*mu*AB + lam*A",
        "F": "a*(N+A) - b*F",
    }
    (finding,) = check_text(claiming(PAIR, "N, A", **merged)).findings
    assert finding.message.endswith("The equations lead to F instead, which does not behave alike.")


def test_equations_of_another_model_are_recognised():
    assert "leave out every repair" in leads(ONE, "U", U="-lam*U", D="lam*U")[0]
    check = Written.exported(PAIR, PAIR.replace("freeze", "run")).check()
    assert check.findings[0].lead == "The equations are those of a plant with while_down: run, but this one has freeze."
    assert mended(PAIR, check).findings == ()


def test_equations_of_another_model_are_not_called_right_for_it_if_they_leak():
    sides = {
        "N": "-(lam+a)*N + mu*A + b*F",
        "A": "-(mu+a)*A + lam*N + b*AF",
        "F": "-(b+lam)*F + a*N + mu*AF",
        "AF": "-mu*AF + a*A + lam*F",
    }
    findings = check_text(claiming(SERIES, "N", **sides)).findings
    assert findings[0].lead.startswith("Apart from a leak, the equations are those of a plant with while_down: run")


@pytest.mark.parametrize(
    ("side", "cause"),
    [
        ("-lam*U*D", "not linear"),
        ("-lam*U**2", "not linear"),
        ("lam/U", "not linear"),
        ("exp(U)", "not linear"),
        ("-lam*U + mu*(1 - U)", "mu multiplies no state"),
        ("-lam*U + mu*E", "E is neither a parameter nor a state"),
        ("U/(lam - lam)", "divides by zero"),
        ("1e300*U", "too extreme"),
    ],
)
def test_what_is_not_a_linear_system_is_refused_at_its_line(side, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        audit(load_text(claiming(ONE, "U", U=side, D="lam*U - mu*D")), simulate=False)
    assert refusal.value.line == 9


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr("markovail.scenarios.equations.MAX_TERMS", 100)
    side = "+".join(["U"] * 51)
    with pytest.raises(InputError, match="terms"):
        audit(load_text(claiming(ONE, "U", U=side, D=side)), simulate=False)
