"""Arranges a file's subsystems in groups. A part is told by its place in a group, or else by its key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from markovail.errors import InputError, Key
from markovail.web import editing, schema
from markovail.web.rewriting import Contents, found_at, rename_key

ROOT: Key = ("structure",)


class Kind(NamedTuple):
    """Of group. Its `slots` are the keys that hold its parts, and it has from `least` to `most` of those."""

    title: str
    slots: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    least: int = 1
    most: int | None = None


KINDS = {
    "series": Kind("In series", ("series",)),
    "parallel": Kind("In parallel", ("parallel",)),
    "at_least": Kind("k of n", ("of",), ("at_least",)),
    "duty": Kind("Duty and standby", ("duty", "standby"), ("speed",), least=2),
    "copies": Kind("Copied", ("of",), ("copies", "required"), most=1),
    "hold_up": Kind("Held up", ("of",), ("hold_up",), most=1),
}
_PLAIN = ("series", "parallel", "at_least")


def kind_of(node: Any) -> str | None:
    """None if it is no group."""
    keys = node.keys() if isinstance(node, dict) else set()
    return next((name for name, kind in KINDS.items() if keys >= {name, *kind.slots}), None)


def places_in(group: Contents, key: Key) -> list[Key]:
    """A slot holds a list of parts, or one."""
    places: list[Key] = []
    for slot in KINDS[kind_of(group) or ""].slots:
        is_list = isinstance(group[slot], list)
        places += [(*key, slot, index) for index in range(len(group[slot]))] if is_list else [(*key, slot)]
    return places


def parts_of(group: Contents) -> list[Any]:
    held = (group[slot] for slot in KINDS[kind_of(group) or ""].slots)
    return [part for each in held for part in (each if isinstance(each, list) else [each])]


def spell_out(contents: Contents) -> None:
    """Make the structure and each block a group, where the file leaves that understood."""
    for name in schema.names_in(contents, "blocks"):
        if isinstance(contents["blocks"][name], str):
            contents["blocks"][name] = {"series": [contents["blocks"][name]]}
    if not contents.get("structure"):
        held = {text for _, text, _ in schema.scalars({"blocks": contents.get("blocks")})}
        names = schema.names_in(contents, "subsystems", "blocks")
        editing.put(contents, ROOT, {"series": [name for name in names if name not in held]})
    elif not kind_of(contents["structure"]):
        contents["structure"] = {"series": [contents["structure"]]}


def add_subsystem(contents: Contents, group: Key | None) -> Key:
    """In that group, or else in series with the rest."""
    if not (group or contents.get("structure")):
        return editing.add_item(contents, ("subsystems",))
    spell_out(contents)
    home = found_at(contents, group) if group else _line(contents)
    key = editing.add_item(contents, ("subsystems",))
    _hold(contents, home, [*parts_of(home), key[-1]])
    return key


def add_tank(contents: Contents) -> Key:
    """In the last gap of the top series that has none."""
    spell_out(contents)
    parts, tanks = parts_of(line := _line(contents)), schema.names_in(contents, "tanks")
    gaps = [at for at in range(1, len(parts)) if parts[at - 1] not in tanks and parts[at] not in tanks]
    if not gaps:
        raise InputError("a tank stands between two parts in series.", "Add a subsystem first.")
    key = editing.add_item(contents, ("tanks",))
    parts.insert(gaps[-1], key[-1])
    _hold(contents, line, parts)
    return key


def remove(contents: Contents, key: Key) -> None:
    """A subsystem, a crew or the like, and any group that it leaves empty."""
    if len(key) == 2 and key[0] in schema.PARTS:
        _replace(contents, key, [])
    else:
        editing.remove(contents, key)
    _tidy(contents)


def gather(contents: Contents, places: Sequence[Key], kind: str) -> Key:
    """Put these parts in a new group, where the first of them stood. A `block` is a named series."""
    spell_out(contents)
    first = next(filter(is_placed, places), None)
    home, index = _home(contents, first) if first else (contents["structure"], len(parts_of(contents["structure"])))
    group = _group(contents, "series" if kind == "block" else kind, _taken_out(contents, places))
    parts = parts_of(home)
    parts[index : index + 1] = [_defined(contents, group) if kind == "block" else group]
    _hold(contents, home, parts)
    _tidy(contents)
    return _key_of(contents, group)


def move(contents: Contents, places: Sequence[Key], target: Key | None, *, stays: bool = False) -> None:
    """Into that group, or with None out of the structure. A part that `stays` is then in both places."""
    spell_out(contents)
    group = found_at(contents, target) if target else {"series": []}
    parts = [_part(contents, each) for each in places] if stays else _taken_out(contents, places)
    if any(each is group for part in parts for _, each in _groups(contents, part, (), set())):
        raise InputError("a group cannot be put inside itself.", "Choose another.")
    _hold(contents, group, [*parts_of(group), *parts])
    _tidy(contents)


def shift(contents: Contents, place: Key, steps: int) -> Key:
    """Earlier or later in its group."""
    spell_out(contents)
    group, index = _home(contents, place)
    parts = parts_of(group)
    parts.insert(later := min(max(index + steps, 0), len(parts) - 1), parts.pop(index))
    _hold(contents, group, parts)
    return places_in(group, _key_above(place))[later]


def set_kind(contents: Contents, key: Key, kind: str) -> None:
    spell_out(contents)
    group = found_at(contents, key)
    changed = _group(contents, kind, parts_of(group))
    rename_key(group, KINDS[kind_of(group) or ""].slots[-1], KINDS[kind].slots[-1])  # so that its comments stay
    kept = {name: name for name in group}
    group.clear()
    group.update({kept.get(name, name): each for name, each in changed.items()})


def set_name(contents: Contents, key: Key, typed: str) -> Key:
    """A group that is given a name becomes a block, and a block whose name is wiped out a plain group."""
    spell_out(contents)
    group, name = found_at(contents, key), " ".join(typed.split())
    if is_block(key) and name:
        return editing.rename(contents, key, name)
    if name:
        editing.check_name(contents, ("blocks",), name)
        found_at(contents, key[:-1])[key[-1]] = _defined(contents, group, name)
    elif is_block(key):
        _replace(contents, key, [group])
    return _key_of(contents, group)


def ungroup(contents: Contents, key: Key) -> None:
    """Its parts take its place."""
    spell_out(contents)
    parts = parts_of(found_at(contents, key))
    if is_block(key):
        _replace(contents, key, parts)
    else:
        home, index = _home(contents, key)
        _hold(contents, home, [*parts_of(home)[:index], *parts, *parts_of(home)[index + 1 :]])
    _tidy(contents)


def is_block(key: Key) -> bool:
    return len(key) == 2 and key[0] == "blocks"


def is_placed(place: Key) -> bool:
    return len(place) > 2 or place[0] not in schema.PARTS


def _part(contents: Contents, place: Key) -> Any:
    return found_at(contents, place) if is_placed(place) else place[-1]


def _key_above(place: Key) -> Key:
    return place[: -2 if isinstance(place[-1], int) else -1]


def _home(contents: Contents, place: Key) -> tuple[Contents, int]:
    """The group in which a part stands, and its position there."""
    group = found_at(contents, key := _key_above(place))
    return group, places_in(group, key).index(place)


def _line(contents: Contents) -> Contents:
    """The top series, which is made if the plant has none. It may be a block that stands alone."""
    if kind_of(top := contents["structure"]) != "series":
        top = contents["structure"] = {"series": [top]}
    parts = parts_of(top)
    inner = found_at(contents, ("blocks", parts[0])) if len(parts) == 1 and isinstance(parts[0], str) else None
    line: Contents = inner if inner and kind_of(inner) == "series" and contents.get("tanks") else top
    return line


def _group(contents: Contents, kind: str, parts: list[Any]) -> Contents:
    if len(parts) < KINDS[kind].least:
        raise InputError("this needs more parts.", "Put another in first.")
    groups: dict[str, Contents] = {
        "at_least": {"at_least": str(max(len(parts) - 1, 1)), "of": []},
        "copies": {"copies": "2", "of": [], "required": "1"},
        "hold_up": {"hold_up": "1 h" if contents.get("time_unit") else "1", "of": []},
    }
    _hold(contents, group := groups.get(kind, {slot: [] for slot in KINDS[kind].slots}), parts)
    return group


def _hold(contents: Contents, group: Contents, parts: list[Any]) -> None:
    """Make these its parts. Where it has room for one they go in series, and what is copied gets a name."""
    if parts == parts_of(group):
        return
    kind = KINDS[name := kind_of(group) or ""]
    if kind.most:
        parts = [each for each in parts if each is not None]
    if len(parts) < kind.least and name not in _PLAIN:
        group.clear()
        group["series"] = parts
    elif kind.most:
        one = parts[0] if len(parts) == 1 else {"series": parts}
        group["of"] = _defined(contents, one) if name == "copies" and not isinstance(one, str) else one
    else:
        group.update(zip(kind.slots, [parts] if name in _PLAIN else [parts[0], parts[1:]], strict=True))


def _defined(contents: Contents, group: Contents, name: str = "") -> str:
    name = name or editing.unused(contents, ("blocks",), "block")
    editing.put(contents, ("blocks",), {**(contents.get("blocks") or {}), name: group})
    return name


def _taken_out(contents: Contents, places: Sequence[Key]) -> list[Any]:
    """None is left in their places, until `_tidy`. A part of a group that is taken out goes with that."""
    outermost = [each for each in places if not any(each != other == each[: len(other)] for other in places)]
    parts = [_part(contents, each) for each in outermost]
    for each in filter(is_placed, outermost):
        found_at(contents, each[:-1])[each[-1]] = None
    return parts


def _groups(contents: Contents, node: Any, key: Key, seen: set[str]) -> Iterator[tuple[Key, Contents]]:
    """Each group at or below this node with its key, inner ones first."""
    if isinstance(node, str) and node not in seen:
        seen.add(node)
        node = found_at(contents, key := ("blocks", node))
    if kind_of(node):
        for place, part in zip(places_in(node, key), parts_of(node), strict=True):
            yield from _groups(contents, part, place, seen)
        yield key, node


def _all_groups(contents: Contents) -> list[tuple[Key, Contents]]:
    seen: set[str] = set()
    tops = (contents.get("structure"), *schema.names_in(contents, "blocks"))
    return [each for top in tops for each in _groups(contents, top, ROOT, seen)]


def _key_of(contents: Contents, group: Contents) -> Key:
    """A group that took over the one around it is known by what it holds."""
    alike = [(each is not group, key) for key, each in _all_groups(contents) if each == group]
    return min(alike, key=lambda pair: pair[0], default=(True, ROOT))[1]


def _replace(contents: Contents, key: Key, parts: list[Any]) -> None:
    """The subsystem, tank or block goes, and these stand where it did."""
    for _, group in _all_groups(contents):
        _hold(contents, group, [each for part in parts_of(group) for each in (parts if part == key[-1] else [part])])
    editing.remove(contents, key)


def _tidy(contents: Contents) -> None:
    """An empty group goes. A plain one of a single part gives way to it, unless it is a block or the structure."""
    for key, group in _all_groups(contents):
        kept = (each for each in parts_of(group) if each is not None and not (kind_of(each) and not parts_of(each)))
        _hold(contents, group, parts := [_lone(each) for each in kept])
        if kind_of(inner := _lone(group)) and inner is not group:
            group.clear()
            group.update(inner)
        elif not parts and is_block(key):
            _replace(contents, key, [])
            return _tidy(contents)
        elif not parts and key == ROOT:
            raise InputError("this would leave nothing in the structure.", "Put another part in first.")
    return None


def _lone(part: Any) -> Any:
    is_lone = kind_of(part) in _PLAIN and len(parts_of(part)) == 1 and part.get("at_least", "1") == "1"
    return parts_of(part)[0] if is_lone else part
