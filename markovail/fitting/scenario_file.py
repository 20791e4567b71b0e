"""The scenario that `fit` writes: one unit of each part, with its laws' numbers as parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from markovail.fitting.estimation import Interval, LawFit
from markovail.fitting.ranking import Laws, Part
from markovail.model import Fixed
from markovail.scenarios.quoting import comment, quoted

_TIME_POINTS = 10
_NOTABLE_CORRELATION = 0.2


def scenario_text(
    parts: Sequence[Part], *, name: str, time_unit: str | None, horizon: float, confidence: float | None
) -> str:
    """With a `confidence`, each parameter carries its interval."""
    writer = _Writer(confidence)
    for part, key in zip(parts, _keys(parts), strict=True):
        writer.add(part, key, f"{key}_" if len(parts) > 1 else "")
    step = float(f"{horizon / _TIME_POINTS:.2g}")
    lines = [
        *comment(_advice(parts)),
        "format: 1",
        f"name: {quoted(name)}",
        f"description: {quoted(_description(parts) + _finding(parts))}",
        f"time_unit: {time_unit}"
        if time_unit
        else "# The records state no unit of time. Add one, such as time_unit: h",
        f"times: {{to: {step * _TIME_POINTS:.6g}, step: {step:.6g}}}",
        "parameters:",
        *writer.parameters,
        "subsystems:",
        *writer.subsystems,
    ]
    return "\n".join(lines) + "\n"


def _description(parts: Sequence[Part]) -> str:
    if len(parts) > 1:
        return "One unit for each group in the records, in series, with its fitted laws."
    if (parts[0].units or 1) > 1:
        return f"One of {parts[0].units:,} like units. Its availability is the share of them that is expected to be up."
    return "One unit with the fitted laws."


def _finding(parts: Sequence[Part]) -> str:
    """Every report on the scenario shows its description, and so what it must not be trusted for."""
    sides: dict[str, list[Laws | None]] = {
        "lives": [part.lives for part in parts],
        "repair times": [part.repairs for part in parts],
    }
    far = [noun for noun, side in sides.items() if any(laws and laws.ranking.exponential == "far" for laws in side)]
    said = f" In the records, {' and '.join(far)} are far from exponential." if far else ""
    if not any(laws and laws.law for laws in sides["repair times"]):
        said += " The records give no repair law, so this says nothing of availability until one is added."
    return said


def _advice(parts: Sequence[Part]) -> str:
    advice = (
        "Written by markovail fit. The records do not say how units combine into a plant. "
        "If yours needs k of n like units, add units: n and required: k to the subsystem."
    )
    if any(not part.repairs or part.repairs.law is None for part in parts):
        advice += " They give no repair times either: for availability, add a law such as repair: {mean: 8}."
    return advice


def _keys(parts: Sequence[Part]) -> list[str]:
    """A name for each subsystem that can also begin a parameter's name."""
    keys: list[str] = []
    for number, part in enumerate(parts, 1):
        key = "_".join(re.findall(r"\w+", part.name.casefold()))[:40]
        if not (key.isidentifier() and key[0].isalpha() and key.isascii()) or key in keys:
            key = f"group_{number}"
        keys.append(key + "_" * (key in keys))
    return keys


@dataclass
class _Writer:
    confidence: float | None
    parameters: list[str] = field(default_factory=list)
    subsystems: list[str] = field(default_factory=list)

    def add(self, part: Part, key: str, prefix: str) -> None:
        self.subsystems.append(f"  {quoted(key)}:" if prefix else f"  {key}:")
        if part.name != key:
            self.subsystems[-1] += f"  # {quoted(part.name[:80])}"
        for role, laws in (("failure", part.lives), ("repair", part.repairs)):
            if laws and laws.law is not None:
                self.subsystems.append(f"    {role}: {{{self._law(laws, prefix + role)}}}")

    def _law(self, laws: Laws, stem: str) -> str:
        fit = laws.chosen
        if fit is None:
            assert isinstance(laws.law, Fixed)
            self.parameters.append(f"  {stem}_time: {laws.law.value:.7g}")
            return f"law: fixed, value: {stem}_time"
        names = {key: f"{stem}_{key}" for key in fit.parameters}
        intervals, uses = dict(fit.parameters), dict(names)
        if self.confidence and len(names) == 2:
            self._untangle(fit, intervals, uses)
        self.parameters += [f"  {names[key]}: {self._number(interval)}" for key, interval in intervals.items()]
        keys = ", ".join(f"{key}: {use}" for key, use in uses.items())
        return keys if len(names) == 1 else f"law: {fit.name}, {keys}"

    def _untangle(self, fit: LawFit, intervals: dict[str, Interval], uses: dict[str, str]) -> None:
        """Uncertain parameters are drawn independently, so the way the scale follows the shape is spelt out."""
        (shape_variance, covariance), (_, scale_variance) = fit.covariance
        correlation = covariance / math.sqrt(shape_variance * scale_variance)
        (shape, shapes), (scale, scales) = intervals.items()
        if abs(correlation) < _NOTABLE_CORRELATION or not (_is_bounded(shapes) and _is_bounded(scales)):
            return
        # The geometric mean of the two sides, since the scale's lopsidedness comes from following the shape.
        factor = (scales.high / scales.low) ** (math.sqrt(1 - correlation**2) / 2)
        intervals[scale] = scales._replace(low=scales.value / factor, high=scales.value * factor)
        self.parameters += comment(
            f"The records tie {uses[scale]} to {uses[shape]} (correlation {correlation:.2f}). Its interval here is for "
            f"a known {shape}, and the law below moves it with the {shape}.",
            "  ",
        )
        uses[scale] += f" * ({uses[shape]} / {shapes.value:.7g}) ** ({covariance / shape_variance:.4g})"

    def _number(self, interval: Interval) -> str:
        value, low, high = (f"{number:.7g}" for number in interval)
        if not self.confidence:
            return value
        if not _is_bounded(interval) or low == high:
            return f"{value}  # written as certain: its interval is {low} to {high}"
        return f"{{value: {value}, low: {low}, high: {high}, confidence: {self.confidence:g}}}"


def _is_bounded(interval: Interval) -> bool:
    return interval.low > 0 and math.isfinite(interval.high)
