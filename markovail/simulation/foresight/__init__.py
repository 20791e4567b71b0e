"""What a plant's description settles before any replication: what can happen, and how long things take."""

from __future__ import annotations

from markovail.model import Plant
from markovail.simulation.foresight.chains import outlook_of_chain
from markovail.simulation.foresight.outlook import Outlook
from markovail.simulation.foresight.subsystems import outlook_of_subsystems

__all__ = ["Outlook", "foresee"]


def foresee(plant: Plant) -> Outlook:
    return outlook_of_chain(plant.chain) if plant.chain else outlook_of_subsystems(plant)
