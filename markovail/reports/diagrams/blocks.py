"""The reliability block diagram of a plant. Lengths are inches, and y grows downwards."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

from markovail import model
from markovail.model.features import COPIES, EVERY_RULE
from markovail.reports import digits, plot
from markovail.reports.diagrams.sheets import boxes_in, levels_within, sheets
from markovail.reports.document import Chart
from markovail.reports.plot import GREY, INK, Area, Line, Mark, Plot, Point, Words, rectangle
from markovail.reports.text import shortened, width_of

_BORDER = 0.25

MOST_BOXES = 40
BOX_HEIGHT = 0.5

_GAP = 0.22
_INSET, _HEADING = 0.1, 0.3  # of a frame: beside and below its block, and above it
_WIDEST = 9.0
_DEEPEST = 8
_MOST_BRANCHES = 10
_READER = model.Reader("the block diagram", model.ANY_LAW | EVERY_RULE | COPIES)

Kind = Literal["subsystem", "tank", "folded", "left out"]

_LOOKS: dict[Kind, Area] = {
    "subsystem": Area([], "#eaf3fa", edge=INK),
    "tank": Area([], "#dff1ea", edge=INK),
    "folded": Area([], "#f1f2f4", edge=INK, weight=2.2),
    "left out": Area([], "white", edge=INK, dashes=(3, 3)),
}


def block_diagrams(plant: model.Plant, unit: str | None = None) -> list[Chart]:
    """For a plant of subsystems: the whole, and then the blocks that are folded in it, for the reader to open."""
    laid_out = sheets(plant.tree, _Painter(plant, unit).lay_out)
    return [_chart(plant, block, layout, number) for number, (block, layout) in enumerate(laid_out)]


def block_diagram(plant: model.Plant, block: str = "", unit: str | None = None) -> Chart:
    """Of the block with this name, or else of the whole plant."""
    top = plant.blocks.get(block, plant.tree)
    return _chart(plant, top, _Painter(plant, unit).lay_out(top), 0)


def lay_out(plant: model.Plant) -> Layout:
    """The plant's structure, in about MOST_BOXES boxes at most."""
    return _Painter(plant, None).lay_out(plant.tree)


def _chart(plant: model.Plant, block: model.Block, layout: Layout, number: int) -> Chart:
    title = f"Inside {_name(block)}"
    caption = " ".join([_opening(plant) if block == plant.tree else f"{title}.", *_key(layout)])
    name, folded = (f"blocks-{number}", title) if number else ("blocks", "")
    return Chart(name, caption, _drawn(layout), folded=folded)


def _opening(plant: model.Plant) -> str:
    if plant.tanks:
        rule = "The flow is from left to right. A tank feeds what follows it while what comes before it is down."
    else:
        rule = "The plant is up while a path of working subsystems joins its two ends"
        rule += ", and it meets the demand." if plant.up_when == "demand_met" else "."
    if plant.demand is not None:
        rule += f" The {'peak ' * bool(plant.profile)}demand is {digits.number(plant.demand)}."
    return f"Block diagram. {rule}"


def _key(layout: Layout) -> list[str]:
    kinds = {box.kind for box in layout.boxes}
    stacked = any(box.units > 1 for box in layout.boxes) or any(frame.units > 1 for frame in layout.frames)
    remarks = {
        "A stack is n alike, and “k of n” says how many must work.": stacked,
        "A frame holds a block.": layout.frames,
        "A heavy box is a block that is folded.": "folded" in kinds,
        "A voter k/n needs k of the n branches before it.": any("/" in text for _, text in layout.voters),
        "At a changeover (⇄) the highest branch that is up runs.": any(text == "⇄" for _, text in layout.voters),
        "What is shared is one and the same wherever it appears.": any(
            box.detail.endswith("shared") for box in layout.boxes
        ),
        "Dashed boxes stand for parts that there is no room to draw.": "left out" in kinds,
    }
    return [remark for remark, applies in remarks.items() if applies]


def _drawn(layout: Layout) -> Plot:
    marks: list[Mark] = []
    for frame in layout.frames:
        marks += _stack(frame, frame.height, Area([], "#f8f9fa", edge=GREY, weight=0.7))
        marks.append(Words((frame.x + _INSET, frame.y + _HEADING / 2), frame.title, 8, align="left", bold=True))
    start, end = (-0.18, layout.entry), (layout.width + 0.18, layout.exit)
    wires = [*layout.wires, [start, (0, layout.entry)], [(layout.width, layout.exit), end]]
    marks += [*(Line(each, weight=1.1) for each in wires), plot.Dots([start, end], INK)]
    for each in layout.boxes:
        marks += _stack(each, BOX_HEIGHT, _LOOKS[each.kind], 0.2 * (each.kind == "tank"))
        x, y = each.x + each.width / 2, each.y + BOX_HEIGHT / 2
        marks += [Words((x, y - 0.08 * bool(each.detail)), each.title), Words((x, y + 0.12), each.detail, 8, GREY)]
    for (x, y), text in layout.voters:
        half = 0.06 + 0.035 * len(text)
        marks += [Area(rectangle(x - half, y - 0.095, 2 * half, 0.19, 0.09), "white", edge=INK), Words((x, y), text, 8)]
    return plot.diagram(marks, -_BORDER, -0.12, layout.width + 2 * _BORDER, layout.height + 0.2)


def _stack(shape: Box | Frame, height: float, look: Area, radius: float = 0.0) -> list[Area]:
    shifts = (0.04 * behind for behind in reversed(range(min(shape.units, 3))))
    return [look._replace(points=rectangle(shape.x + by, shape.y - by, shape.width, height, radius)) for by in shifts]


@dataclass(frozen=True)
class Box:
    """A subsystem, a tank, or what stands for a `block`. (x, y) is its top left corner."""

    title: str
    detail: str
    units: int = 1
    kind: Kind = "subsystem"
    block: model.Group | None = None
    x: float = 0.0
    y: float = 0.0

    @property
    def width(self) -> float:
        return max(0.9, width_of(self.title, 9.5) + 0.25, width_of(self.detail, 8) + 0.2)


@dataclass(frozen=True)
class Frame:
    """The outline of a block. (x, y) is its top left corner."""

    title: str
    width: float
    height: float
    units: int = 1
    x: float = 0.0
    y: float = 0.0


@dataclass
class Layout:
    """A part of the diagram. A wire enters its left side at height `entry` and leaves its right at `exit`."""

    width: float = 0.0
    height: float = 0.0
    entry: float = 0.0
    exit: float = 0.0
    boxes: list[Box] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)
    voters: list[tuple[Point, str]] = field(default_factory=list)

    @property
    def folded(self) -> list[model.Group]:
        return [box.block for box in self.boxes if box.block]

    @property
    def size(self) -> int:
        return len(self.boxes)

    def place(self, part: Layout, x: float, y: float) -> None:
        self.boxes += [replace(box, x=box.x + x, y=box.y + y) for box in part.boxes]
        self.frames += [replace(frame, x=frame.x + x, y=frame.y + y) for frame in part.frames]
        self.wires += [[(a + x, b + y) for a, b in wire] for wire in part.wires]
        self.voters += [((a + x, b + y), text) for (a, b), text in part.voters]
        self.width = max(self.width, x + part.width)
        self.height = max(self.height, y + part.height)


class _Painter:
    """Lays out the blocks of one plant."""

    def __init__(self, plant: model.Plant, unit: str | None) -> None:
        _READER.check(plant)
        self._plant, self._unit = plant, unit
        self._tanks = {tank.name: tank for tank in plant.tanks}
        self._uses = Counter(_identity(part) for group in model.groups_in(plant.tree) for part in group.parts)

    def lay_out(self, block: model.Block) -> Layout:
        return self._opened(block, MOST_BOXES, levels_within(block, MOST_BOXES), depth=0)

    def _part(self, part: model.Block, room: int, levels: int, depth: int) -> Layout:
        """`levels` of named blocks may still be opened."""
        if isinstance(part, str):
            return _single(self._box(part))
        if (room > 1 or boxes_in(part, levels, 1) == 1) and depth < _DEEPEST and levels >= bool(part.name):
            return self._opened(part, room, levels - bool(part.name), depth)
        details = [digits.count(len(model.leaves_of(part)), "item")]
        units = 1
        if isinstance(part, model.Copies):
            details, units = [f"{part.required:,} of {part.copies:,} × {_name(part.of)}"], part.copies
        detail = ", ".join([*details, *self._shared(part)])
        return _single(Box(_name(part) or "a group", detail, units, "folded", part))

    def _opened(self, block: model.Block, room: int, levels: int, depth: int) -> Layout:
        if isinstance(block, str):
            return _single(self._box(block))
        most = room if isinstance(block, model.Series) else min(room, _MOST_BRANCHES)
        shown = block.parts if len(block.parts) <= most else block.parts[: max(1, most // 2)]
        sizes = [boxes_in(part, levels, room) for part in shown]
        # Small parts are drawn whole, and the large ones share what is left.
        cap = next(cap for cap in range(room, 0, -1) if sum(min(size, cap) for size in sizes) <= room)
        parts = [self._part(part, cap, levels, depth + 1) for part in shown]
        if hidden := len(block.parts) - len(shown):
            parts.append(_single(Box(f"{hidden:,} more", "not drawn", kind="left out")))
        remarks, units = [], 1
        match block:
            case model.Series():
                whole = _series(parts, _WIDEST - 3 * _GAP * depth)
            case model.Copies():
                whole, remarks, units = parts[0], [f"{block.required:,} of {block.copies:,} copies"], block.copies
            case model.HoldUp():
                whole, remarks = parts[0], [f"held up for {digits.duration(block.length, self._unit, 4)}"]
            case model.Standby():
                whole = _branches(parts, "⇄")
                remarks = [f"standby ages at {digits.percent(block.speed)}" if block.speed else "duty and standby"]
            case _:
                whole = _branches(parts, f"{block.required}/{len(block.parts)}" * isinstance(block, model.AtLeast))
        title = ": ".join(filter(None, (_name(block), ", ".join([*remarks, *self._shared(block)]))))
        return _framed(whole, title, units) if title else whole

    def _shared(self, part: model.Block) -> list[str]:
        return ["shared"] * (self._uses[_identity(part)] > 1)

    def _box(self, name: str) -> Box:
        if tank := self._tanks.get(name):
            return Box(_name(name), f"tank, holds {digits.number(tank.size, 4)}", kind="tank")
        subsystem = self._plant.subsystem(name)
        details = [f"{subsystem.needed:,} of {subsystem.units:,}"] if subsystem.units > 1 else []
        if subsystem.standby is not None:
            details.append("cold standby" if subsystem.standby == 0 else "warm standby")
        ways = {
            "stages": subsystem.stages,
            "modes": subsystem.modes,
            "states": subsystem.chain and subsystem.chain.states,
        }
        details += [f"{len(each):,} {noun}" for noun, each in ways.items() if each and len(each) > 1]
        if subsystem.probability is not None:
            details.append(f"p = {digits.number(subsystem.probability, 3)}")
        if subsystem.load_sharing:
            details.append("load sharing")
        if any(each.spare for each in subsystem.failures):
            details.append("spare parts")
        if subsystem.capacity is not None:
            details.append(f"gives {digits.number(subsystem.capacity, 4)}{' each' * (subsystem.units > 1)}")
        return Box(_name(name), ", ".join([*details, *self._shared(name)]), subsystem.units)


def _name(part: model.Block) -> str:
    return shortened(part if isinstance(part, str) else part.name or "", 26)


def _identity(part: model.Block) -> str | int:
    return part if isinstance(part, str) else part.name or id(part)


def _framed(part: Layout, title: str, units: int) -> Layout:
    width, height = max(part.width, width_of(title, 9.2)) + 2 * _INSET, part.height + _HEADING + _INSET
    frame = Frame(title, width, height, units)
    whole = Layout(width, height, part.entry + _HEADING, part.exit + _HEADING, frames=[frame])
    left = (width - part.width) / 2
    whole.place(part, left, _HEADING)
    whole.wires += [[(0, whole.entry), (left, whole.entry)], [(width - left, whole.exit), (width, whole.exit)]]
    return whole


def _single(box: Box) -> Layout:
    return Layout(box.width, BOX_HEIGHT, BOX_HEIGHT / 2, BOX_HEIGHT / 2, [box])


def _series(parts: list[Layout], widest: float) -> Layout:
    """Left to right, and on to a new line where it would grow too wide."""
    lines: list[list[Layout]] = [[]]
    for part in parts:
        if lines[-1] and sum(each.width + _GAP for each in lines[-1]) + part.width > widest:
            lines.append([])
        lines[-1].append(part)
    if len(lines) == 1:
        return _line(parts)
    rows = [_line(line) for line in lines]
    right = max(row.width for row in rows) + 2 * _GAP
    whole = Layout(width=right, entry=rows[0].entry)
    wire = [(0.0, whole.entry)]
    for row in rows:
        top = whole.height + (2 * _GAP if whole.height else 0)
        if top:
            turn = [(right, wire[-1][1]), (right, top - _GAP), (0.0, top - _GAP), (0.0, top + row.entry)]
            wire += turn
        whole.wires.append([*wire, (_GAP, top + row.entry)])
        whole.place(row, _GAP, top)
        wire = [(_GAP + row.width, top + row.exit)]
    whole.exit = wire[0][1]
    whole.wires.append([*wire, (right, whole.exit)])
    return whole


def _line(parts: list[Layout]) -> Layout:
    tops, level = [], 0.0
    for part in parts:
        tops.append(level - part.entry)
        level += part.exit - part.entry
    lift = -min(tops)
    whole = Layout(entry=lift, exit=level + lift)
    for part, top in zip(parts, tops, strict=True):
        left = whole.width + _GAP if whole.width else 0.0
        whole.wires.append([(whole.width, top + lift + part.entry), (left, top + lift + part.entry)])
        whole.place(part, left, top + lift)
    return whole


def _branches(parts: list[Layout], vote: str) -> Layout:
    """One above another between two bars, with a voter after them if more than one is needed."""
    inner = max(part.width for part in parts)
    right = inner + 2 * _GAP
    whole = Layout()
    entries, exits = [], []
    for part in parts:
        left, top = _GAP + (inner - part.width) / 2, whole.height + (_GAP if whole.height else 0)
        whole.place(part, left, top)
        entries.append(top + part.entry)
        exits.append(top + part.exit)
        whole.wires += [[(0, entries[-1]), (left, entries[-1])], [(left + part.width, exits[-1]), (right, exits[-1])]]
    whole.entry, whole.exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    whole.width = right + (0.25 + 0.09 * len(vote) if vote else 0)
    whole.wires += [
        [(0, entries[0]), (0, entries[-1])],
        [(right, exits[0]), (right, exits[-1])],
        [(right, whole.exit), (whole.width, whole.exit)],
    ]
    if vote:
        whole.voters.append((((right + whole.width) / 2 + 0.05, whole.exit), vote))
    return whole
