"""Writes the parts of a scenario, or a file's contents, as YAML that loads back the same."""

from __future__ import annotations

import dataclasses
import functools
import io
import itertools
import operator
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.representer import RoundTripRepresenter
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from markovail import model
from markovail.errors import InputError, Key, placed, shown
from markovail.model.features import COPIES, EVERY_RULE
from markovail.scenarios import expressions as ex
from markovail.scenarios.claims import ClaimedModel, Claims
from markovail.scenarios.document import Null
from markovail.scenarios.parameters import as_text
from markovail.scenarios.typos import escape_look_alikes, unquote
from markovail.scenarios.uncertain import Uncertain
from markovail.scenarios.yaml_reader import MAX_NESTING, MAX_VALUES

_WIDTH = 100
_NUMERAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_FLAGS = {("transitions", "repair"), ("shutdowns", "renews")}
_FEW_STEPS = 8  # a demand with no more is clearer with the time of each
_READER = model.Reader("writing a scenario", model.ANY_LAW | EVERY_RULE | COPIES)


class _Numeral(str):
    """A number in the digits that it was given in, which is written without quotes."""

    __slots__ = ()


class _Representer(RoundTripRepresenter):
    def numeral(self, text: _Numeral) -> Any:
        return self.represent_scalar(f"tag:yaml.org,2002:{'int' if text.lstrip('-').isdigit() else 'float'}", str(text))

    def null(self, _: None) -> Any:
        return self.represent_scalar("tag:yaml.org,2002:null", "null")


_Representer.add_representer(_Numeral, _Representer.numeral)
_Representer.add_representer(type(None), _Representer.null)


def as_yaml(contents: Mapping[str, Any]) -> str:
    """A file's keys, with nothing but dicts, lists, text and numbers under them, as the file."""
    yaml = YAML()
    yaml.Representer = _Representer
    yaml.width = 1 << 30
    yaml.indent(mapping=2, sequence=4, offset=2)
    stream = io.StringIO()
    styled = {_styled(key): _styled(value) for key, value in contents.items()}
    for key in styled.keys() & {"parameters", "subsystems", "blocks", "crews", "spares", "tanks"}:
        if isinstance(styled[key], CommentedMap):
            styled[key].fa.set_block_style()
    yaml.dump(styled, stream)
    return escape_look_alikes(stream.getvalue())


def plain(contents: object) -> Any:
    """A file's contents, as they were read or as Python gives them, in the form that `as_yaml` takes."""
    count = itertools.count()

    def convert(value: Any, key: Key) -> Any:
        if len(key) > MAX_NESTING or next(count) > MAX_VALUES:
            limits = f"Keep to {MAX_VALUES:,} values, at most {MAX_NESTING} deep."
            raise InputError("the scenario is too large, or holds itself.", limits, key[:1])
        if value is None or isinstance(value, Null):
            return None
        if key[-3::2] in _FLAGS and str(value).casefold() in ("true", "false"):
            return str(value).casefold() == "true"
        if isinstance(value, str | os.PathLike):
            text = str(os.fspath(value))
            return _Numeral(text) if _NUMERAL.fullmatch(text) else text
        if isinstance(value, Real) and not isinstance(value, bool):
            return _Numeral(value) if isinstance(value, Integral) and abs(int(value)) < 1e15 else _finite(value, key)
        if isinstance(value, model.Law):
            return convert({"law": value.name} | value.stated, key)
        if isinstance(value, Mapping):
            found = {_name(name, key): convert(inner, (*key, str(name))) for name, inner in value.items()}
            if len(found) < len(value):
                raise InputError("a key is given both as a number and as text.", "Keep one.", key)
            return found
        if isinstance(value, Iterable) and not isinstance(value, bytes) and getattr(value, "ndim", 1) > 0:
            return [convert(inner, (*key, index)) for index, inner in enumerate(value)]
        remedy = "A scenario given as a dict holds dicts, lists, text, numbers and laws, under the keys of a file."
        raise InputError(f"{shown(value)} cannot stand here.", remedy, key)

    return convert(contents, ())


def _name(name: object, key: Key) -> str:
    if isinstance(name, bool) or not isinstance(name, str | Integral):
        raise InputError(f"{shown(name)} cannot be a key.", "Give text.", key)
    return str(name)


def _finite(number: Real, key: Key) -> float:
    with placed(InputError, key):
        return float(as_text(number))


def _styled(value: Any) -> Any:
    """The value, with each list of plain items and each short mapping marked to be written on one line."""
    styled: Any
    if isinstance(value, dict):
        styled = CommentedMap({_styled(key): _styled(inner) for key, inner in value.items()})
        inner = [each for each in styled.values() if isinstance(each, CommentedMap | CommentedSeq)]
        one_line = len(repr(value)) <= _WIDTH and all(each.fa.flow_style() for each in inner)
    elif isinstance(value, list):
        styled = CommentedSeq(map(_styled, value))
        one_line = not any(isinstance(each, dict) for each in value)
    else:
        misread = isinstance(value, str) and (not value.isprintable() or unquote(value) != value or value[:1] in "?:")
        return DoubleQuotedScalarString(value) if misread else value
    if one_line:
        styled.fa.set_flow_style()
    else:
        styled.fa.set_block_style()
    return styled


def stated(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None and value != ""}


def _digits(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else float(number)


def _expression(expression: ex.Expression) -> str | float:
    while isinstance(expression, ex.Timed):
        expression = expression.converted
    return _digits(float(expression.text)) if isinstance(expression, ex.Number) else ex.to_text(expression)


def _uncertain(uncertain: Uncertain) -> dict[str, Any]:
    numbers = {key: _digits(value) for key, value in dataclasses.asdict(uncertain).items() if value is not None}
    return (
        numbers
        if uncertain.distribution in ("uniform", "interval")
        else {"distribution": uncertain.distribution} | numbers
    )


@dataclasses.dataclass
class Writer:
    """Turns the parts of a scenario into a file's keys. A number keeps its formula if `parameters` still give it."""

    parameters: Mapping[str, float]

    def plant(self, plant: model.Plant) -> dict[str, Any]:
        _READER.check(plant)
        return stated(
            while_down=None if plant.while_down == "run" else plant.while_down,
            demand=self.demand(plant),
            up_when=None if plant.up_when == "structure" else plant.up_when,
            crews={crew.name: self.crew(crew) for crew in plant.crews} or None,
            spares={spare.name: self.part(spare, "name") for spare in plant.spares} or None,
            **({"chain": self.chain(plant.chain)} if plant.chain else self.parts(plant)),
            shutdowns=[self.part(shutdown) for shutdown in plant.shutdowns] or None,
            common_causes=[self.part(cause) for cause in plant.common_causes] or None,
            overhaul=plant.overhaul and self.part(plant.overhaul),
            economics=plant.economics and self.part(plant.economics),
        )

    def demand(self, plant: model.Plant) -> Any:
        """The values of a file are written in, so that the text stands alone."""
        if (profile := plant.profile) is None:
            return plant.demand and self.number(plant.demand)
        starts, values = zip(*profile.steps, strict=True)
        ends = (*starts[1:], profile.every)
        if len(ends) > _FEW_STEPS and all(end == count * ends[0] for count, end in enumerate(ends, 1)):
            course = {"step": self.number(ends[0]), "values": self.value(values)}
        else:
            course = self.part(profile)
        peak = self.number(plant.full_capacity)
        return course if peak == self.number(profile.peak) else course | {"peak": peak}

    def parts(self, plant: model.Plant) -> dict[str, Any]:
        blocks = model.named_blocks(plant.tree)
        return {
            "subsystems": {subsystem.name: self.subsystem(subsystem) for subsystem in plant.subsystems},
            "tanks": {tank.name: self.part(tank, "name") for tank in plant.tanks} or None,
            "blocks": {name: self.group(group) for name, group in blocks.items()} or None,
            "structure": plant.structure and self.block(plant.structure),
        }

    def parameter(self, value: float, definition: ex.Expression | None, uncertain: Uncertain | None) -> Any:
        if uncertain:
            return _uncertain(uncertain)
        return _expression(definition) if definition and self.gives(definition, value) else _digits(value)

    def restore_counts(self, contents: dict[str, Any], formulas: Mapping[Key, ex.Expression]) -> None:
        """Put each whole number's formula in its place, if it still gives what stands there."""
        for (*steps, last), formula in formulas.items():
            with suppress(LookupError, TypeError):
                holder: Any = functools.reduce(operator.getitem, steps, contents)  # type: ignore[arg-type]
                if self.gives(formula, holder[last]):
                    holder[last] = _expression(formula)

    def gives(self, expression: ex.Expression, value: float) -> bool:
        try:
            return ex.evaluate(expression, self.parameters) == value
        except InputError:
            return False

    def formula(self, number: float) -> ex.Expression | None:
        """The number's formula, if the parameters being written give exactly that number."""
        if not isinstance(number, model.Derived):
            return None
        try:
            expression = ex.parse(number.formula)
        except InputError:
            return None
        return expression if self.gives(expression, number) else None

    def number(self, number: float) -> str | float:
        formula = self.formula(number)
        return _expression(formula) if formula else _digits(number)

    def value(self, value: Any) -> Any:
        if isinstance(value, str | bool):
            return value if isinstance(value, bool) else str(value)
        if isinstance(value, model.BareChain):
            return self.chain(value)
        if isinstance(value, tuple):
            return [self.value(each) for each in value]
        if isinstance(value, model.Law):
            return self.law(value)
        return self.part(value) if dataclasses.is_dataclass(value) else self.number(value)

    def part(self, part: Any, *left_out: str) -> dict[str, Any]:
        """A part of the model whose fields are named as its keys, without those that are at their defaults."""
        return {
            field.name: self.value(value)
            for field in dataclasses.fields(part)
            if field.name not in left_out
            and ((value := getattr(part, field.name)) != field.default or isinstance(value, model.Derived))
        }

    def law(self, law: model.Law) -> dict[str, Any]:
        entries = {key: self.value(value) for key, value in law.stated.items()}
        return entries if isinstance(law, model.Exponential) else {"law": law.name} | entries

    def crew(self, crew: model.Crew) -> dict[str, Any]:
        return {"size": int(crew.size), "order": crew.order} | self.part(crew, "name", "size", "order")

    def subsystem(self, subsystem: model.Subsystem) -> dict[str, Any]:
        stages = [*map(self.part, subsystem.stages[:-1]), *(self.part(s, "capacity") for s in subsystem.stages[-1:])]
        options = self.part(subsystem, "name", "stages")
        if options.get("standby") == 0:
            options["standby"] = "cold"
        if subsystem.labels:
            options["labels"] = dict(options["labels"])
        counts = {key: options.pop(key) for key in ("units", "required", "standby") if key in options}
        for key in options.keys() & {"modes", "chain", "probability"}:
            return counts | {key: options.pop(key)} | options
        return counts | (stages[0] if len(stages) == 1 else {"stages": stages}) | options

    def block(self, block: model.Block) -> Any:
        return block if isinstance(block, str) else block.name or self.group(block)

    def group(self, block: model.Group) -> dict[str, Any]:
        parts = [self.block(part) for part in block.parts]
        match block:
            case model.AtLeast():
                return {"at_least": int(block.required), "of": parts}
            case model.Copies():
                return {"copies": int(block.copies), "of": parts[0], "required": int(block.required)}
            case model.HoldUp():
                return {"hold_up": self.number(block.length), "of": parts[0]}
            case model.Standby():
                return {"duty": parts[0], "standby": parts[1:]} | self.part(block, "name", "duty", "standby")
        return {type(block).__name__.lower(): parts}

    def chain(self, chain: model.BareChain) -> dict[str, Any]:
        transitions = []
        for move in chain.transitions:
            law = self.law(move.after)
            ends = {"from": move.source, "to": move.target}
            transitions.append(ends | (law if "rate" in law else {"after": law}) | stated(repair=move.repair or None))
        capacity = {state: self.number(value) for state, value in chain.capacity} or None
        return stated(initial=chain.initial, up=list(chain.up), capacity=capacity, transitions=transitions)

    def claims(self, claims: Claims) -> dict[str, Any]:
        equations = claims.equations and {
            "initial": claims.equations.initial,
            "up": list(claims.equations.up),
            "derivatives": {each.state: each.text for each in claims.equations.derivatives},
        }
        formulas = [
            stated(measure=each.measure, value=each.text, time=None if each.time is None else self.number(each.time))
            for each in claims.formulas
        ]
        tables = [stated(file=str(each.path), measure=each.measure) for each in claims.table_files]
        claimed = claims.model and self.claimed_model(claims.model)
        return stated(tables=tables or None, formulas=formulas or None, equations=equations, model=claimed)

    def claimed_model(self, claimed: ClaimedModel) -> dict[str, Any]:
        files, choices = list(map(str, claimed.paths)), claimed.choices
        return stated(
            file=files if files[1:] else files[0],
            **({choices.side: choices.label} if choices.side else {}),
            constants={name: self.value(value) for name, value in choices.constants} or None,
            top=claimed.top,
            events={name: list(events) for name, events in claimed.events} or None,
        )
