"""The law of an overhaul, as the renewal equation needs it: the transform of the chance that it is still going on."""

from __future__ import annotations

import numpy as np
from scipy import special

from markovail.analytic.solvers.arrays import Complexes, Floats
from markovail.analytic.solvers.quadrature import doubling, fit
from markovail.model import Law

_SCORES = np.arange(-8.0, 9.0)  # edges at these normal scores keep a narrow law from slipping between the nodes


class Duration:
    """`atoms` are the lengths that have a chance of their own, which is in `chances`."""

    def __init__(self, law: Law, times: Floats, horizon: float) -> None:
        self._law = law
        self.atoms, self.chances = law.atoms
        if law.survival_transform(1.0) is None:
            landmarks = law.inverse_survival(special.ndtr(_SCORES))
            landmarks = landmarks[(landmarks > 1e-12 * law.mean) & (landmarks < horizon)]
            edges = np.union1d(doubling(min(law.mean, times[0]) / 4, horizon), landmarks)
            self._panels = fit(lambda at: law.survival(at)[:, None], edges, times)

    def survival_transform(self, s: Complexes) -> Complexes:
        closed_form = self._law.survival_transform(s)
        return self._panels.transform(s)[:, 0] if closed_form is None else closed_form
