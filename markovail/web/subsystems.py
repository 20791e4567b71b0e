"""The table of subsystems, read from a file's contents and written back. What it does not show, it does not touch."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import markovail
from markovail.errors import InputError, Key
from markovail.web.rewriting import Contents, found_at

NEVER, NO_CREW, NEW_CREW = "never", " ", "  "  # a name is never blank
LAWS = {
    "exponential": {},
    "weibull": {"shape": "2"},
    "lognormal": {"sigma": "0.5"},
    "gamma": {"shape": "2"},
    "fixed": {},
}
"""Those that can be chosen, with what each starts with beside its mean."""

_SHOWN = {"units", "required", "crew", "failure", "repair", "stages", "modes", "name"}
_SECTIONS_WITH_NAMES = ("structure", "common_causes", "overhaul")
_LISTS_OF_NAMES = ("structure", "series", "parallel", "of", "hits", "subsystems")


class Part(NamedTuple):
    """What has a life and a repair: a stage, a mode, or else the subsystem itself. `key` starts at the subsystem."""

    label: str
    key: Key


def subsystems_in(contents: Contents) -> dict[str, Contents]:
    found = contents.get("subsystems")
    return (
        {name: each if isinstance(each, dict) else {} for name, each in found.items()}
        if isinstance(found, dict)
        else {}
    )


def crews_in(contents: Contents) -> list[str]:
    return list(contents["crews"]) if isinstance(contents.get("crews"), dict) else []


def parts_of(subsystem: Contents) -> list[Part]:
    for group, noun in (("stages", "stage"), ("modes", "mode")):
        if isinstance(items := subsystem.get(group), dict):
            return [Part(str(items.get("name") or noun), (group,))]
        if isinstance(items, list):
            return [
                Part(str(each.get("name") or f"{noun} {index + 1}"), (group, index))
                for index, each in enumerate(items)
                if isinstance(each, dict)
            ]
    return [Part("", ())]


def not_shown(subsystem: Contents) -> list[str]:
    """The keys that only the YAML has room for."""
    holders = [subsystem, *(found_at(subsystem, part.key) for part in parts_of(subsystem))]
    return list(dict.fromkeys(key for each in holders for key in each if key not in _SHOWN))


def law_name(law: Any) -> str:
    return NEVER if law is None else str(found_at(law, ("law",)) or "exponential").casefold()


def numbers_of(law: Any) -> list[str]:
    """The keys of a law that hold one number each."""
    return (
        [key for key, value in law.items() if key != "law" and isinstance(value, str)] if isinstance(law, dict) else []
    )


def set_cell(contents: Contents, name: str, key: Key, text: str) -> None:
    """Change one cell of a subsystem. The `key` () is its name, and one that ends in `law` is a choice of law."""
    if not isinstance(contents["subsystems"][name], dict):
        contents["subsystems"][name] = {}
    subsystem = contents["subsystems"][name]
    if not key:
        _rename(contents, name, text.strip())
    elif key == ("crew",):
        _set_crew(contents, subsystem, text)
    elif key[-1] == "law":
        _set_law(contents, found_at(subsystem, key[:-2]), str(key[-2]), text)
    elif text.strip() or len(key) > 1:
        found_at(subsystem, key[:-1])[key[-1]] = text.strip()
        if key == ("units",) and text.strip() != "1" and subsystem.get("required") is None:
            subsystem["required"] = "1"  # units added to a lone one are its spares
    else:
        subsystem.pop(key[0], None)


def add(contents: Contents) -> None:
    """One more, in series with the rest."""
    subsystems = contents["subsystems"]
    name, unit = _unused("subsystem", subsystems), " h" if contents.get("time_unit") else ""
    subsystems[name] = {"failure": {"mean": f"1000{unit}"}, "repair": {"mean": f"10{unit}"}}
    if isinstance(series := found_at(contents, ("structure", "series")), list):
        series.append(name)
    elif contents.get("structure"):
        contents["structure"] = {"series": [contents["structure"], name]}


def remove(contents: Contents, name: str) -> None:
    del contents["subsystems"][name]
    for holder, key in _mentions(contents):
        if isinstance(holder[key], list):
            holder[key] = [each for each in holder[key] if each != name]


def _rename(contents: Contents, old: str, new: str) -> None:
    if not new or new in contents["subsystems"]:
        raise InputError(f"there is a subsystem {new} already." if new else "a name is missing.", "Choose another.")
    contents["subsystems"] = {new if name == old else name: each for name, each in contents["subsystems"].items()}
    for holder, key in _mentions(contents):
        if isinstance(holder[key], list):
            holder[key] = [new if each == old else each for each in holder[key]]
        elif holder[key] == old:
            holder[key] = new


def _mentions(contents: Contents) -> Iterator[tuple[Contents, str]]:
    """Each key that holds a subsystem's name or a list of them, with the mapping that it is in."""

    def walk(node: Any) -> Iterator[tuple[Contents, str]]:
        for key, inner in list(node.items() if isinstance(node, dict) else enumerate(node)):
            if isinstance(inner, dict | list):
                yield from walk(inner)
            if key in _LISTS_OF_NAMES:
                yield node, str(key)

    yield from walk([contents.get(section) for section in _SECTIONS_WITH_NAMES])
    if "structure" in contents:
        yield contents, "structure"


def _set_crew(contents: Contents, subsystem: Contents, crew: str) -> None:
    if crew == NEW_CREW:
        crew = _unused("crew", crews_in(contents))
        contents["crews"] = {**(contents["crews"] if crews_in(contents) else {}), crew: {"size": "1"}}
    if crew == NO_CREW:
        subsystem.pop("crew", None)
    else:
        subsystem["crew"] = crew


def _set_law(contents: Contents, part: Contents, role: str, name: str) -> None:
    """The new law has the old one's mean."""
    if name == NEVER:
        part.pop(role, None)
        return
    mean = _mean_of(contents, part[role]) if isinstance(part.get(role), dict) else "10"
    named = {} if name == "exponential" else {"law": name}
    part[role] = {**named, "value" if name == "fixed" else "mean": mean, **LAWS[name]}


def _mean_of(contents: Contents, law: Contents) -> str:
    if stated := law.get("mean") or law.get("value"):
        return stated
    if (rate := law.get("rate")) in (contents.get("parameters") or ()):
        return f"1/{rate}"  # so that its slider still moves it
    alone: Contents = {key: contents[key] for key in ("time_unit", "parameters") if key in contents}
    plant = markovail.load({**alone, "subsystems": {"subsystem": {"failure": law}}}).plant
    return f"{plant.subsystems[0].stages[0].failure.mean:.6g} {contents.get('time_unit') or ''}".strip()


def _unused(noun: str, taken: Any) -> str:
    return next(name for number in itertools.count(len(taken) + 1) if (name := f"{noun} {number}") not in taken)
