"""The law of an overhaul, as the renewal equation needs it: the transform of the chance that it is still going on."""

from __future__ import annotations

import numpy as np
from scipy import special

from markovail.analytic.solvers.arrays import Complexes, Floats
from markovail.analytic.solvers.quadrature import doubling, fit
from markovail.model import Empirical, Exponential, Fixed, Gamma, Law, Lognormal, Uniform, Weibull

_SCORES = np.arange(-8.0, 9.0)  # edges at these normal scores keep a narrow law from slipping between the nodes


class Duration:
    """`atoms` are the lengths that have a chance of their own, which is in `chances`."""

    def __init__(self, law: Law, times: Floats, horizon: float) -> None:
        self._law = law
        lengths = law.values if isinstance(law, Empirical) else [law.value] if isinstance(law, Fixed) else []
        self.atoms, counts = np.unique(np.array(lengths, float), return_counts=True)
        self.chances = counts / max(1, len(lengths))
        if not isinstance(law, Exponential | Fixed | Empirical):
            landmarks = _landmarks(law)
            edges = np.union1d(doubling(min(law.mean, times[0]) / 4, horizon), landmarks[landmarks < horizon])
            self._panels = fit(lambda at: _survival(law, at)[:, None], edges, times)

    def survival_transform(self, s: Complexes) -> Complexes:
        if isinstance(self._law, Exponential):
            return 1 / (s + self._law.rate)
        if not self.atoms.size:
            return self._panels.transform(s)[:, 0]
        total = np.zeros_like(s)
        for atom, chance in zip(self.atoms, self.chances, strict=True):
            total -= chance * np.expm1(-s * atom)
        return total / s


def _survival(law: Weibull | Lognormal | Gamma | Uniform, times: Floats) -> Floats:
    match law:
        case Weibull():
            return np.exp(-np.exp(np.minimum(law.shape * np.log(times / law.scale), 10)))
        case Lognormal():
            return special.ndtr(-np.log(times / law.median) / law.sigma)
        case Gamma():
            return special.gammaincc(law.shape, times * (law.shape / law.mean))
    return np.clip((law.high - times) / (law.high - law.low), 0, 1)


def _landmarks(law: Weibull | Lognormal | Gamma | Uniform) -> Floats:
    match law:
        case Weibull():
            points = law.scale * (-special.log_ndtr(_SCORES)) ** (1 / law.shape)
        case Lognormal():
            points = law.median * np.exp(law.sigma * _SCORES)
        case Gamma():
            points = special.gammainccinv(law.shape, special.ndtr(_SCORES)) * (law.mean / law.shape)
        case _:
            points = np.array([law.low, law.high])
    return points[points > 1e-12 * law.mean]
