"""Where production is lost: the `lost:` figures as a tree from block to item, or grouped by a label."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeVar

from markovail.errors import InputError, suggest
from markovail.model import Block, Figure, Group, Plant, Row
from markovail.model.figure import lowest_basis
from markovail.results.records import derived_record
from markovail.results.result import Record, present

Kind = Literal["block", "subsystem", "state", "label", "shutdown", "when_new"]
_Item = TypeVar("_Item")

BY_BLOCK = "block"
THROUGHPUT = Row("steady_throughput")
WHEN_NEW = "lacking even when new"

_WHEN_NEW = Row("lost_when_new")
_MOST_STATES = 50
_TIE = 1 - 1e-6
_VAGUE = 0.75  # a share whose range covers more of the whole says nothing


@dataclass(frozen=True)
class Loss:
    """`lost` is a share of the demand, and `share` one of all that is lost. `parts` come largest first."""

    name: str
    kind: Kind
    lost: Figure
    share: Figure
    parts: tuple[Loss, ...] = ()
    is_shared: bool = False  # it stands in several places, and its figure is that of them all


@dataclass(frozen=True)
class Losses:
    """The long-run `total`, as the `causes` in the equipment and those `apart`: shutdowns, and a lack when new."""

    total: Figure
    causes: tuple[Loss, ...]
    apart: tuple[Loss, ...]
    group_by: str = BY_BLOCK

    @property
    def leaders(self) -> list[Loss]:
        return leaders_of(_ranked([*self.causes, *self.apart]), lambda each: each.share)

    @property
    def is_vague(self) -> bool:
        return any(is_vague(each.share) for each in (*self.causes, *self.apart))

    @property
    def items(self) -> tuple[Loss, ...]:
        """The subsystems, largest first."""
        return _ranked({each.name: each for each, _ in self.walk() if each.kind == "subsystem"}.values())

    def walk(self) -> Iterator[tuple[Loss, Loss | None]]:
        """Each loss, before its parts, with the one that holds it."""
        waiting: list[tuple[Loss, Loss | None]] = [(each, None) for each in reversed((*self.causes, *self.apart))]
        while waiting:
            yield (found := waiting.pop())
            waiting += [(part, found[0]) for part in reversed(found[0].parts)]

    def within(self, total: Figure) -> Losses:
        """Simulated losses as shares of this `total`, which a longer run may have given, so that they add up to it."""
        top = tuple(_shared_out((*self.causes, *self.apart), Figure(0.0), self.total, total))
        return replace(self, total=total, causes=top[: len(self.causes)], apart=top[len(self.causes) :])

    def record(self, yearly_demand: float) -> Record:
        lines = [
            {"name": each.name, "kind": each.kind, "within": holder and holder.name}
            | derived_record(each.lost, "lost", prefix="")
            | {"basis": each.lost.basis, "share": each.share.value, "yearly": each.lost.times(yearly_demand).value}
            | present(shared=each.is_shared or None)
            for each, holder in self.walk()
        ]
        return {"group_by": self.group_by, "losses": lines}


def check_group_by(plant: Plant, key: str | None) -> None:
    keys = dict.fromkeys([BY_BLOCK, *(key for each in plant.subsystems for key, _ in each.labels)])
    if key is not None and key not in keys:
        remedy = suggest(key, keys) if len(keys) > 1 else f"Use block, or give subsystems labels: {{{key}: ...}}."
        raise InputError(f"--group-by {key} is neither block nor the key of a label.", remedy)


def mean_demand(plant: Plant) -> float:
    if (profile := plant.profile) is None:
        return plant.full_capacity
    spans = zip(pairwise([*profile.starts, profile.every]), profile.shares, strict=True)
    return plant.full_capacity * sum((end - start) * share for (start, end), share in spans) / profile.every


def loss_rows(plant: Plant) -> list[Row]:
    """All that `losses_of` reads."""
    if states := _lacking_states(plant):
        return [THROUGHPUT, *(Row(f"state:{state}") for state in states)]
    names = [*plant.blocks, *(each.name for each in plant.subsystems), *(each.name for each in plant.shutdowns)]
    return [THROUGHPUT, _WHEN_NEW, *(Row(f"lost:{name}") for name in names)]


def losses_of(plant: Plant, figures: Mapping[Row, Figure], group_by: str = BY_BLOCK) -> Losses | None:
    """None if nothing is lost, or if some of the figures are not known."""
    if any(figures[row].value is None for row in loss_rows(plant)):
        return None
    if not (whole := (total := figures[THROUGHPUT].flipped).value):
        return None

    def loss(name: str, kind: Kind, lost: Figure | None = None, parts: Iterable[Loss] = ()) -> Loss:
        lost = at_most(lost or figures[Row(f"lost:{name}")], min(total.high, 1.0))
        share = at_most(lost.times(1 / whole), 1.0)
        return Loss(name, kind, lost, share, _ranked(parts), group_by == BY_BLOCK and places[name] > 1)

    def opened(name: str) -> Loss:
        """A block that stands in several places is opened in the first."""
        if name not in plant.blocks:
            return loss(name, "subsystem")
        return loss(name, "block", parts=[opened(part) for part in inner.pop(name, ())])

    inner = {name: _named_parts(plant, block) for name, block in plant.blocks.items()}
    top = [plant.tree.name] if isinstance(plant.tree, Group) and plant.tree.name else _named_parts(plant, plant.tree)
    while len(top) == 1 and top[0] in inner:
        top = inner.pop(top[0])
    places = Counter(name for names in (top, *inner.values()) for name in names)
    if states := _lacking_states(plant):
        lost = (loss(state, "state", figures[Row(f"state:{state}")].times(lack)) for state, lack in states.items())
        return Losses(total, _ranked(lost), ())
    if group_by == BY_BLOCK:
        causes = [opened(name) for name in top]
    else:
        groups = defaultdict(list)
        for each in plant.subsystems:
            groups[dict(each.labels).get(group_by, f"(no {group_by})")].append(loss(each.name, "subsystem"))
        causes = [loss(text, "label", summed(each.lost for each in own), own) for text, own in groups.items()]
    apart = _ranked(loss(each.name, "shutdown") for each in plant.shutdowns)
    when_new = [loss(WHEN_NEW, "when_new", figures[_WHEN_NEW])] if figures[_WHEN_NEW].value else []
    return Losses(total, _ranked(causes), (*apart, *when_new), group_by)


def leaders_of(items: Collection[_Item], figure_of: Callable[[_Item], Figure]) -> list[_Item]:
    """That with the largest figure, and any that tie with it or cannot be told from it."""
    floor = max((figure_of(each).low for each in items), default=0.0)
    return [each for each in items if figure_of(each).value and figure_of(each).high >= _TIE * floor]


def is_vague(share: Figure) -> bool:
    return share.high - share.low > _VAGUE


def summed(figures: Iterable[Figure]) -> Figure:
    parts = list(figures)
    if lacking := next((each for each in parts if each.value is None), None):
        return lacking
    value, below, above = map(sum, zip(*((each.value, each.below, each.above) for each in parts), strict=True))
    return Figure(value, basis=lowest_basis(*parts), below=below, above=above)


def _between(figure: Figure, low: float, value: float, high: float) -> Figure:
    return replace(figure, value=value, complement=None, below=max(value - low, 0.0), above=max(high - value, 0.0))


def at_most(figure: Figure, most: float) -> Figure:
    """With its value and its range from 0 to `most`."""
    value = min(figure.value or 0.0, most)
    return _between(figure, max(figure.low, 0.0), value, min(figure.high, most))


def _shared_out(losses: Sequence[Loss], outside: Figure, whole: Figure, total: Figure) -> Iterator[Loss]:
    """A share is least where its own loss is least and all the others most, so it is as unsure as any of them.

    `outside` has the ranges of the losses beyond these, and `whole` is their sum with these.
    """
    all_of_them = summed([outside, *(each.lost for each in losses)])
    for each in losses:
        lost, rest = each.lost, max((whole.value or 0.0) - (each.lost.value or 0.0), 0.0)
        others = Figure(rest, below=all_of_them.below - lost.below, above=all_of_them.above - lost.above)
        low = lost.low and lost.low / (lost.low + others.high)
        high = lost.high and lost.high / (lost.high + max(others.low, 0.0))
        share = _between(replace(lost, basis=whole.basis), low, value := each.share.value or 0.0, high)
        if total != whole:
            lost = _between(share, low * max(total.low, 0.0), value * (total.value or 0.0), high * min(total.high, 1.0))
        yield replace(each, lost=lost, share=share, parts=tuple(_shared_out(each.parts, others, whole, total)))


def _ranked(losses: Iterable[Loss]) -> tuple[Loss, ...]:
    """Those that differ only by rounding keep the plant's order."""
    return tuple(sorted(losses, key=lambda each: -float(f"{each.lost.value:.6g}")))


def _lacking_states(plant: Plant) -> dict[str, float]:
    """What a bare chain lacks of a steady demand in each state. It has no parts to hand its loss to."""
    if (chain := plant.chain) is None or plant.profile or plant.shutdowns:
        return {}
    lacks = {state: 1 - plant.state_share(state) if state in chain.up else 1.0 for state in chain.states}
    lacking = {state: lack for state, lack in lacks.items() if lack}
    return lacking if len(lacking) <= _MOST_STATES else {}


def _named_parts(plant: Plant, block: Block) -> list[str]:
    """The blocks and subsystems that it holds, reached through groups without a name."""
    found: dict[str, None] = {}
    seen: set[int] = set()
    waiting: list[Block] = [block] if isinstance(block, str) else [*reversed(block.parts)]
    while waiting:
        part = waiting.pop()
        if name := part.name if isinstance(part, Group) else part:
            found[name] = None
        elif isinstance(part, Group) and id(part) not in seen:
            seen.add(id(part))
            waiting += reversed(part.parts)
    tanks = {each.name for each in plant.tanks}
    return [name for name in found if name not in tanks]
