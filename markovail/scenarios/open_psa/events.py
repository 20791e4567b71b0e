"""A basic event as a subsystem that is down, at each time, with the event's chance."""

from __future__ import annotations

from typing import Any

from markovail.scenarios.open_psa.elements import Element
from markovail.scenarios.open_psa.quantities import Course, Quantities, Quantity, product

TEST_LAG = 1e-6
"""Hours. At the instant of a test the format gives the chance just before it, and rule 12 the one just after."""
LEAST_RATE = 1e-90  # in place of 0, at which a life would have no end

Keys = dict[str, Any]
"""A subsystem's, or `series` or `parallel` with a list of these: an event that no one subsystem can be."""


def event_of(chance: Quantity, quantities: Quantities, element: Element) -> Keys:
    if chance.course is None:
        return {"probability": chance.text}
    if chance.course.law == "time":  # a rate times the time, up to 1
        if quantities.value(chance.text, element) < 0:
            raise element.error("this chance is below 0.", "Give a rate of 0 or more.")
        return {"failure": {"law": "uniform", "low": "0", "high": f"1 / max({chance.text}, {LEAST_RATE!r})"}}
    own = _law(chance.course, quantities, element)
    return own if chance.text == "1" else {"parallel": [{"probability": chance.text}, own]}


def _law(course: Course, quantities: Quantities, element: Element) -> Keys:
    def rate(text: str) -> Keys:
        return {"rate": product(text, course.speed)}

    def length(text: str) -> str:
        return text if course.speed == "1" else f"{text} / {course.speed}"

    def repairable(failure: str, repair: str) -> Keys:
        return {"failure": rate(failure)} | ({} if repair == "0" else {"repair": rate(repair)})

    match course.law, course.arguments:
        case "exponential", (failure,):
            return repairable(failure, "0")
        case "Weibull", (scale, shape, shift):
            life = {"failure": {"law": "weibull", "shape": shape, "scale": length(scale)}}
            if quantities.value(shift, element) == 0:
                return life
            return {"stages": [{"failure": {"law": "fixed", "value": length(shift)}}, life]}
        case "periodic-test", (failure, repair, every, first):
            return repairable(failure, repair) | {"inspection": {"every": length(every), "first": length(first)}}
        case "periodic-test", (failure, every, first):
            tests = {"every": length(every), "first": f"{length(every if first == '0' else first)} + {TEST_LAG!r}"}
            return {"failure": rate(failure), "repair": {"law": "fixed", "value": "0"}, "inspection": tests}
    # GLM: the chance moves from `start` to failure / both, at the rate `both`.
    start, failure, repair = course.arguments
    both = f"({failure} + {repair})"
    if quantities.value(start, element) == 0:
        return repairable(failure, repair)
    if quantities.value(f"{failure} - {start} * {both}", element) >= 0:
        rest = f"max(1 - {start}, 1e-100)"
        later = repairable(
            f"({failure} - {start} * {both}) / {rest}", repair if repair == "0" else f"{repair} / {rest}"
        )
        return {"series": [{"probability": start}, later]}
    moves = [
        {"from": "failed", "to": "working", **rate(f"{both} - {failure} / {start}"), "repair": "true"},
        {"from": "working", "to": "failed", **rate(f"{failure} / {start}")},
    ]
    chain = {"initial": "failed", "up": ["working"], "transitions": moves}
    return {"chain": chain} if start == "1" else {"parallel": [{"probability": start}, {"chain": chain}]}
