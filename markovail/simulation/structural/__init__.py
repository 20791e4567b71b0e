"""What a plant's description settles before any replication: what can happen, and how long things take."""

from __future__ import annotations

from markovail.model import Plant
from markovail.simulation.structural.chains import analyse_chain
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.subsystems import analyse_subsystems

__all__ = ["Deductions", "analyse"]


def analyse(plant: Plant) -> Deductions:
    return analyse_chain(plant.chain) if plant.chain else analyse_subsystems(plant)
