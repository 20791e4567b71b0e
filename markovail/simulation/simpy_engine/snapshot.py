"""The state of a running plant, kept so that a history can go on from the same point twice."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import Any


class Snapshot:
    """Holds all that this engine's objects, reached from `roots`, hold now. What is `kept` runs on through a restore.

    SimPy's processes need no saving: between events each only waits for its next turn.
    """

    def __init__(self, roots: Iterable[object], kept: Iterable[object]) -> None:
        self._saved: list[tuple[Any, Any]] = []
        seen, waiting = {id(each) for each in kept}, list(roots)
        while waiting:
            each = waiting.pop()
            if id(each) in seen:
                continue
            seen.add(id(each))
            if isinstance(each, list | set | dict):
                self._saved.append((each, copy(each)))
            if isinstance(each, list | set | dict | tuple):
                waiting += [*each, *each.values()] if isinstance(each, dict) else each
            elif type(each).__module__.startswith(__package__):
                waiting.append(vars(each))

    def restore(self) -> None:
        for container, contents in self._saved:
            container.clear()
            (container.extend if isinstance(container, list) else container.update)(contents)
