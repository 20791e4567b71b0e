"""A large stiff chain at late times, by shift-and-invert Arnoldi.

A few dozen implicit steps span the slow modes, whatever the fast rates are. This method subtracts and has no bound
on its error. So each state is measured against its own rough probability, and a figure stands only if two runs with
different steps agree on it. Van den Eshof and Hochbruck, SIAM Journal on Scientific Computing 27(4), 2006.
Thirteen machines on two fitters, with repairs from half an hour to a year long, cannot be followed without this.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, gcrotmk, splu

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Rates
from markovail.analytic.solvers.iteration import blocks_of
from markovail.analytic.solvers.stationary import shares_until_leak
from markovail.analytic.solvers.work import STEP_OVERHEAD, Budget

WINDOW = 8  # the ratio of the last time to the first, in one run
STEPS = (1 / 20, 1 / 33)  # of the two runs, as shares of the last time
AGREEMENT = 1e-8  # relative
CONVERGED = 1e-10  # relative change of the figures with three more steps
MOST_VECTORS = 60
RESIDUAL = 1e-13  # of an implicit step
STIFF = 1e4  # past this, modes keep more digits than a matrix exponential; before it, they may be too much alike
MOST_RESTARTS = 25
ROUGH_AGREEMENT, ROUGH_RESTARTS = 1e-6, 4  # where six digits will do
MOST_FACTORED = 8000  # states, likewise


def by_krylov(
    rates: Rates, leak: Floats, rewards: Floats | None, times: Floats, budget: Budget | None = None
) -> tuple[Floats, Floats]:
    """As `transient.propagate`, for times above 0. A figure that the two runs do not agree on is NaN."""
    found = np.full((2, len(times), len(leak) if rewards is None else rewards.shape[1]), np.nan)
    left = np.ones(len(times), bool)
    while left.any():
        window = left & (times <= WINDOW * times[left].min())
        left &= ~window
        last = times[window].max()
        try:
            one, other = (_run(rates, leak, step * last, rewards, times[window], budget) for step in STEPS)
        except OutOfReach:
            break  # later times are harder still
        found[:, window] = np.where(
            np.abs(one - other) <= (ROUGH_AGREEMENT if budget else AGREEMENT) * one, one, np.nan
        )
    return found[0], found[1]


def _run(
    rates: Rates, leak: Floats, step: float, rewards: Floats | None, times: Floats, budget: Budget | None
) -> Floats:
    if budget and len(leak) <= MOST_FACTORED:
        scale, after = _factored_step(rates, leak, step)
    else:
        scale = shares_until_leak(rates, leak + 1 / (10 * step)) + 1e-200
        after = _ImplicitStep(rates, leak, scale, step, budget).after
    basis, projected = np.zeros((MOST_VECTORS + 1, len(scale))), np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
    basis[0, 0] = 1
    paid, ends = [], np.array(np.inf)
    for count in range(1, MOST_VECTORS + 1):
        chances = basis[count - 1] * scale / scale[0]
        paid.append(chances if rewards is None else chances @ rewards)
        vector = after(basis[count - 1])
        for _ in range(2):  # once leaves too much of the old directions
            overlaps = basis[:count] @ vector
            vector -= overlaps @ basis[:count]
            projected[:count, count - 1] += overlaps
        length = projected[count, count - 1] = np.linalg.norm(vector)
        if count % 3 == 0 or length < RESIDUAL:
            last, ends = ends, _figures(projected[:count, :count], np.array(paid), step, times[[0, -1]])
            if length < RESIDUAL or (np.abs(ends - last) <= CONVERGED * ends).all():
                break
        basis[count] = vector / length
    return _figures(projected[:count, :count], np.array(paid), step, times)


def _figures(projected: Floats, paid: Floats, step: float, times: Floats) -> Floats:
    """The rates of reward and their integrals, from the generator that the projected step stands for."""
    size = len(projected)
    factors, modes = np.linalg.eig(projected)
    growth = 1 - 1 / np.where(factors == 0, 1e-30, factors).astype(complex)
    lengths = times / step
    if np.abs(growth).max() > STIFF:
        real = growth.real * lengths.max() < 1  # too few steps can make up a growing mode
        sizes = (np.linalg.solve(modes, np.eye(size)[0])[:, None] * (modes.T @ paid))[real]
        exponents = np.outer(lengths, growth[real])
        means = np.divide(np.expm1(exponents), exponents, out=np.ones_like(exponents), where=exponents != 0)
        return np.array([np.exp(exponents) @ sizes, times[:, None] * (means @ sizes)]).real
    if growth.real.max() * lengths.max() > 1:
        return np.full((2, len(times), paid.shape[1]), np.nan)
    generator = np.zeros((size + 1, size + 1))  # the last column integrates the first
    generator[:size, :size], generator[0, size] = np.eye(size) - np.linalg.inv(projected), 1
    moved = np.array([linalg.expm(generator * length) for length in lengths])
    return np.array([moved[:, :size, 0] @ paid, step * moved[:, :size, size] @ paid])


def _factored_step(rates: Rates, leak: Floats, step: float) -> tuple[Floats, Callable[[Floats], Floats]]:
    """A scale and `_ImplicitStep.after`, by sparse elimination. It loses digits as stiffness grows."""
    system = sparse.diags_array(1 + step * (rates.sum(axis=1) + leak)) - step * rates.T
    factors = splu(sparse.csc_array(system), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    where, scale = np.eye(1, len(leak))[0], np.full(len(leak), 1e-200)
    for _ in range(30):
        where = factors.solve(where)
        scale += np.abs(where)
    return scale, lambda before: factors.solve(before * scale) / scale


class _ImplicitStep:
    """Solves x (I - step Q) = b, where both are relative to `scale`, by a Krylov method on Gauss-Seidel sweeps."""

    def __init__(self, rates: Rates, leak: Floats, scale: Floats, step: float, budget: Budget | None) -> None:
        self._budget, self._restarts = budget, ROUGH_RESTARTS if budget else MOST_RESTARTS
        exits = rates.sum(axis=1) + leak + 1 / step
        self._kept = 1 / (step * exits)
        self._blocks = blocks_of(sparse.csc_array(sparse.diags_array(scale) @ rates), scale * exits)
        self._mass_before, self._mass_after = scale, scale * (1 + step * leak)
        self._zeros = np.zeros(len(scale))
        self._operator = LinearOperator(rates.shape, lambda x: x - self._swept(x.copy(), self._zeros), dtype=float)

    def after(self, before: Floats) -> Floats:
        target = self._swept(self._zeros.copy(), self._kept * before)
        total = self._mass_before @ before
        rounding = 2e-15 * (np.linalg.norm(before) + abs(total) * len(before) ** 0.5)
        after, failed = gcrotmk(self._operator, target, rtol=RESIDUAL, atol=rounding, maxiter=self._restarts, k=10)
        if failed:
            raise OutOfReach
        # A long step is ill-conditioned mainly in its total, which is known: what was there, less what leaks.
        return after + (total - self._mass_after @ after) / self._mass_after.sum()

    def _swept(self, vector: Floats, source: Floats) -> Floats:
        if self._budget:
            self._budget.spend(3 * sum(2 * block.nnz + STEP_OVERHEAD / 2 for _, block in self._blocks))
        for rows, block in self._blocks * 3:
            vector[rows] = block @ vector + source[rows]
        return vector
