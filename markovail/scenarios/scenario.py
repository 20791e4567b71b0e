"""A scenario: a plant, with the names, times and claims that its file gives it."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from os import PathLike
from pathlib import Path

from markovail.errors import InputError, Key, as_tuple, check_type
from markovail.model import Plant, check_measure
from markovail.model.numbers import check_amount
from markovail.scenarios import expressions as ex
from markovail.scenarios import keys, paths, writing
from markovail.scenarios.claims import Claims, read_claims, read_measure
from markovail.scenarios.dimensions import dimension_of
from markovail.scenarios.document import Document
from markovail.scenarios.equations import chain_of
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field, Files, Record, Scope
from markovail.scenarios.files import places_of_files
from markovail.scenarios.parameters import Setting, as_text, read_parameters
from markovail.scenarios.plants import read_plant
from markovail.scenarios.remarks import as_notes, remarks_on
from markovail.scenarios.times import Times, given_times, read_times, times_as_texts
from markovail.scenarios.uncertain import Uncertain
from markovail.scenarios.units import UNIT_REMEDY, Units, unit_named
from markovail.scenarios.versions import FORMAT, check_format
from markovail.scenarios.yaml_reader import read_document

_AS_IN_A_FILE = 'load({{"subsystems": ..., {}}}), which takes the keys of a file'
_MAPPINGS = {
    "parameters": float | Real,
    "overrides": float | Real,
    "definitions": ex.Expression,
    "uncertain": Uncertain,
    "count_formulas": ex.Expression,
}

_UNUSED = "nothing uses this parameter."


@dataclass(frozen=True)
class Origin:
    """All that a scenario was read from, kept so that it can be read again with other values."""

    document: Document
    key: str
    path: Path | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    times: tuple[str, ...] | None = None
    paths: tuple[str, ...] = ()
    """Those that were set, and whose texts now stand in the document."""
    for_audit: bool = False
    """Whether equations that stand in for the plant may leak."""
    files: Files = field(default_factory=Files)


@dataclass(frozen=True)
class Scenario:
    """A plant and what goes with it. All numbers are in `time_unit`. `Scenario(plant)` makes one for any plant."""

    plant: Plant
    """With its copies written out."""
    _: KW_ONLY
    stated: Plant = field(default=None, compare=False, repr=False)  # type: ignore[assignment]
    """The same plant as it was given, with its patterns. It follows from `plant`."""
    name: str = "Plant"
    key: str = "plant"
    """The bundled name, or the file's name without its suffix."""
    description: str = ""
    times: tuple[float, ...] | None = None
    """In rising order. None if they are not stated."""
    measures: tuple[str, ...] = ()
    """Those to give when none is named. If there are none, the usual ones."""
    time_unit: str | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    """In the order of the file. An uncertain one has its central value."""
    definitions: Mapping[str, ex.Expression] = field(default_factory=dict, compare=False, repr=False)
    """Each parameter's expression. One that names other parameters follows them."""
    uncertain: Mapping[str, Uncertain] = field(default_factory=dict)
    counts: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The parameters behind whole numbers such as `units`, which cannot vary smoothly."""
    count_formulas: Mapping[Key, ex.Expression] = field(default_factory=dict, compare=False, repr=False)
    """Those whole numbers by their places, since an int cannot keep its formula."""
    claims: Claims | None = None
    path: Path | None = None
    overrides: Mapping[str, float] = field(default_factory=dict)
    """The parameters and paths that were set from outside the file."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read, such as a key that has no effect."""
    # Not in __init__, so that a copy changed by dataclasses.replace is never read again from the old file.
    _origin: Origin | None = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_type(self.plant, Plant, "plant", "Scenario(Plant([pumps])), or load(...) for a file or a dict")
        check_type(self.stated, Plant | None, "stated", "Scenario(plant), which sets it")
        if self.stated is None or self.stated.written_out is not self.plant:
            self.__dict__.update(stated=self.plant, plant=self.plant.written_out)
        for name in ("name", "key", "description"):
            check_type(getattr(self, name), str, name, f'{name}="feed"')
        check_type(self.time_unit, str | None, "time_unit", 'time_unit="h"')
        check_type(self.path, str | PathLike | None, "path", 'path=Path("feed.yaml")')
        check_type(self.claims, Claims | None, "claims", _AS_IN_A_FILE.format('"claims": {"formulas": [...]}'))
        if self.times is not None:
            times = as_tuple(self.times, Real, "times", 'times=[24, 168], or .with_times(["1 d", "1 week"])')
            object.__setattr__(self, "times", tuple(check_amount(time, "times") for time in times))
        for name in ("counts", "notes", "measures"):
            as_tuple(getattr(self, name), str, name, f'{name}=("...",)')
        example = _AS_IN_A_FILE.format('"parameters": {"lam": 0.01}')
        for name, kind in _MAPPINGS.items():
            check_type(getattr(self, name), Mapping, name, example)
            for label, value in getattr(self, name).items():
                check_type(label, tuple if name == "count_formulas" else str, name, example)
                check_type(value, kind, name, example)

    def with_parameters(self, parameters: Mapping[str, Setting]) -> Scenario:
        """The scenario with these parameters set, and no longer uncertain. Those defined from them follow.

        A path such as "pump.repair.mean" sets that number as if the file had said so.
        """
        check_type(parameters, Mapping, "parameters", '{"lam": 0.002, "pump.repair.mean": "8 h"}')
        if not parameters:
            return self
        origin = self._origin or self._written()
        given = {paths.spelt(name): value for name, value in parameters.items()}
        named = {name: value for name, value in given.items() if name in self.parameters}
        origin = dataclasses.replace(origin, settings={**origin.settings, **named})
        placed = {name: value for name, value in given.items() if name not in named}
        return self._with_paths(origin, placed) if placed else interpret(origin)

    def with_times(self, times: Times) -> Scenario:
        """The scenario with these times in place of its own. They may carry units and use parameters."""
        texts = times_as_texts(times)
        changed = dataclasses.replace(self, times=given_times(texts, scope_of(self)))
        return changed._from(self._origin and dataclasses.replace(self._origin, times=texts))

    def to_yaml(self) -> str:
        """The text of a file that loads as this scenario, with whatever has been set written in.

        Expressions and units stay as they were given. Comments do not, and a file is named by its full path.
        """
        if self._origin is None:
            return dump(self)
        contents = {"format": FORMAT, "name": self.name} | writing.plain(self._origin.document.root)
        for name, setting in self._origin.settings.items():
            contents["parameters"][name] = writing.plain(as_text(setting))
        if self._origin.times is not None:
            contents["times"] = writing.plain(self._origin.times)
        scope = Scope(Units(None), files=self._origin.files)
        for holder, key in places_of_files(contents):
            holder[key] = str(Field(holder[key], (), scope).file().absolute())
        return writing.as_yaml(contents)

    def with_plant(self, plant: Plant, *, name: str | None = None, description: str | None = None) -> Scenario:
        """A scenario for another plant, with the same parameters and times but none of the claims."""
        text = self.description if description is None else description
        return dataclasses.replace(self, plant=plant, name=name or self.name, description=text, claims=None, notes=())

    def locate(self, error: InputError) -> InputError:
        """The error with this scenario's file, and the line of its key."""
        return _locate(error, self._origin) if self._origin and error.key else error

    def _with_paths(self, origin: Origin, settings: Mapping[str, Setting]) -> Scenario:
        places, root = paths.places_in(self.stated), origin.document.root
        texts: dict[str, str] = {}
        for given, setting in settings.items():
            name = paths.spelt(given, places)
            if name not in places:
                remedy = paths.remedy_for_unknown(name, self.parameters, places)
                cause = f"{shorten(name)} cannot be set, since it is not a parameter."
                raise _locate(InputError(cause, remedy, () if "." in name else ("parameters",)), origin)
            if name in texts:
                raise InputError(f"{name} is set twice.", "Keep one value.")
            try:
                texts[name] = as_text(setting).removesuffix("" if isinstance(setting, str) else ".0")
            except InputError as error:
                raise InputError(f"{name} cannot be set so: {error.cause}", error.remedy) from None
            root = paths.with_text(root, places[name], texts[name])
        paths.refuse_conflicts(texts, places)
        fields = {places[name].field for name in texts}
        earlier = (name for name in origin.paths if places[name].field not in fields)
        document = dataclasses.replace(origin.document, root=root)
        try:
            return interpret(dataclasses.replace(origin, document=document, paths=(*earlier, *texts)))
        except InputError as error:
            where = ", ".join(f"{name}={shorten(text)}" for name, text in texts.items())
            raise InputError(f"with {where}, {error.cause}", *error.args[1:]) from None

    def _from(self, origin: Origin | None) -> Scenario:
        object.__setattr__(self, "_origin", origin)
        return self

    def _written(self) -> Origin:
        """For a scenario made in Python, the file that it would have been read from."""
        origin = Origin(read_document(dump(self), None), self.key, self.path)
        self._from(origin)
        return origin


def dump(scenario: Scenario) -> str:
    """The scenario as a file of the current format. Numbers are in its time unit, and keep their formulas."""
    writer = writing.Writer(scenario.parameters)
    parameters = {
        name: writer.parameter(value, scenario.definitions.get(name), scenario.uncertain.get(name))
        for name, value in scenario.parameters.items()
    }
    contents = writing.stated(
        format=FORMAT,
        name=scenario.name,
        description=scenario.description,
        time_unit=scenario.time_unit,
        times=[writer.number(time) for time in scenario.times or ()] or None,
        measures=list(scenario.measures) or None,
        parameters=parameters or None,
        **writer.plant(scenario.stated),
        claims=scenario.claims and writer.claims(scenario.claims),
    )
    writer.restore_counts(contents, scenario.count_formulas)
    return writing.as_yaml(contents)


def with_uses(scenario: Scenario, names: Collection[str]) -> Scenario:
    """With no note that these parameters are unused, for a study that uses them."""
    needless = tuple(f"parameters.{name}: {_UNUSED}" for name in names)
    notes = tuple(note for note in scenario.notes if not note.endswith(needless))
    return dataclasses.replace(scenario, notes=notes)._from(scenario._origin)


def scope_of(scenario: Scenario) -> Scope:
    """What an expression from outside the file may use: the scenario's units and parameters."""
    scope = Scope(Units(scenario.time_unit, frozenset(scenario.parameters)), dict(scenario.parameters))
    for name, definition in scenario.definitions.items():
        scope.dimensions[name] = dimension_of(definition, scope.dimensions) or None
    return scope


def interpret(origin: Origin) -> Scenario:
    """The scenario that a document describes. Any fault is raised with its file and line."""
    scope = Scope(Units(None), files=origin.files)
    try:
        return _interpret(origin, scope)._from(origin)
    except InputError as error:
        raise _locate(_with_values(error, origin, scope), origin) from None


def _with_values(error: InputError, origin: Origin, scope: Scope) -> InputError:
    """A number that is out of range is mended where its parameters are defined, so the message points there too."""
    node = origin.document.find(error.key)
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
    return error if error.key[:1] == ("--times",) else origin.document.locate(_in_pattern(error, origin.document))


def _in_pattern(error: InputError, document: Document) -> InputError:
    """What is wrong with `train 2/cooler` is mended where `cooler` stands."""
    if error.file is None and error.key[:1] in (("subsystems",), ("blocks",)) and error.key[1:]:
        section, name, *rest = error.key
        if document.find((section, name)) is None:
            last = re.sub(r".* \d+/", "", str(name))
            for pattern in (each for each in (last, last.rpartition(" ")[0]) if document.find((section, each))):
                return InputError(error.cause, error.remedy, (section, pattern, *rest))
    return error


def _interpret(origin: Origin, scope: Scope) -> Scenario:
    document = origin.document
    check_format(document.root)
    record = Field(document.root, (), scope).record(keys.of("scenario"))
    entries = record.optional("parameters", Field.entries, "{lam: 0.001}") or {}
    scope.units = Units.shared(record.optional("time_unit", _time_unit), frozenset(entries))
    parameters = read_parameters(entries, origin.settings)
    times = record.optional("times", read_times)
    plant, claims = _plant_and_claims(record, origin)
    unused = [(("parameters", name), _UNUSED) for name in entries if name not in scope.used]
    remarks = remarks_on(plant, document)
    places = paths.places_in(plant) if origin.paths else {}
    placed = {name: float(value) for name in origin.paths if (value := places[name].value) is not None}
    return Scenario(
        plant,
        name=" ".join((record.optional("name", Field.text) or origin.key).split()),
        key=origin.key,
        description=record.optional("description", Field.text) or "",
        times=times if origin.times is None else given_times(origin.times, scope),
        measures=record.optional("measures", _measures, plant) or (),
        time_unit=scope.units.time_unit,
        parameters=scope.values,
        definitions=parameters.definitions,
        uncertain=parameters.uncertain,
        counts=_with_dependencies(scope.counts.values(), parameters.definitions),
        count_formulas=scope.counts,
        claims=claims,
        path=origin.path,
        overrides={name: scope.values[name] for name in origin.settings} | placed,
        notes=document.notes + as_notes([*document.remarks, *scope.remarks, *unused, *remarks], document),
    )


def _plant_and_claims(record: Record, origin: Origin) -> tuple[Plant, Claims | None]:
    plant = read_plant(record) if "subsystems" in record or "chain" in record else None
    claims = record.optional("claims", read_claims, origin.document, plant is None)
    if plant is None:
        equations = claims.equations if claims else None
        chain = chain_of(equations, record.field.scope.values, for_audit=origin.for_audit) if equations else None
        plant = read_plant(record, chain)
    return plant, claims


def _measures(field: Field, plant: Plant) -> tuple[str, ...]:
    named = {read_measure(item): item for item in field.one_or_more()}
    for name, item in named.items():
        item.build(check_measure, plant.written_out, name)
    return tuple(named)


def _time_unit(stated: Field) -> str:
    word = stated.name()
    if unit := unit_named(word):
        return unit
    raise stated.error(f"{word} is not a known unit of time.", UNIT_REMEDY)


def _with_dependencies(
    expressions: Iterable[ex.Expression], definitions: Mapping[str, ex.Expression]
) -> frozenset[str]:
    """The parameters in these, and all from which they are defined."""
    found = {name for each in expressions for name in ex.names(each)}
    for name in reversed(list(definitions)):
        if name in found:
            found.update(ex.names(definitions[name]))
    return frozenset(found)
