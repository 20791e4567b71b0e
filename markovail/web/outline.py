"""The list from which a part's form is chosen: the structure, what that leaves out, the crews and the like."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from markovail.errors import Key
from markovail.web import schema, structure
from markovail.web.rewriting import Contents, found_at
from markovail.web.structure import ROOT

_LEFT_OUT = "Not in the structure: the plant does not need it"


class Line(NamedTuple):
    """`key` leads to its form. `place` is what `structure` arranges it by."""

    key: Key
    label: str
    detail: str = ""
    depth: int = 0
    place: Key | None = None
    is_group: bool = False
    is_left_out: bool = False


def sections() -> dict[str, str]:
    """Those of named things that each have a form, other than subsystems and blocks, with the word for one."""
    properties = schema.root()["properties"].items()
    items = {key: schema.resolved(each.get("additionalProperties") or {}) for key, each in properties}
    return {key: each["title"].lower() for key, each in items.items() if "properties" in each and key != "subsystems"}


def lines_of(contents: Contents) -> list[Line]:
    lines = [Line((), "Plant", "demand, shutdowns, costs and more")]
    seen: set[str] = set()
    if schema.names_in(contents, "subsystems"):
        structure.spell_out(contents := deepcopy(contents))
        lines += _lines(contents, contents["structure"], ROOT, 0, seen)
        for section in ("blocks", "subsystems", "tanks"):
            for name in (name for name in schema.names_in(contents, section) if name not in seen):
                first, *inner = _lines(contents, name, (section, name), 0, seen)
                lines += [first._replace(detail=_LEFT_OUT, is_left_out=True), *inner]
    for section, noun in sections().items():
        names = schema.names_in(contents, section)
        lines += [Line((section, name), name, noun) for name in names if not (section == "tanks" and name in seen)]
    return [*lines, Line(("parameters",), "Parameters", ", ".join(schema.names_in(contents, "parameters")[:5]))]


def _lines(contents: Contents, part: Any, place: Key, depth: int, seen: set[str]) -> Iterator[Line]:
    """A block's parts are listed where it is first used."""
    key, name = place, part if isinstance(part, str) else ""
    is_repeated = name in seen
    if name:
        seen.add(name)
        key = (next((each for each in ("blocks", "tanks") if found_at(contents, (each, name))), "subsystems"), name)
    node = found_at(contents, key)
    again = "the same one as above" if is_repeated else ""
    if not (kind := structure.kind_of(node)):
        detail = again or (_summary(node) if node is not None else "There is no such subsystem")
        yield Line(key if node is not None else place, name or "?", detail, depth, place)
        return
    parts = structure.parts_of(node)
    words = {
        "at_least": f"{node.get('at_least')} of {len(parts)} needed",
        "copies": f"{node.get('required', 1)} of {node.get('copies')} copies needed",
        "hold_up": f"Held up for {node.get('hold_up')}",
    }.get(kind, structure.KINDS[kind].title)
    detail = again or (words[0].lower() + words[1:] if name else "")
    yield Line(key, name or words, detail, depth, place if place != ROOT else None, True)
    for inner, each in zip(structure.places_in(node, key), () if is_repeated else parts, strict=False):
        yield from _lines(contents, each, inner, depth + 1, seen)


def _summary(subsystem: Any) -> str:
    def stated(*key: str) -> str:
        return text if isinstance(text := found_at(subsystem, key), str) else ""

    words = [f"{stated('required')} of {stated('units')}"] if stated("units") not in ("", "1") else []
    words += [f"{stated('standby')} standby"] if stated("standby") else []
    named = {"size": "a tank of", "probability": "down with chance", "capacity": "gives"}
    words += [f"{noun} {stated(key)}" for key, noun in named.items() if stated(key)]
    words += ["a chain of states"] * bool(found_at(subsystem, ("chain",)))
    for key, noun in (("failure", "life"), ("repair", "repair")):
        if mean := stated(key, "mean") or stated(key, "value"):
            words.append(f"{noun} {mean}")
        elif rate := stated(key, "rate"):
            words.append(f"{key} rate {rate}")
    words += [
        f"{len(items)} {key}" for key in ("stages", "modes") if isinstance(items := found_at(subsystem, (key,)), list)
    ]
    return ", ".join(words)
