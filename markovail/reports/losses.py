"""Lost production as a Pareto chart that opens from block to item."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from markovail.reports import bases, charts, digits
from markovail.reports.document import Bar, Block, Paragraph, Pareto, Section
from markovail.studies.losses import BY_BLOCK, Loss, at_most, summed

if TYPE_CHECKING:
    from markovail.model import Figure
    from markovail.studies.answer import Answer

TITLE = "Where production is lost"
ROUGH = 0.1  # the error beyond which a share is given by the ends of its range

_MOST_BARS = 15  # at one level; the rest open from one more
_RULE = (
    "At each moment a series gives its loss to its parts of least capacity, and any other block to its parts by what "
    "each lacks. So a part's loss is its share of the blame, and not the gain from mending it: markovail rank has that."
)
_SHARED = " A part marked * stands in several places, and has the loss of them all in each."


def losses_section(answer: Answer) -> Section:
    """The terminal shows the top level."""
    if (losses := answer.losses) is None:
        return Section(TITLE, [])
    everything = [each for each, _ in losses.walk()]
    if len(everything) < 2:
        return Section(TITLE, [])
    narrow = f"markovail solve --measure {'state' if answer.scenario.plant.chain else 'lost'}:NAME"
    if losses.is_vague:
        said = f"The simulation was too short to tell. For the loss through one part, ask {narrow}."
        return Section(TITLE, [Paragraph(said)], terminal=True)
    by = "Cause" if losses.group_by == BY_BLOCK else losses.group_by
    columns = (by, "Share of the loss", "Cumulative", "Share of the demand", f"A year ({yearly_unit(answer)})")
    bars = _bars(answer, losses.causes, 0.0)
    before = sum(each.share.value or 0.0 for each in losses.causes)
    bars += _bars(answer, losses.apart, before)
    basis = bases.name_of(each.lost for each in everything)
    caption = f"In the long run {percent(losses.total)} of the demand is lost. The figures are {basis}."
    if any(each.share.error > ROUGH for each in everything):
        caption += f" The shares are rough; {narrow} narrows the loss through one part."
    caption += _SHARED * any(each.is_shared for each in everything)
    blocks: list[Block] = [Pareto(columns, [bar.cells for bar in bars], caption, bars=bars)]
    blocks += [] if answer.scenario.plant.chain else [Paragraph(_RULE, aside=True)]
    shares = {each.name: each.share for each in losses.items}
    if shares.keys() - {each.name for each in losses.causes}:  # or else the bars above show them all
        blocks.append(charts.share_bars("losses", "Each item's share of the loss.", shares, "lost production"))
    return Section(TITLE, blocks, terminal=True)


def yearly_unit(answer: Answer) -> str:
    """Of an amount of production."""
    unit = answer.scenario.time_unit or "h"
    return f"{unit} of production" if answer.scenario.plant.demand is None else f"units of demand × {unit}"


def percent(share: Figure) -> str:
    return f"{digits.part(share, 100)}%"


def _bars(answer: Answer, losses: Sequence[Loss], before: float) -> list[Bar]:
    """`before` is the share of the loss that the bars above these have."""
    reached = list(accumulate((each.share.value or 0.0 for each in losses), initial=before))
    bars = [_bar(answer, each, start) for each, start in zip(losses, reached, strict=False)]
    if len(rest := losses[_MOST_BARS:]) < 2:
        return bars
    lost, share = (at_most(summed(own), 1.0) for own in ((e.lost for e in rest), (e.share for e in rest)))
    others = Loss(f"{len(rest):,} others", rest[0].kind, lost, share)
    return [*bars[:_MOST_BARS], _bar(answer, others, reached[_MOST_BARS])._replace(parts=bars[_MOST_BARS:])]


def _bar(answer: Answer, loss: Loss, before: float) -> Bar:
    share = loss.share.value or 0.0
    cells = (
        loss.name + " (planned)" * (loss.kind == "shutdown") + " *" * loss.is_shared,
        percent(loss.share),
        f"{min(before + share, 1.0):.{0 if loss.share.error > 0.01 else 1}%}",
        percent(loss.lost),
        digits.part(loss.lost, answer.yearly_demand),
    )
    return Bar(cells, share, _bars(answer, loss.parts, before), loss.kind in ("shutdown", "when_new"))
