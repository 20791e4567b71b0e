"""Equations as papers print them: each is read as it was meant, or refused at its line."""

# ruff: noqa: E501 (a sample keeps its lines as they were printed)

import json
import re
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail
from markovail.errors import InputError
from markovail.parametric.equations import Rate
from markovail.scenarios import expressions as ex
from markovail.scenarios.printed.algebra import Term, text_of
from markovail.scenarios.printed.equations import read
from markovail.studies.export import export
from tests.audit.typesetting import STYLES, printed, random_chain
from tests.audit.written import check_text, headline
from tests.command_line import markovail as command
from tests.plants import REFERENCE

PRINTED = REFERENCE / "printed"
PAIR = """parameters: {lam: 0.01, mu: 0.1}
subsystems:
  pumps: {units: 2, required: 1, failure: {rate: lam}, repair: {rate: mu}}
"""
OF_PAIR = {"P0": "-2*lam*P0 + mu*P1", "P1": "2*lam*P0 - lam*P1 - mu*P1 + 2*mu*P2", "P2": "lam*P1 - 2*mu*P2"}
SERIES = ("lambda1", "lambda2", "lambda3", "mu1", "mu2", "mu3")
OF_SERIES = {"P0": "-lambda1*P0 - lambda2*P0 - lambda3*P0 + mu1*P1 + mu2*P2 + mu3*P3"} | {
    f"P{i}": f"lambda{i}*P0 - mu{i}*P{i}" for i in (1, 2, 3)
}


def as_read(text, parameters=("lam", "mu"), counts=()):
    equations = read(text, "paper.txt", tuple(parameters), counts).equations
    return multiplied_out({state: text_of(each.terms) for state, each in equations.items()})


def multiplied_out(sides):
    return {state: ex.to_sympy(ex.parse(side)).expand() for state, side in sides.items()}


def with_equations(folder, text, plant=PAIR, keys="initial: P0, up: [P0, P1]"):
    (folder / "paper.txt").write_text(text, encoding="utf-8")
    (folder / "plant.yaml").write_text(f"{plant}claims: {{equations: {{file: paper.txt, {keys}}}}}\n", encoding="utf-8")
    return folder / "plant.yaml"


def plant_of(name):
    return markovail.load(name).path.read_text(encoding="utf-8").partition("claims:")[0]


@pytest.mark.parametrize(
    ("name", "up", "count", "leads"),
    [
        ("washing", "P0, P1, P2, P3", 12, []),
        ("uncaser", "P0, P1", 15, []),
        ("leaf-spring", "P0, P1, P2, P3", 16, ["In the equation for P1, the coefficient of P1 has alpha5 where beta5 belongs."]),
    ],
)  # fmt: skip
def test_a_papers_equations_give_the_findings_of_the_retyped_ones(tmp_path, name, up, count, leads):
    text = (PRINTED / f"{name}-equations.txt").read_text(encoding="utf-8")
    result = markovail.audit(with_equations(tmp_path, text, plant_of(name), f"initial: P0, up: [{up}]"), simulate=False)
    assert [finding.lead for finding in result.findings] == leads
    assert (len(result.equations.meanings), result.notes) == (count, ())
    if retyped := markovail.load(name).claims.equations:
        ours, theirs = result.scenario.claims.equations.derivatives, retyped.derivatives
        assert multiplied_out({d.state: d.text for d in ours}) == multiplied_out({d.state: d.text for d in theirs})


@pytest.mark.parametrize("name", ["washing", "uncaser", "leaf-spring"])
def test_a_papers_lines_may_break_anywhere_or_nowhere(name):
    text, parameters = (PRINTED / f"{name}-equations.txt").read_text(encoding="utf-8"), markovail.load(name).parameters

    def sides(text):
        return [(state, text_of(each.terms)) for state, each in read(text, "", tuple(parameters), ()).equations.items()]

    ends = [found.end() for found in re.finditer(r"\\[a-z]+|\\.|[\d.]+|[A-Za-z]+|.", text)]
    for end in Random(1).sample(ends, 15):
        assert sides(f"{text[:end]}\n{text[end:]}") == sides(text), text[:end]
    assert sides(text.replace("\n", " ")) == sides(text)


def test_each_state_of_the_student_is_taken_for_what_was_meant():
    result = markovail.audit(PRINTED / "all-repaired.yaml", simulate=False)
    assert [each.plant_states for each in result.equations.meanings] == [
        ("all new",),
        *((f"{count} of fans failed",) for count in range(1, 5)),
    ]
    slips = [each for finding in result.findings for each in finding.corrections]
    assert len(slips) == 9
    assert all(each.equation < each.state and each.written == "mu" for each in slips)
    assert result.equations.doubt is None


@pytest.mark.parametrize("units", [3, 6, 10])
def test_the_same_misunderstanding_in_other_sizes(units):
    sides = {
        f"P{k}": f"-({units - k}*lam + {k}*mu)*P{k}"
        + f" + {units - k + 1}*lam*P{k - 1}" * (k > 0)
        + "".join(f" + mu*P{worse}" for worse in range(k + 1, units + 1))
        for k in range(units + 1)
    }
    claims = {"equations": {"initial": "P0", "up": list(sides)[:-1], "derivatives": sides}}
    check = check_text(f"{PAIR.replace('units: 2', f'units: {units}')}claims: {json.dumps(claims)}\n")
    assert [each.plant_states[0].split()[0] for each in check.meanings] == ["all", *map(str, range(1, units + 1))]


def test_two_readings_that_are_as_close_are_a_doubt(tmp_path):
    """X and Y are both left as the failed pump is, and neither is entered at any rate of the plant."""
    plant = """parameters: {a: 0.01, b: 0.02, c: 0.5, e: 0.7}
while_down: freeze
subsystems:
  pump: {failure: {rate: a}, repair: {rate: c}}
  fan: {failure: {rate: b}, repair: {rate: e}}
"""
    text = "N' = -(a + b)N + cX + cY\nX' = 0.3N - cX\nY' = 0.4N - cY"
    result = markovail.audit(with_equations(tmp_path, text, plant, "up: N"), simulate=False)
    assert "There is doubt" in headline(result)
    assert "as few terms are wrong" in result.to_dict()["equations"]["doubt"]


@pytest.mark.parametrize(
    "text",
    [
        r"""\begin{align}
        \frac{dP_0(t)}{dt} &= -2\lambda P_0(t) + \mu P_1(t) \label{eq:a} \\ % the first
        \dfrac{\mathrm{d}P_{1}}{\mathrm{d}t} &= 2\lambda P_0 \nonumber \\[2pt]
          &\quad - \left( \lambda + \mu \right) P_1 + 2 \cdot \mu P_2 \\
        \frac{d}{dt} P_2(t) &= \lambda P_1(t) - 2\mu P_2(t).
        \end{align}""",
        r"""\begin{eqnarray*} \dot{P}_0 & = & \mu P_1 - 2\lambda P_0, \\ \dot P_1 &=& 2\lambda P_0 + 2\mu P_2
        - [\lambda+\mu]P_1, \\ \dot{P_2} &=& \lambda P_1 - 2\mu P_2 \end{eqnarray*}""",
        r"""\[ \left\{ \begin{array}{l} P_0^{\prime}(t) + 2\lambda P_0(t) = \mu P_1(t) \\
        \left[\frac{\partial}{\partial t} + \lambda + \mu\right] P_1(t) = 2\{\lambda P_0(t) + \mu P_2(t)\} \\
        {{{P}'}_{2}}\left( t \right)+2\mu {{P}_{2}}\left( t \right)=\lambda {{P}_{1}}\left( t \right)
        \end{array} \right. \]""",
        "P₀′(t) = −2λP₀(t) + μP₁(t)  (1a)\nṖ₁ = 2λP₀ – (λ + µ)P₁ + 2·μ·P₂ …… (1b)\nP′₂(t) = λ×P₁(t) − 2μP₂(t) ----(2)",
        "𝑑𝑃0(𝑡)\n𝑑𝑡 = −2𝜆𝑃0(𝑡) + 𝜇𝑃1(𝑡)\n𝑑\n𝑑𝑡 𝑃1(𝑡) = 2𝜆𝑃0(𝑡) −\n− (𝜆 + 𝜇)𝑃1(𝑡) (2)\n+ 2𝜇𝑃2(𝑡)\n(𝑑𝑃_2 (𝑡))/𝑑𝑡=𝜆𝑃_1 (𝑡)−2𝜇𝑃_2 (𝑡)",
        "P ′ 0 ( t ) + 2 λ P 0 ( t ) = μ P 1 ( t ) ( 1 ) P ′ 1 ( t ) + ( λ + μ ) P 1 ( t ) = 2 λ P 0 ( t ) + 2 μ\n"
        "P 2 ( t ) ( 2 ) P ′ 2 ( t ) + 2 μ P 2 ( t ) = λ P 1 ( t ) ( 3 )",
        "(1) P0' = \uf06d.P1 \uf02d 2\uf06cP0\n(2) -P1' = (\uf06c+\uf06d)P1 - 2\uf06cP0 - 2\uf06dP2\n(3) \uf06cP1 = P2' + 2\uf06dP2",
        "dP0/dt = -2*lam*P0 + mu*P1  # new\nP1'(t) = -(lam + mu)*P1 + 2*lambda P0\n  + 2*mu*P2\n\nP2: -2*mu*P2 + 1e-0*lam*P1",
        "The following equations are obtained:\nP0' + A0P0 = μP1\nP1' + A1P1 = A0P0 +\nJournal of Plant Studies, Vol. 3, page 12\n"
        "2μP2\nP2' + 2μP2 = λP1\nwhere A0 = 2λ and A1 = A0/2 + μ,\nwith initial conditions P0(0) = 1, P1(0) = P2(0) = 0.",
        r"""$P_0' = -n\lambda P_0 + \mu P_1$
        $P_i' = (n-i+1)\lambda P_{i-1} - [(n-i)\lambda + i\mu]P_i + (i+1)\mu P_{i+1}, \quad 1 \le i \le n-1$
        $P_n' = \lambda P_{n-1} - n\mu P_n$, where $n = 2$""",
        "P0'(t) = μP1(t) (2) - 2λP0(t)\nP1'(t) = 2λP0(t) (3) + 2μP2(t)\n(4)\n- (λ + μ)P1(t)\nP2'(t) = λP1(t) - 2μP2(t)",
        r"P_0' &= \mu P_1 - 2\lambda P_0 & P_2' &= \lambda P_1 - 2\mu P_2 \qquad P_1' = 2\lambda P_0 + 2\mu P_2 - (\lambda+\mu) P_1",
        "2λP0 = μP1\n(λ + μ)P1 = 2λP0 + 2μP2\n2μP2 = λP1",
        "λP1 = 2μP2\nμP1 = 2λP0\n2λP0 + 2μP2 = (λ + μ)P1",
        "0 = μP1 - 2λP0; -(λ+μ)P1 + 2λP0 + 2μP2 = 0\n-2μP2 + λP1 = 0\nP0 + P1 + P2 = 1",
        r"2\lambda P_0 = \mu P_1 \\ 2\mu P_2 = \lambda P_1 \\ (\lambda+\mu) P_1 = 2\lambda P_0 + 2\mu P_2 \\ \sum_i P_i = 1",
        r"2\lambda P_0 = \mu P_1 \\ (\lambda+\mu) P_1 = 2\lambda P_0 + 2\mu P_2 \\ \sum_{i=0}^{2} P_i = 1",
    ],
    ids=[
        "align", "eqnarray", "array", "unicode", "stacked", "spaced on one line", "symbol font", "typed", "prose",
        "birth and death", "numbers amid", "side by side", "balance", "balance turned", "balance with 0", "total", "total for one balance",
    ],
)  # fmt: skip
def test_the_pair_in_many_typographies(text):
    assert as_read(text) == multiplied_out(OF_PAIR)


FIRST = "P0'(t) + (λ1 + λ2 + λ3)P0(t) = μ1P1(t) + μ2P2(t) + μ3P3(t)\n"


@pytest.mark.parametrize(
    "text",
    [
        r"""\left(\frac{d}{dt} + \sum_{i=1}^{3}\lambda_i\right)P_0 = \sum\limits^3_{j=1} \mu_j P_j \\
        \dot{P}_i + \mu_i P_i = \lambda_i P_0, \quad i = 1, \ldots, 3""",
        "P0'(t) + ∑3 i=1 λiP0(t) = ∑ i=1 3 μiPi(t)\nPi'(t) + μiPi(t) = λiP0(t) for i = 1 to 3",
        "P₀′ + ∑_(i=1)^3▒〖λᵢ P₀〗 = ∑_{i∈(1,2,3)} μᵢPᵢ\nPᵢ₊₁′ + μᵢ₊₁Pᵢ₊₁ = λᵢ₊₁P₀ (i = 0, 1 and 2)",
        f"{FIRST}Pj'(t) + μiPj(t) = λiPk(t)\nwhere i=1, j=1, k=0; i=2, j=2, k=0;\ni=3, j=3, k=0",
        f"{FIRST}Pj'(t) + μiPj(t) = λiP0(t), (i, j) = (1, 1), (2, 2), (3, 3)",
        f"{FIRST}Pj'(t) + μjPj(t) = λjP0(t), i = 0-2, j = i + 1",
        f"{FIRST}For i = 1, 2:\nPi'(t) + μiPi(t) = λiP0(t)\nFor i = 3:\nPi'(t) = λiP0(t) - μiPi(t)",
        "P0' = -TP0 + μ1P1 + μ2P2 + μ3P3\nPi' = λiP0 - BiPi\nBi = μi, i = 1,2,3\nT = λ1 + λ2 + λ3",
        f"{FIRST}Pi'(t) + μjPi(t) = λjPm(t) (iv)\nFor m = 0: i = 1, j = 1; i = 2, j = 2; m = 0: i = 3, j = 3",
        r"""$$\left[ {\frac{{\text{d}}}{{{\text{d}}t}} + \mathop \sum \limits_{i = 1}^{3} \uplambda_{i} } \right]{\text{P}}_{0} \left( {\text{t}} \right) = \mathop \sum \limits_{i = 1}^{3} \upmu_{i} P_{i} \left( t \right)$$ (1)
        $$P_{i}^{{\prime }} \left( t \right) + \mu_{{i}} P_{i} \left( t \right) = \lambda_{i} P_{0} \left( t \right),\quad i = 1,\;2,\;3$$ (2)""",
        "(λ1 + λ2 + λ3)P0 = μ1P1 + μ2P2 + μ3P3\nλiP0 = μiPi, i = 1,2,3",
    ],
    ids=["latex", "pdf", "word", "rows", "pairs", "one from another", "lists first", "abbreviations", "held", "publisher", "balance"],
)  # fmt: skip
def test_sums_and_families(text):
    assert as_read(text, SERIES) == multiplied_out(OF_SERIES)


PLAIN = ["P0'(t) + 2λP0(t) = μP1(t)", "P1'(t) + (λ + μ)P1(t) = 2λP0(t) + 2μP2(t)", "P2'(t) + 2μP2(t) = λP1(t)"]


@pytest.mark.parametrize(
    "after",
    [
        " [{}]",
        " (3–{})",
        "#({})",
        " {}",
        "\t3.{}",
        "\n41{}",
        " ({})\n412\nJournal of Plant Engineering (2019) 10(3):410–420",
    ],
)
def test_no_number_of_an_equation_or_a_page_becomes_a_factor(after):
    text = "\n".join(line + after.format(number) for number, line in enumerate(PLAIN, 1))
    assert as_read(text) == multiplied_out(OF_PAIR)


def test_a_font_with_letters_for_signs():
    assert as_read("\n".join(PLAIN).translate(str.maketrans("()+=", "ðÞþ¼"))) == multiplied_out(OF_PAIR)


@pytest.mark.parametrize(
    "start",
    [
        "With initial conditions at time t = 0\nPi(t) = 1 for i = 0\nPi(t) = 0 for i ≠ 0",
        r"$$P_i(0)=\begin{cases}1 & \text{if } i=0\\ 0 & \text{if } i\neq 0\end{cases}$$",
    ],
)
def test_initial_conditions_in_cases_and_a_stroke_for_a_prime(start):
    assert as_read("\n".join([*PLAIN, start]).replace("'", "/")) == multiplied_out(OF_PAIR)


def test_the_start_in_a_sentence_and_availability_as_a_complement():
    text = "\n".join([*PLAIN, "At t = 0, P1(t) = 1 and Pi(t) = 0 for i ≠ 1", "A(t) = 1 - P2(t)"])
    found = read(text, "paper.txt", ("lam", "mu"), ())
    assert (found.initial, found.up) == ("P1", ("P0", "P1"))


def test_names_are_found_under_any_spelling():
    text = r"\pi_{0,0}' = -\lambda_A\pi_{0,0} + \frac{\pi_{BC}}{T_r} \\ πBC' = λaπ₀,₀ - πBC/Tr + 2 \times 10^{-5} \pi_{0,0}"
    sides = {"pi0_0": "-lambda_a*pi0_0 + piBC/T_r", "piBC": "lambda_a*pi0_0 - piBC/T_r + 2e-5*pi0_0"}
    assert as_read(text, ["lambda_a", "T_r"]) == multiplied_out(sides)


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=12)
@given(st.builds(Random, st.integers(0, 10**6)))
def test_a_random_chain_reads_back_however_it_is_set(style, random):
    parameters, terms = random_chain(random)
    text = printed(terms, style, random)
    equations = read(text, "paper.txt", parameters, ()).equations
    found = {}
    for state, equation in equations.items():
        for term in equation.terms:
            rate = Rate.of(text_of([Term(term.factors, sign=term.sign)]))
            found[state, term.state] = found.get((state, term.state), Rate()) + rate
    expected = {}
    for equation, state, sign, count, rate in terms:
        key = f"P{equation}", f"P{state}"
        expected[key] = expected.get(key, Rate()) + Rate.of(f"{sign * count}*{rate[0]}{rate[1]}")
    assert {key: expand(rate) for key, rate in found.items()} == {key: expand(rate) for key, rate in expected.items()}


def expand(rate):
    return multiplied_out({"": str(rate)})[""]


GOOD = "P0' = -2λP0 + μP1\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (GOOD + "P1' = 2λP0 - νP1", 2, "nu is neither a parameter nor a state"),
        (GOOD + "P1' = 2 lamda P0 - μP1", 2, "Did you mean lam?"),
        (GOOD + "P1' = 2λP0\n - μP7", 3, "P7 is neither"),
        (GOOD + "P1' = 2λP0 μP1", 2, "not linear"),
        (GOOD + "P1' = 2λ(1 - P1) - μP1", 2, "multiplies no state"),
        (GOOD + "P1' = 2λP0 - (μP1", 2, "do not pair up"),
        (GOOD + "P1' = 2λP0 -", 2, "breaks off"),
        (GOOD + "P1(t) + μP1(t) = 2λP0(t)", 2, "no derivative"),
        (GOOD + "P1 = 2λP0 - μP1", 2, "as it was set up"),
        (GOOD + "P0' = 2λP0 - μP1\nP1' = 0", 2, "two equations"),
        (GOOD + "P1' + P0' = 0", 2, "one state's"),
        (GOOD + "P1' = 1/2λP0 - μP1", 2, "above or below"),
        (GOOD + "P1' = 0,5P0 - μP1", 2, "Write 0.5"),
        (GOOD + "P1' = 2λ(t)P0 - μP1", 2, "changes with time"),
        (GOOD + "P1' = \\bar{P}_0", 2, "\\bar"),
        (GOOD + "Pi' = 2λP0 - μPi", 1, "P1 is neither"),
        (GOOD + "Pi' = 2λPj - μPi, i = 1, 2, j = 0, 1, 2", 2, "read in step"),
        (GOOD + "P1' = \\sum \\lambda P_0", 2, "limits"),
        (GOOD + "P1' = 2λP0 - μP1\nλ = 0.01", 3, "is a parameter"),
        (GOOD + "P1' = A1P0 - μP1\nA1 = A2\nA2 = A1", 3, "defined by itself"),
        (GOOD + "P1' = 2λP0 - μP1\nP0(0) = 0.5, P1(0) = 0.5", 3, "more than one state"),
        (GOOD + "P1' = ∫ μ(x)P1(x,t)dx", 2, "an integral"),
        ("(s + 2λ)P0(s) = 1 + μP1(s)", 1, "Laplace"),
        ("P0(t + Δt) = (1 - 2λΔt)P0(t)", 1, "step in time"),
        ("2λP0 = μP1\nλP1 = 2μP2\nP0 + P1 + P2 = 1", 1, "between pairs"),
        ("P1 = (2λ/μ)P0\nP2 = (λ/μ)P1", 1, "no equation for a state"),
        ("0 = μP1\n- 2λP0\n- μP1 + 2λP0 = 0", 2, "could go on"),
        (GOOD + "P1' = 2λP0 - μP1(t) {2}", 2, "follows a state"),
        ("Nothing but words here", 1, "no equation"),
    ],
)
def test_what_is_unclear_is_refused_at_its_line(text, line, words):
    with pytest.raises(InputError) as refusal:
        as_read(text)
    assert words in str(refusal.value)
    assert (refusal.value.file, refusal.value.line) == ("paper.txt", line)


def test_a_run_of_letters_with_two_readings_is_refused():
    with pytest.raises(InputError, match=r"could be lambda_c\*P0 or lambda\*c\*P0"):
        as_read("P0' = -λcP0", ["lambda", "c", "lambda_c"])
    assert as_read(r"P0' = -\lambda cP0", ["lambda", "c", "lambda_c"]) == multiplied_out({"P0": "-lambda*c*P0"})


scraps = st.sampled_from(
    [*"PλμA01i=+-*/()[]{}_^',;:.∑∂…&%$ \n", r"\frac", r"\\", "dt", "d", "(t)", "(0)", "(2)", "where"]
)


@settings(max_examples=80)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 3), st.lists(scraps, max_size=4)), min_size=1, max_size=3))
def test_damaged_text_is_read_or_refused_with_a_place(damage):
    text = "dP0/dt = -AP0 + μP1 (1)\nP_i'(t) + μP_i = \\frac{λ}{2}P_{i-1}, i = 1\nA = ∑_{j=1}^{2} λ\nP0(0) = 1"
    for place, cut, put in damage:
        text = text[:place] + "".join(put) + text[place + cut :]
    try:
        equations = read(text, "paper.txt", ("lam", "mu"), ()).equations
    except InputError as error:
        assert (error.file, 1 <= error.line <= text.count("\n") + 1) == ("paper.txt", True)
    else:
        assert all(term.state in equations for each in equations.values() for term in each.terms)


def test_the_wrong_term_itself_is_marked(tmp_path):
    text = (PRINTED / "washing-equations.txt").read_text(encoding="utf-8").replace(r"+ \mu_4P_2(t)", "\n+ \\mu_4P_1(t)")
    path = with_equations(tmp_path, text, plant_of("washing"), "initial: P_0, up: [P₀, P1, P2, P3]")
    run = command("audit", path, "--no-simulate", "--json", "--out", tmp_path)
    first = run.json["findings"][0]
    assert first["message"].startswith("In the equation for P0, mu4*P1 should be mu4*P2.")
    assert (first["file"], first["line"], first["terms"]) == ("paper.txt", 2, [{"line": 2, "printed": r"\mu_4P_1(t)"}])
    assert run.json["as_read"][4] == {
        "line": 6,
        "printed": r"P_4'(t) + \mu_1P_4(t) = \lambda_1P_0(t)",
        "read": "dP4/dt = -mu1*P4 + lambda1*P0",
        "state": "P4",
    }


def test_of_several_terms_in_one_state_only_the_wrong_one_is_marked(tmp_path):
    text = "P0' = μP1 - 2λP0\nP1' = 2λP0 + 2μP2\n - λP1 - μP1 - 3λP1\nP2' = λP1 - 2μP2"
    (finding,) = markovail.audit(with_equations(tmp_path, text), simulate=False).findings
    assert [(term.line, term.text) for term in finding.terms] == [(3, "3λP1")]


def test_the_text_may_give_the_start_and_the_up_states_and_all_else_is_listed(tmp_path):
    text = "We have these equations\nP2' = λP1 - 2μP2\nP1' = 2λP0 - (λ+μ)P1 + 2μP2\nP0' = μP1 - 2λP0\nB = 3λ\nP0(0) = 1\nA(t) = P0(t) + P1(t)"  # fmt: skip
    result = markovail.audit(with_equations(tmp_path, text, keys=""), simulate=False)
    assert result.verdict == "agrees"
    assert [each.line for each in result.as_read] == [1, 2, 3, 4, 5, 6, 7]
    assert result.notes == ("Words or unused definitions in paper.txt were passed over, at line 1, 5.",)
    with pytest.raises(InputError, match=r"plant\.yaml:4: claims\.equations\.up: paper\.txt gives P0, P1"):
        markovail.load(with_equations(tmp_path, text, keys="up: P0"))


def test_printed_equations_alone_are_a_plant_that_can_be_written_and_read_again(tmp_path):
    text = "2λP0 = μP1\n(λ + μ)P1 = 2λP0 + 2μP2\nP0 + P1 + P2 = 1"
    scenario = markovail.load(with_equations(tmp_path, text, "parameters: {lam: 0.01, mu: 0.1}\n"))
    for each in (scenario, markovail.load(scenario.to_yaml())):
        assert markovail.solve(each).value("steady_availability") == pytest.approx(1 - 1 / 121)


def test_the_latex_that_export_writes_audits_clean(tmp_path):
    path = with_equations(tmp_path, export("pulping", to="latex").text, plant_of("pulping"), "")
    assert markovail.audit(path, simulate=False).verdict == "agrees"
