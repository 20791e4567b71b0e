"""The keys that each mapping of the format takes. schema.json lists them, for editors and the page's forms too."""

import json
from pathlib import Path

from markovail import model

_SCHEMA = json.loads(Path(__file__).with_name("schema.json").read_bytes())
_PARTS = {"scenario": _SCHEMA, **_SCHEMA["definitions"]}


def of(part: str) -> tuple[str, ...]:
    return tuple(_PARTS[part]["properties"])


LAWS = {name: tuple(key for group in law.keys for key in group) for name, law in model.LAWS.items()}
"""The keys beside `law`."""

DISTRIBUTIONS = {name.partition("_")[2]: of(name) for name in _PARTS if name.startswith("distribution_")}
"""The keys of an uncertain parameter."""
