"""Which Markovail this is. The version alone would not tell two commits apart, so it comes with a digest."""

import hashlib
from importlib.metadata import version
from pathlib import Path


def _digest() -> str:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"), key=lambda path: path.parts)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)).hexdigest()[:8]


BUILD = f"{version('markovail')} (sources {_digest()})"
