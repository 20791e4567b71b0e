"""A plant as a fault tree, with the top event at the left. Lengths are inches, and y grows downwards."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from markovail import model
from markovail.analytic.cut_sets import events_of
from markovail.model.features import COPIES, EVERY_RULE
from markovail.reports import digits, plot
from markovail.reports.diagrams.sheets import sheets
from markovail.reports.document import Chart
from markovail.reports.plot import GREY, INK, Area, Line, Mark, Plot, Words, rectangle
from markovail.reports.text import shortened, width_of

MOST_ROWS = 30

_MOST_COLUMNS = 4
_ROW, _BOX, _SYMBOL, _GAP = 0.3, 0.22, 0.3, 0.3
_READER = model.Reader("the fault tree", model.ANY_LAW | EVERY_RULE | COPIES)

Kind = Literal["and", "or", "vote", "event", "folded", "left out"]
_KEY: dict[Kind, str] = {
    "or": "A pointed gate (OR) needs any of its inputs.",
    "and": "A rounded gate (AND) needs all of them.",
    "vote": "A gate k/n needs k of n.",
    "event": "A circle is a basic event: that subsystem is down.",
    "folded": "A triangle is a gate that is folded.",
}


@dataclass
class Node:
    """A gate or an event. `mark` stands in its symbol, and `remark` after that."""

    title: str
    kind: Kind
    block: model.Group | None = None
    column: int = 0
    mark: str = ""
    remark: str = ""
    inputs: list[Node] = field(default_factory=list)
    y: float = 0.0

    @property
    def width(self) -> float:
        return width_of(self.title, 8.5) + 0.2 if self.title else 0.0


@dataclass(frozen=True)
class Tree:
    """The top event comes first, and each gate before its inputs."""

    nodes: list[Node]

    @property
    def folded(self) -> list[model.Group]:
        return [node.block for node in self.nodes if node.kind == "folded" and node.block]

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def rows(self) -> int:
        return sum(not node.inputs for node in self.nodes)


def fault_tree(plant: model.Plant, unit: str | None = None) -> list[Chart]:
    """The top of the tree, and then the first of the gates that are folded in it, for the reader to open."""
    _READER.check(plant)
    charts = []
    for number, (block, tree) in enumerate(sheets(plant.tree, partial(lay_out, plant, unit=unit))):
        title = f"Below {_name(block)}" if number else ""
        kinds = {node.kind for node in tree.nodes}
        key = [sentence for kind, sentence in _KEY.items() if kind in kinds]
        caption = " ".join([f"{title or 'Fault tree. The top event, at the left, is the plant down'}.", *key])
        name = f"fault-tree-{number}" if number else "fault-tree"
        charts.append(Chart(name, caption, _drawn(tree), folded=title))
    return charts


def lay_out(plant: model.Plant, top: model.Block, unit: str | None = None) -> Tree:
    """Gates are opened level by level while there is room. One that is used twice is opened once."""
    node_of = partial(_node, plant, events_of(plant))
    tree, opened = Tree([node_of(top, 0)]), set()
    tree.nodes[0].title = tree.nodes[0].title or "Plant down"
    for node in tree.nodes:
        if not (block := node.block) or id(block) in opened or node.column == _MOST_COLUMNS:
            continue
        # A gate without a name can have no sheet of its own, so it shows as many inputs as it can.
        room = MOST_ROWS - tree.rows + 1
        if len(block.parts) > room and (room < 3 or (node.column and block.name)):
            continue
        shown = block.parts if len(block.parts) <= room else block.parts[: room - 1]
        node.inputs = [node_of(part, node.column + 1) for part in shown]
        if hidden := len(block.parts) - len(shown):
            node.inputs.append(Node("", "left out", column=node.column + 1, remark=f"and {hidden:,} more"))
        node.kind, node.mark, node.remark = _gate(block, unit)
        opened.add(id(block))
        tree.nodes.extend(node.inputs)
    for node in tree.nodes:
        if node.kind == "folded" and id(node.block) in opened:
            node.block, node.remark = None, "opened elsewhere here"
    _stack(tree.nodes[0], 0)
    return tree


def _node(plant: model.Plant, events: Collection[str], part: model.Block, column: int) -> Node:
    if not isinstance(part, str) and part.name in events:
        return Node(_name(part), "event", column=column)
    if not isinstance(part, str):
        return Node(_name(part), "folded", part, column, remark=digits.count(len(model.leaves_of(part)), "event"))
    if any(tank.name == part for tank in plant.tanks):
        return Node("", "left out", column=column, remark=f"tank {_name(part)}")
    own = plant.subsystem(part)
    remarks = [f"{own.units - own.needed + 1:,} of {own.units:,} units"] * (own.units > 1)
    remarks += [digits.number(own.probability, 3)] * (own.probability is not None)
    return Node(_name(part), "event", column=column, remark=", ".join(remarks))


def _gate(block: model.Group, unit: str | None) -> tuple[Kind, str, str]:
    """Its kind, its mark and a remark. What must work for a block says what must fail for its gate."""
    inputs = block.copies if isinstance(block, model.Copies) else len(block.parts)
    down = inputs - block.required + 1
    if isinstance(block, model.HoldUp):
        return "and", "", f"for {digits.duration(block.length, unit, 4)}"
    if isinstance(block, model.Copies) or 1 < down < inputs:
        return "vote", f"{down}/{inputs}", "copies" * isinstance(block, model.Copies)
    return "or" if down == 1 else "and", "", "standby" * isinstance(block, model.Standby)


def _name(part: model.Block) -> str:
    return shortened(part if isinstance(part, str) else part.name or "", 22)


def _stack(node: Node, row: int) -> int:
    """Gives each end a row from this one on, and each gate the middle of its inputs. Returns the next free row."""
    for each in node.inputs:
        row = _stack(each, row)
    node.y = (node.inputs[0].y + node.inputs[-1].y) / 2 if node.inputs else (row + 0.5) * _ROW
    return row + (not node.inputs)


def _drawn(tree: Tree) -> Plot:
    def reach(node: Node) -> float:
        return node.width + 0.08 + _SYMBOL + (width_of(node.remark, 7.5) + 0.1 if node.remark else 0)

    lefts = [0.0]
    for column in range(tree.nodes[-1].column + 1):
        lefts.append(lefts[-1] + max(reach(node) for node in tree.nodes if node.column == column) + _GAP)
    marks: list[Mark] = []
    for node in tree.nodes:
        left, bar = lefts[node.column], lefts[node.column + 1] - _GAP / 2
        wires = [[(bar, node.y), (bar, each.y), (bar + _GAP / 2, each.y)] for each in node.inputs]
        if node.kind != "left out":
            wires.append([(left, node.y), (bar if node.inputs else left + node.width + 0.1, node.y)])
        marks += [*(Line(each, weight=0.9) for each in wires), *_symbol(node, left)]
    return plot.diagram(marks, -0.1, -0.1, lefts[-1], tree.rows * _ROW + 0.2)


def _symbol(node: Node, left: float) -> Iterator[Mark]:
    fill, x, y, half = "#eaf3fa" if node.kind == "event" else "#f1f2f4", left + node.width + 0.08, node.y, _BOX / 2
    if node.title:
        yield Area(rectangle(left, y - half, node.width, _BOX), fill, edge=INK, weight=0.8)
    if node.kind == "event":
        yield plot.Dots([(x + 0.08, y)], INK, size=11.5, fill="white")
    elif node.kind == "folded":
        yield Area([(x, y), (x + 0.2, y - 0.125), (x + 0.2, y + 0.125)], "white", edge=INK)
    elif node.kind != "left out":
        # Round at the tip, or for OR pointed there and hollow at the back. Each runs from -1 at the top to 1.
        heights, is_or = [step / 8 for step in range(-8, 9)], node.kind == "or"
        tip = [
            (0.25 * abs(each) + 0.6 * abs(each) ** 3 if is_or else 0.45 * (1 - (1 - each**2) ** 0.5), each)
            for each in heights
        ]
        back = [(1 - 0.2 * is_or * (1 - each**2), each) for each in reversed(heights)]
        yield Area([(x + a * _SYMBOL, y + b * 0.125) for a, b in (*tip, *back)], "white", edge=INK)
    start = left + 0.05 if node.kind == "left out" else x + (_SYMBOL if node.inputs else 0.2) + 0.06
    yield Words((start, y - 0.09 * bool(node.inputs)), node.remark, 7.5, GREY, "left")
    yield Words((left + node.width / 2, y), node.title, 8.5)
    yield Words((x + 0.17, y), node.mark, 7)
