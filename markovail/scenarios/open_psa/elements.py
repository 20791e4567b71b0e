"""XML text to elements that know their lines. No entity is expanded, and no other file is opened."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from xml.parsers import expat

from markovail.errors import InputError
from markovail.scenarios.expressions.tokens import shorten

MAX_ELEMENTS = 500_000
MAX_NESTING = 100

# Any other attribute would change the meaning in a way that is not read.
_ATTRIBUTES = frozenset({"name", "value", "type", "role", "unit", "min", "max", "model", "level"})


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.file, line=self.line)

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> has no {attribute}.", f'Add {attribute}="...".')
        return unicodedata.normalize("NFC", value)

    @property
    def parts(self) -> list[Element]:
        """What it holds, but for its label and attributes."""
        if self.text.strip():
            raise self.error(f"<{self.tag}> holds the text {shorten(self.text.strip())}.", "Put words in a <label>.")
        if unknown := [name for name in self.attributes if name not in _ATTRIBUTES and not _is_xml_own(name)]:
            raise self.error(f"<{self.tag}> takes no attribute {shorten(unknown[0])}.", "Correct it or remove it.")
        return [each for each in self.children if each.tag not in ("label", "attributes")]

    def exactly(self, *counts: int) -> list[Element]:
        """Its parts, of which there must be one of these numbers."""
        if len(parts := self.parts) not in counts:
            name = f" {self['name']}" if "name" in self.attributes else ""
            wanted = " or ".join(map(str, counts))
            raise self.error(f"<{self.tag}>{name} holds {len(parts)} elements.", f"Give it {wanted}.")
        return parts

    @property
    def label(self) -> str:
        return " ".join(word for each in self.children if each.tag == "label" for word in each.text.split())

    @property
    def facts(self) -> dict[str, str]:
        """What its <attributes> say."""
        return {each["name"]: each["value"] for own in self.children if own.tag == "attributes" for each in own.parts}

    def flag(self) -> bool:
        if (word := self["value"].lower()) not in ("true", "false", "1", "0"):
            raise self.error(f"{shorten(word)} is neither true nor false.", "Write one of them.")
        return word in ("true", "1")

    def count(self, attribute: str, least: int, most: int) -> int:
        word = self[attribute]
        if not (word.isdecimal() and len(word) < 10 and least <= int(word) <= most):
            remedy = f"Give a whole number from {least} to {most}."
            raise self.error(f'<{self.tag}> cannot have {attribute}="{shorten(word)}" here.', remedy)
        return int(word)


def _is_xml_own(attribute: str) -> bool:
    return attribute.startswith(("xml", "xsi:"))


def parse(text: str, file: str) -> Element:
    body = text.lstrip()  # XML allows nothing before its declaration, not even a blank line
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    open_elements, count = [Element("", {}, file, 1)], 0

    def refusal(cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=file, line=skipped + parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > MAX_ELEMENTS:
            raise refusal(f"the file holds more than {MAX_ELEMENTS:,} elements.", "Keep to the tree that you need.")
        if len(open_elements) > MAX_NESTING:
            raise refusal(f"elements nest more than {MAX_NESTING} deep.", "Give the inner formulas gates of their own.")
        element = Element(tag, attributes, file, skipped + parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(words: str) -> None:
        if (element := open_elements[-1]).text or not words.isspace():
            element.text += words

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if system or has_declarations:
            cause = "this DOCTYPE declares entities or names another file, and neither is read."
            raise refusal(cause, "Remove it, and write each entity out. Name a model's files together.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}."
        remedy = "Check the tags and the quotation marks here, and write & as &amp; and < as &lt;."
        raise InputError(cause, remedy, file=file, line=skipped + error.lineno) from None
    return open_elements[0].children[0]
