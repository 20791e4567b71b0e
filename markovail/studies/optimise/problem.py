"""What is to be optimised: the objective, the constraints, and the values that each parameter may take."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from markovail import opening
from markovail.errors import InputError, suggest
from markovail.model import DURATIONS, LONG_RUN, MEASURES, OVER_TIME, RATES, SHARES, Row, check_measure, rows_for
from markovail.parametric.variables import Variables
from markovail.results.records import row_record
from markovail.results.result import Record
from markovail.scenarios import paths
from markovail.scenarios.dimensions import Dimension, Kind
from markovail.scenarios.fields import Field
from markovail.scenarios.scenario import scope_of
from markovail.studies.safety import ASKED_BY, longest_test_interval
from markovail.studies.sweep import grid
from markovail.studies.sweep.ranges import Values

MAX_RANGES = 6
MAX_CONSTRAINTS = 20

_LOGARITHMIC_FROM = 20  # the ratio of a range's ends
_CONSTRAINT = re.compile(r"(?P<name>.*[^<>=\s])\s*(?P<sign>>=|<=|≥|≤|>|<)(?P<limit>[^<>=]+)", re.DOTALL)
_EXAMPLE = '--subject-to "steady_availability>=0.99"'

Target = Row | str
"""A measure at its time, or a parameter's name."""


class Span(NamedTuple):
    """Every number from `low` to `high`. A search moves along it by a position from 0 to 1."""

    low: float
    high: float

    @property
    def is_logarithmic(self) -> bool:
        return 0 < _LOGARITHMIC_FROM * self.low <= self.high

    def at(self, position: float) -> float:
        if not 0 < position < 1:
            return self.low if position <= 0 else self.high
        if self.is_logarithmic:
            return float(f"{self.low * (self.high / self.low) ** position:.14g}")
        return float(f"{self.low + (self.high - self.low) * position:.14g}")

    def position(self, value: float) -> float:
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Constraint(NamedTuple):
    target: Target
    sign: str  # >=, <=, > or <
    limit: float

    @property
    def direction(self) -> int:
        """1 if more is allowed, and -1 if less is."""
        return 1 if self.sign.startswith(">") else -1

    @property
    def scale(self) -> float:
        """What a shortfall is set against: the limit, or for a share its lesser side."""
        return (min(self.limit, 1 - self.limit) if is_share(self.target) else abs(self.limit)) or 1.0

    def record(self) -> Record:
        return {**target_record(self.target), "sign": self.sign, "limit": self.limit}


@dataclass(frozen=True)
class Problem:
    """`spans` are the parameters that vary continuously, and `choices` those that take listed values."""

    objective: Target
    direction: int  # 1 to maximise, and -1 to minimise
    constraints: tuple[Constraint, ...]
    names: tuple[str, ...]
    spans: Mapping[str, Span]
    choices: Mapping[str, tuple[float, ...]]
    powers: Mapping[str, Dimension]  # of time, in each parameter: 1 for a duration and -1 for a rate

    @functools.cached_property
    def targets(self) -> tuple[Target, ...]:
        return tuple(dict.fromkeys([self.objective, *(each.target for each in self.constraints)]))

    @functools.cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(each for each in self.targets if isinstance(each, Row))

    @property
    def combinations(self) -> int:
        return math.prod(map(len, self.choices.values()))

    def ends(self, name: str) -> tuple[float, float]:
        return self.spans[name] if name in self.spans else (self.choices[name][0], self.choices[name][-1])

    def record(self) -> Record:
        spans = {name: {"from": span.low, "to": span.high} for name, span in self.spans.items()}
        return {
            "objective": {"sense": "maximise" if self.direction > 0 else "minimise", **target_record(self.objective)},
            "subject_to": [each.record() for each in self.constraints],
            "vary": {name: spans.get(name) or self.choices[name] for name in self.names},
        }


def is_share(target: Target) -> bool:
    return isinstance(target, Row) and target.measure in SHARES


def target_record(target: Target) -> Record:
    return row_record(target) if isinstance(target, Row) else {"parameter": target}


def read_problem(
    variables: Variables,
    vary: Mapping[str, Values],
    maximise: str | None,
    minimise: str | None,
    subject_to: Iterable[str],
    times_given: bool,
) -> Problem:
    """Check all that was asked, before any work."""
    if (maximise is None) == (minimise is None):
        cause = "nothing is to be optimised." if maximise is None else "--maximise and --minimise are both given."
        raise InputError(cause, f"Give one, as in --maximise steady_availability. Limit others with {_EXAMPLE}.")
    if times_given and len(variables.scenario.times or ()) > 1:
        raise InputError("an optimum is at one time.", "Give one with --times, or write each as in reliability@1000.")
    read = functools.partial(_target, variables, times_given)
    with _prefixed("--maximise" if minimise is None else "--minimise"):
        objective, _ = _over_the_mission(variables, read(maximise or minimise or ""))
    texts = list(subject_to)
    if len(texts) > MAX_CONSTRAINTS:
        raise InputError(f"there are {len(texts):,} constraints.", f"Keep to {MAX_CONSTRAINTS}.")
    constraints = []
    for text in texts:
        with _prefixed(f"--subject-to {text:.80}"):
            if not (found := _CONSTRAINT.fullmatch(text.strip())):
                raise InputError("this is not a constraint.", f"Write {_EXAMPLE}, with >= or <=, and in quotes.")
            target, sign = read(found["name"]), {"≥": ">=", "≤": "<="}.get(found["sign"], found["sign"])
            limit = _limit(variables, target, found["limit"].strip())
            target, length = _over_the_mission(variables, target)
            constraints.append(Constraint(target, sign, limit if length == 1 else float(f"{limit * length:.12g}")))
    powers = scope_of(variables.scenario).dimensions | {name: at.kind.value for name, at in variables.places.items()}
    problem = Problem(objective, 1 if minimise is None else -1, tuple(constraints), *_ranges(variables, vary), powers)
    if not problem.rows:
        raise InputError("no measure of the plant is optimised or constrained.", f"Add one, as in {_EXAMPLE}.")
    if times_given and all(row.time is None for row in problem.rows):
        raise InputError(f"{problem.rows[0].measure} has no time.", "Leave out --times, or use a measure over time.")
    return problem


def _over_the_mission(variables: Variables, target: Target) -> tuple[Target, float]:
    """A safety function's failure frequency stands for its PFH, since the long run is 0 if a fault is missed.

    That is the failures in its mission over the length of that, which comes second.
    """
    mission = max(variables.scenario.times or (0.0,))
    if target == Row(ASKED_BY["PFH"]) and mission and longest_test_interval(variables.scenario.plant):
        return Row("failures", mission), mission
    return target, 1.0


@contextmanager
def _prefixed(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error.cause}", error.remedy) from None


def _ranges(
    variables: Variables, vary: Mapping[str, Values]
) -> tuple[tuple[str, ...], dict[str, Span], dict[str, tuple[float, ...]]]:
    """As in a sweep, but FROM:TO is every number between, or every whole one if the parameter counts something."""
    if not vary:
        raise InputError("nothing is varied.", "Add --vary NAME=FROM:TO, or a list, or 1..4 for whole numbers.")
    listed, continuous = dict(vary), set()
    for given, values in vary.items():
        if isinstance(values, str) and values.count(":") == 1 and "," not in values:
            name = variables.known(given, "--vary", with_value=False)
            listed[given] = values.replace(":", ".." if variables.is_count(name) else ",")
            continuous |= set() if variables.is_count(name) else {name}
    axes = {name: tuple(sorted(values)) for name, values in grid.read_axes(variables, listed).items()}
    spans = {name: Span(values[0], values[-1]) for name, values in axes.items() if name in continuous and values[1:]}
    if len(spans) > MAX_RANGES:
        raise InputError(f"{len(spans)} parameters vary continuously.", f"Keep to {MAX_RANGES}, or list their values.")
    return tuple(axes), spans, {name: values for name, values in axes.items() if name not in spans}


def _target(variables: Variables, times_given: bool, text: str) -> Target:
    """A measure over time is taken at the time after its @, or else at the scenario's last."""
    scenario, name = variables.scenario, paths.spelt(text, variables.places)
    measure, _, time = (part.strip() for part in name.rpartition("@"))
    if measure in OVER_TIME and not _is_measure(variables, name):
        return rows_for(scenario.plant, scenario.with_times([time]).times or (), [measure])[0]
    if measure in LONG_RUN and not _is_measure(variables, name):
        check_measure(scenario.plant, measure)
        raise InputError(f"{measure} has no time.", f"Leave out @{time}.")
    if name not in MEASURES and (name in variables.values or name in variables.places):
        return name
    if name not in MEASURES and (hint := suggest(name, scenario.parameters)).startswith("Did"):
        raise InputError(f"{name} is neither a measure nor a parameter.", hint)
    check_measure(scenario.plant, name)
    if name in LONG_RUN and not (times_given and name in OVER_TIME):
        return Row(name)
    if not scenario.times:  # the default times would be those of one candidate, and an arbitrary aim
        raise InputError(f"{name} needs a time.", f"Write {name}@1000, or give one with --times.")
    return [row for row in opening.rows_of(scenario, [name]) if row.time is not None][-1]


def _is_measure(variables: Variables, name: str) -> bool:
    """A crew's or a state's own name may hold an @."""
    try:
        check_measure(variables.scenario.plant, name)
    except InputError:
        return False
    return True


def _limit(variables: Variables, target: Target, text: str) -> float:
    scope = scope_of(variables.scenario)
    if isinstance(target, str):
        place = variables.places.get(target)
        kind = place.kind if place else None
    else:
        kind = Kind.DURATION if target.measure in DURATIONS else Kind.RATE if target.measure in RATES else Kind.PLAIN
    in_percent = is_share(target) and text.endswith("%")
    limit = float(Field(text.removesuffix("%") if in_percent else text, (), scope).number(kind))
    if scope.used:
        raise InputError("a limit is a number, and names no parameter.", "Write its value.")
    limit = float(f"{limit / 100:.15g}") if in_percent else limit
    if not math.isfinite(limit):
        raise InputError(f"{text:.40} is not a number to compute with.", "Give a finite one.")
    if is_share(target) and not 0 <= limit <= 1:
        raise InputError("this measure is a share, from 0 to 1.", "Write, say, 0.99 or 99%.")
    return limit
