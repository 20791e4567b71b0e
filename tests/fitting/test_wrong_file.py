import pytest

from markovail import fit, new
from markovail.errors import InputError


def test_a_scenario_is_not_taken_for_records(tmp_path):
    new(path := tmp_path / "plant.yaml")
    with pytest.raises(InputError, match="a scenario, not a file of records"):
        fit(path)
