"""The verdict in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from markovail.model import Figure, Row, plain_name
from markovail.model.kinds import Kind
from markovail.simulation.results import Estimate, Simulated
from markovail.validation.advice import rounded_up
from markovail.validation.results import Comparison, KindComparison, Verdict

_MOST_NAMED = 3  # kinds of event
_LEADS = ("steady_unavailability", "steady_availability")


@dataclass(frozen=True)
class Wording:
    """All that the sentence is written from."""

    comparisons: Sequence[Comparison]
    exact: Mapping[Row, Figure]
    twin: Mapping[Row, Figure]
    simulated: Simulated
    kinds: Sequence[KindComparison]
    names: Mapping[Kind, str]
    tolerance: float
    time_unit: str | None
    has_advice: bool

    def finding(self, verdict: Verdict) -> str:
        parts = {"agrees": self._agreement, "differs": self._difference, "inconclusive": self._so_far}[verdict]()
        return " ".join(filter(None, [f"{verdict.capitalize()}.", *parts]))

    def _having(self, verdict: Verdict) -> list[Comparison]:
        return [each for each in self.comparisons if each.verdict == verdict]

    def _name(self, comparison: Comparison) -> str:
        return plain_name(comparison.row, self.time_unit, capital=False)

    @property
    def _evidence(self) -> str:
        return f"({_percent(self.simulated.confidence)} confidence, {self.simulated.events:,} events)"

    def _agreement(self) -> list[str]:
        """A deduction is not a simulation, and is counted apart."""
        played = [each for each in self.comparisons if each.checked_by != "deduction"]
        deduced = len(self.comparisons) - len(played)
        if not played:
            subject = self._name(self.comparisons[0]) if deduced == 1 else f"all {deduced:,} figures"
            return [f"Nothing needed simulating: the plant's description alone settles {subject}, as solved."]
        bases = {self.exact[each.row].basis for each in played}
        ones = "the Markov twin's" if "twin" in bases else f"the {'exact' if bases == {'exact'} else 'solved'} one"
        if len(played) == 1:
            lead = f"The simulated {self._name(played[0])} is within {_percent(self.tolerance)} of {ones}"
        else:
            ones += "" if "twin" in bases else "s"
            every = "Both" if len(played) == 2 else f"All {len(played):,}"
            lead = f"{every} simulated figures are within {_percent(self.tolerance)} of {ones}"
        more = f"{deduced:,} more {'follows' if deduced == 1 else 'follow'} from the plant's description alone."
        unseen = f"Never seen, and too rare to move these figures: {self._listed(self.simulated.unseen)}."
        is_near_one = any((self.exact[each.row].complement or 1) < 0.5 for each in played)
        scale = (
            f" For a share near 1, such as an availability, that is {_percent(self.tolerance)} of the loss."
            * is_near_one
        )
        return [f"{lead} {self._evidence}.{scale}", more if deduced else "", unseen if self.simulated.unseen else ""]

    def _difference(self) -> list[str]:
        def margins_off(each: Comparison) -> float:
            return abs(each.difference.value or 0.0) / each.margin if each.difference and each.margin else math.inf

        differing = self._having("differs")
        shown = _lead(differing) or max(differing, key=margins_off)
        twin, deduced = self.exact[shown.row].basis == "twin", shown.checked_by == "deduction"
        count = f"{len(differing):,} of {_figures(len(self.comparisons))} {'is' if len(differing) == 1 else 'are'}"
        count = count if self.comparisons[1:] else ("the" if twin else "The") + " figure is"
        lead = "The Markov twin is not good enough for this plant: " if twin else ""
        simulated, exact = _apart(shown)
        return [
            f"{lead}{count} off by more than {_percent(self.tolerance)}{'' if deduced else ' ' + self._evidence}.",
            f"For {self._name(shown)}, {'the description alone' if deduced else 'simulation'} gives {simulated} "
            f"and {'the twin' if twin else 'the exact solution'} {exact}.",
            self._pointer(),
        ]

    def _pointer(self) -> str:
        """The kind of event whose frequency is furthest from the exact side's."""

        def distance(each: KindComparison) -> float:
            simulated, exact = each.simulated.estimate.value or 0.0, each.exact or 0.0
            return abs(simulated - exact) / max(simulated, exact)

        if not (differing := [each for each in self.kinds if each.differs]):
            return ""
        shown = max(differing, key=distance)
        simulated, time = shown.simulated.estimate.value or 0.0, shown.simulated.time
        unit = self.time_unit
        when = f"in each {unit or 'unit of time'}"
        if time is not None:
            when = f"by {time:,.9g} {unit}" if unit else f"by time {time:,.9g}"
        return f"Look at the {shown.name}: its count {when} is {simulated:.3g} simulated and {shown.exact:.3g} solved."

    def _so_far(self) -> list[str]:
        open_rows = self._having("inconclusive")
        unsolved = [each for each in open_rows if self.exact[each.row].absence == "out_of_reach"]
        unsettled = [each for each in open_rows if self.exact[each.row].absence != "out_of_reach"]
        shown = [self._tally(unsettled), self._obstacle(unsettled)] if len(unsolved) < len(self.comparisons) else []
        return [*self._simulated_only(unsolved), *shown] if _lead(unsolved) else shown + self._simulated_only(unsolved)

    def _tally(self, unsettled: Sequence[Comparison]) -> str:
        """Such as "12 figures agree to 2% and the other 14 to 25%. None differs." """
        near = [each.within for each in unsettled if each.within <= 1]
        agreeing, far = len(self._having("agrees")), len(unsettled) - len(near)
        groups = [(agreeing, self.tolerance), (len(near), rounded_up(max(near, default=0.0), 2))]
        parts: list[str] = []
        for count, within in (each for each in groups if each[0]):
            later = f"{count:,} more" if far else f"the other {count:,}"
            subject = later if parts else f"{_figures(count)} {'agrees' if count == 1 else 'agree'}"
            parts.append(f"{subject} to {_percent(within)}")
        if far:
            parts.append(f"{f'{far:,}' if parts else _figures(far)} {'is' if far == 1 else 'are'} not settled at all")
        listed = ", ".join(filter(None, [", ".join(parts[:-2]), " and ".join(parts[-2:])]))
        return f"{listed}{'' if agreeing else f', where {_percent(self.tolerance)} was asked for'}. None differs."

    def _obstacle(self, unsettled: Sequence[Comparison]) -> str:
        """What holds up the row that is furthest from agreeing."""
        if not unsettled:
            return ""
        loose = [each for each in unsettled if each.is_loose and each.estimate.value is not None]
        if loose:
            return self._too_loose(_lead(loose) or loose[-1])
        worst = max(unsettled, key=lambda each: (each.within, self.simulated.shortfall.get(each.row, 0.0)))
        name, estimate, solved = self._name(worst), worst.estimate, self.exact[worst.row]
        hopeless = "" if self.has_advice else " No affordable run would settle it."
        if estimate.doubts:
            return f"Too little was seen of the {self._listed(estimate.doubts)}, which could move {name}.{hopeless}"
        if solved.value is None or (estimate.value is None and worst.note):
            return f"Simulation cannot settle {name}. {worst.note or ''}".strip()
        if self.has_advice or math.isinf(estimate.half_width):
            allows = self.simulated.unseen and estimate.noise < estimate.half_width / 2
            unseen = f" Never seen in this run: {self._listed(self.simulated.unseen)}." if allows else ""
            return f"The least certain is {name}.{unseen}{hopeless}"
        return f"The least certain is {name}: solved as {_near(solved)}, simulated as {_ranged(estimate)}.{hopeless}"

    def _too_loose(self, shown: Comparison) -> str:
        solved = self.exact[shown.row]
        error = f"only to {_percent(rounded_up(solved.error / solved.size, 2))}" if solved.size else "only roughly"
        because, remedy = (f", because {solved.cause.clause}", solved.cause.remedy) if solved.cause else ("", "")
        words = f"The solved {self._name(shown)} is itself known {error}{because}."
        return f"{words} Simulation gives {_ranged(shown.estimate)}. {remedy}".strip()

    def _simulated_only(self, unsolved: Sequence[Comparison]) -> list[str]:
        """A simulation cannot confirm itself, but its figure is still the plant's own."""
        if not unsolved:
            return []
        known = [each for each in unsolved if each.estimate.value is not None]
        shown = _lead(known) or (known or unsolved)[-1]
        estimate, name, others = shown.estimate, self._name(shown), len(unsolved) - 1
        cause = self.exact[shown.row].cause
        because, remedy = (f", because {cause.clause}", cause.remedy) if cause else ("", "")
        if estimate.value is None:
            return [f"No method solves {name}{because}.", remedy, "Nor did simulation give it.", estimate.note or ""]
        which = "it" if not others else f"it or {_figures(others, 'other ')}"
        words = [
            f"Simulation gives {name} as {_ranged(estimate)}, with {_percent(self.simulated.confidence)} confidence.",
            f"There is no solution to check {which} against{because}.",
        ]
        own, twin = estimate.figure(), self.twin.get(shown.row)
        if twin and twin.value is not None and own.size:
            words.append(f"A Markov model would give {_near(twin)}, {_how_far(twin, own)}.")
        return [*words, remedy]

    def _listed(self, kinds: Sequence[Kind]) -> str:
        more = f" and {len(kinds) - _MOST_NAMED:,} more" if len(kinds) > _MOST_NAMED else ""
        return ", ".join(self.names[kind] for kind in kinds[:_MOST_NAMED]) + more


def _lead(comparisons: Sequence[Comparison]) -> Comparison | None:
    return next((each for measure in _LEADS for each in comparisons if each.row.measure == measure), None)


def _figures(count: int, adjective: str = "") -> str:
    return f"{count:,} {adjective}figure{'s' * (count != 1)}"


def _percent(share: float) -> str:
    return f"{100 * share:,.10g}%"


def _digits(size: float, gap: float) -> int:
    """Enough to show a gap in a number of this size."""
    return min(15, max(3, 2 + math.ceil(math.log10(max(size, gap) / gap)))) if 0 < gap < math.inf else 3


def _near(figure: Figure) -> str:
    return f"{figure.value:.{_digits(abs(figure.value or 0.0), figure.size)}g}"


def _ranged(estimate: Estimate) -> str:
    digits = max(3, _digits(abs(estimate.value or 0.0), estimate.half_width) - 1)
    value, low, high = (f"{each:.{digits}g}" for each in (estimate.value, estimate.low, estimate.high))
    if math.isinf(estimate.high):
        return f"{value} (at least {low})"
    return f"{value} ({low} to {high})" if estimate.half_width else value


def _how_far(twin: Figure, own: Figure) -> str:
    """By the lesser side of a share, as margins are."""
    if -own.below <= (twin.less(own) or 0.0) <= own.above:
        return "which is inside that range"
    ratio, is_near_one = twin.size / own.size, own.size == own.complement
    if own.turnover is None and ratio and not 0.5 <= ratio <= 2:
        factor = float(f"{max(ratio, 1 / ratio):.2g}")
        return f"{'whose loss' if is_near_one else 'which'} is off by a factor of {factor:,.10g}"
    share = _percent(float(f"{abs(twin.less(own) or 0.0) / own.size:.2g}"))
    return f"which is off by {share}{' of the loss' if is_near_one else ''}"


def _apart(comparison: Comparison) -> tuple[str, str]:
    """The estimate and the exact value, with enough digits to show how they differ."""
    estimate, exact = comparison.estimate, comparison.exact
    gap = comparison.difference.value if comparison.difference else None
    if exact is None or estimate.absence:
        return _either(estimate.value), _either(exact)
    if estimate.value is None or not gap:
        return f"at least {estimate.low:.3g}", f"{exact:.3g}"
    digits = _digits(max(abs(exact), abs(estimate.value)), abs(gap))
    if digits > 8 and estimate.complement and estimate.complement.value is not None:
        return f"1 - {estimate.complement.value:.3g}", f"1 - {estimate.complement.value + gap:.3g}"
    return f"{estimate.value:.{digits}g}", f"{exact:.{digits}g}"


def _either(value: float | None) -> str:
    return "no finite value" if value is None else f"{value:.3g}"
