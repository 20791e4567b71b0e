"""The section on which subsystems cause the downtime."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import charts, digits
from markovail.reports.document import Paragraph, Section

if TYPE_CHECKING:
    from markovail.studies.downtime import Downtime

_TITLE = "What causes the downtime"
_RULE = "Each moment of downtime is split equally among the subsystems that are down then."


def downtime_section(downtime: Downtime) -> Section:
    """A sentence and a bar chart, or the reason why there is none."""
    if not downtime.shares:
        return Section(_TITLE, [Paragraph(downtime.note)] if downtime.note else [])
    worst = max(downtime.shares, key=downtime.shares.__getitem__)
    share = downtime.shares[worst]
    tied = sum(digits.percent(other) == digits.percent(share) for other in downtime.shares.values())
    if downtime.estimates:
        sentence = f"The largest estimated share is that of {worst}: about {digits.percent(share, 2)}."
    elif tied > 1:
        sentence = f"No one subsystem leads: {tied:,} cause {digits.percent(share)} of the long-run downtime each."
    else:
        sentence = f"The largest cause is {worst}, with {digits.percent(share)} of the long-run downtime."
    intervals = {name: (estimate.low, estimate.high) for name, estimate in downtime.estimates.items()}
    caption = f"Shares of the long-run downtime, {'simulated, with their intervals' if intervals else 'exact'}."
    return Section(
        _TITLE, [Paragraph(f"{sentence} {_RULE}"), charts.downtime_bars(downtime.shares, intervals, caption)]
    )
