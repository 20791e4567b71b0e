"""How often each kind of event comes in a simulation, beside the exact side's figure where there is one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from markovail.reports import digits
from markovail.reports.document import Block, Cell, Paragraph
from markovail.reports.tables import table

if TYPE_CHECKING:
    from markovail.validation.results import KindComparison

_LEAD = (
    "A kind of event is one way in which the plant can change. One that was never seen widens the intervals of the "
    "figures that it could move. Forced events count under “Fired”, and are weighted back in the frequencies."
)


def kind_blocks(kinds: Sequence[KindComparison], unit: str | None, against_twin: bool = False) -> list[Block]:
    """A table for the long run, and one for the last time. It is open if a kind differs or was never seen."""
    blocks: list[Block] = [Paragraph(_LEAD)] if kinds else []
    for time in dict.fromkeys(each.simulated.time for each in kinds):
        lines = sorted((each for each in kinds if each.simulated.time == time), key=lambda each: not each.differs)
        is_twin = against_twin or any(each.twin is not None for each in lines)
        columns = ("Kind of event", "Fired", "Simulated", "Markov twin" if is_twin else "Exact", "Finding")
        is_as_expected = all(each.simulated.fired and not each.differs for each in lines)
        if time is None:
            caption = f"Firings in each {unit or 'unit of time'}, in the long run"
        else:
            caption = f"Mean firings up to {'time ' * (not unit)}{digits.duration(time, unit)}"
        blocks.append(table(columns, map(_cells, lines), caption, folded=is_as_expected))
    return blocks


def _cells(kind: KindComparison) -> list[str | Cell]:
    finding: str | Cell = (
        Cell("differs", "bad") if kind.differs else "" if kind.exact is None else Cell("in the interval", "good")
    )
    return [
        kind.name,
        f"{kind.simulated.fired:,}",
        digits.figure(kind.simulated.estimate.figure()),
        digits.number(kind.twin if kind.exact is None else kind.exact, 4),
        finding if kind.simulated.fired or kind.differs else Cell("never seen", "warning"),
    ]
