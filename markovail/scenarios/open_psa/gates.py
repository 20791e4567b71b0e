"""A model's top event as a scenario's keys: gates become blocks, and events subsystems."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from markovail.errors import Key, placed, suggest
from markovail.model.structure import MAX_DEPTH
from markovail.scenarios.document import Document
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.open_psa.common_causes import Cause, causes_in
from markovail.scenarios.open_psa.definitions import EVENTS, Definition, Model
from markovail.scenarios.open_psa.elements import Element
from markovail.scenarios.open_psa.events import Keys, event_of
from markovail.scenarios.open_psa.levels import Blocks, levels_of, merged
from markovail.scenarios.open_psa.quantities import Quantities
from markovail.scenarios.typos import clean_name
from markovail.scenarios.versions import FORMAT

MISSION_TIME = "8760"  # hours; the format leaves it to the tool, and a year is usual

_NEGATING = ("not", "nand", "nor", "xor", "iff", "imply", "cardinality")
_MOST_LISTED = 5


def document_of(model: Model, top: str | None, notes: tuple[str, ...]) -> Document:
    gate, reader = _top_gate(model, top), _Reader(model)
    reader.read(gate)
    tree = next((each for each in model.trees if (each["name"],) == gate.scope[:1]), model.roots[0])
    constant = all("probability" in keys for keys in reader.subsystems.values())
    stated = [each.facts for each in (tree, *model.roots)]
    parameters = reader.quantities.parameters
    contents: dict[str, Any] = {
        "format": str(FORMAT),
        "name": tree.attributes.get("name") or gate.name,
        "description": gate.element.label or tree.label or model.roots[0].label,
        "time_unit": "h",
        "times": [next((own["mission-time"] for own in stated if "mission-time" in own), MISSION_TIME)],
        "measures": ["steady_unavailability"] if constant else ["unavailability", "mean_unavailability"],
        "structure": gate.name,
        "parameters": {name: text for name, (text, _) in parameters.items()},
        "subsystems": reader.subsystems,
        "blocks": reader.blocks,
    }
    places: dict[Key, Element] = {(): gate.element}
    places |= {("parameters", name): element for name, (_, element) in parameters.items()}
    places |= {(key, name): reader.elements[name] for key in ("subsystems", "blocks") for name in contents[key]}
    return Document(
        {key: value for key, value in contents.items() if value},
        gate.element.file,
        {key: element.line for key, element in places.items()},
        (*notes, *reader.notes(top is None)),
        files={key: element.file for key, element in places.items()},
    )


def _top_gate(model: Model, top: str | None) -> Definition:
    gates = {each.name: each for each in model.definitions if each.kind == "gate"}
    if not gates:
        raise model.roots[0].error("no gate is defined.", "Name the file that holds the tree too: tree.xml data.xml.")
    if top is not None:
        if top not in gates:
            raise model.roots[0].error(f"{shorten(top)} is not one of the gates.", suggest(top, gates))
        return gates[top]
    used = {model.find(each, gate.scope) for gate in gates.values() for each in _references(gate.element)}
    first, *others = [gate for gate in gates.values() if gate not in used] or [next(iter(gates.values()))]
    if others:
        cause = f"there are {len(others) + 1} top events: {_some([first, *others])}."
        raise others[0].element.error(cause, f"Name one after the file, as in {first.element.file}#{first.name}")
    return first


def _references(formula: Element) -> Iterator[Element]:
    for part in formula.children:
        yield from [part] if part.tag in (*EVENTS, "event") else _references(part)


def _some(definitions: Sequence[Definition]) -> str:
    more = f" and {len(definitions) - _MOST_LISTED:,} more" if definitions[_MOST_LISTED:] else ""
    return ", ".join(each.name for each in definitions[:_MOST_LISTED]) + more


class _Reader:
    """`subsystems` and `blocks` hold the keys of each, and `elements` where they come from."""

    def __init__(self, model: Model) -> None:
        self.quantities = Quantities(model)
        self.subsystems: dict[str, Keys] = {}
        self.blocks: Blocks = {}
        self.elements: dict[str, Element] = {}
        self._model = model
        self._read: set[Definition] = set()
        self._is_merged = False
        self._causes: dict[Element, list[Cause]] = {}

    def read(self, top: Definition) -> None:
        """Each gate after its inputs, and with no recursion, as a generated tree can be thousands of gates deep."""
        path = {top: _references(top.element)}
        while path:
            gate = next(reversed(path))
            inputs = (self._model.find(each, gate.scope) for each in path[gate])
            if (part := next((each for each in inputs if each not in self._read), None)) is None:
                self._event(path.popitem()[0])
            elif part in path:
                circle = " -> ".join(each.name for each in (*list(path)[list(path).index(part) :], part))
                cause = f"the gate {part.name} contains itself: {circle}."
                raise part.element.error(cause, "Take it out of one of these gates.")
            else:
                path[part] = _references(part.element) if part.kind == "gate" else iter(())
        self._fit_depth(top)

    def _fit_depth(self, top: Definition) -> None:
        if levels_of(self.blocks)[top.name] > MAX_DEPTH:
            self.blocks = merged(self.blocks, {each.name for each in self._read if each.kind == "gate"})
            self._is_merged = True
        if (levels := levels_of(self.blocks)[top.name]) > MAX_DEPTH:
            cause = f"the gate {top.name} is {levels:,} levels deep, even with gates of one kind merged."
            raise top.element.error(cause, f"Keep to {MAX_DEPTH} changes between AND, OR and votes on any path.")

    def _event(self, definition: Definition) -> None:
        name, element = definition.name, definition.element
        if definition.kind == "gate":
            self._claim(self.blocks, name, self._formula(element.exactly(1)[0], definition), element)
        elif definition.kind == "house-event":
            state = any(each.flag() for each in element.exactly(0, 1))
            self._add(name, {"probability": str(int(state))}, element)
        elif definition.group:
            self._claim(self.blocks, name, {"series": self._causes_of(definition, definition.group)}, element)
        elif not element.parts:
            raise element.error(f"the basic event {name} has no chance.", 'Give it one, as in <float value="0.001"/>.')
        else:
            chance = self.quantities.of(element.exactly(1)[0], definition.scope)
            self._add(name, event_of(chance, self.quantities, element), element)
        self._read.add(definition)

    def notes(self, whole: bool) -> Iterator[str]:
        def note(element: Element, message: str) -> str:
            return str(element.error(message, ""))

        for first in self.quantities.deviates[:1]:
            yield note(first, f"<{first.tag}> is read as its mean, as is every random deviate.")
        for first in self.quantities.other_units[:1]:
            unit = shorten(first.attributes["unit"])
            yield note(first, f"the unit {unit} is not converted. Every time and rate is read in hours.")
        if self._is_merged:
            cause = f"the tree is over {MAX_DEPTH} levels deep, so each gate under one of its kind is merged into that."
            yield note(self.elements[next(reversed(self.blocks))], cause)
        used = self._read | self.quantities.read.keys()
        if whole and (unused := [each for each in self._model.definitions if each not in used]):
            yield note(unused[0].element, f"the top event does not depend on {_some(unused)}.")

    def _formula(self, element: Element, gate: Definition) -> Keys | str:
        if (tag := element.tag) in (*EVENTS, "event"):
            return self._model.find(element, gate.scope).name
        if tag == "constant":
            if (name := f"always {str(element.flag()).lower()}") not in self.subsystems:
                self._add(name, {"probability": str(int(element.flag()))}, element)
            return name
        if tag not in ("and", "or", "atleast"):
            why = " A repair could then bring on the top event." if tag in _NEGATING else ""
            cause = f"the gate {gate.name} uses <{shorten(tag)}>, which is not read.{why}"
            raise element.error(cause, "Write the tree with <and>, <or> and <atleast>.")
        if not (parts := [self._formula(each, gate) for each in element.parts]):
            raise element.error(f"<{tag}> in the gate {gate.name} is empty.", "List its events.")
        if tag == "atleast":
            return {"at_least": str(len(parts) - element.count("min", 1, len(parts)) + 1), "of": parts}
        return {"series" if tag == "or" else "parallel": parts}

    def _causes_of(self, member: Definition, group: Element) -> list[str]:
        if group not in self._causes:
            self._causes[group] = causes_in(group, self._model.members[group], self.quantities)
        own = {name: chance for name, chance, failed in self._causes[group] if member in failed}
        for name, chance in own.items():
            if name not in self.elements:
                self._add(name, event_of(chance, self.quantities, group), group)
        return list(own)

    def _add(self, name: str, keys: Keys, element: Element) -> None:
        """An event of several subsystems is a block, and each has the event's name as its label `event`."""
        labels = element.facts | ({"label": element.label} if element.label else {})
        pieces: list[Keys] = []

        def structure(own: Keys) -> Keys | str:
            if kind := next((key for key in ("series", "parallel") if key in own), None):
                return {kind: [structure(each) for each in own[kind]]}
            pieces.append(own)
            return f"{name}/{len(pieces)}"

        if isinstance(whole := structure(keys), str):
            self._claim(self.subsystems, name, keys | ({"labels": labels} if labels else {}), element)
            return
        self._claim(self.blocks, name, whole, element)
        for number, piece in enumerate(pieces, 1):
            self._claim(self.subsystems, f"{name}/{number}", piece | {"labels": labels | {"event": name}}, element)

    def _claim(self, section: dict[str, Any], name: str, contents: Keys | str, element: Element) -> None:
        with placed(element.error):
            clean_name(name, ())
        if name in self.elements:
            raise element.error(f"{name} is also the name of a part of another event.", "Rename one.")
        section[name], self.elements[name] = contents, element
