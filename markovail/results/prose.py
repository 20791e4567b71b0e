"""Pieces of sentences that findings, reports and written files share."""

from __future__ import annotations

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 6, joined_by: str = "and") -> str:
    """Names in prose: "a, b and c", or "a, b and 7 more"."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f" {joined_by} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def one_line(text: str) -> str:
    """Text that cannot end a comment or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
