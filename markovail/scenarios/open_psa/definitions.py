"""What a model's files define, and which definition a name means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from markovail.errors import suggest
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.open_psa.elements import Element

EVENTS = ("gate", "basic-event", "house-event")

_ROOTS = ("opsa-mef", "open-psa")
_SCOPES = ("define-fault-tree", "define-component")
_ONLY_TREES = "Remove it. Only fault trees are read: gates, events, parameters and common-cause groups."


@dataclass(eq=False)
class Definition:
    """`scope` is the fault tree and the components that hold it. A member of a common-cause group has that `group`."""

    kind: str
    element: Element
    scope: tuple[str, ...]
    name: str
    group: Element | None = None


class Model:
    """Parameters have names of their own. Gates and events share theirs."""

    def __init__(self, roots: Sequence[Element]) -> None:
        self.roots = roots
        self.trees: list[Element] = []
        self.definitions: list[Definition] = []
        self.members: dict[Element, list[Definition]] = {}
        self._known: dict[tuple[bool, str], Definition] = {}
        for root in roots:
            if root.tag not in _ROOTS:
                remedy = "Name the files that it lists." if root.tag == "scram" else "It must start with <opsa-mef>."
                raise root.error(f"<{shorten(root.tag)}> is not an Open-PSA model.", remedy)
            self._gather(root, (), False)
        uses = Counter((each.kind == "parameter", each.name) for each in self.definitions)
        for each in self.definitions:
            if uses[each.kind == "parameter", each.name] > 1 and self._public(each) is not each:
                each.name = "/".join((*each.scope, each.name))

    def find(self, reference: Element, scope: tuple[str, ...]) -> Definition:
        """The one of that name in the same tree or component; or else the public one, or the one with that path."""
        name, kind = reference["name"], reference.attributes.get("type", reference.tag)
        reference.exactly(0)
        space = kind == "parameter"
        found = self._known.get((space, ".".join(("", *scope, name)))) if scope else None
        found = found or self._known.get((space, name)) or self._known.get((space, f".{name}"))
        if found is None:
            remedy = suggest(name, (each.name for each in self.definitions if (each.kind == "parameter") == space))
            if len(self.roots) == 1 or not remedy.startswith("Did"):
                elsewhere = "If another file defines it, name that too: tree.xml data.xml."
                remedy = f"{remedy if remedy.startswith('Did') else 'Define it.'} {elsewhere}"
            raise reference.error(f"the {shorten(kind).replace('-', ' ')} {shorten(name)} is not defined.", remedy)
        if kind not in (found.kind, "event"):
            cause = f"{name} is a {found.kind.replace('-', ' ')} ({_place(found.element)})."
            raise reference.error(cause, f'Write <{found.kind} name="{name}"/>.')
        return found

    def _public(self, definition: Definition) -> Definition | None:
        return self._known.get((definition.kind == "parameter", definition.name))

    def _gather(self, container: Element, scope: tuple[str, ...], private: bool) -> None:
        for element in container.parts:
            role, kind = element.attributes.get("role"), element.tag.removeprefix("define-")
            if role not in (None, "public", "private"):
                raise element.error(f"{shorten(role or 'nothing')} is not a role.", "Write public or private.")
            hidden = private if role is None else role == "private"
            if element.tag == "model-data":
                self._gather(element, scope, hidden)
            elif element.tag in _SCOPES:
                self.trees += [] if scope else [element]
                self._gather(element, (*scope, element["name"]), hidden)
            elif element.tag == "define-CCF-group":
                listed = [each for part in element.parts if part.tag == "members" for each in part.parts]
                self.members[element] = [Definition("basic-event", m, scope, m["name"], element) for m in listed]
                for member in self.members[element]:
                    self._define(member, hidden)
            elif kind != element.tag and kind in (*EVENTS, "parameter"):
                self._define(Definition(kind, element, scope, element["name"]), hidden)
            else:
                name = f" {shorten(element.attributes['name'])}" if "name" in element.attributes else ""
                remedy = "Remove it, and name that file too: tree.xml data.xml." if "include" in kind else _ONLY_TREES
                raise element.error(f"<{shorten(element.tag)}>{name} is not read.", remedy)

    def _define(self, definition: Definition, private: bool) -> None:
        path = ".".join(("", *definition.scope, definition.name))
        for name in (path,) if private else (path, definition.name):
            first = self._known.setdefault((definition.kind == "parameter", name), definition)
            if first is not definition:
                cause = f"{definition.name} is defined twice; it is also at {_place(first.element)}."
                raise definition.element.error(cause, "Keep one, or give each its own name.")
        self.definitions.append(definition)


def _place(element: Element) -> str:
    return f"{element.file}:{element.line}"
