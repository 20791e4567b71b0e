"""Every family fitted to one sample and ranked, whether the sample is exponential, and the laws for a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from markovail.fitting.estimation import EXPONENTIAL, FAMILIES, WEIBULL, LawFit, Likelihood, fit_exponential, fit_family
from markovail.fitting.sample import Sample
from markovail.fitting.survival import SurvivalCurve, fitted_survival, survival_curve
from markovail.model import Fixed, Law, Plant, Stage, Subsystem

FEWEST_FOR_SHAPE = 3
NEAR_EXPONENTIAL = (0.75, 1 / 0.75)
"""Weibull shapes whose spread is within about a third of an exponential law's."""

Outcome = Literal["holds", "not ruled out", "rejected", "far", "untested"]


@dataclass(frozen=True)
class Ranking:
    """`fits` are best first by AIC, and `unfitted` says why each other family is missing.

    `fixed` is the length, if all were the same.
    `beyond` is the share of lengths that the best law puts past the longest one watched.
    """

    events: int
    censored: int
    exposure: float
    fits: tuple[LawFit, ...]
    unfitted: Mapping[str, str]
    exponential: Outcome
    p_value: float | None = None
    fixed: float | None = None
    curve: SurvivalCurve | None = None
    beyond: float = 0.0

    def named(self, name: str) -> LawFit | None:
        return next((fit for fit in self.fits if fit.name == name), None)


def rank_laws(sample: Sample, confidence: float) -> Ranking:
    """Each family by Akaike's information criterion. Akaike, IEEE Trans. Automatic Control 19(6), 1974."""
    counts = sample.events, int(sample.count.sum()) - sample.events, sample.exposure
    fixed = _fixed_length(sample)
    if sample.events == 0 or not (sample.lasted > sample.entry).any():
        why = "too few: none was seen to end" if sample.events == 0 else "none was seen going on"
        return Ranking(*counts, (), dict.fromkeys(FAMILIES, why), "untested", fixed=fixed)
    likelihood = Likelihood.of(sample)
    fits = [fit_exponential(sample, likelihood, confidence)]
    unfitted = {}
    obstacle = _obstacle(sample, likelihood)
    for family in FAMILIES.values():
        if family is EXPONENTIAL:
            continue
        if fit := None if obstacle else fit_family(family, sample, likelihood, confidence):
            fits.append(fit)
        else:
            unfitted[family.name] = obstacle or "its likelihood has no peak"
    outcome, p_value = ("far", None) if fixed is not None else _test_exponential(fits, confidence)
    fits.sort(key=lambda fit: fit.aic)
    curve = survival_curve(sample, fits, confidence)
    beyond = float(fitted_survival(fits[0], sample.time.max(keepdims=True), 0)[0])
    return Ranking(*counts, tuple(fits), unfitted, outcome, p_value, fixed, curve, beyond)


def _obstacle(sample: Sample, likelihood: Likelihood) -> str | None:
    """Why no shape can be fitted, if so."""
    if sample.events < FEWEST_FOR_SHAPE:
        return f"too few: a shape needs {FEWEST_FOR_SHAPE} complete lengths, and there are only {sample.events}"
    if sample.inexact.any():
        if sample.lasted.max() <= sample.time[sample.ended].min() * (1 + 1e-6):
            return "too few inspections: all could have ended at one age"
        return None
    times = likelihood.ends.time
    if len(times) < 2 or times[-1] - times[0] < 1e-6:
        return "too few: a shape needs two different lengths above 0"
    return None


def _fixed_length(sample: Sample) -> float | None:
    lengths = sample.lasted[sample.ended]
    if sample.events >= FEWEST_FOR_SHAPE and lengths.min() >= sample.time.max() * (1 - 1e-6):
        return float(np.median(lengths))
    return None


def _test_exponential(fits: list[LawFit], confidence: float) -> tuple[Outcome, float | None]:
    """The likelihood ratio against the best rival, allowing for the number of rivals (Bonferroni).

    The p-value is Wilks's chi-squared approximation. For the lognormal, which does not contain the exponential law,
    it is only a guide.
    """
    exponential, *rivals = fits
    if not rivals:
        return "untested", None
    gain = max(0.0, max(rival.log_likelihood for rival in rivals) - exponential.log_likelihood)
    p_value = min(1.0, len(rivals) * float(special.chdtrc(1, 2 * gain)))
    shape = next((rival.parameters["shape"] for rival in rivals if rival.name == WEIBULL.name), None)
    least, most = NEAR_EXPONENTIAL
    if p_value < 1 - confidence:
        return "far" if shape and (shape.high < least or shape.low > most) else "rejected", p_value
    return "holds" if shape and least <= shape.low and shape.high <= most else "not ruled out", p_value


@dataclass(frozen=True)
class Laws:
    """The laws fitted to lives or to repairs. `wanted` is the one that the user asked for, if any."""

    ranking: Ranking
    wanted: str | None = None

    @property
    def chosen(self) -> LawFit | None:
        """The fit for the scenario. None if there is none, or if a fixed length takes its place."""
        if self.wanted:
            return self.ranking.named(self.wanted)
        return next((fit for fit in self.ranking.fits if fit.law), None) if self.ranking.fixed is None else None

    @property
    def law(self) -> Law | None:
        if self.chosen:
            return self.chosen.law
        return None if self.wanted or self.ranking.fixed is None else Fixed(self.ranking.fixed)


@dataclass(frozen=True)
class Part:
    """All the records, or one group of them. Lifetimes have no `repairs`, `units` or `downtime`."""

    name: str
    lives: Laws
    repairs: Laws | None = None
    units: int | None = None
    downtime: float | None = None

    @property
    def is_complete(self) -> bool:
        """Whether it has every law that its kind of records can give."""
        return all(laws.law is not None for laws in (self.lives, self.repairs) if laws)

    def lone_unit(self) -> Plant:
        """A plant of one such unit. The part must be complete."""
        assert self.lives.law is not None
        return Plant((Subsystem("unit", (Stage(self.lives.law, self.repairs.law if self.repairs else None),)),))
