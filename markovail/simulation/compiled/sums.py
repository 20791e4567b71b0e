"""Column sums in one pass. A short replication costs less than NumPy takes to add up its readings."""

from __future__ import annotations

import numpy as np

from markovail.simulation.compiled.jit import entry


@entry
def summarise(columns: np.ndarray, crossed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each column's sum, sum of squares, least and most; and its products with the first `crossed` ones."""
    count, width = columns.shape
    totals, squares = np.zeros(width), np.zeros(width)
    least, most = np.full(width, np.inf), np.full(width, -np.inf)
    products = np.zeros((crossed, width))
    for row in range(count):
        for column in range(width):
            value = columns[row, column]
            totals[column] += value
            squares[column] += value * value
            least[column] = value if value < least[column] else least[column]
            most[column] = value if value > most[column] else most[column]
        for column in range(crossed):
            for other in range(width):
                products[column, other] += columns[row, column] * columns[row, other]
    summary = np.empty((4, width))
    for column in range(width):
        summary[0, column], summary[1, column] = totals[column], squares[column]
        summary[2, column], summary[3, column] = least[column], most[column]
    return summary, products
