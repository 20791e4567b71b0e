"""Bad input is refused on the line that is at fault, with its cause and a remedy."""

import pytest

from markovail.errors import InputError
from markovail.scenarios import load
from tests.scenarios.texts import PUMP, pump, refusal

LIFE = "failure: {rate: 1}"
CHAIN = "chain:\n  initial: a\n  up: [a]\n  transitions:\n    - {from: a, to: b, rate: 1}\n"
EQUATIONS = PUMP + "claims:\n  equations:\n    initial: P0\n    up: [P0]\n    derivatives:\n      P0: -P0\n"


def _laughs():
    levels = [f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]\n" for level in range(1, 12)]
    return "a0: &a0 [x]\n" + "".join(levels)


def _deep_aliases():
    return "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} {'[' * 60}*a{n - 1}{']' * 60}\n" for n in range(1, 5))


def _hours(text):
    return PUMP + f"crews:\n  fitter:\n    hours: {text}\n"


FILES = [
    (PUMP + "spares:\n  seals: {stock: -1, lead_time: {mean: 4}}\n", 4, "from 0 to"),
    (_hours("{every: 24, windows: [[6, 16], [15, 20]]}"), 5, "overlaps [6, 16]"),
    (_hours("{every: 24, windows: [[22, 30]]}"), 5, "[22, 24] and [0, 6]"),
    (_hours("{every: 24, windows: [6, 16]}"), 5, "[[6, 16]]"),
    (_hours("{every: 24, windows: [['06:30', '16:00']]}"), 5, "6.5 h"),
    (_hours("[[6, 16]]"), 5, "{every: 24, windows: [[6, 16]]}"),
    ("subsystems:\n  a:\n    failure: {rate: 1}\n    repair: {rate: 1}\n    spare: seals\n", 5, "not a known spare"),
    ("subsystems:\n  a:\n    failure: [{rate: 1}, {rate: 2}]\n", 3, "write modes"),
    ("subsystems:\n  a:\n    modes: [{failure: {rate: 1}}]\n    stages: [{failure: {rate: 1}}]\n", 4, "both be given"),
    (
        "subsystems:\n  a: {modes: [{name: seal, failure: {rate: 1}}]}\n"
        "common_causes:\n  - {hits: [a], mode: seel, failure: {rate: 1}}\n",
        4,
        "Did you mean seal?",
    ),
    ("", 1, "empty"),
    ("# only a comment\n---\n", 1, "empty"),
    ("- a\n- b\n", 1, "not a scenario"),
    ("name: x\nformat: 2\nnovelty: 1\n", 2, "newer"),
    ("format: one\n" + PUMP, 1, "format: 1"),
    ("format: 1\n", 1, "subsystems or chain is missing"),
    ("format: 1\nsubsystems: {}\n", 2, "no subsystems"),
    (PUMP + "whiledown: run\n", 3, "Did you mean while_down?"),
    (PUMP + "while_down: frozen\n", 3, "Did you mean freeze?"),
    (PUMP + "time_unit: month\n", 3, "week or year"),
    (PUMP + "  pump: {failure: {rate: 1}}\n", 3, "also on line 2"),
    (PUMP + "---\n" + PUMP, 4, "second document"),
    (PUMP + "name: !!python/object/apply:os.getcwd []\n", 3, "tag"),
    (PUMP + "name: *other\n", 3, "alias"),
    (PUMP + "structure: &s {series: [*s]}\n", 3, "alias"),
    (PUMP + "economics: {<<: 3}\n", 3, "merges only mappings"),
    (PUMP + "? [a, b]\n: 1\n", 3, "where a key belongs"),
    (PUMP + "name: a: b\n", 3, "quote"),
    (PUMP + 'name: "open\n\n\n', 3, "Close the quotation"),
    (PUMP + 'name: "\\ud800"\n', 3, "escape"),
    (PUMP + "name: a\x07\n", 3, "U+0007"),
    (PUMP + '  "a\\eb": {failure: {rate: 1}}\n', 3, "control character"),
    (PUMP + "\tfan: {failure: {rate: 1}}\n", 3, "tab"),
    ("subsystems:\n  pump: {failure: {rate: 1}\n  fan: {failure: {rate: 1}}\n", 2, "Close each {"),
    ('// Mine\n{\n  "format": 1\n}\n', 3, "starts with #"),
    ("%YAML 1.9\n---\n" + PUMP, 1, "YAML"),
]
SUBSYSTEMS = [
    (pump(LIFE, "repair: 8"), 5, "8 could be a rate or a mean time.\n  Write {rate: 8} or {mean: 8}."),
    (pump(LIFE, "repair: 8 h"), 5, "{law: fixed, value: 8 h}"),
    (pump(LIFE, "repair:"), 5, "there is no law"),
    (pump(LIFE, "repiar: {rate: 1}"), 5, "Did you mean repair?"),
    (pump("failure:", "  rate: -1"), 5, "negative"),
    (pump("failure: {rate: .nan}"), 4, "finite"),
    (pump("failure: {mean: .inf}"), 4, "finite"),
    (pump("failure: {mean: 0}"), 4, "law: fixed"),
    (pump("failure: {rate: true}"), 4, "true is not a known parameter"),
    (pump("failure: {rate: [1]}"), 4, "a list stands where a number belongs"),
    (pump("failure: {rate: 1, mean: 2}"), 4, "Keep one"),
    (pump("failure: {rate: 1, rate: 2}"), 4, "repeated"),
    (pump("failure: {rate: 0,5}"), 4, "Write 0.5."),
    (pump("failure: {rate: 1,5e-3 /h}"), 4, "Write 1.5e-3 /h."),
    (pump("failure: {mean: 1,500}"), 4, "1500 for thousands"),
    (pump("failure:", "  rate: 0,5"), 5, "Write 0.5."),
    (pump("failure: {rate:0.5}"), 4, "Write rate: 0.5"),
    (pump("failure: {rate: max(1, 2)}"), 4, "in quotes"),
    (pump("failure: {shape: 2, scale: 1}"), 4, "Add law: weibull or gamma"),
    (pump("failure: {law: weibul, shape: 2}"), 4, "Did you mean weibull?"),
    (pump("failure:", "  law: weibull", "  mean: 5", "  shape: 0"), 7, "above 0"),
    (pump("failure: {law: gamma, shape: 2, cv: 1, mean: 1}"), 4, "Keep one"),
    (pump("failure: {law: gamma, cv: 1e-200, mean: 1}"), 4, "cv"),
    (pump("failure: {law: uniform, low: 2, high: 1}"), 4, "not above low"),
    (pump("failure:", "  law: empirical", "  values:", "  - 1", "  - -2"), 8, "negative"),
    (pump("failure: {law: empirical, values: [3,5, 1,5]}"), 4, "Write 3.5."),
    (pump("failure: {law: fixed, value: 0}"), 4, "zero-length"),
    (pump("repair: {rate: 1}"), 3, "failure or stages is missing"),
    (pump(LIFE, "units: 2", "required: 3"), 6, "above units"),
    (pump(LIFE, "units: 2"), 5, "required is not stated"),
    (pump(LIFE, "units: 1.5"), 5, "whole number"),
    (pump(LIFE, "units: 1e9", "required: 1"), 5, "100,000"),
    (pump(LIFE, "standby: warm"), 5, "factor between 0 and 1"),
    (pump(LIFE, "standby: cold", "start_failure: 1.5"), 6, "at most 1"),
    (pump(LIFE, "start_failure: 0.1"), 5, "hot standby"),
    (pump(LIFE, "crew: fiter", head="crews: {fitter: {}}"), 5, "Did you mean fitter?"),
    (pump(LIFE, "crew: fitter"), 5, "under crews"),
    (pump(LIFE, "repair: {rate: 1}", "imperfect_repair: {kijima: 3, q: 1}"), 6, "from 1 to 2"),
    (pump("stages:", f"- {{{LIFE}}}", f"- {{{LIFE}, capacity: 0.5}}"), 6, "the last stage"),
    (pump("stages:", f"- {{{LIFE}}}", f"- {{{LIFE}}}", "standby: cold"), 7, "several stages"),
    (pump("stages:", f"- {{{LIFE}}}", "repair: {rate: 1}"), 6, "into a stage"),
]
PLANTS = [
    (PUMP + "structure:\n  series:\n    - pump\n    - pumps\n", 6, "Did you mean pump?"),
    (PUMP + "structure:\n  of: [pump]\n  at_least: 2\n", 5, "from 1 to 1"),
    (PUMP + "structure: {series: [pump], of: [pump]}\n", 3, "only with at_least"),
    (PUMP + "structure: {series: []}\n", 3, "at least one"),
    (PUMP + "common_causes:\n  - {hits: [pump, pump], failure: {rate: 1}}\n", 4, "twice"),
    (PUMP + "overhaul: {cost: 1}\n", 3, "duration is missing"),
    (PUMP + "economics: {revenue: 3 d}\ntime_unit: h\n", 3, "is a duration"),
    (PUMP + CHAIN, 3, "cannot both"),
    (CHAIN + "structure: {series: [a]}\n", 6, "bare chain"),
    (CHAIN + "while_down: idle\n", 6, "bare chain"),
    (CHAIN + "    - {from: b, to: a, rate: -1}\n", 6, "negative"),
    (CHAIN + "    - {from: b, to: a, after: 4}\n", 6, "rate or a mean"),
    (CHAIN + "    - {from: b, to: b, rate: 1}\n", 6, "itself"),
    (CHAIN.replace("[a]", "[c]"), 3, "not a known state"),
    (EQUATIONS + "      P1: 2*(P0\n", 9, "never closed"),
    (EQUATIONS + "      dP1/dt: P0\n", 9, "as in P0"),
    (EQUATIONS.replace("[P0]", "[P7]"), 6, "not a known state"),
    (PUMP + "claims:\n  formulas:\n    - {measure: mtf, value: 1}\n", 5, "Did you mean mttf?"),
    (PUMP + "claims:\n  formulas:\n    - {measure: mttf, value: 1, time: 2}\n", 5, "has no time"),
]
NUMBERS = [
    (pump("failure: {rate: lam}", head="parameters:\n  lam: -2"), 5, "Here lam = -2 (line 2)."),
    (pump("failure: {rate: lamm}", head="parameters: {lam: 2}"), 4, "Did you mean lam?"),
    ("parameters:\n  a: b\n  b: 1\n" + PUMP, 2, "before it is defined"),
    ("parameters:\n  a: 2*a\n" + PUMP, 2, "before it is defined"),
    ("parameters:\n  mean-life: 1\n" + PUMP, 2, "letters, digits"),
    ("parameters:\n  a: 9**9**9\n" + PUMP, 2, "too large"),
    ("parameters: {a: 0,5, b: 1}\n" + PUMP, 1, "Write 0.5."),
    ("parameters:\n  a: {rate: 1}\n" + PUMP, 2, "a range or a distribution"),
    ("parameters:\n  a: {low: 2, high: 1}\n" + PUMP, 2, "not above low"),
    ("parameters:\n  a: {low: 1, high: 2, value: 3}\n" + PUMP, 2, "outside"),
    ("parameters:\n  a: {value: 1, low: 0.5, high: 2, confidence: 95}\n" + PUMP, 2, "0.95"),
    ("parameters:\n  a: {distribution: beta, mean: 0.5, sd: 0.6}\n" + PUMP, 2, "below 0.5"),
    ("parameters:\n  a: {low: -1e308, high: 1e308}\n" + PUMP, 2, "extreme"),
    ("time_unit: h\nparameters:\n  a: {low: 1, high: 2 d}\n" + PUMP, 3, "lacks the unit"),
    (PUMP + "times: [0,5, 1,5]\n", 3, "Write 0.5."),
    (PUMP + "times: [1,000]\n", 3, "thousands"),
    (PUMP + "times: 10, 20\n", 3, "brackets"),
    (PUMP + "times:\n  - 1\n  - -1\n", 5, "negative"),
    (PUMP + "times: {to: 10, step: 0}\n", 3, "above 0"),
    (PUMP + "times: {to: 10, step: 20}\n", 3, "longer"),
]
LIMITS = [
    (PUMP + "times: {to: 1e90, step: 1e-90}\n", 3, "1,000"),
    (PUMP + f"times: {list(range(1001))}\n", 3, "1,000"),
    (PUMP + "structure: " + "[" * 2000, 3, "nest"),
    (PUMP + "structure: [" + "1," * 300_000, 1, "250,000"),
    ("---\n" * 400_000, 1, "250,000"),
    (_laughs(), 7, "aliases"),
    (_deep_aliases(), 3, "nest"),
    (PUMP + f"  {'x' * 201}: {{}}\n", 3, "too long"),
]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [pytest.param(*case, id=case[2][:30]) for case in FILES + SUBSYSTEMS + PLANTS + NUMBERS + LIMITS],
)
def test_refusal(text, line, words):
    error = refusal(text)
    assert (error.line, words in str(error)) == (line, True), str(error)


def test_a_large_file(tmp_path):
    (path := tmp_path / "large.yaml").write_text(PUMP + "#" * 2_000_000)
    with pytest.raises(InputError, match="2 MB"):
        load(path)


@pytest.mark.parametrize(
    ("name", "words"),
    [("washng", "Did you mean washing?"), ("plant", "Did you mean plant.yaml?"), (".", "folder"), ("\0", "list")],
)
def test_a_missing_file(tmp_path, monkeypatch, name, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.yaml").write_text(PUMP)
    with pytest.raises(InputError) as caught:
        load(name)
    assert words in str(caught.value)
