"""The verdict in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from markovail.analytic.results import Exact
from markovail.model.kinds import Kind
from markovail.simulation.settings import MOST_EVENTS, Settings
from markovail.validation.results import Comparison, Judgement, KindComparison

_MOST_NAMED = 3  # kinds of event


def sentence(found: Judgement, exact: Exact, names: Mapping[Kind, str], settings: Settings) -> str:
    comparisons, simulated = found.comparisons, found.simulated

    def having(outcome: str) -> list[Comparison]:
        return [each for each in comparisons if each.verdict == outcome]

    compared = [each for each in comparisons if each.verdict is not None]
    basis = f" ({100 * simulated.confidence:g}% confidence, {simulated.replications:,} replications)"
    if found.verdict == "agrees":
        words = _agreement(having("agrees"), compared, exact, basis)
    elif found.verdict == "differs":
        words = _differences(having("differs"), len(compared), basis, exact) + _pointer(found.kinds)
    else:
        words = _doubts(having("inconclusive") or having("unchecked"), found, names, settings)
    if windows := [each for each in compared if each.checked_by == "window" and each.verdict in ("agrees", "differs")]:
        words += f" Compared as a mean over a window: {_listed(windows, compared)}."
    if unchecked := having("unchecked"):
        words += f" Unchecked, as beyond this run's reach: {_listed(unchecked, compared)}."
        rare = list(dict.fromkeys(kind for each in unchecked for kind in each.estimate.doubts))
        if rare and found.verdict != "inconclusive":
            words += f" Too little was seen of the {_kinds(rare, names)}."
    if simulated.unseen and found.verdict == "agrees":
        words += f" Never seen, and too rare to move the figures that agree: {_kinds(simulated.unseen, names)}."
    return f"{found.verdict.capitalize()}. {words}"


def _agreement(agreeing: Sequence[Comparison], compared: Sequence[Comparison], exact: Exact, basis: str) -> str:
    """A deduction is not a simulation, and is counted apart."""
    played = [each for each in agreeing if each.checked_by != "deduction"]
    deduced, total = len(agreeing) - len(played), sum(each.checked_by != "deduction" for each in compared)
    if not played:
        subject = _name(agreeing[0]) if deduced == 1 else f"all {deduced:,} figures"
        return f"Nothing needed simulating: the plant's description alone settles {subject}, as the exact side has it."
    bases = {exact.values[each.row].basis for each in played}
    others = "the exact one" + "s" * (total > 1)
    if "twin" in bases:
        others = "the Markov twin's" if bases == {"twin"} else "the solved ones, some of them the Markov twin's"
    elif bases != {"exact"}:
        others = f"the {' or '.join(sorted(bases))} one" + "s" * (total > 1)
    if total == 1:
        words = f"The simulated {_name(played[0])} is within its margin of {others}{basis}."
    else:
        count = f"All {total:,}" if len(played) == total else f"{len(played):,} of {total:,}"
        words = f"{count} simulated figures are within their margins of {others}{basis}."
    if deduced:
        words += f" {deduced:,} more {'follows' if deduced == 1 else 'follow'} from the plant's description alone."
    return words


def _pointer(kinds: Sequence[KindComparison]) -> str:
    """The kind of event whose frequency is furthest from the exact side's."""

    def distance(each: KindComparison) -> float:
        simulated, exact = each.simulated.estimate.value or 0.0, each.exact or 0.0
        return abs(simulated - exact) / max(simulated, exact)

    if not (differing := [each for each in kinds if each.differs]):
        return ""
    shown = max(differing, key=distance)
    simulated, time = shown.simulated.estimate.value or 0.0, shown.simulated.time
    when = "in each unit of time" if time is None else f"by time {time:g}"
    return f" Look at the {shown.name}: its count {when} is {simulated:.3g} simulated and {shown.exact:.3g} solved."


def _kinds(kinds: Sequence[Kind], names: Mapping[Kind, str]) -> str:
    more = f" and {len(kinds) - _MOST_NAMED:,} more" if len(kinds) > _MOST_NAMED else ""
    return ", ".join(names[kind] for kind in kinds[:_MOST_NAMED]) + more


def _differences(differing: Sequence[Comparison], total: int, basis: str, solved: Exact) -> str:
    def margins_off(each: Comparison) -> float:
        return abs(each.difference.value or 0.0) / each.margin if each.difference and each.margin else math.inf

    steady = (each for each in differing if each.row.measure == "steady_availability")
    shown = next(steady, max(differing, key=margins_off))
    twin, deduced = solved.values[shown.row].basis == "twin", shown.checked_by == "deduction"
    count = f"{len(differing):,} of {total:,} figures {'is' if len(differing) == 1 else 'are'}"
    lead = "The Markov twin is not good enough for this plant: " if twin else ""
    simulated, exact = _apart(shown)
    return (
        f"{lead}{count} outside the margin{'' if deduced else basis}. For {_name(shown)}, "
        f"{'the description alone' if deduced else 'simulation'} gives {simulated} "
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


def _doubts(doubtful: Sequence[Comparison], found: Judgement, names: Mapping[Kind, str], settings: Settings) -> str:
    comparisons, simulated = found.comparisons, found.simulated
    if not doubtful:
        missing = next((each for each in comparisons if each.verdict is None), None)
        return f"There is no exact {_name(missing)} to compare with. {missing.note or ''}".strip() if missing else ""
    worst = max(doubtful, key=lambda each: (each.row in simulated.hindrances, simulated.shortfall.get(each.row, 0.0)))
    estimate, margin = worst.estimate, worst.margin or 0.0
    needed = simulated.shortfall.get(worst.row, math.inf)
    rare = simulated.hindrances.get(worst.row)
    if worst.note and not rare and (estimate.value is None or math.isinf(needed)):
        return f"Simulation cannot settle {_name(worst)}. {worst.note}"
    excess = estimate.half_width / margin if margin else math.inf
    if rare:
        finding = f"Too little was seen of the {_kinds(rare, names)}, which could move {_name(worst)}"
    elif worst.row not in simulated.shortfall and excess <= 1:
        return f"The exact side's range for {_name(worst)} straddles the edge of its margin; widen --tolerance."
    elif excess <= 1:
        finding = f"The interval for {_name(worst)} straddles the edge of its margin"
    else:
        finding = f"The interval for {_name(worst)} is {f'{_rough(excess)} times' if excess < 1e6 else 'far'} too wide"
    if needed > MOST_EVENTS / 2:
        if math.isinf(needed) and margin:
            return f"{finding}; more simulation is needed (raise --max-events)."
        return f"{finding}; no affordable simulation would settle it (widen --tolerance)."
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
