"""One setting of the varied parameters, with its figures, and how two such settings compare."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from markovail.errors import InputError
from markovail.model import Figure, Plant, Row
from markovail.parametric.variables import Variables
from markovail.results import records
from markovail.results.result import Record, present
from markovail.studies.optimise.problem import Constraint, Problem, Target

Setting = Mapping[str, float]

NEAR = 0.01
"""An objective within this share of the best one's size, or of what a profit forgoes, is nearly as good."""
TIE = 1e-9  # of the objective's size

_ROUNDING = 1e-12  # of a limit: a figure so close to it is on it


@dataclass(frozen=True)
class Candidate:
    """If it has no `figures`, `note` says why. `stated` holds parameters' values."""

    parameters: Setting
    plant: Plant | None = field(default=None, repr=False)
    stated: Mapping[str, float] = field(default_factory=dict, repr=False)
    figures: Mapping[Row, Figure] = field(default_factory=dict, repr=False)
    note: str | None = None

    def reading(self, target: Target) -> Figure:
        """An infinite figure has a value here, since it can be the best."""
        if isinstance(target, str):
            return Figure(self.stated.get(target))
        found = self.figures.get(target, Figure(None))
        return replace(found, value=math.inf) if found.absence in ("infinite", "too_large") else found

    def has(self, targets: Iterable[Target]) -> bool:
        return all(self.reading(each).value is not None for each in targets)

    def slack(self, constraint: Constraint, hopeful: bool = False) -> float:
        """By what share of the limit it is met, at the worst end of the figure's range, or if `hopeful` the best."""
        reading, sign = self.reading(constraint.target), constraint.direction
        limit = Figure(constraint.limit, None if reading.complement is None else 1 - constraint.limit)
        room = _less(*(reading, limit)[::sign])
        slack = (room.high if hopeful else room.low) / constraint.scale
        if abs(slack) < _ROUNDING and constraint.limit:
            slack = 0.0
        if slack == 0 and "=" not in constraint.sign:
            return -_ROUNDING
        return -math.inf if math.isnan(slack) else slack

    def least_slack(self, problem: Problem, hopeful: bool = False) -> float:
        """0 or more if it is feasible."""
        if not self.has([problem.objective]) or self.plant is None:
            return -math.inf
        return min((self.slack(each, hopeful) for each in problem.constraints), default=math.inf)

    def is_feasible(self, problem: Problem) -> bool:
        return self.least_slack(problem) >= 0

    def gain(self, other: Candidate, problem: Problem) -> Figure:
        """By how much its objective is the better, with the range that their own ranges give."""
        return _less(*(each.reading(problem.objective) for each in (self, other)[:: problem.direction]))

    def gain_over(self, other: Candidate, problem: Problem) -> float:
        return self.gain(other, problem).value or 0.0

    def may_beat(self, leader: Candidate, problem: Problem) -> bool:
        """Whether it may be feasible, and as good as the leader."""
        if self is leader or self.least_slack(problem, hopeful=True) < 0:
            return False
        return not leader.is_feasible(problem) or self.gain(leader, problem).high >= -leader.rounding(problem)

    def rounding(self, problem: Problem) -> float:
        """A gain over it that is this small is none."""
        size = scale_of(self.reading(problem.objective))
        return TIE * size if math.isfinite(size) else 0.0

    def forgone(self, problem: Problem) -> float:
        """For a profit, the lost revenue and the upkeep, which are all that a setting can save. Otherwise 0."""
        aim, money = problem.objective, self.plant and self.plant.economics
        if not (money and isinstance(aim, Row) and aim.measure in ("profit", "profit_rate")):
            return 0.0
        span = 1.0 if aim.time is None else aim.time - (aim.since or 0.0)
        return max((money.revenue - money.running_cost) * span - (self.reading(aim).value or 0.0), 0.0)

    def nearness(self, best: Candidate, problem: Problem) -> float:
        """0 or more if it is feasible, and nearly as good as the best."""
        size = best.forgone(problem) or scale_of(best.reading(problem.objective)) or 1e-300
        return min(self.least_slack(problem), NEAR + self.gain_over(best, problem) / size)

    def figure_record(self, target: Target) -> Record:
        if isinstance(target, str):
            return {"value": self.stated.get(target)}
        if target in self.figures:
            return {"value": self.figures[target].value, **records.figure_record(self.figures[target])}
        return {"value": None, **present(note=self.note)}

    def record(self, problem: Problem) -> Record:
        limits = [
            {**each.record(), **self.figure_record(each.target), "met": self.slack(each) >= 0}
            for each in problem.constraints
        ]
        head = {"parameters": dict(self.parameters), **self.figure_record(problem.objective)}
        return {**head, "feasible": self.is_feasible(problem), "constraints": limits}


def _less(one: Figure, other: Figure) -> Figure:
    """NaN if either has no value, and 0 if both are infinite."""
    found = one.minus(other)
    return replace(found, value=math.nan if found.value is None else 0.0 if math.isnan(found.value) else found.value)


def scale_of(figure: Figure) -> float:
    """What a gain is set against. For a profit that is the profit itself, and not the turnover."""
    return replace(figure, turnover=None).size


def candidate_at(variables: Variables, problem: Problem, setting: Setting) -> Candidate:
    """With no figures yet. Some settings give no plant, such as 3 required of 2, or an age of 0."""
    ordered = {name: setting[name] for name in problem.names if name in setting}
    try:
        plant = variables.plant_at(ordered)
    except InputError as error:
        return Candidate(ordered, note=f"There is no such plant: {error.cause}")
    named = [each for each in problem.targets if isinstance(each, str)]
    values = variables.values_at(ordered) if named else {}
    return Candidate(ordered, plant, {name: values[name] for name in named if name in values})


def combinations(problem: Problem) -> Iterator[dict[str, float]]:
    """Of the parameters that take listed values, the smallest values first."""
    return (dict(zip(problem.choices, each, strict=True)) for each in itertools.product(*problem.choices.values()))


def scan(problem: Problem, held: Setting, count: int) -> Iterator[dict[str, float]]:
    """`count` evenly spaced values of each continuous parameter, in every combination."""
    values = [[span.at(step / (count - 1)) for step in range(count)] for span in problem.spans.values()]
    return ({**held, **dict(zip(problem.spans, each, strict=True))} for each in itertools.product(*values))


def best_of(candidates: Iterable[Candidate], problem: Problem) -> Candidate:
    """The best that is feasible, or else the nearest to being so. Of equals, the first."""
    first, *others = candidates
    best, slack = first, min(first.least_slack(problem), 0.0)
    for each in others:
        own = min(each.least_slack(problem), 0.0)
        if own > slack or (own == slack and each.gain_over(best, problem) > 0):
            best, slack = each, own
    return best


def line_through(centre: Candidate, name: str, candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those that differ from it in this parameter alone, in its order."""
    others = [(other, value) for other, value in centre.parameters.items() if other != name]
    line = (each for each in candidates if all(each.parameters[other] == value for other, value in others))
    return sorted(line, key=lambda each: each.parameters[name])


def has_flatness(best: Candidate, problem: Problem) -> bool:
    """Whether "nearly as good" means anything."""
    finite = math.isfinite(best.reading(problem.objective).value or 0.0)
    return isinstance(problem.objective, Row) and finite and best.is_feasible(problem)


def near_ranges(best: Candidate, candidates: Sequence[Candidate], problem: Problem) -> dict[str, tuple[float, float]]:
    """The values of each parameter that are nearly as good. A continuous one moves alone, and with no gap."""

    def is_near(each: Candidate) -> bool:
        return each.nearness(best, problem) >= 0

    near = {}
    for name in problem.names if has_flatness(best, problem) else ():
        if name in problem.spans:
            line = line_through(best, name, candidates)
            kept = [each for side in (-1, 1) for each in itertools.takewhile(is_near, line[line.index(best) :: side])]
        else:
            kept = list(filter(is_near, candidates))
        values = [each.parameters[name] for each in kept]
        near[name] = min(values), max(values)
    return near
