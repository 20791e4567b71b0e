"""The user's text in a scenario that is written line by line, so that it can have comments."""

import json
import textwrap


def quoted(text: str) -> str:
    """JSON is YAML, and keeps any name on its line."""
    return json.dumps(text, ensure_ascii=not text.isprintable())


def comment(text: str, indent: str = "") -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(printable, 116, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
