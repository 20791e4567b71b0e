"""The tables of a fit: its laws, its groups, and the account of the file."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from markovail.fitting.ranking import Laws
from markovail.fitting.results import Fit
from markovail.reports import digits, wording
from markovail.reports.document import Block, Bullets, Facts, Paragraph, Table
from markovail.reports.pages.fit.findings import law_name, subjects
from markovail.reports.plant import law_text
from markovail.reports.tables import table
from markovail.reports.text import shortened
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.fitting import Interval, Window

_RULES = {
    "failed": ("Failed", "at a known age"),
    "failed_between": ("Failed between inspections", "known only to lie between their two ages"),
    "failed_before": ("Failed before the first inspection", "known only to be shorter than their upper age"),
    "still_running": ("Still running", "known only to outlast their time"),
    "late_entry": ("Late entry", "counted only from their entry"),
    "failed_at_zero": ("Failed at age 0", "taken as shorter than the shortest other life"),
    "never_watched": ("Watched for no time", "add nothing"),
    "repair_missing": ("Failed, with no repair time", "count as failures, and add no repair"),
    "repair_unneeded": ("Not failed, with a repair time", "their time is no repair of a failure, and is left out"),
    "outages": ("Outages", "in the window, after merging"),
    "failures": ("Failures", "in the window; each ends a life and begins the next"),
    "repeated": ("Same unit and time as another", "taken as the same failure"),
    "opens_window": ("As the window opens", "begin a life, but end none"),
    "zero_length": ("Zero-length outages", "count as failures, shorter than the shortest other outage"),
    "overlapping": ("Overlapping outages", "merged with the one that they overlap or touch on their unit"),
    "unfinished": ("Unfinished outages", "down to the end of the window, and known only to outlast it"),
    "end_missing": ("No end, but a later outage", "count as failures; the time up to the next is left out"),
    "down_at_start": ("Down as the window opens", "count as downtime and repairs, but end no life"),
    "outside_window": ("Outside the window", "left out"),
    "up": ("In a state that is up", "no outage"),
    "unit_only": ("No start or end", "name a unit, and no outage"),
}
_ALWAYS_SHOWN = ("failed", "still_running", "outages", "zero_length", "overlapping", "unfinished")
_GROUPINGS = {
    "kind": "Each unit keeps to one group, so the groups are taken as kinds of unit, and each is fitted alone.",
    "cause": "The groups are taken as causes that compete for every unit: each law is that of its cause acting alone.",
}


def laws(found: Laws, result: Fit) -> list[Block]:
    ranking = found.ranking
    rows = []
    for fit in ranking.fits:
        parameters = [f"{name} {_with_range(each)}" for name, each in fit.parameters.items() if name != "mean"]
        above = fit.aic - ranking.fits[0].aic
        cells = [_with_range(fit.mean), f"{fit.log_likelihood:,.3f}", f"{fit.aic:,.1f}", f"{above:,.1f}"]
        rows.append([law_name(fit.name), ", ".join(parameters), *cells])
    mean = wording.in_unit("Mean", result.time_unit)
    caption = (
        f"{ranking.events:,} ended and {ranking.censored:,} censored. "
        f"Best first, with {digits.percent(result.confidence, 6)} intervals."
    )
    blocks: list[Block] = []
    if rows:
        blocks.append(Table(["Law", "Parameters", mean, "Log-likelihood", "AIC", "Above best"], rows, caption))
    for why in dict.fromkeys(ranking.unfitted.values()):
        names = [law_name(name) for name, own in ranking.unfitted.items() if own == why]
        blocks.append(Paragraph(f"Not fitted: {listed(names)} ({why})."))
    return blocks


def groups(result: Fit) -> list[Block]:
    if result.grouping is None:
        return []
    unit = result.time_unit
    rows = [
        [
            shortened(group.name, 40),
            f"{group.lives.ranking.events:,}",
            digits.number(_per_failure(group.lives), 4),
            digits.number(group.downtime, 4) if result.window and result.whole.repairs else "",
            *(_law_cell(found, unit) for _, found in subjects(group)),
        ]
        for group in result.groups
    ]
    columns = ["Group", "Failures", *(wording.in_unit(each, unit) for each in ("Running time per failure", "Downtime"))]
    columns += [noun.capitalize() for noun, _ in subjects(result.whole)]
    used = "uses the laws of all groups together" if result.modelled[0] is result.whole else "has a subsystem for each"
    return [table(columns, rows), Bullets([_GROUPINGS[result.grouping], f"The scenario {used}."])]


def reading(result: Fit) -> list[Block]:
    source = result.reading
    kind = "the ages of repaired units" if source.cumulative else "lifetimes"
    kind += " with repair times" * bool(result.whole.repairs)
    if result.window:
        kind = (
            "a log of states"
            if "up" in result.counts
            else "an outage log"
            if result.whole.repairs
            else "a log of failures with no ends"
        )
    chosen = f"{' and '.join(source.where)}, which leaves out {digits.count(source.left_out, 'other row')}"
    facts = [
        ("File", f"{source.file}, {digits.count(source.rows, 'row')}, read as {kind}"),
        ("Columns", ", ".join(f"{role} = {shortened(name, 40)}" for role, name in source.columns.items())),
        ("Not used", listed([shortened(name, 40) for name in source.unused], 12) or "none"),
        ("Only rows with", chosen if source.where else ""),
        ("States" if result.window else "Statuses", result.event_meaning or ""),
        ("Unit of time", result.time_unit or "not stated (--time-unit)"),
        *(_window_facts(result.window, result.time_unit) if result.window else []),
    ]
    rows = [
        [_RULES[name][0], f"{count:,}", _RULES[name][1]]
        for name, count in result.counts.items()
        if count or name in _ALWAYS_SHOWN
    ]
    return [Facts([pair for pair in facts if pair[1]]), Table(["Rows", "Number", "Rule"], rows)]


def _window_facts(window: Window, unit: str | None) -> list[tuple[str, str]]:
    start, end = (each if isinstance(each, str) else digits.number(each, 12) for each in (window.start, window.end))
    logged = window.logged
    lengths = f"mean {digits.duration(logged.mean, unit, 4)}, coefficient of variation {digits.number(logged.cv, 3)}"
    facts = [
        ("Window", f"{start} to {end} ({digits.duration(window.length, unit)})"),
        ("Units", f"{window.units:,}, of which {window.never_failed:,} never failed"),
        ("Downtime of all units", digits.duration(window.downtime, unit)),
        ("Finished outages as logged", f"{logged.outages:,}, {lengths}" if logged.outages else "0"),
    ]
    return facts[:2] if math.isnan(window.downtime) else facts


def _law_cell(found: Laws, unit: str | None) -> str:
    if found.law is None:
        return "too few to fit"
    if found.chosen is None or found.chosen.name != "exponential":
        text = law_text(found.law, unit)
        # The mean of a rare cause acting alone lies far beyond anything that was seen.
        return text.partition(", mean")[0] if found.ranking.beyond > 0.5 else text
    why = " (too few for a shape)" if found.ranking.exponential == "untested" else ""
    return f"exponential, mean {digits.duration(found.law.mean, unit, 4)}{why}"


def _per_failure(lives: Laws) -> float | None:
    return lives.ranking.exposure / lives.ranking.events if lives.ranking.events else None


def _with_range(interval: Interval) -> str:
    """Four digits, or as many more as a narrow interval needs."""
    width = interval.high - interval.low
    if 0 < width < 0.02 * interval.value:
        value, low, high = (digits.rounded(each, width / 2) for each in interval)
    else:
        value, low, high = digits.number(interval.value, 4), *(digits.number(each, 3) for each in interval[1:])
    return f"{value} ({low} to {high})"
