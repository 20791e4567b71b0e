from hypothesis import given, settings

from markovail import model as m
from markovail.reports.document import Table
from markovail.reports.plant import assumptions_section, plant_section
from markovail.scenarios import Scenario, load
from tests import plants


@settings(max_examples=25)
@given(plants.plants_with_production_rules(plants.ANY_LAW))
def test_every_subsystem_tank_and_shutdown_is_described(plant):
    tables = [each for each in plant_section(Scenario(plant)).blocks if isinstance(each, Table)]
    named = {row[0].partition(",")[0] for table in tables for row in table.rows}
    assert {each.name for each in (*plant.subsystems, *plant.tanks, *plant.shutdowns) if not plant.chain} <= named
    text = " ".join(assumptions_section(Scenario(plant)).blocks[0].items)
    assert ("hold-up" in text) == ("HoldUp" in m.features_of(plant))
    assert ("falls short of the demand" in text) == (plant.up_when == "demand_met")


def test_like_copies_are_described_once():
    section = plant_section(load(plants.REFERENCE / "production" / "trains.yaml"))
    blocks, subsystems = (each for each in section.blocks if isinstance(each, Table) and not each.folded)
    assert blocks.rows == [("train", "all of compressor and cooler"), ("compression", "1 of 3 copies of train")]
    assert [(row[0], row[-1]) for row in subsystems.rows] == [
        ("inlet", "class: vessel"),
        ("compressor", "class: machine"),
        ("cooler", "class: vessel"),
    ]
