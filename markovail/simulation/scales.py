"""The scale of each measure, which its margin is a share of."""

from __future__ import annotations

from collections.abc import Mapping

from markovail.model import Row


def size_of(value: float, complement: float | None, turnover: float | None) -> float:
    """A share is as big as the lesser of itself and its complement, and profit as revenue plus costs."""
    if turnover is not None:
        return turnover
    return abs(value) if complement is None else min(value, complement)


def margins_from(sizes: Mapping[Row, float], tolerance: float) -> dict[Row, float]:
    """All rows of a measure share one margin, from its largest size over the times asked for."""
    scales: dict[str, float] = {}
    for row, size in sizes.items():
        scales[row.measure] = max(size, scales.get(row.measure, 0.0))
    return {row: tolerance * scales[row.measure] for row in sizes}
