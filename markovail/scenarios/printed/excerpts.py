"""Places in a printed text, and text that remembers them while it is rewritten."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from markovail.errors import InputError


@dataclass(frozen=True)
class Excerpt:
    """The characters of a file from `start` up to `end`."""

    file: str
    source: str = field(repr=False)
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.count("\n", 0, self.start) + 1

    @property
    def text(self) -> str:
        return " ".join(self.source[self.start : self.end].split())

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.file, line=self.line)


class Remark(NamedTuple):
    """What was made of a part of the text that is no state's equation."""

    printed: Excerpt
    meaning: str
    is_skipped: bool = False


@dataclass(frozen=True)
class Traced:
    """Rewritten text. `spans` has, for each of its characters, the start and end of what it was in `source`."""

    file: str
    source: str
    text: str
    spans: Sequence[tuple[int, int]]

    @staticmethod
    def of(source: str, file: str = "") -> Traced:
        return Traced(file, source, source, [(place, place + 1) for place in range(len(source))])

    def part(self, start: int, end: int) -> Traced:
        return Traced(self.file, self.source, self.text[start:end], self.spans[start:end])

    def excerpt(self, start: int = 0, end: int | None = None) -> Excerpt:
        """What these characters were printed as, without the spaces around them."""
        spans = self.spans[start:end] or self.spans[-1:] or [(0, 0)]
        inked = [span for span, each in zip(spans, self.text[start:end], strict=False) if not each.isspace()] or spans
        return Excerpt(self.file, self.source, min(inked)[0], max(end for _, end in inked))

    def error(self, cause: str, remedy: str, start: int = 0, end: int | None = None) -> InputError:
        return self.excerpt(start, end).error(cause, remedy)

    def sub(self, pattern: str, *parts: str | int | Callable[[re.Match[str]], str]) -> Traced:
        """With each match replaced by these parts: text, the number of a group, or a function of the match."""
        texts: list[str] = []
        spans: list[tuple[int, int]] = []
        done = 0
        for found in re.finditer(pattern, self.text, re.MULTILINE):
            texts.append(self.text[done : found.start()])
            spans += self.spans[done : found.start()]
            done = found.end()
            for part in parts:
                if isinstance(part, int):
                    texts.append(found[part] or "")
                    spans += self.spans[found.start(part) : found.end(part)]
                else:
                    texts.append(part if isinstance(part, str) else part(found))
                    spans += [(self.spans[found.start()][0], self.spans[done - 1][1])] * len(texts[-1])
        if not texts:
            return self
        return Traced(self.file, self.source, "".join(texts) + self.text[done:], [*spans, *self.spans[done:]])
