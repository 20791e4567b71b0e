"""A scenario from an equipment list: one row for each kind of unit, with its mean life and repair time."""

from markovail.scenarios.equipment.reading import read_equipment
from markovail.scenarios.equipment.writing import scenario_text

__all__ = ["read_equipment", "scenario_text"]
