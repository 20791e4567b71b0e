"""The names of the curves that methods follow, from which the measures are made.

`up` and `down` are chances at t, and so is `state:NAME`. The rest are means over [0, t] or over the long run: `uptime`
and `downtime`, the `capacity` that is delivered and its `shortfall` from the demand (shares of the peak), the rates of
`stops`, of `planned` stops and of `costs`, and the shares of time `capacity_at_least:X`, with X a share of demand, and
`stockout:NAME`. The losses `lost:NAME` and `lost_when_new` are shares of what is asked. Any other name with a colon has
a `COMPLEMENT`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from markovail.analytic.solvers.arrays import Floats
from markovail.model import family_of, subject_of

COMPLEMENT = "not "
ERROR = "error of "
"""Before a curve's name: how far off that curve may be. A method leaves it out where there is only rounding."""
SINCE = "since the last time, "
"""Before the name of a mean or of its error: the total since the time before. A method may leave it out."""

UP, LEVELS, DROPS, BLAME = range(4)
DETAILS = ("up", "levels", "drops", "blame")
"""What a module is asked to show, as one more of the wanted curves: what is up; the levels of capacity too; those and
the falls between them; or the levels and who is to blame for them."""


def detail_of(wanted: Collection[str]) -> int:
    return max((detail for detail, name in enumerate(DETAILS) if name in wanted), default=UP)


def with_errors(curves: Sequence[str], found: Floats) -> dict[str, Floats]:
    """From values and then errors, each by curve."""
    return dict(zip([*curves, *(ERROR + curve for curve in curves)], [*found[0], *found[1]], strict=True))


def is_instant(curve: str) -> bool:
    return family_of(curve.removeprefix(COMPLEMENT)) in ("down", "state", *DETAILS)


@lru_cache(maxsize=1024)
def is_loss(name: str) -> bool:
    """For a curve or a measure."""
    return family_of(name) in ("lost", "lost_when_new")


def instant_of(curve: str) -> str:
    """The curve whose reward this one is the mean of, if that has a name of its own."""
    return {"uptime": "up", "downtime": "down"}.get(curve, curve)


def of_capacity(curves: Iterable[str]) -> set[str]:
    """Those of these curves that depend on the plant's capacity."""
    families = ("capacity", "shortfall", "capacity_at_least")
    return {curve for curve in curves if family_of(curve.removeprefix(COMPLEMENT)) in families}


def capacity_reward(curve: str, capacity: Floats) -> Floats:
    """What each of these capacities gives towards a curve `of_capacity`."""
    if curve in ("capacity", "shortfall"):
        return capacity if curve == "capacity" else 1 - capacity
    return ((capacity >= float(subject_of(curve))) != curve.startswith(COMPLEMENT)).astype(float)
