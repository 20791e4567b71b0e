"""A subsystem whose units are down for good with a fixed chance (rule 27), as in the fault tree `chinese`."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from scipy import special

from markovail.analytic.composition.renewed import Renewed
from markovail.analytic.curves import detail_of
from markovail.analytic.outcomes import Course, Cycle, Outcomes, SolvedModule, down_or_up
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.errors import InternalError
from markovail.model import Plant

NAME = "fixed probabilities"


def constant(module: Plant) -> SolvedModule:
    """At any one time, it is after a shutdown as it was at first."""
    own = Constant(module)
    return Renewed(module, module.shutdowns, lambda _: own, own.fates) if module.shutdowns else own


class Constant:
    """By capacity its outcomes are being down, and then each number of units that can be working."""

    periodic = False

    def __init__(self, module: Plant) -> None:
        (own,) = module.subsystems
        assert own.probability is not None
        p, spare, self.states = own.probability, own.units - own.needed, 2
        working = np.arange(own.needed, own.units + 1)
        self._capacity = np.append(0, np.minimum(working * module.unit_share(own), 1))
        self._chances = np.array([p, 1 - p])
        if own.units > 1:
            ways = -special.betaln(working + 1, own.units - working + 1) - np.log(own.units + 1)
            each = np.exp(ways + special.xlogy(own.units - working, p) + special.xlog1py(working, -p))
            self._chances = np.append(special.bdtrc(spare, own.units, p), each)

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        if not detail:
            return down_or_up(names[0])
        up = np.arange(len(self._capacity)) > 0
        return Outcomes({names[0]: up}, {names[0]: self._capacity}, np.empty((0, 2), np.intp))

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        row = self.mean(wanted)
        return Course(lambda at: row[None].repeat(len(at), axis=0), np.zeros(1))

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        down, *up = self._chances.tolist()
        return np.array([down, sum(up), 0, 0, *(self._chances if detail_of(wanted) else ())])

    def fates(self) -> list[Flags]:
        return list(np.eye(2, 3, dtype=bool)[self.mean()[:2] > 0])

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        raise InternalError("a fixed probability has no period.")
