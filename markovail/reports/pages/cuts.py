"""The report of `cuts`: single points of failure, the likeliest cut sets, their number by order, and the tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from markovail.model import Figure, HoldUp, Plant, plain_name
from markovail.model.structure import groups_in
from markovail.reports import bases, charts, digits, latex, method, wording
from markovail.reports.diagrams.fault_tree import fault_tree
from markovail.reports.document import (
    Block,
    Chart,
    Document,
    KeyFigure,
    Notice,
    Paragraph,
    Section,
    Table,
    Tone,
)
from markovail.reports.tables import Written, table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.studies.cuts import Cuts, CutSet

_MEANING = (
    "A minimal cut set is a set of subsystems that have the plant down while they all are, and that holds no smaller "
    "such set. Its order is their number. Its chance is that of all being down together, with the crews, spares and "
    "common causes that tie them. Its share is that chance over the plant's. Sets overlap, so shares can sum to more "
    "than 100%."
)


def page(result: Cuts) -> Document:
    tree = Section("The fault tree", fault_tree(result.scenario.stated))
    if result.by_order is None:
        remedy = "markovail solve can still simulate the plant."
        return Document(title="Cut sets", headline=f"{result.note} {remedy}", tone="warning", sections=[tree])
    others = [each for each in result.cut_sets if each not in result.single_points]
    singles = f"{'The other single' if result.common_causes else 'Single'} points of failure: one unit stops the plant"
    lists = {singles: result.single_points, _caption(result): others}
    tables = [_table(result, sets, caption) for caption, sets in lists.items() if sets]
    shocks = f"One shock stops the plant, whatever its redundancy: {listed(result.common_causes)}."
    chances = [each.probability for each in result.cut_sets]
    return Document(
        title="Cut sets",
        headline=_headline(result),
        answer=_key_figures(result),
        summary=[
            *[Notice(shocks)] * bool(result.common_causes),
            *tables,
            *([Notice(result.note)] if result.note else []),
            *wording.notes((each.note, "the chances") for each in chances[:1] if each.value is None),
            *(Paragraph(text, aside=True) for text in _caveats(result.scenario.plant)),
            *bases.remarks([result.figure, *chances]),
            *method.remarks(result.work),
        ],
        sections=[
            Section("How many of each order", _orders(result), terminal=True),
            Section("The likeliest", _chart(result)),
            tree,
            Section("What this means", [Paragraph(_MEANING)]),
        ],
        attachments=latex.attachments(tables),
    )


def _number(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.3e}".replace("+", "")


def _name(cut: CutSet) -> str:
    return ", ".join(cut.subsystems)


def _headline(result: Cuts) -> str:
    if not result.cut_sets:
        return "No failures can bring the plant down."
    if not (first := result.cut_sets[0]).subsystems:
        return "The plant is down before anything fails."
    singles = [*map(_name, result.single_points), *result.common_causes]
    verb = "is a single point" if len(singles) == 1 else "are single points"
    plant = result.scenario.plant
    ending = " at peak demand." if plant.profile and plant.up_when == "demand_met" else "."
    opening = (f"{listed(singles, 4)} {verb} of failure" if singles else "There is no single point of failure") + ending
    if not first.probability.value:
        return opening
    share = "" if first.share is None else f", with a share of {digits.percent(first.share)}"
    return f"{opening} The likeliest cut set is {listed(first.subsystems, 8)}{share}."


def _key_figures(result: Cuts) -> list[KeyFigure]:
    unit, singles = result.scenario.time_unit, len(result.single_points) + len(result.common_causes)
    orders = list(result.by_order or ())
    span = " to ".join(map(str, dict.fromkeys([*orders[:1], *orders[-1:]])))
    basis = ["".join(bases.names_of([result.figure])), *["without shutdowns"] * bool(result.scenario.plant.shutdowns)]
    label, remark = plain_name(result.row, unit), ", ".join(filter(None, basis))
    tone: Tone = "warning" if singles else "good"
    count = result.count or 0
    return [
        KeyFigure(label, digits.figure(result.figure, 4), remark, figure=result.figure),
        KeyFigure("Single points of failure", f"{singles:,}" if singles else "None", tone=tone, figure=Figure(singles)),
        KeyFigure("Minimal cut sets", _number(count), span and f"of order {span}", figure=Figure(min(count, 1e308))),
    ]


def _caption(result: Cuts) -> str:
    label, other = wording.row_label(result.row, result.scenario.time_unit), "other " * bool(result.single_points)
    known = any(each.probability.value is not None for each in result.cut_sets)
    if len(result.cut_sets) == result.count:
        return f"Every {other}minimal cut set" + f", by its {label}" * known
    among = f"{len(result.cut_sets):,} {'likeliest' if known else 'smallest'} minimal cut sets"
    return f"The {'others among the ' if other else ''}{among}" + f", by their {label}" * known


def _table(result: Cuts, sets: Sequence[CutSet], caption: str) -> Table:
    """A subsystem with spare units says how many must be down."""
    plant = result.scenario.plant

    def named(name: str) -> str:
        own = None if name in plant.blocks else plant.subsystem(name)
        return f"{name} ({own.units - own.needed + 1} of {own.units})" if own and own.units > own.needed else name

    lines = [
        (
            ", ".join(map(named, each.subsystems)) or "nothing",
            str(len(each.subsystems)),
            Written(digits.figure(each.probability, 4), each.probability),
            digits.percent(each.share),
        )
        for each in sets
    ]
    return table(("Down together", "Order", "Chance", "Share"), lines, caption, cards=True)


def _caveats(plant: Plant) -> Iterator[str]:
    if plant.shutdowns:
        yield "A shutdown is no failure, so these figures are of the plant without its shutdowns."
    if plant.tanks or any(isinstance(each, HoldUp) for each in groups_in(plant.tree)):
        yield "A set behind a tank or a hold-up stops the plant only once that has run out, so it has no share."
    if plant.up_when == "demand_met":
        yield "These sets leave the plant short of its peak demand. So may units that fail in subsystems that stay up."


def _orders(result: Cuts) -> list[Block]:
    rows = [(str(order), _number(count)) for order, count in (result.by_order or {}).items()]
    spared = (result.by_order or {}).get(1, 0) - len(result.single_points)
    remark = f"Of those of order 1, {spared:,} can ride out the failure of one unit, as by having units to spare."
    return [Table(("Order", "Minimal cut sets"), rows), *[Paragraph(remark, aside=True)] * bool(spared)] if rows else []


def _chart(result: Cuts) -> list[Chart]:
    shares = {_name(each): Figure(each.share) for each in result.cut_sets if each.share}
    caption = "Each set's chance, as a share of the plant's."
    return [charts.share_bars("cut-sets", caption, shares, "plant's unavailability")] if len(shares) > 1 else []
