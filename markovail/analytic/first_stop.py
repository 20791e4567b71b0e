"""Reliability and mean time to failure, from chains that end at the first stop.

Until then it makes no difference what a plant does while it is down. So the states beyond need not be built, and
sections in series that share nothing are independent, whatever `while_down` and `overhaul` say.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import doubling, fit
from markovail.analytic.statespace.chain import build_chain
from markovail.analytic.statespace.division import Division
from markovail.analytic.statespace.rules import FINAL_STOP
from markovail.analytic.whole_chain import WholeChain
from markovail.model import Plant

FIRST_HORIZON = 1000  # times the shortest mean life of a section


class FirstStop:
    """For a plant of subsystems that has a chain. Raises `TooManyStates` if a section is too large."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self._sections = [
            (WholeChain(build_chain(replace(section, overhaul=FINAL_STOP), max_states=max_states)), copies)
            for section, copies in Counter(Division(plant).sections()).items()
        ]
        self.states = sum(section.chain.size * copies for section, copies in self._sections)

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        logarithm = np.zeros(len(times))
        for section, copies in self._sections:
            alive, stopped = section.survival(times)
            with np.errstate(divide="ignore", invalid="ignore"):
                logarithm += copies * np.where(stopped < 0.5, np.log1p(-stopped), np.log(alive))
        return np.exp(logarithm), -np.expm1(logarithm) + 0.0

    def mttf(self) -> float | None:
        own = [mttf for section, _ in self._sections if (mttf := section.mttf()) is not None]
        if not own:
            return None
        if [copies for _, copies in self._sections] == [1] or math.isinf(min(own)):
            return min(own)
        fastest = sum(copies * section.chain.rates.sum(axis=1).max() for section, copies in self._sections)
        horizon = FIRST_HORIZON * min(own)
        while horizon * fastest < 1e300:
            end = np.array([horizon])
            panels = fit(lambda at: self.survival(at)[0][:, None], doubling(1 / fastest, horizon), end)
            area = panels.integral(end).item()
            if horizon * self.survival(end)[0][0] <= 1e-20 * area:
                return area
            horizon *= FIRST_HORIZON
        return math.inf
