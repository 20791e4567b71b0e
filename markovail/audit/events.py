"""Which of a fault tree's events are which of the plant's, and the two structures over the same names."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from markovail import model
from markovail.errors import Key, check_known
from markovail.model import Block, Plant

_ALWAYS = {True: "(always up)", False: "(always down)"}
_OF_FAILING = re.compile(r"^(lossof|failureof)|(fails|failure|failed|fault|down|unavailable|alone)+$")
_OF_COMMON = re.compile("ccf|common")
_MOST_UNITS = 1000  # that a tree might name one by one


@dataclass(frozen=True)
class Matched:
    """`meanings` has the plant's name for each event that has one: a subsystem, unit, block or common cause.

    `units` has the subsystem of each unit that the tree names by itself.
    """

    plant: Plant
    tree: Plant
    meanings: Mapping[str, str]
    units: Mapping[str, str]
    strangers: tuple[str, ...]


def matched(
    plant: Plant, tree: Block, fixed: Mapping[str, bool], stated: Mapping[str, Sequence[str]], key: Key
) -> Matched:
    """`fixed` says which events are always up or down, and `stated` has the user's events for some of the plant's."""
    gates, events = model.named_blocks(tree), [name for name in model.leaves_of(tree) if name not in fixed]
    units = {unit: each.name for each in plant.subsystems for unit in _units_of(each)}
    found = _by_name(plant, events, gates)
    found = _below_gates(plant, gates, found) | found | _as_stated(plant, {*events, *gates}, stated, key)
    by_unit = {units[name] for name in found.values() if name in units}
    found = {theirs: ours for theirs, ours in found.items() if theirs not in gates or ours not in by_unit}
    found |= _common_causes(plant, events, found, units)
    meanings = _through_gates(gates, found) | {name: found[name] for name in events if name in found}
    meanings = {name: meanings[name] for name in events if name in meanings}
    taken = {*meanings.values(), *units, *_names_in(plant)}

    def theirs(name: str) -> str:
        if name in fixed:
            return _ALWAYS[fixed[name]]
        return meanings.get(name, f"{name} (of the tree)" if name in taken else name)

    return Matched(
        _of_plant(plant, by_unit, set(meanings.values())),
        _of_events(tree, theirs),
        meanings,
        {unit: name for unit, name in units.items() if name in by_unit},
        tuple(name for name in events if name not in meanings),
    )


def fixed_in(plant: Plant) -> dict[str, bool]:
    """The subsystems that are always up or always down, as house events are."""
    return {each.name: not each.probability for each in plant.subsystems if each.probability in (0, 1)}


def _names_in(plant: Plant) -> list[str]:
    return [each.name for each in plant.subsystems] + [each.name for each in plant.common_causes]


def _units_of(subsystem: model.Subsystem) -> tuple[str, ...]:
    count = subsystem.units if 1 < subsystem.units <= _MOST_UNITS else 0
    return tuple(f"{subsystem.name} #{number}" for number in range(1, count + 1))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _numbered(stem: str, number: int) -> Iterator[str]:
    """As in pumps 2, pump 2 and pump B."""
    for word in (_plain(stem), _plain(stem).removesuffix("s")):
        yield from (word + mark for mark in (str(number), *ascii_lowercase[number - 1 : number]))


def _by_name(plant: Plant, events: Sequence[str], gates: Mapping[str, model.Group]) -> dict[str, str]:
    """Case, punctuation and a word such as "fails" make no difference. A name that would fit two fits neither."""
    own = {*_names_in(plant), *plant.blocks}
    spellings: list[defaultdict[str, set[str]]] = [defaultdict(set), defaultdict(set)]
    for name in own:
        spellings[0][_plain(name)].add(name)
    for each in plant.subsystems:
        for number, unit in enumerate(_units_of(each), 1):
            for form in _numbered(each.name, number):
                spellings[1][form].add(unit)
        copy = re.fullmatch(r"(.+) (\d+)(?:/([^/]+))?", each.name)
        forms = _numbered(copy[3] or copy[1], int(copy[2])) if copy else ()
        for form in (*forms, *(_plain(each.name + mode.name) for mode in each.modes)):
            spellings[1][form].add(each.name)
    found = {}
    for name in (*events, *gates):
        fits = (known.get(form) for known in spellings for form in (_plain(name), _OF_FAILING.sub("", _plain(name))))
        meaning, *others = {name} & own or next(filter(None, fits), {""})
        if meaning and not others and not (name in gates and meaning in plant.blocks):
            found[name] = meaning
    return found


def _below_gates(plant: Plant, gates: Mapping[str, model.Group], found: Mapping[str, str]) -> dict[str, str]:
    """P-101A and P-101B, below the gate of a subsystem with two units, are those units."""
    units = {each.name: _units_of(each) for each in plant.subsystems}
    below = [(model.leaves_of(gates[name]), units.get(found[name], ())) for name in gates if name in found]
    alike = [(sorted(events), own) for events, own in below if len({each[:-1] for each in events}) == 1]
    return {
        event: unit for events, own in alike if len(events) == len(own) for event, unit in zip(events, own, strict=True)
    }


def _as_stated(plant: Plant, theirs: set[str], stated: Mapping[str, Sequence[str]], key: Key) -> dict[str, str]:
    sizes = {each.name: 1 for each in plant.common_causes} | dict.fromkeys(plant.blocks, 1)
    sizes |= {each.name: each.units for each in plant.subsystems}
    found = {}
    for ours, names in stated.items():
        check_known(ours, sizes, "subsystem, block or common cause", (*key, ours))
        for number, name in enumerate(names, 1):
            check_known(name, theirs, "event or gate of the tree", (*key, ours))
            found[name] = f"{ours} #{number}" if 1 < len(names) <= sizes[ours] else ours
    return found


def _common_causes(
    plant: Plant, events: Sequence[str], found: Mapping[str, str], units: Mapping[str, str]
) -> dict[str, str]:
    """An event of a common-cause group is named after its members, and is the cause that hits just those."""
    causes = {each.name: set(each.hits) for each in plant.common_causes if each.name not in found.values()}
    loose, paired = [name for name in events if name not in found], {}
    for name in (name for name in loose if " + " in name):
        hit = {units.get(ours := found.get(member, ""), ours) for member in name.split(" + ")}
        whole = sum(plant.subsystem(each).units for each in hit) if hit in causes.values() else 0
        if whole == name.count(" + ") + 1:
            paired[name] = next(cause for cause, hits in causes.items() if hits == hit)
    common = [name for name in loose if _OF_COMMON.search(_plain(name))]
    return paired or (dict(zip(common, causes, strict=True)) if len(common) == len(causes) == 1 else {})


def _through_gates(gates: Mapping[str, model.Group], found: Mapping[str, str]) -> dict[str, str]:
    """An event that only one subsystem's gate holds is a way in which that subsystem fails."""
    holders = defaultdict(set)
    for name in gates.keys() & found.keys():
        for event in model.leaves_of(gates[name]):
            holders[event].add(found[name])
    return {event: meanings.pop() for event, meanings in holders.items() if len(meanings) == 1}


def _of_plant(plant: Plant, by_unit: set[str], named: set[str]) -> Plant:
    fixed = fixed_in(plant) | {each.name: True for each in plant.tanks}
    causes = defaultdict(list)
    for cause in plant.common_causes:
        for name in cause.hits:
            causes[name].append(cause.name)

    def ours(name: str) -> Block:
        if name in fixed:
            return _ALWAYS[fixed[name]]
        own = plant.subsystem(name)
        return model.Series((model.AtLeast(own.needed, _units_of(own)) if name in by_unit else name, *causes[name]))

    return _of_events(plant.tree, ours, named)


def _of_events(structure: Block, leaf: Callable[[str], Block], whole: Collection[str] = ()) -> Plant:
    """A plant that is nothing but votes over events. Each block that is taken `whole` is one event."""
    made: dict[Block, Block] = {name: leaf(name) for name in model.leaves_of(structure)}
    made |= {group: name for name, group in model.named_blocks(structure).items() if name in whole}
    for group in model.groups_in(structure):
        made.setdefault(group, model.AtLeast(group.required, tuple(made[part] for part in group.parts)))
    chances = {name: float(not is_up) for is_up, name in _ALWAYS.items()}
    events = [model.Subsystem(name, probability=chances.get(name, 0.5)) for name in model.leaves_of(made[structure])]
    return Plant(events, structure=made[structure])
