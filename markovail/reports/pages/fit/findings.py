"""What a fit found, in sentences."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.fitting.ranking import Laws, Part
from markovail.fitting.results import Fit
from markovail.model import Figure
from markovail.reports import digits
from markovail.reports.document import KeyFigure
from markovail.reports.plant import law_text
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.fitting import Ranking

_STANDING = {
    "holds": "are consistent with an exponential law",
    "not ruled out": "may be exponential",
    "rejected": "are not exponential",
    "far": "are far from exponential",
    "untested": "are too few to test whether they are exponential",
}
_MUCH_UNSEEN = 0.2


def subjects(part: Part) -> list[tuple[str, Laws]]:
    """Each sample of a part, with what it is called."""
    return (
        [("times to failure", part.lives), ("repair times", part.repairs)] if part.repairs else [("lives", part.lives)]
    )


def law_name(name: str) -> str:
    return "Weibull" if name == "weibull" else name


def _are_kinds_apart(result: Fit) -> bool:
    return result.grouping == "kind" and result.modelled[0] is not result.whole


def answer(result: Fit) -> list[KeyFigure]:
    """Availability, and the means of the scenario's laws."""
    found = [_availability(result)]
    if _are_kinds_apart(result):
        return [KeyFigure("Kinds of unit", f"{len(result.groups):,}", "each has its own laws, under By group"), *found]
    labels = "Mean life", "Mean repair time"
    means = [_mean(label, laws, result) for label, (_, laws) in zip(labels, subjects(result.whole), strict=False)]
    return [*means, *found] if result.availability is None else [*found, *means]


def _availability(result: Fit) -> KeyFigure:
    if result.availability is None:
        return KeyFigure("Availability", "not known", "the records give no repair times")
    share = Figure(result.availability, 1 - result.availability)
    observed = KeyFigure("Availability", digits.figure(share), "observed in the records", figure=share)
    if (found := result.prediction) is None:
        return observed
    low, high = (digits.rounded(end, (found.high - found.low) / 2) for end in (found.low, found.high))
    remark = f"observed; the laws predict {low} to {high} at {digits.percent(result.confidence, 6)}"
    return replace(observed, remark=remark, tone="neutral" if found.consistent else "warning")


def _mean(label: str, laws: Laws, result: Fit) -> KeyFigure:
    if (fit := laws.chosen) is None:
        fixed = laws.ranking.fixed
        text = "not known" if fixed is None else digits.duration(fixed, result.time_unit, 4)
        return KeyFigure(label, text, figure=Figure(fixed))
    ends = f"{digits.number(fit.mean.low, 3)} to {digits.number(fit.mean.high, 3)}"
    remark = f"{law_name(fit.name)} law; {ends} at {digits.percent(result.confidence, 6)}"
    is_unseen = laws.ranking.beyond > _MUCH_UNSEEN and laws.ranking.censored
    value = digits.duration(fit.mean.value, result.time_unit, 4)
    remark += "; an extrapolation" * bool(is_unseen)
    return KeyFigure(label, value, remark, "warning" if is_unseen else "neutral", Figure(fit.mean.value))


def headline(result: Fit) -> str:
    if result.trend.outcome in ("rising", "falling") and result.reading.cumulative:
        pace = "more" if result.trend.outcome == "rising" else "less"
        return f"Failures come {pace} often as the units age, so no single law describes the gaps between them."
    said = [f"{noun.capitalize()} {_STANDING[laws.ranking.exponential]}." for noun, laws in subjects(result.whole)]
    if _are_kinds_apart(result):
        said = [f"{digits.count(len(result.groups), 'kind')} of unit were fitted apart."]
    if result.prediction:
        place = "inside" if result.prediction.consistent else "outside"
        said.append(f"The observed availability is {place} the range that the fitted laws predict.")
    elif not result.whole.repairs and result.modelled[0] is result.whole and result.whole.lives.law:
        said.append(f"The scenario's law is {law_text(result.whole.lives.law, result.time_unit)}.")
    return " ".join(said)


def sentences(result: Fit) -> list[str]:
    lives, unit = result.whole.lives.ranking, result.time_unit
    seen = f"{digits.count(lives.events, 'failure')} in {digits.duration(lives.exposure, unit, 4)} of running"
    of_all = " of all groups together" * bool(result.groups)
    said = [f"{noun.capitalize()}{of_all}: {_sample(laws.ranking, result)}" for noun, laws in subjects(result.whole)]
    if "failed_between" not in result.counts:  # inspections do not say how long a unit ran
        said.insert(0, f"The records hold {seen}: one every {digits.duration(lives.exposure / lives.events, unit, 4)}.")
    return [*said, _trend(result)]


def cautions(result: Fit) -> list[str]:
    """What was assumed about the file, and where the laws say more than the records do."""
    said = [*result.reading.notes, *result.assumptions]
    for noun, laws in subjects(result.whole):
        if laws.ranking.beyond > _MUCH_UNSEEN and laws.ranking.censored:
            said.append(
                f"The best law puts {digits.percent(laws.ranking.beyond, 2)} of {noun} beyond the longest one watched, "
                "so its mean, and any long-run figure that rests on it, is an extrapolation."
            )
        if laws.chosen and not laws.wanted and laws.ranking.fits[0].law is None:
            said.append(
                f"The best law for {noun} has parameters too extreme for a scenario, "
                f"which takes the {law_name(laws.chosen.name)} law in its place."
            )
    if result.modelled[0] is not result.whole and len(result.modelled) < len(result.groups):
        names = listed([group.name for group in result.groups if not group.is_complete])
        said.append(f"There is too little on {names} to fit laws, so the scenario has no subsystem for that.")
    if result.prediction and not result.prediction.consistent:
        said.append("The laws do not describe this plant well: look at the plots, and at --group and --repair-law.")
    if repeated := result.counts.get("repeated"):
        said.append(f"Rows with the same unit and time as another ({repeated:,}) were taken as the same failure.")
    if result.whole.repairs and not result.whole.is_complete:
        said.append("Too few repairs have ended to fit their law, so the scenario has none.")
    return said


def _sample(ranking: Ranking, result: Fit) -> str:
    if ranking.fixed is not None:
        return f"all {ranking.events:,} are {digits.duration(ranking.fixed, result.time_unit)}, a fixed length."
    if not ranking.fits:
        return "too few to fit any law."
    best = ranking.fits[0]
    extreme = (f"{name} {digits.number(each.value, 4)}" for name, each in best.parameters.items())
    law = law_text(best.law, result.time_unit) if best.law else ", ".join([law_name(best.name), *extreme])
    if ranking.p_value is None:
        return f"too few to fit a shape ({ranking.events:,} ended), so only one law was fitted: {law}."
    return f"the best fit is {law}. {_exponential(ranking)}"


def _exponential(ranking: Ranking) -> str:
    weibull = ranking.named("weibull")
    shape = weibull.parameters["shape"] if weibull else None
    chance = _p_value(ranking.p_value or 0)
    if ranking.exponential == "holds":
        return f"An exponential law holds ({chance})."
    if ranking.exponential == "not ruled out":
        rivals = f": a Weibull shape from {shape.low:.2g} to {shape.high:.2g} would also fit" if shape else ""
        return f"An exponential law is not ruled out ({chance}), but the records cannot confirm it{rivals}."
    how = ""
    if shape and (shape.high < 1 or shape.low > 1):
        how = ": there are more very short and very long ones" if shape.high < 1 else ": they are more alike"
        how += " than it allows"
    return f"An exponential law is rejected ({chance}){how}."


def _p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {digits.number(value, 2)}"


def _trend(result: Fit) -> str:
    trend = result.trend
    if trend.halves is None or trend.p_value is None:
        return f"Trend: not tested, since {trend.reason}."
    early, late = trend.halves
    evidence = f"{early:,} failures in the first half of the running time, {late:,} in the second"
    evidence += f"; {_p_value(trend.p_value)}"
    proviso = ", if the rows are each unit's lives in their order" * trend.presumes_order
    if trend.outcome == "none":
        return f"Trend: none was found{proviso} ({evidence})."
    pace = "more" if trend.outcome == "rising" else "less"
    return (
        f"Trend: failures come {pace} often as time goes on{proviso} ({evidence}). "
        "Laws for the gaps between failures presume no trend, so they may not describe the time to come."
    )
