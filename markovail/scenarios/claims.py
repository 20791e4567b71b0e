"""What somebody says about a plant: parsed and located here. `audit` checks its names and judges it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from markovail.errors import Key
from markovail.model import MEASURES, OVER_TIME
from markovail.model.numbers import check_amount
from markovail.scenarios import expressions as ex
from markovail.scenarios import keys
from markovail.scenarios.dimensions import dimension_of
from markovail.scenarios.document import Document
from markovail.scenarios.fields import Field
from markovail.scenarios.units import Units

_OF_TIME = re.compile(r"\b(\w+)\( ?t ?\)")


@dataclass(frozen=True)
class Derivative:
    """The right-hand side of one state's dP/dt."""

    state: str
    expression: ex.Expression
    text: str
    key: Key
    line: int


@dataclass(frozen=True)
class Equations:
    """Hand-written Chapman-Kolmogorov equations. `initial` and every `up` state have a derivative.

    They `are_the_plant` in a scenario that describes no other.
    """

    initial: str
    up: tuple[str, ...]
    derivatives: tuple[Derivative, ...]
    line: int
    are_the_plant: bool = False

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
class Claims:
    """`tables` is the path of the printed tables, which is not opened here."""

    equations: Equations | None = None
    formulas: tuple[Formula, ...] = ()
    tables: Path | None = None


def read_claims(field: Field, document: Document, folder: Path, alone: bool) -> Claims | None:
    record = field.record(keys.CLAIMS)
    claims = Claims(
        record.optional("equations", _equations, document, alone),
        tuple(_formula(item, document) for item in record.optional("formulas", Field.one_or_more) or ()),
        record.optional("tables", Field.file, folder),
    )
    return None if claims == Claims() else claims


def _equations(field: Field, document: Document, alone: bool) -> Equations:
    record = field.record(keys.EQUATIONS)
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


def _right_side(field: Field, units: Units) -> ex.Expression:
    """Papers write P0(t) for the state P0."""
    text = _OF_TIME.sub(lambda found: found[1] if found[1] in units.taken else found[0], field.text("an expression"))
    return Field(text, field.key, field.scope).expression(units)


def _measure(field: Field) -> str:
    """What follows a colon is the user's own name, and keeps its letter case."""
    family, colon, subject = field.text("a measure").partition(":")
    name = f"{family.casefold()}{colon}{subject.strip()}"
    return name if name in MEASURES else str(field.choice(MEASURES, "measure"))


def _formula(field: Field, document: Document) -> Formula:
    record = field.record(keys.FORMULA)
    measure, value = _measure(record["measure"]), record["value"]
    time = record.optional("time", Field.duration)
    if time is not None:
        check_amount(time, *record["time"].key)
        if measure not in OVER_TIME:
            raise record["time"].error(f"{measure} is a long-run measure, and has no time.", "Remove time.")
    expression = value.expression()
    with value.located():
        dimension_of(expression, field.scope.dimensions)
    return Formula(measure, expression, value.text(), time, value.key, document.line_of(value.key))
