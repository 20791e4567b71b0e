"""Names for the kinds of array that the exact side passes around."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

Rates = Any
"""A square `scipy.sparse.csc_array`: the rate from the row's state to the column's, with nothing on the diagonal."""
