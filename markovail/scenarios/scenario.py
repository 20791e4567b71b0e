"""A scenario: a plant, with the names, times and claims that its file gives it."""

from __future__ import annotations

import dataclasses
import unicodedata
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from markovail.errors import InputError
from markovail.model import Plant
from markovail.scenarios import expressions as ex
from markovail.scenarios import keys
from markovail.scenarios.claims import Claims, read_claims
from markovail.scenarios.dimensions import dimension_of
from markovail.scenarios.document import Document
from markovail.scenarios.fields import Field, Scope
from markovail.scenarios.parameters import Setting, read_parameters
from markovail.scenarios.plants import read_plant
from markovail.scenarios.remarks import as_notes, remarks_on
from markovail.scenarios.times import Times, given_times, read_times, times_as_texts
from markovail.scenarios.uncertain import Uncertain
from markovail.scenarios.units import UNIT_REMEDY, Units, unit_named


@dataclass(frozen=True)
class Origin:
    """All that a scenario was read from, kept so that it can be read again with other values."""

    document: Document
    key: str
    path: Path | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    times: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Scenario:
    """A plant and what goes with it. All numbers are in `time_unit`. `Scenario(plant)` makes one for any plant."""

    plant: Plant
    _: KW_ONLY
    name: str = "Plant"
    key: str = "plant"
    """The bundled name, or the file's name without its suffix."""
    description: str = ""
    times: tuple[float, ...] | None = None
    """In rising order. None if they are not stated."""
    time_unit: str | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    """In the order of the file. An uncertain one has its central value."""
    definitions: Mapping[str, ex.Expression] = field(default_factory=dict, compare=False, repr=False)
    """Each parameter's expression. One that names other parameters follows them."""
    uncertain: Mapping[str, Uncertain] = field(default_factory=dict)
    counts: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The parameters behind whole numbers such as `units`, which cannot vary smoothly."""
    claims: Claims | None = None
    path: Path | None = None
    overrides: Mapping[str, float] = field(default_factory=dict)
    """The parameters that were set from outside the file."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read, such as a key that has no effect."""
    # Not in __init__, so that a copy changed by dataclasses.replace is never read again from the old file.
    _origin: Origin | None = field(default=None, init=False, compare=False, repr=False)

    def with_parameters(self, parameters: Mapping[str, Setting]) -> Scenario:
        """The scenario with these parameters set, and no longer uncertain. Those defined from them follow."""
        if not parameters:
            return self
        origin = self._origin or self._written()
        named = {unicodedata.normalize("NFC", str(name)).strip(): value for name, value in parameters.items()}
        return interpret(dataclasses.replace(origin, settings={**origin.settings, **named}))

    def with_times(self, times: Times) -> Scenario:
        """The scenario with these times in place of its own. They may carry units and use parameters."""
        texts = times_as_texts(times)
        scope = Scope(Units(self.time_unit, frozenset(self.parameters)), dict(self.parameters))
        for name, definition in self.definitions.items():
            scope.dimensions[name] = dimension_of(definition, scope.dimensions) or None
        changed = dataclasses.replace(self, times=given_times(texts, scope))
        return changed._from(self._origin and dataclasses.replace(self._origin, times=texts))

    def with_plant(self, plant: Plant, *, name: str | None = None, description: str | None = None) -> Scenario:
        """A scenario for another plant, with the same parameters and times but none of the claims."""
        text = self.description if description is None else description
        return dataclasses.replace(self, plant=plant, name=name or self.name, description=text, claims=None, notes=())

    def locate(self, error: InputError) -> InputError:
        """The error with this scenario's file, and the line of its key."""
        return _locate(error, self._origin) if self._origin and error.key else error

    def _from(self, origin: Origin | None) -> Scenario:
        object.__setattr__(self, "_origin", origin)
        return self

    def _written(self) -> Origin:
        """For a scenario made in Python, the file that it would have been read from."""
        from markovail.scenarios.writing import as_document

        origin = Origin(as_document(self), self.key, self.path)
        self._from(origin)
        return origin


def interpret(origin: Origin) -> Scenario:
    """The scenario that a document describes. Any fault is raised with its file and line."""
    scope = Scope(Units(None))
    try:
        return _interpret(origin, scope)._from(origin)
    except InputError as error:
        raise _locate(_with_values(error, origin, scope), origin) from None


def _with_values(error: InputError, origin: Origin, scope: Scope) -> InputError:
    """A number that is out of range is mended where its parameters are defined, so the message points there too."""
    node, _ = origin.document.find(error.key)
    try:
        named = ex.names(ex.parse(node, scope.units)) if isinstance(node, str) else ()
    except InputError:
        return error
    values = [
        f"{name} = {scope.values[name]:g} "
        + ("(as set)" if name in origin.settings else f"(line {origin.document.line_of(('parameters', name))})")
        for name in named[:5]
        if name in scope.values
    ]
    return InputError(f"{error.cause} Here {', '.join(values)}.", error.remedy, error.key) if values else error


def _locate(error: InputError, origin: Origin) -> InputError:
    if origin.document.file is None or error.key[:1] == ("--times",):
        return error
    return origin.document.locate(error)


def _interpret(origin: Origin, scope: Scope) -> Scenario:
    document = origin.document
    record = Field(document.root, (), scope).record(keys.SCENARIO)
    entries = record.optional("parameters", Field.entries, "{lam: 0.001}") or {}
    scope.units = Units.shared(record.optional("time_unit", _time_unit), frozenset(entries))
    parameters = read_parameters(entries, origin.settings)
    times = record.optional("times", read_times)
    plant = read_plant(record)
    claims = record.optional("claims", read_claims, document, origin.path.parent if origin.path else Path())
    unused = [(("parameters", name), "nothing uses this parameter.") for name in entries if name not in scope.used]
    return Scenario(
        plant,
        name=" ".join((record.optional("name", Field.text) or origin.key).split()),
        key=origin.key,
        description=record.optional("description", Field.text) or "",
        times=times if origin.times is None else given_times(origin.times, scope),
        time_unit=scope.units.time_unit,
        parameters=scope.values,
        definitions=parameters.definitions,
        uncertain=parameters.uncertain,
        counts=_behind(scope.counts, parameters.definitions),
        claims=claims,
        path=origin.path,
        overrides={name: scope.values[name] for name in origin.settings},
        notes=document.notes + as_notes([*document.remarks, *scope.remarks, *unused, *remarks_on(plant)], document),
    )


def _time_unit(stated: Field) -> str:
    word = stated.name()
    if unit := unit_named(word):
        return unit
    raise stated.error(f"{word} is not a known unit of time.", UNIT_REMEDY)


def _behind(names: set[str], definitions: Mapping[str, ex.Expression]) -> frozenset[str]:
    """These parameters, and all from which they are defined."""
    found = set(names)
    for name in reversed(list(definitions)):
        if name in found:
            found.update(ex.names(definitions[name]))
    return frozenset(found)
