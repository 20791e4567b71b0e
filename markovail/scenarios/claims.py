"""What somebody says about a plant: parsed and located here. `audit` checks its names and judges it."""

from __future__ import annotations

import functools
import os
import re
from dataclasses import dataclass
from pathlib import Path

from markovail.errors import InputError, Key, placed
from markovail.model import MEASURES, OVER_TIME
from markovail.model.numbers import check_amount
from markovail.scenarios import expressions as ex
from markovail.scenarios import keys, open_psa, storm
from markovail.scenarios.dimensions import dimension_of
from markovail.scenarios.document import Document
from markovail.scenarios.fields import Field, Record, existing
from markovail.scenarios.printed.excerpts import Excerpt, Remark
from markovail.scenarios.units import Units
from markovail.tables import read_text

MAX_PRINTED_BYTES = 500_000
"""Of equations or a table as printed."""

_OF_TIME = re.compile(r"\b(\w+)\( ?t ?\)")
_COUNTS = ("k", "m", "n", "N")  # the parameters that an index may run up to
_parse = functools.lru_cache(maxsize=4096)(ex.parse)


@dataclass(frozen=True)
class Derivative:
    """The right-hand side of one state's dP/dt. If it was `printed`, `terms` has the place of each of its terms."""

    state: str
    expression: ex.Expression
    text: str
    key: Key
    line: int
    printed: Excerpt | None = None
    terms: tuple[Excerpt, ...] = ()

    def error(self, cause: str, remedy: str) -> InputError:
        return self.printed.error(cause, remedy) if self.printed else InputError(cause, remedy, self.key)


@dataclass(frozen=True)
class Equations:
    """Somebody's Chapman-Kolmogorov equations. `initial` and every `up` state have a derivative.

    They `are_the_plant` in a scenario that describes no other. `remarks` say what else their file holds.
    """

    initial: str
    up: tuple[str, ...]
    derivatives: tuple[Derivative, ...]
    line: int
    are_the_plant: bool = False
    remarks: tuple[Remark, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(derivative.state for derivative in self.derivatives)


@dataclass(frozen=True)
class Formula:
    """A claimed value of `measure`, over the parameters. A measure over time may use `t`, and may state a `time`."""

    measure: str
    expression: ex.Expression
    text: str
    time: float | None
    key: Key
    line: int


@dataclass(frozen=True)
class TableFile:
    """A file of printed figures, which is not opened here. `measure` is for figures whose headings name none."""

    path: Path
    measure: str | None = None
    key: Key = ()


@dataclass(frozen=True)
class ClaimedModel:
    """A fault tree or a Markov model, which is not opened here. `events` has the tree's names for the plant's."""

    paths: tuple[Path, ...]
    top: str | None
    choices: storm.Choices
    events: tuple[tuple[str, tuple[str, ...]], ...]
    key: Key
    line: int


@dataclass(frozen=True)
class Claims:
    equations: Equations | None = None
    formulas: tuple[Formula, ...] = ()
    table_files: tuple[TableFile, ...] = ()
    model: ClaimedModel | None = None


def read_claims(field: Field, document: Document, alone: bool) -> Claims | None:
    record = field.record(keys.of("claims"))
    claims = Claims(
        record.optional("equations", _equations, document, alone),
        tuple(_formula(item, document) for item in record.optional("formulas", Field.one_or_more) or ()),
        tuple(_table_file(item) for item in record.optional("tables", Field.one_or_more) or ()),
        _model(record, document),
    )
    return None if claims == Claims() else claims


def _model(claims: Record, document: Document) -> ClaimedModel | None:
    """Its other keys stand beside `model`, or with its file under that."""
    nested = "model" in claims and isinstance(claims["model"].node, dict)
    stray = [key for key in keys.of("claimed_model") if key in claims and key != "model"]
    for key in stray if nested or "model" not in claims else ():
        raise claims[key].error(f"{key} goes with the name of a model's file.", "Put it beside that.")
    if "model" not in claims:
        return None
    record = claims["model"].record(keys.of("claimed_model")) if nested else claims
    field = record[record.one_of("file", "model") if nested else "model"]
    paths = tuple(item.file() for item in field.one_or_more())
    if any(re.search(r"\.\w+#", path.name) for path in paths):
        raise field.error("# has no meaning here.", "Give a label under up or down, and a tree's gate under top.")
    if not (is_tree := open_psa.is_model(paths)) and not (len(paths) == 1 and storm.is_model(paths[0])):
        remedy = "Name an Open-PSA tree (.xml), or one PRISM (.prism, .sm), JANI (.jani) or Galileo (.dft) file."
        raise field.error("this is not the file of a model.", remedy)
    for key in (key for key in (("up", "down", "constants") if is_tree else ("top",)) if key in record):
        raise record[key].error(f"{key} has no meaning for a {paths[0].suffix} file.", "Remove it.")
    stated = record.optional("events", Field.entries, "{pumps: [P-101A, P-101B]}") or {}
    events = tuple((name, tuple(each.known_names(None, "event"))) for name, each in stated.items())
    top, line = record.optional("top", Field.name), document.line_of(field.key)
    return ClaimedModel(paths, top, storm.read_choices(record), events, field.key, line)


def _table_file(field: Field) -> TableFile:
    if isinstance(field.node, str):
        return TableFile(field.file(), None, field.key)
    record = field.record(keys.of("printed_table"))
    return TableFile(record["file"].file(), record.optional("measure", read_measure), field.key)


def _equations(field: Field, document: Document, alone: bool) -> Equations:
    record = field.record(keys.of("equations"))
    if record.one_of("derivatives", "file") == "file":
        return _printed_equations(record, record["file"].file(), document.line_of(field.key), alone)
    states = record["derivatives"].entries("{P0: -lam*P0 + mu*P1}")
    if not states:
        raise record["derivatives"].error("there are no equations.", "Give the right-hand side of each state's dP/dt.")
    for state, entry in states.items():
        if not ex.is_name(state):
            raise entry.error("an equation could not refer to this state.", "Name it as in P0: letters, digits and _.")
        if state in field.scope.values:
            raise entry.error(f"{state} is both a state and a parameter.", "Rename one of them.")
    units = Units.shared(field.scope.units.time_unit, frozenset([*field.scope.values, *states]))
    derivatives = tuple(
        Derivative(state, _right_side(entry, units), entry.text(), entry.key, document.line_of(entry.key))
        for state, entry in states.items()
    )
    initial, up = record["initial"].known_name(states, "state"), record["up"].known_names(states, "state")
    return Equations(initial, tuple(up), derivatives, document.line_of(field.key), alone)


def _printed_equations(record: Record, path: Path, line: int, alone: bool) -> Equations:
    from markovail.scenarios.printed.algebra import text_of
    from markovail.scenarios.printed.equations import read
    from markovail.scenarios.printed.names import spelt

    scope, text = record.field.scope, read_text(existing(path, record["file"].key), max_bytes=MAX_PRINTED_BYTES)
    counts = tuple((name, str(int(n))) for name, n in scope.values.items() if name in _COUNTS and n == int(n))
    reading = read(text.content, os.fspath(path), tuple(scope.values), counts)
    derivatives = []
    for state, (terms, printed) in reading.equations.items():
        with placed(printed.error):
            expression = _parse(right := text_of(terms))
        scope.used.update(ex.names(expression))
        places = tuple(term.printed or printed for term in terms)
        derivatives.append(Derivative(state, expression, right, record["file"].key, printed.line, printed, places))

    def states_under(key: str) -> tuple[str, ...]:
        """They may be spelt as they are printed."""
        items = (Field(spelt(item.name()), item.key, scope) for item in record[key].one_or_more())
        return tuple(dict.fromkeys(item.known_name(reading.equations, "state") for item in items))

    notes = list(text.notes)
    stated = {"initial": reading.initial and (reading.initial,), "up": reading.up}
    for key, own in stated.items():
        if key in record:
            stated[key] = states_under(key)
            if own and set(own) != set(states_under(key)):
                raise record[key].error(f"{path.name} gives {', '.join(own)} for this.", "Make the two the same.")
    if not stated["up"]:
        remedy = "List them, as in up: [P0, P1], or add the paper's line A(t) = P0(t) + P1(t) + ... to the equations."
        raise record.field.error("the equations do not say which states are up.", remedy)
    if not stated["initial"] and not alone:  # the plant will show if that is wrong
        notes.append(f"The equations were taken to start in {derivatives[0].state}, whose equation is first.")
        stated["initial"] = (derivatives[0].state,)
    initial, *others = stated["initial"] or (record["initial"].name(),)
    if others:
        raise record["initial"].error("a list stands where one state belongs.", "Give the state that it starts in.")
    if skipped := [str(each.printed.line) for each in reading.remarks if each.is_skipped]:
        lines = ", ".join(list(dict.fromkeys(skipped))[:20])
        notes.append(f"Words or unused definitions in {path.name} were passed over, at line {lines}.")
    if reading.is_balance:
        notes.append("The equations are long-run balances, so each was read as a state's dP/dt = 0.")
    return Equations(initial, tuple(stated["up"]), tuple(derivatives), line, alone, reading.remarks, tuple(notes))


def _right_side(field: Field, units: Units) -> ex.Expression:
    """Papers write P0(t) for the state P0."""
    text = _OF_TIME.sub(lambda found: found[1] if found[1] in units.taken else found[0], field.text("an expression"))
    return Field(text, field.key, field.scope).expression(units)


def read_measure(field: Field) -> str:
    """What follows a colon is the user's own name, and keeps its letter case."""
    family, colon, subject = field.text("a measure").partition(":")
    name = f"{family.casefold()}{colon}{subject.strip()}"
    return name if name in MEASURES else str(field.choice(MEASURES, "measure"))


def _formula(field: Field, document: Document) -> Formula:
    record = field.record(keys.of("formula"))
    measure, value = read_measure(record["measure"]), record["value"]
    time = record.optional("time", Field.duration)
    if time is not None:
        check_amount(time, *record["time"].key)
        if measure not in OVER_TIME:
            raise record["time"].error(f"{measure} is a long-run measure, and has no time.", "Remove time.")
    expression = value.expression()
    with value.located():
        dimension_of(expression, field.scope.dimensions)
    return Formula(measure, expression, value.text(), time, value.key, document.line_of(value.key))
