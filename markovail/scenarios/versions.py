"""The `format` of a file. A file of any format ever released must load for ever."""

from __future__ import annotations

import re

from markovail.errors import InputError
from markovail.scenarios.document import Node
from markovail.scenarios.expressions.tokens import shorten

FORMAT = 1


def check_format(root: Node) -> None:
    """A file that states none is of format 1."""
    if not isinstance(root, dict):
        raise InputError(
            "this is not a scenario: it has no keys such as format and subsystems.",
            "Write key: value, with a space after the colon. Run markovail new for a starter.",
        )
    stated = root.get("format", "1")
    found = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", stated.strip()) if isinstance(stated, str) else None
    if not found:
        shown = shorten(stated) if stated and isinstance(stated, str) else "this"
        raise InputError(f"{shown} is not a format number.", f"Write format: {FORMAT}.", ("format",))
    version = int(found[1])
    if version > FORMAT:
        raise InputError(
            f"the file is of format {version}, which is newer than this Markovail reads (format {FORMAT}).",
            "Upgrade Markovail.",
            ("format",),
        )
