"""A report on a plant with capacities is about production, and says where that is lost."""

import pytest

import markovail as mv
from markovail.reports import publish, webpage
from markovail.reports.document import Document, Pareto
from tests.plants import reference_path
from tests.reports.hostile import SCRIPT

TRAINS = reference_path("production/trains")
LONG_RUN = {"measures": ["steady_throughput"]}


def item(down, **keys):
    return {"failure": {"rate": down}, "repair": {"rate": 1 - down}, **keys}


def opening(result):
    return {each.label: each for each in publish.document_of(result).answer}


def lost_within(found, holder):
    return {each["name"]: each["lost"] for each in found["losses"] if each["within"] == holder}


def pareto(result):
    blocks = (block for each in publish.document_of(result).sections for block in each.blocks)
    return next(block for block in blocks if isinstance(block, Pareto))


def test_the_lead_and_the_main_cause_are_about_production():
    result = mv.solve(TRAINS, **LONG_RUN)
    tiles, found = opening(result), result.to_dict()
    assert tiles["Production lost a year"].figure.value == pytest.approx(876_000 * (1 - 0.9914684417))
    assert (tiles["Main cause"].value, tiles["Main cause"].remark) == ("compression", "76.6% of the lost production")
    assert lost_within(found, None) == pytest.approx({"compression": 0.006535848123, "inlet": 0.001995710205})
    assert lost_within(found, "train 1")["train 1/compressor"] == pytest.approx(0.001909684634)
    assert [bar.cells[0] for bar in pareto(result).bars[0].parts] == ["train 1", "train 2", "train 3"]


def test_a_label_groups_the_same_loss_and_an_unknown_one_is_refused():
    found = mv.solve(TRAINS, group_by="class", **LONG_RUN).to_dict()
    machines = 3 * 0.001909684634
    assert lost_within(found, None) == pytest.approx({"machine": machines, "vessel": 1 - 0.9914684417 - machines})
    with pytest.raises(mv.InputError, match="Did you mean class"):
        mv.solve(TRAINS, group_by="clas")


def test_shutdowns_and_what_is_lacking_when_new_stand_apart():
    stop = {"name": "service", "every": 100, "duration": 10}
    plant = {"demand": 10, "subsystems": {"kiln": item(0.01, capacity=8)}, "shutdowns": [stop]}
    result = mv.solve(plant, **LONG_RUN)
    top = lost_within(result.to_dict(), None)
    assert (top["service"], top["lacking even when new"]) == pytest.approx((0.08, 0.2))
    assert sum(top.values()) == pytest.approx(1 - result.value("steady_throughput"))
    assert [bar.is_apart for bar in pareto(result).bars] == [False, True, True]
    assert "is no failure" in str(result)


def test_a_long_level_folds_and_names_stay_text():
    names = [SCRIPT, *(f"item {n}" for n in range(19))]
    chart = pareto(mv.solve({"demand": 1, "subsystems": dict.fromkeys(names, item(0.001))}, **LONG_RUN))
    assert (chart.bars[-1].cells[:3], len(chart.bars[-1].parts)) == (("5 others", "25%", "100.0%"), 5)
    page = webpage.render(Document(title="", headline="", summary=[chart]), "")
    assert (page.count("<details>"), "<script" in page) == (1, False)


def test_a_block_in_two_places_is_marked_and_opened_once():
    blocks = {"power": {"series": ["grid", "switch"]}} | {side: {"series": ["power", side * 2]} for side in "ab"}
    plant = {"subsystems": dict.fromkeys(["grid", "switch", "aa", "bb"], item(0.1)), "blocks": blocks}
    losses = mv.solve(plant | {"structure": {"parallel": ["a", "b"]}}, group_by="block", **LONG_RUN).to_dict()["losses"]
    assert [each["within"] for each in losses if each.get("shared")] == ["a", "b"]
    assert [each["name"] for each in losses].count("grid") == 1


def test_a_bare_chain_loses_by_state():
    moves = [mv.Transition(a, b, mv.Exponential(1)) for a, b in (("ok", "slow"), ("slow", "off"), ("off", "ok"))]
    plant = mv.Plant(chain=mv.BareChain("ok", ["ok", "slow"], moves, capacity={"slow": 0.25}))
    assert lost_within(mv.solve(plant, **LONG_RUN).to_dict(), None) == pytest.approx({"off": 1 / 3, "slow": 0.25})


def test_a_plant_that_must_meet_its_demand_opens_with_lole_and_eens():
    """Two of 60 against 100: short by 40 with one down, and by 100 with both."""
    sets = item(0.1, units=2, required=1, capacity=60)
    plant = {"time_unit": "d", "demand": 100, "up_when": "demand_met", "subsystems": {"sets": sets}}
    result = mv.solve(plant, **LONG_RUN)
    expected = {"year": 365, "lole": 365 * 0.19, "eens": 365 * (0.18 * 40 + 0.01 * 100)}
    assert {key: result.to_dict()["adequacy"][key] for key in expected} == pytest.approx(expected)
    assert opening(result)["Loss of load expectation (LOLE)"].value == "69.35 d"
    assert opening(result)["Expected energy not served (EENS)"].value == "2,993"


@pytest.mark.parametrize(("level", "is_said"), [(100, False), (150, True)])
def test_a_capacity_above_the_demand_is_pointed_out(level, is_said):
    result = mv.solve(TRAINS, measures=[f"capacity_at_least:{level}"])
    assert ("more than the demand, 100" in str(result), "notes" in result.to_dict()) == (is_said, is_said)


def test_a_scenario_that_names_its_measures_opens_with_them():
    result = mv.solve({"measures": ["steady_unavailability"], "subsystems": {"a": item(0.1), "b": item(0.1)}})
    assert {label: each.value for label, each in opening(result).items()} == {
        "Long-run unavailability": "0.19",
        "Verdict": "Not checked",
    }
