"""What the scenario's JSON Schema says of each place in a file. The forms are made from it.

Beside the standard's keywords, `x-names` lists the sections whose names a key takes, `x-unit` is the power of time in
a number, and `x-labels` has words for the values of an `enum`. The first of `examples` is what a new key starts with.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from markovail.errors import Key
from markovail.web.rewriting import Contents, found_at

Schema = dict[str, Any]

PARTS = ("subsystems", "blocks", "tanks")
"""The sections whose names can stand in the structure."""


@functools.cache
def root() -> Schema:
    schema: Schema = json.loads(files("markovail.scenarios").joinpath("schema.json").read_text("utf-8"))
    return schema


def resolved(schema: Schema) -> Schema:
    """With what it refers to. Its own title and description come first."""
    if "$ref" not in schema:
        return schema
    own = {key: each for key, each in schema.items() if key != "$ref"}
    return resolved(root()["definitions"][schema["$ref"].rpartition("/")[2]]) | own


def variants(schema: Schema) -> list[Schema]:
    """The forms that a value may take, such as the laws."""
    return [resolved(each) for each in schema["anyOf"]] if "anyOf" in schema and "type" not in schema else [schema]


def is_scalar(schema: Schema) -> bool:
    return all(each.get("type") not in ("object", "array") for each in variants(schema))


def is_number(schema: Schema) -> bool:
    """Or an expression. A name may be of any type."""
    types = schema.get("type", ())
    return isinstance(types, list) and "boolean" not in types


def alternatives(schema: Schema) -> list[list[str]]:
    """Each set of keys of which a mapping has just one, such as `mean` and `rate`."""
    sets = (each.get("oneOf") for each in (schema, *schema.get("allOf", ())))
    return [[option["required"][-1] for option in options] for options in sets if options]


def names_in(contents: Contents, *sections: str) -> list[str]:
    return [name for each in sections if isinstance(contents.get(each), dict) for name in contents[each]]


def constants(schema: Schema) -> dict[str, str]:
    """The keys that tell one variant from another, such as `law`, with their values."""
    return {key: each["const"] for key, each in schema.get("properties", {}).items() if "const" in each}


def variant_of(schema: Schema, value: Any) -> Schema:
    """The one that this value has, or comes nearest to."""

    def distance(variant: Schema) -> tuple[bool, bool, int]:
        if not isinstance(value, dict):
            is_alike = variant.get("type") == "array" if isinstance(value, list) else is_scalar(variant)
            return not is_alike, "enum" in variant and value not in map(str, variant["enum"]), 0
        is_named = all(str(value.get(key, each)).casefold() == each for key, each in constants(variant).items())
        strange = value.keys() - variant.get("properties", {}).keys() | set(variant.get("required", ())) - value.keys()
        return variant.get("type") != "object", not is_named, len(strange)

    return min(variants(schema), key=distance)


def inner(schema: Schema, value: Any, step: str | int) -> Schema:
    """That of a key or an item of this value. Empty if the schema does not know it."""
    own = variant_of(schema, value)
    found = own.get("items") if isinstance(step, int) else own.get("properties", {}).get(step)
    return resolved(found or own.get("additionalProperties") or {})


def at(contents: Contents, key: Key) -> Schema:
    schema = root()
    for depth, step in enumerate(key):
        schema = inner(schema, found_at(contents, key[:depth]), step)
    return schema


def scalars(value: Any, schema: Schema | None = None, key: Key = ()) -> Iterator[tuple[Key, str, Schema]]:
    """Each text in a file's contents, with its place and its schema."""
    schema = root() if schema is None else schema
    if isinstance(value, str):
        yield key, value, variant_of(schema, value)
    for step, each in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from scalars(each, inner(schema, value, step), (*key, step))


def key_in(node: Any, key: Key) -> Key:
    """The model's key as this file has it. One item may stand for a list, and a subsystem for its only stage."""
    steps: list[str | int] = []
    for step in key:
        is_implied = step in ("stages", "after") and isinstance(node, dict) and node.get(step) is None
        if not (is_implied or (step == 0 and not isinstance(node, list))):
            steps.append(step)
            node = found_at(node, (step,))
    return tuple(steps)
