"""A form for any part of a scenario, made from the schema. It is data, which `views/form.js` draws."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from markovail.errors import InputError, Key
from markovail.model.subsystem import BESIDE
from markovail.scenarios.files import places_of_files
from markovail.web import outline, quantities, schema, structure
from markovail.web.editing import NEW
from markovail.web.rewriting import Contents, found_at
from markovail.web.schema import Schema

_MOST_ITEMS = 40
_ELSEWHERE = {"format", "$schema", "parameters", "subsystems", "blocks", "structure", "claims"}


@dataclass
class Control:
    """A `field`, a `choice`, a `group` of controls, a `button` or a file `picker`.

    `action` names what its use does at `key`.
    """

    kind: str
    action: str
    key: Key
    title: str
    value: str = ""
    unit: str = ""
    placeholder: str = ""
    help: str = ""
    error: str = ""
    options: list[tuple[str, str]] | None = None
    children: list[Control] = field(default_factory=list)
    given_as: Control | None = None  # a choice that stands in place of its title
    is_removable: bool = False

    def walk(self) -> Iterator[Control]:
        yield self
        for child in self.children:
            yield from child.walk()


def form_of(contents: Contents, key: Key) -> Control:
    """For a line of the outline."""
    maker, own, value = _Maker(contents), schema.at(contents, key), found_at(contents, key)
    if key[:1] in (structure.ROOT, ("blocks",)):
        return _arrangement(contents, key)
    if not key:
        skipped = _ELSEWHERE | outline.sections().keys() | ({"chain"} - contents.keys())
        skipped |= {"overhaul", "common_causes"} if "chain" in contents else set()
        return Control("group", "", key, "Plant", children=maker.keys(key, own, contents, skipped))
    form = maker.control(key, own, value)
    if len(key) == 2:
        form.children.insert(0, Control("field", "rename", key, "Name", str(key[-1])))
        form.is_removable = key[0] != "subsystems" or len(contents["subsystems"]) > 1
    return form


def mark(form: Control, contents: Contents, error: InputError, key: Key | None = None, action: str = "") -> None:
    """Put the error on the control that this action came from, or else on the one nearest to its key."""
    key = schema.key_in(contents, error.key) if key is None else key
    nearby = [
        each for each in form.walk() if key[: len(each.key)] == each.key and each.kind not in ("button", "picker")
    ]
    if nearby and (action or error.key):
        found = max(nearby, key=lambda each: (len(each.key), each.action == (action or "set"), not each.action))
        found.error = f"{error.cause} {error.remedy}".strip()


def _arrangement(contents: Contents, key: Key) -> Control:
    structure.spell_out(contents := deepcopy(contents))
    group, is_block = found_at(contents, key), structure.is_block(key)
    form = Control("group", "", key, "Block" if is_block else "Group" if key != structure.ROOT else "The whole plant")
    if not (kind := structure.kind_of(group)):
        form.help = "Tick this part and take it out, or mend it in the YAML."
        return form
    if key != structure.ROOT:
        about = "With a name it is a block, which can be used in several places."
        name = str(key[-1]) if is_block else ""
        form.children.append(Control("field", "name", key, "Name", name, placeholder="none", help=about))
    options = [(name, each.title) for name, each in structure.KINDS.items()]
    form.children.append(Control("choice", "arrange", key, "Its parts are", kind, options=options))
    for number in structure.KINDS[kind].numbers:
        place = (*key, number)
        form.children.append(_Maker(contents).control(place, schema.at(contents, place), group.get(number)))
    form.help = "The first part is on duty, and the others wait in their order." * (kind == "duty")
    if not structure.KINDS[kind].most:
        form.children.append(Control("button", "add_subsystem", key, "Add a subsystem to it"))
    if key != structure.ROOT:
        form.children.append(Control("button", "ungroup", key, "Ungroup"))
    return form


@dataclass
class _Maker:
    contents: Contents

    def control(self, key: Key, own: Schema, value: Any) -> Control:
        variants = schema.variants(own)
        has_kinds = not schema.is_scalar(own) and len(variants) > 1 and all("title" in each for each in variants)
        variant = schema.variant_of(own, value) if has_kinds else variants[0]
        made = Control("group", "", key, own.get("title", str(key[-1])), help=own.get("description", ""))
        if schema.is_scalar(own):
            return self._scalar(made, own, value)
        if has_kinds:
            options = [(str(index), each["title"]) for index, each in enumerate(variants)]
            title = "Distribution" if "law" in schema.constants(variant) else "Given as"
            made.children.append(Control("choice", "choose", key, title, str(variants.index(variant)), options=options))
        if schema.is_scalar(variant):
            made.children.append(self._scalar(Control("field", "", key, "Value"), variant, value))
        elif "properties" in variant:
            made.children += self.keys(key, variant, value if isinstance(value, dict) else {})
        elif variant["type"] == "object":
            made.children += self._named(key, schema.resolved(variant["additionalProperties"]), value)
        else:
            return self._list(made, schema.resolved(variant["items"]), value)
        return made

    def keys(self, key: Key, own: Schema, value: Contents, skipped: Collection[str] = ()) -> list[Control]:
        """Every key that holds text is shown. One that holds more is shown if it is there, and else offered."""
        properties = {name: schema.resolved(each) for name, each in own["properties"].items()}
        rivals = {name: names for names in schema.alternatives(own) for name in names}
        needed = {*own.get("required", ())}
        needed |= {next((name for name in names if value.get(name) is not None), names[0]) for names in rivals.values()}
        way = next((each for each in BESIDE if key[:-1] == ("subsystems",) and value.get(each) is not None), None)
        skipped = {*skipped, *(properties.keys() - {*BESIDE[way], *value} if way else ())}
        files = {name for holder, name in places_of_files(self.contents) if holder is value}
        shown, offered = [], []
        for name in (name for name in properties | value if name not in (*skipped, *schema.constants(own))):
            inner, place = properties.get(name, {}), (*key, name)
            if name in needed or value.get(name) is not None or (schema.is_scalar(inner) and name not in rivals):
                shown.append(made := self.control(place, inner, value.get(name)))
                made.is_removable = name not in needed and (made.kind == "group" or not inner or name in rivals)
                if name in needed and name in rivals:
                    options = [(each, properties[each].get("title", each)) for each in rivals[name]]
                    made.given_as = Control("choice", "give_as", place, "Given as", name, options=options)
                if name in files:
                    shown.append(Control("picker", "attach", place, "Choose the file"))
            elif name not in rivals and not (name == "repair" and "failure" not in needed):
                title, about = inner.get("title", name), inner.get("description", "")
                offered.append(Control("button", "add_key", place, title, help=about))
        return shown + offered

    def _scalar(self, made: Control, own: Schema, value: Any) -> Control:
        text = value if isinstance(value, str) else "" if value is None else "…"
        first, *others = schema.variants(own)
        default, options = str(own.get("default", "")).lower(), self._options(made, own)
        made.action = "set"
        if options is None:
            number, unit = (schema.is_number(first) and quantities.split(text)) or (text, "")
            made.kind, made.value, made.placeholder = "field", number, default
            made.unit = unit or quantities.implied(first.get("x-unit"), self.contents.get("time_unit"))
            return made
        made.kind, made.value = "choice", text or default
        if others and "examples" in (other := others[0]):  # as warm standby is beside hot and cold
            if made.value not in options:
                title = f"{other['title']} {made.title}".capitalize()
                made.children.append(self._scalar(Control("field", "", made.key, title), other, text))
            options[text if made.children else str(other["examples"][0])] = other["title"]
        options.setdefault(made.value, made.value)
        made.options = list(options.items())
        return made

    def _options(self, made: Control, own: Schema) -> dict[str, str] | None:
        """None if any text will do."""
        if "x-names" in own:
            names = {name: name for name in schema.names_in(self.contents, *own["x-names"])}
            return names if isinstance(made.key[-1], int) else {"": "none", **names, NEW: f"new {made.title.lower()}…"}
        if own.get("type") == "boolean":
            return {"false": "no", "true": "yes"}
        if values := [str(each) for each in schema.variants(own)[0].get("enum", ())]:
            return ({} if "default" in own else {"": "none"}) | dict(
                zip(values, own.get("x-labels", values), strict=True)
            )
        return None

    def _list(self, made: Control, item: Schema, value: Any) -> Control:
        """Plain values share one field."""
        items = value if isinstance(value, list) else [value] if value else []
        if schema.is_scalar(item) and "x-names" not in item:
            title = "Values" if made.children else made.title
            listed = Control("field", "set", made.key, title, ", ".join(map(str, items)))
            listed.help = f"{made.help} Put a comma and a space between them.".strip()
            made.children.append(listed)
            return made if made.children[1:] else listed
        for index, each in enumerate(items[:_MOST_ITEMS]):
            made.children.append(child := self.control((*made.key, index), item, each))
            child.title, child.is_removable = f"{child.title} {index + 1}", True
        made.children += self._more(made.key, item, len(items))
        return made

    def _named(self, key: Key, item: Schema, value: Any) -> list[Control]:
        entries = list(value.items()) if isinstance(value, dict) else []
        rows = []
        for name, each in entries[:_MOST_ITEMS]:
            inner = self.control((*key, name), item, each)
            children = [Control("field", "rename", inner.key, "Name", name), *(inner.children or [inner])]
            rows.append(Control("group", "", inner.key, name, children=children, is_removable=True))
        return rows + self._more(key, item, len(entries))

    def _more(self, key: Key, item: Schema, count: int) -> list[Control]:
        if count >= _MOST_ITEMS:
            return [Control("group", "", (*key, "…"), f"The first {_MOST_ITEMS} of {count:,}. The YAML has them all.")]
        return [Control("button", "add_item", key, item.get("title", "One more"))]
