"""A Galileo tree's gates as a structure, for its cut sets."""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from typing import Any

from markovail import model

_STATIC = {"be", "and", "or", "vot", "spare", "pand", "fdep", "pdep"}


def structure_of(gates: Any) -> model.Block | None:
    """Without the order in which events must come. None if what has failed does not settle what can be down.

    That is so where spares are shared, and where a gate forbids or undoes some orders.
    """
    nodes = {each["data"]["id"]: each["data"] for each in gates["nodes"]}
    spares = Counter(child for node in nodes.values() if node["type"] == "spare" for child in node["children"])
    if {node["type"] for node in nodes.values()} - _STATIC or max(spares.values(), default=1) > 1:
        return None
    triggers = defaultdict(list)
    for trigger, *dependent in (node["children"] for node in nodes.values() if node["type"] in ("fdep", "pdep")):
        for each in dependent:
            triggers[each].append(trigger)

    @functools.cache
    def part(number: str) -> model.Block:
        node = nodes[number]
        if node["type"] == "be":
            return model.Series((node["name"], *map(part, triggers[number]))) if triggers[number] else node["name"]
        parts = tuple(part(each) for each in node["children"] if nodes[each]["type"] not in ("fdep", "pdep"))
        failed = {"or": 1, "vot": node.get("voting")}.get(node["type"]) or len(parts)
        return model.AtLeast(len(parts) - failed + 1, parts, name=node["name"])

    try:
        return part(gates["toplevel"])
    except RecursionError:  # events that trigger each other
        return None
