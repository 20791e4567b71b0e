"""The user's text in a scenario that is written line by line, so that it can have comments."""

import json
import textwrap


def quoted(text: str) -> str:
    """JSON is YAML, and keeps any name on its line."""
    return json.dumps(text, ensure_ascii=not text.isprintable())


def printable(text: str) -> str:
    """On one line, with a space for each control character."""
    return "".join(each if each.isprintable() else " " for each in text)


def comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(printable(text), 116, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
