"""The verdict in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from markovail.simulation.results import Simulated
from markovail.simulation.settings import MOST_EVENTS, Settings
from markovail.validation.results import Comparison, Verdict


def sentence(
    verdict: Verdict, comparisons: Sequence[Comparison], simulated: Simulated, settings: Settings, twin: bool
) -> str:
    def having(outcome: str) -> list[Comparison]:
        return [each for each in comparisons if each.verdict == outcome]

    compared = [each for each in comparisons if each.verdict is not None]
    exact = "the Markov twin's" if twin else "the exact one" + "s" * (len(compared) > 1)
    basis = f"({100 * simulated.confidence:g}% confidence, {simulated.replications:,} replications)"
    if verdict == "agrees" and len(compared) == 1:
        words = f"The simulated {_name(compared[0])} is within its margin of {exact} {basis}."
    elif verdict == "agrees":
        count = (
            f"All {len(compared):,}" if not having("unchecked") else f"{len(having('agrees')):,} of {len(compared):,}"
        )
        words = f"{count} simulated figures are within their margins of {exact} {basis}."
    elif verdict == "differs":
        words = _differences(having("differs"), len(compared), basis, twin)
    else:
        words = _doubts(having("inconclusive") or having("unchecked"), comparisons, simulated, settings)
    if unchecked := having("unchecked"):
        words += f" Unchecked, as beyond this run's reach: {_listed(unchecked, compared)}."
    return f"{verdict.capitalize()}. {words}"


def _differences(differing: Sequence[Comparison], total: int, basis: str, twin: bool) -> str:
    def margins_off(each: Comparison) -> float:
        return abs(each.difference.value or 0.0) / each.margin if each.difference and each.margin else math.inf

    steady = (each for each in differing if each.row.measure == "steady_availability")
    shown = next(steady, max(differing, key=margins_off))
    count = f"{len(differing):,} of {total:,} simulated figures {'is' if len(differing) == 1 else 'are'}"
    lead = "The Markov twin is not good enough for this plant: " if twin else ""
    simulated, exact = _apart(shown)
    return (
        f"{lead}{count} outside the margin {basis}. For {_name(shown)}, simulation gives {simulated} "
        f"and {'the twin' if twin else 'the exact solution'} {exact}."
    )


def _apart(comparison: Comparison) -> tuple[str, str]:
    """The estimate and the exact value, with enough digits to show how they differ."""
    estimate, exact = comparison.estimate, comparison.exact or 0.0
    gap = comparison.difference.value if comparison.difference else None
    if estimate.value is None or not gap:
        return f"at least {estimate.low:.3g}", f"{exact:.3g}"
    digits = max(3, 2 + math.ceil(math.log10(max(abs(exact), abs(estimate.value), abs(gap)) / abs(gap))))
    if digits > 8 and estimate.complement and estimate.complement.value is not None:
        return f"1 - {estimate.complement.value:.3g}", f"1 - {estimate.complement.value + gap:.3g}"
    return f"{estimate.value:.{digits}g}", f"{exact:.{digits}g}"


def _doubts(
    doubtful: Sequence[Comparison], comparisons: Sequence[Comparison], simulated: Simulated, settings: Settings
) -> str:
    if not doubtful:
        missing = next((each for each in comparisons if each.verdict is None), None)
        return f"There is no exact {_name(missing)} to compare with. {missing.note or ''}".strip() if missing else ""
    worst = max(doubtful, key=lambda each: simulated.shortfall.get(each.row, 0.0))
    estimate, margin = worst.estimate, worst.margin or 0.0
    needed = simulated.shortfall.get(worst.row, math.inf)
    if estimate.note and (estimate.value is None or math.isinf(needed)):
        return f"Simulation cannot settle {_name(worst)}. {estimate.note}"
    excess = estimate.half_width / (margin / 2) if margin else math.inf
    if excess <= 1:
        finding = f"The interval for {_name(worst)} straddles the edge of its margin"
    else:
        finding = f"The interval for {_name(worst)} is {f'{_rough(excess)} times' if excess < 1e6 else 'far'} too wide"
    if needed > MOST_EVENTS / 2:
        outlook = (
            "more simulation is needed" if math.isinf(excess) and margin else "no affordable simulation would settle it"
        )
        return f"{finding}; {outlook}."
    if settings.replications and simulated.replications >= settings.replications:
        growth = _rough(needed / simulated.events)
        return f"{finding}; about {growth} times the events would settle it (raise or drop --replications)."
    budget = f"{2 * max(needed, settings.budget):.0e}"  # twice, since a run overshoots and other rows need their share
    growth = _rough(float(budget) / settings.budget)
    flag = budget.replace("e+0", "e").replace("e+", "e")
    return f"{finding}; about {growth} times the budget would settle it (--max-events {flag})."


def _rough(number: float) -> str:
    return f"{number:.1f}" if number < 10 else f"{float(f'{number:.2g}'):,.0f}"


def _name(comparison: Comparison) -> str:
    row = comparison.row
    return row.measure if row.time is None else f"{row.measure} at {row.time:g}"


def _listed(some: Iterable[Comparison], compared: Sequence[Comparison]) -> str:
    """Rows by name, or by measure where it has several."""
    by_measure: dict[str, list[Comparison]] = {}
    for each in some:
        by_measure.setdefault(each.row.measure, []).append(each)
    names = []
    for measure, rows in by_measure.items():
        times = sum(each.row.measure == measure for each in compared)
        names.append(_name(rows[0]) if len(rows) == 1 else f"{measure} at {len(rows)} of {times} times")
    return ", ".join(names)
