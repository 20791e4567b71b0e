"""Candidates, figures and constraints in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import digits, wording
from markovail.reports.document import Cell

if TYPE_CHECKING:
    from markovail.studies.optimise import Candidate, Optimum
    from markovail.studies.optimise.problem import Constraint, Target


def target_label(result: Optimum, target: Target, flipped: bool = False) -> str:
    """For the middle of a sentence. If `flipped`, of a share's distance from 1."""
    label = wording.complement_label if flipped else wording.row_label
    return target if isinstance(target, str) else label(target, result.scenario.time_unit)


def heading(result: Optimum, target: Target) -> Cell:
    """For a column or an axis, with its unit."""
    if not isinstance(target, str):
        return wording.measure_cell(target, result.scenario.time_unit)
    return Cell(wording.in_unit(target, _suffix(result, target).strip()))


def file_name(target: Target) -> str:
    if isinstance(target, str):
        return target
    return wording.series_key(target) + ("" if target.time is None else f" at {target.time:.12g}")


def setting(result: Optimum, candidate: Candidate) -> str:
    return ", ".join(f"{name} = {with_unit(result, name, value)}" for name, value in candidate.parameters.items())


def with_unit(result: Optimum, name: str, value: float) -> str:
    return value_text(result, name, value) + _suffix(result, name)


def value_text(result: Optimum, name: str, value: float) -> str:
    """A listed value as it was given, and one that was searched for to the digits that the search can support."""
    if name not in result.problem.spans:
        return digits.number(value, 10)
    rough = result.work.totals or any(each.error for each in result.choice.figures.values())
    return digits.number(value, 4 if rough else 6)


def figure(result: Optimum, candidate: Candidate, target: Target) -> str:
    return digits.figure(candidate.reading(target)) + _suffix(result, target)


def limit_text(result: Optimum, constraint: Constraint) -> str:
    sign = {">=": "≥", "<=": "≤"}.get(constraint.sign, constraint.sign)
    limit = digits.number(constraint.limit, 12) + _suffix(result, constraint.target)
    return f"{target_label(result, constraint.target)} {sign} {limit}"


def _suffix(result: Optimum, target: Target) -> str:
    unit = result.scenario.time_unit
    if not isinstance(target, str):
        return wording.unit_suffix(target.measure, unit)
    return {1: f" {unit}", -1: f" per {unit}"}.get(result.problem.powers.get(target) or 0, "") if unit else ""
