"""Merges the gates of a tree that is deeper than a structure may be."""

from __future__ import annotations

from collections.abc import Collection

from markovail.scenarios.open_psa.events import Keys

Blocks = dict[str, Keys | str]
"""By name, each after those that it holds, so that the top comes last."""


def levels_of(blocks: Blocks) -> dict[str, int]:
    """How deep each is."""
    found: dict[str, int] = {}

    def levels(own: Keys | str) -> int:
        return found.get(own, 0) if isinstance(own, str) else 1 + max(map(levels, own[_kind_of(own)]))

    for name, own in blocks.items():
        found[name] = levels(own) + isinstance(own, str)
    return found


def merged(blocks: Blocks, gates: Collection[str]) -> Blocks:
    """Each series or parallel gate takes in the parts of those under it that are of its kind, or have only one."""
    reached = {next(reversed(blocks))}

    def opened(own: Keys | str) -> Keys | str:
        if isinstance(own, str):
            reached.add(own)
            return own
        parts, seen, pending = [], set(), own[kind := _kind_of(own)][::-1]
        while pending:
            inner = part = pending.pop()
            if isinstance(part, str) and kind != "of":
                if part in seen:
                    continue
                seen.add(part)
            if isinstance(part, str) and part in gates:
                inner = _as_group(blocks[part])
            held = [] if isinstance(inner, str) else inner[_kind_of(inner)]
            if len(held) == 1 or (held and kind != "of" and kind in inner):
                pending += held[::-1]
            else:
                parts.append(opened(part))
        return own | {kind: parts}

    found = [(name, opened(_as_group(blocks[name]))) for name in reversed(blocks) if name in reached]
    return dict(found[::-1])


def _as_group(own: Keys | str) -> Keys:
    return {"series": [own]} if isinstance(own, str) else own


def _kind_of(keys: Keys) -> str:
    """The key that lists its parts."""
    return next(key for key in ("series", "parallel", "of") if key in keys)
