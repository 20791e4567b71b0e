"""What the controls of a form do to a file's contents. The schema guides each, so a new key needs nothing here."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection
from typing import Any

from markovail.errors import InputError, Key
from markovail.model.subsystem import BESIDE
from markovail.scenarios import expressions
from markovail.web import laws, quantities, schema
from markovail.web.quantities import WORD
from markovail.web.rewriting import Contents, found_at, rename_key
from markovail.web.schema import Schema

NEW = " "
"""The choice of a crew or a spare that is yet to be made. No name is blank."""

_COMMA = re.compile(r"(?:,\s|;)(?![^()]*\))")  # between the items of a list, and not within 1,5 or max(a, b)
_CENTRES = ("value", "mode", "median", "mean")
_WITH_THE_LIFE = ("failure", "repair")


def set_text(contents: Contents, key: Key, typed: str) -> None:
    """A key that is left blank goes, unless it is needed."""
    holder = _holder(contents, key)
    own, old = schema.at(contents, key), found_at(contents, key)
    own = schema.variant_of(own, old) if old else schema.variants(own)[0]
    if typed == NEW and "x-names" in own:
        put(contents, key, str(add_item(contents, (own["x-names"][0],))[-1]))
    elif not typed.strip() and key[-1] in _optional(schema.variant_of(schema.at(contents, key[:-1]), holder)):
        holder.pop(key[-1], None)
    elif own.get("type") == "array":
        put(contents, key, [each.strip() for each in _COMMA.split(typed) if each.strip()])
    else:
        put(contents, key, quantities.typed_over(str(old), typed) if schema.is_number(own) else typed.strip())
    if key[-1] == "units" and holder.get("units", "1") != "1" and holder.get("required") is None:
        put(contents, (*key[:-1], "required"), "1")  # units added to a lone one are its spares


def choose(contents: Contents, key: Key, index: int) -> None:
    """Another of the variants that the schema lists, such as another law, with what can be kept of the old."""
    _holder(contents, key)
    old, variant = found_at(contents, key), schema.variants(schema.at(contents, key))[index]
    new = _starter(contents, variant)
    if "law" in schema.constants(variant):
        new = laws.as_law(contents, old if isinstance(old, dict) else {}, new)
    elif key[0] == "parameters":
        centre = next((old[each] for each in (*_CENTRES, "low") if each in old), "") if isinstance(old, dict) else old
        if isinstance(new, dict):
            new = schema.constants(variant) | new
            new[next(each for each in _CENTRES if each in variant["properties"])] = centre
        else:
            new = centre
    put(contents, key, new)


def give_as(contents: Contents, key: Key, other: str) -> None:
    """One key in place of another that it excludes: a rate for a mean, or stages for a life."""
    holder, name = _holder(contents, key), str(key[-1])
    own, wanted = (schema.at(contents, each) for each in (key[:-1], (*key[:-1], other)))
    if "law" in schema.constants(own := schema.variant_of(own, holder)):
        return laws.give_as(contents, holder, name, other)
    old = holder.setdefault(name, None)
    inside = old[0] if isinstance(old, list) and old else old
    source = inside if isinstance(inside, dict) and (other in inside or isinstance(old, list)) else holder
    carried = {each: source[each] for each in (*_WITH_THE_LIFE, "rate") if source.get(each) is not None}
    rename_key(holder, name, other)
    holder[other] = _starter(contents, wanted)
    target = holder[other][0] if wanted.get("type") == "array" else holder
    if other in BESIDE:
        holder.pop("repair", None)
    elif "failure" in carried:
        holder.pop("repair", None)
        target.pop("repair", None)
        target.update(carried)
    elif "rate" in carried:
        holder[other] = carried["rate"] if other == "rate" else {"rate": carried["rate"]}
    return None


def add_key(contents: Contents, key: Key) -> Key:
    _holder(contents, key)
    put(contents, key, _starter(contents, schema.at(contents, key)))
    return key


def add_item(contents: Contents, key: Key) -> Key:
    """One more in a list, or in a section of named things."""
    own = schema.variants(schema.at(contents, key))[0]
    if own.get("type") == "array":
        items = _holder(contents, (*key, 0))
        items.append(_starter(contents, schema.resolved(own["items"]), taken=items))
        return (*key, len(items) - 1)
    item = schema.resolved(own["additionalProperties"])
    name = unused(contents, key, item.get("title", "item").lower())
    _holder(contents, (*key, name))[name] = _starter(contents, item)
    return (*key, name)


def unused(contents: Contents, section: Key, noun: str) -> str:
    taken, space = _taken(contents, section), " " * (section != ("parameters",))
    first = len(found_at(contents, section) or ()) + 1
    return next(name for number in itertools.count(first) if (name := f"{noun}{space}{number}") not in taken)


def remove(contents: Contents, key: Key) -> None:
    """With every mention of its name, and with the list or section that it leaves empty."""
    for mention in reversed(_mentions(contents, key)):
        del found_at(contents, mention[:-1])[mention[-1]]
        if mention[-1] == "stops":  # without the key, the shutdown would stop everything
            put(contents, mention, [])
    holder = _holder(contents, key)
    del holder[key[-1]]
    if not holder and len(key) > 1 and (len(key) == 2 or isinstance(holder, list)):
        del found_at(contents, key[:-2])[key[-2]]


def rename(contents: Contents, key: Key, typed: str) -> Key:
    """Wherever the name is used."""
    section, old, new = key[:-1], str(key[-1]), " ".join(typed.split())
    if new == old:
        return key
    check_name(contents, section, new)
    for mention in _mentions(contents, key):
        found_at(contents, mention[:-1])[mention[-1]] = new
    if section == ("parameters",):
        for place, text in _expressions(contents):
            found_at(contents, place[:-1])[place[-1]] = WORD.sub(lambda word: new if word[0] == old else word[0], text)
    rename_key(found_at(contents, section), old, new)
    return (*section, new)


def check_name(contents: Contents, section: Key, name: str) -> None:
    if not name or name in _taken(contents, section):
        raise InputError(f"the name {name} is taken." if name else "a name is needed.", "Choose another.")
    if section == ("parameters",) and not expressions.is_name(name):
        raise InputError("an expression could not use this name.", "Start with a letter, and use letters, digits or _.")


def parameters_in(contents: Contents, key: Key) -> set[str]:
    """Those that the numbers at or below this key follow."""
    texts = (text for place, text in _expressions(contents) if place[: len(key)] == key)
    return {word for text in texts for word in WORD.findall(text)} & set(schema.names_in(contents, "parameters"))


def _expressions(contents: Contents) -> list[tuple[Key, str]]:
    found = schema.scalars(contents)
    return [(key, text) for key, text, own in found if schema.is_number(own) and not quantities.split(text)]


def _mentions(contents: Contents, key: Key) -> list[Key]:
    found = schema.scalars(contents) if len(key) == 2 else ()
    return [place for place, text, own in found if text == key[1] and key[0] in own.get("x-names", ())]


def _taken(contents: Contents, section: Key) -> Collection[str]:
    if section[0] in schema.PARTS and not section[1:]:
        return schema.names_in(contents, *schema.PARTS)
    return found_at(contents, section) or ()


def _optional(own: Schema) -> set[str]:
    needed = {*own.get("required", ()), *(key for keys in schema.alternatives(own) for key in keys)}
    return own.get("properties", {}).keys() - needed


def _holder(contents: Contents, key: Key) -> Any:
    """The mapping or list in which the key stands. It is made if it is missing, and one item becomes a list of one."""
    node: Any = contents
    for depth, step in enumerate(key[:-1]):
        inner = found_at(node, (step,))
        if not isinstance(inner, list if isinstance(key[depth + 1], int) else dict):
            inner = ([inner] if inner else []) if isinstance(key[depth + 1], int) else {}
            put(contents, key[: depth + 1], inner)
        node = inner
    return node


def put(contents: Contents, key: Key, value: Any) -> None:
    """A new key goes where the schema has it."""
    holder, name = found_at(contents, key[:-1]), key[-1]
    if isinstance(name, int) or name in holder:
        holder[name] = value
        return
    order = list(schema.variant_of(schema.at(contents, key[:-1]), holder).get("properties", ()))
    later = set(order[order.index(name) + 1 :]) if name in order else set()
    moved = {each: holder.pop(each) for each in list(itertools.dropwhile(lambda each: each not in later, holder))}
    holder.update({name: value} | moved)


def _starter(contents: Contents, own: Schema, taken: Collection[Any] = ()) -> Any:
    """What a new key or item holds at first: the schema's example, or else just what it needs."""
    if "examples" in own:
        return _as_text(own["examples"][0], bool(contents.get("time_unit")))
    own = schema.variants(own)[0]
    if own.get("type") == "array":
        return [_starter(contents, schema.resolved(own["items"]))]
    if own.get("type") != "object":
        names = schema.names_in(contents, *own.get("x-names", ()))
        return own.get("const") or next((name for name in names if name not in taken), "")
    needed = {*own.get("required", ()), *(keys[0] for keys in schema.alternatives(own))}
    properties = own.get("properties", {}).items()
    return {key: _starter(contents, schema.resolved(each)) for key, each in properties if key in needed}


def _as_text(example: Any, has_units: bool) -> Any:
    if isinstance(example, dict):
        return {key: _as_text(each, has_units) for key, each in example.items()}
    if isinstance(example, list):
        return [_as_text(each, has_units) for each in example]
    text = str(example).lower() if isinstance(example, bool) else str(example)
    return text if has_units else text.partition(" ")[0]
