"""PRISM, JANI and Galileo files, as the chains that Storm builds of them."""

import importlib.util
import math
import shutil
from pathlib import Path

import pytest

import markovail as mv
from markovail import model as m
from markovail.scenarios import load, load_text
from markovail.scenarios.loading import load_confined
from markovail.scenarios.storm import building
from tests.command_line import markovail
from tests.plants import REFERENCE
from tests.scenarios.texts import HERE

stormpy = pytest.importorskip("stormpy", reason="stormpy is not installed; it has no build for Windows")

FROZEN = HERE / "models" / "format-1-model.yaml"
PUMPS = FROZEN.with_name("pumps.prism")
DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="other people's models are not at ../shared/data")


def test_format_1_means_what_it_meant():
    scenario = load(FROZEN)
    chain = scenario.plant.chain
    assert {(each.source, each.target): each.after.rate for each in chain.transitions} == {
        ("start", "failed=1"): 0.25, ("failed=1", "failed=2"): 0.125,
        ("failed=1", "start"): 0.5, ("failed=2", "failed=1"): 0.5,
    }  # fmt: skip
    assert (chain.initial, chain.up, dict(chain.capacity)["failed=1"]) == ("start", ("start", "failed=1"), 0.5)
    assert (scenario.counts, scenario.notes) == ({"n"}, ())
    assert load_text(scenario.to_yaml()).plant == scenario.plant
    assert len(scenario.with_parameters({"n": 3}).plant.chain.states) == 4


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("down: none", "down: nine", 7, "Did you mean none?"),
        ("  down: none\n", "", 5, "Choose from: none, some"),
        ("n: n, ", "", 8, "gives no value for n"),
        ("n: n, ", "n: n, mu: 1, ", 8, "mu has a value in pumps.prism"),
        ("rewards: flow", "rewards: flaw", 9, "Did you mean flow?"),
        ("rewards: flow", "initial: start", 9, "not known here"),
    ],
)
def test_what_the_model_leaves_open_is_asked_for_at_its_line(old, new, line, said):
    with pytest.raises(mv.InputError) as refused:
        load_confined(FROZEN.read_text().replace(old, new), "plant.yaml", {"pumps.prism": PUMPS})
    assert (refused.value.file, refused.value.line) == ("plant.yaml", line)
    assert said in str(refused.value)


COUNTER = 'module a\n x : [0..{}];\n [] x < {} -> {} : (x\' = x + 1);\nendmodule\nlabel "up" = x = 0;\n'
EVENTS = '"b" lambda=1 dorm=0;\n"c" lambda=2 dorm=0;\n"t" lambda=4 dorm=0;\n'
MANY = [f'"e{number}"' for number in range(40)]


@pytest.mark.parametrize(
    ("name", "text", "line", "said"),
    [
        ("m.pm", "dtmc\n" + COUNTER.format(1, 1, 1), None, "discrete time"),
        ("m.sm", "ctmc\n" + COUNTER.format(1, 1, "y"), 4, "Storm cannot build"),
        ("m.sm", "ctmc\n" + COUNTER.format(1, 2, 1), None, "out-of-bounds"),
        ("m.sm", "ctmc\n" + COUNTER.format(1, 1, "1/x"), None, "is inf"),
        ("m.sm", "ctmc\n" + COUNTER.format(10**9, 10**9, 1), None, "more than 1,000 states"),
        ("m.jani", "{", 1, "Storm cannot build"),
        ("m.dft", 'toplevel "a";\n"a" pand "b" "c";\n"f" fdep "t" "b" "c";\n' + EVENTS, None, "in which order"),
        ("m.dft", 'toplevel "a";\n"a" and "b" "p";\n"p" prob=0.5;\n"b" lambda=1;\n', None, "start in one state"),
        (
            "m.dft",
            f'toplevel "a";\n"a" and {" ".join(MANY)};\n'
            + "".join(f"{e} lambda={n + 1};\n" for n, e in enumerate(MANY)),
            None,
            "more than 1,000 states",
        ),
    ],
    ids=["dtmc", "syntax", "range", "rate", "large", "jani", "order", "chance", "large tree"],
)
def test_a_model_is_refused_in_our_words(tmp_path, monkeypatch, capfd, name, text, line, said):
    monkeypatch.setattr(building, "MAX_STATES", 1000)
    (tmp_path / name).write_text(text)
    with pytest.raises(mv.InputError, match=said) as refused:
        load(tmp_path / name)
    assert (Path(refused.value.file).name, refused.value.line) == (name, line)
    assert "Exception" not in str(refused.value)
    assert capfd.readouterr() == ("", "")


def test_without_stormpy_the_user_is_told_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(mv.InputError, match=r"markovail\[storm\]"):
        load(shutil.copy(PUMPS, tmp_path))


def test_a_dependency_whose_order_does_not_matter_gives_a_chain(tmp_path):
    text = '// Müller\r\ntoplevel "a";\r\n"a" and "b" "c";\r\n"f" fdep "t" "b" "c";\r\n' + EVENTS
    (tmp_path / "tree.dft").write_text(text, "utf-16", newline="")
    right = math.exp(-4) * (1 - (1 - math.exp(-1)) * (1 - math.exp(-2)))
    assert mv.solve(tmp_path / "tree.dft", times=[1]).value("reliability", 1) == pytest.approx(right, rel=1e-9)


def test_jani_gives_the_same_chain_and_new_says_what_is_left(tmp_path):
    program = stormpy.parse_prism_program(PUMPS, prism_compatibility=True)
    (tmp_path / "pumps.jani").write_text(str(program.to_jani([])[0]))
    run = markovail("new", tmp_path / "plant.yaml", "--from", tmp_path / "pumps.jani")
    assert "The model has: none, some" in " ".join(run.stdout.split())
    text = (tmp_path / "plant.yaml").read_text()
    for key, value in {'"n"': 2, '"lam"': 0.125, '"mended"': "true", "up": "some"}.items():
        text = text.replace(f'{key}: "?"', f"{key}: {value}")
    (tmp_path / "plant.yaml").write_text(text)
    ours, theirs = (load(each).plant.chain for each in (FROZEN, tmp_path / "plant.yaml"))
    assert (set(theirs.transitions), theirs.up) == (set(ours.transitions), ours.up)


@pytest.mark.parametrize("case", ["degraded", "grid-and-diesel", "shortfalls", "trains"])
def test_an_export_that_is_read_back_gives_the_same_figures(tmp_path, case):
    scenario = load(REFERENCE / "production" / f"{case}.yaml", times=[300])
    (tmp_path / "plant.prism").write_text(mv.export(scenario, to="prism").text)
    measures = ["unavailability", "steady_unavailability", "reliability", "failures", "mttf", "mean_down_time"]
    measures += ["throughput"] * (case != "shortfalls")  # a bare chain gives nothing while it is down
    ours, theirs = (mv.solve(each, times=[300], measures=measures) for each in (scenario, tmp_path / "plant.prism"))
    assert bool(theirs.scenario.notes) == (case == "shortfalls")
    for name in measures:
        time = 300 if name in m.OVER_TIME else None
        assert theirs.value(name, time) == pytest.approx(ours.value(name, time), rel=1e-6)


@pytest.mark.parametrize(("case", "line"), [("battery", 13), ("daily-load", 5), ("tank", 15), ("turnaround", 9)])
def test_what_no_chain_can_express_is_not_exported(case, line):
    with pytest.raises(mv.InputError, match="the PRISM export does not handle") as refused:
        mv.export(REFERENCE / "production" / f"{case}.yaml", to="prism")
    assert refused.value.line == line


@needs_data
def test_the_benchmark_models_give_their_reference_values():
    cluster = mv.solve(f"{DATA / 'cluster.prism'}#premium", parameters={"N": 2}, measures="steady_unavailability")
    assert cluster.value("steady_unavailability") == pytest.approx(1 - 0.9999615335623628, rel=1e-6)
    hecs = mv.solve(DATA / "hecs.dft", times=[1], measures="unreliability")
    assert hecs.value("unreliability", 1) == pytest.approx(1.0999395e-4, abs=1e-10)
