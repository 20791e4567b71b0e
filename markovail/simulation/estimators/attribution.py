"""Downtime, split among subsystems, from a log."""

from __future__ import annotations

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import entry


@entry
def split_downtime(log: np.ndarray, owners: np.ndarray, endings: np.ndarray, watched: float, out: np.ndarray) -> None:
    """For the last `watched` of each replication, add its weighted downtime and then each subsystem's part to `out`."""
    subsystems = out.shape[1] - 1
    is_down, down_from = np.zeros(subsystems, np.bool_), np.zeros(subsystems)
    number = 0
    for replication in range(len(out)):
        end, weight = endings[replication, task.LENGTH], endings[replication, task.WEIGHT]
        owed, down = 0.0, 0  # what a subsystem would owe had it been down all along; and how many are down
        last = False
        while not last:
            line = log[number]
            number += 1
            last = number == len(log) or log[number].kind == task.BEGIN
            if line.kind <= task.MAINTAINED and is_down[owners[line.subject]] == line.subsystem_up:
                owner = owners[line.subject]
                is_down[owner] = not line.subsystem_up
                down += 1 if is_down[owner] else -1
                out[replication, 1 + owner] += 0.0 if is_down[owner] else owed - down_from[owner]
                down_from[owner] = owed
            span = max(0.0, (end if last else log[number].time) - max(line.time, end - watched))
            if down and not line.up:
                out[replication, 0] += weight * span
                owed += weight * span / down
            if down and (last or line.kind == task.OVERHAULED):
                for owner in range(subsystems):
                    out[replication, 1 + owner] += owed - down_from[owner] if is_down[owner] else 0.0
                    is_down[owner] = False
                down = 0
