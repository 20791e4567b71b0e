"""A plant in PRISM's language with a counter for each level of each subsystem, so that its size is the scenario's.

This serves exponential plants whose state need not remember the order of a queue. PRISM checks each command in
every state of the variables' ranges, reached or not. So each guard implies a rate above 0 and updates within range.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from markovail.export.prism_text import Vocabulary, comment, joined_by
from markovail.model import (
    COMMON_FEATURES,
    AtLeast,
    Block,
    Crew,
    Exponential,
    Group,
    Law,
    Plant,
    Reader,
    Series,
    Subsystem,
    groups_in,
)
from markovail.model.features import CREW_COSTS, DELAY, DEMAND, HOURS, LOAD_SHARING, MODES, SPARES

_UNCOUNTED = MODES | SPARES | DELAY | HOURS | LOAD_SHARING | DEMAND | CREW_COSTS
_UNCOUNTED |= {"Subsystem.chain", "Subsystem.inspection"}
READER = Reader("counters", COMMON_FEATURES - _UNCOUNTED | {"Exponential"})

_MOST_SPARES_THAT_MAY_NOT_START = 50  # each takes two commands


def counts_suffice(plant: Plant) -> bool:
    """Whether the number of units at each level tells all that happens next. If not, the states are listed."""
    if READER.unhandled(plant):
        return False
    for each in plant.subsystems:
        if each.start_failure and each.units - each.needed > _MOST_SPARES_THAT_MAY_NOT_START:
            return False
    return all(_needs_no_queue(plant, crew) for crew in plant.crews)


class _Job(NamedTuple):
    """A kind of repair: that of a subsystem's units at one level."""

    priority: float
    subsystem: Subsystem
    level: int


def _jobs(plant: Plant, crew: Crew) -> list[_Job]:
    return [
        _Job(priority, each, level)
        for priority, each in zip(plant.priorities, plant.subsystems, strict=True)
        for level, stage in enumerate(each.stages, 1)
        if each.crew == crew.name and stage.repair
    ]


def _never_short(jobs: list[_Job], crew: Crew) -> bool:
    return sum(each.units for each in {job.subsystem for job in jobs}) <= crew.size


def _needs_no_queue(plant: Plant, crew: Crew) -> bool:
    jobs = _jobs(plant, crew)
    ranked = crew.order == "preemptive" and len({job.priority for job in jobs}) == len(jobs)
    return len(jobs) == 1 or ranked or _never_short(jobs, crew)


class Counters:
    """Writes the formulas and the module. `up` and `capacity` are the names of the plant's own formulas."""

    def __init__(self, plant: Plant, words: Vocabulary) -> None:
        self._plant, self._words = plant, words
        self._subsystems = {each.name: each for each in plant.subsystems}
        self.up, self.capacity = words.identifier("plant_up"), words.identifier("plant_capacity")
        self._levels = {each.name: self._level_names(each) for each in plant.subsystems}
        self._is_up: dict[str | int, str] = {name: words.identifier(f"{name}_up") for name in self._subsystems}
        self._gives: dict[str | int, str] = {name: words.identifier(f"{name}_capacity") for name in self._subsystems}
        self._failing = [] if plant.while_down == "run" and not plant.overhaul else [self.up]

    def lines(self) -> Iterator[str]:
        plant = self._plant
        for each in plant.subsystems:
            yield from self._formulas(each)
        for group in groups_in(tree := plant.tree):
            yield from self._group_formulas(group)
        yield f"formula {self.up} = {self._is_up[_handle(tree)]};"
        yield f"formula {self.capacity} = {self._gives[_handle(tree)]};"
        yield f"\nmodule {self._words.identifier('plant')}"
        for each in plant.subsystems:
            yield from (f"  {name} : [0..{each.units}] init 0;" for name in self._levels[each.name][1:])
        for each in plant.subsystems:
            yield f"\n  {comment(each.name)}"
            yield from self._failures(each) if each.standby is None else self._standby_failures(each)
            yield from self._repairs(each)
        yield from self._shocks()
        yield from self._overhauls()
        yield "endmodule"

    def _level_names(self, subsystem: Subsystem) -> list[str]:
        levels = ["new", *(f"stage{level}" for level in range(1, len(subsystem.stages))), "failed"]
        return [self._words.identifier(f"{subsystem.name}_{level}") for level in levels]

    def _formulas(self, subsystem: Subsystem) -> Iterator[str]:
        levels, up, number = self._levels[subsystem.name], self._is_up[subsystem.name], self._words.number
        yield f"formula {levels[0]} = {' - '.join([str(subsystem.units), *levels[1:]])};"
        yield f"formula {up} = {levels[-1]} <= {subsystem.units - subsystem.needed};"
        running = [levels[0] if subsystem.standby is None else str(subsystem.needed)]
        running += [f"{number(s.capacity)}*{name}" for s, name in zip(subsystem.stages, levels[1:-1], strict=False)]
        each = f"/{float(subsystem.needed)}" if subsystem.capacity is None else f"*{number(subsystem.capacity)}"
        yield f"formula {self._gives[subsystem.name]} = {up} ? min(1.0, ({' + '.join(running)}){each}) : 0.0;"

    def _group_formulas(self, group: Group) -> Iterator[str]:
        """Each group has its own, so that one which stands in many places is written once."""
        up = self._is_up[id(group)] = self._words.identifier(f"{group.name or 'group'}_up")
        gives = self._gives[id(group)] = self._words.identifier(f"{group.name or 'group'}_capacity")
        ups, capacities = ([names[_handle(part)] for part in group.parts] for names in (self._is_up, self._gives))
        if group.required in (1, len(ups)):
            yield f"formula {up} = {(' | ' if group.required == 1 else ' & ').join(ups)};"
        else:
            yield f"formula {up} = {' + '.join(f'({part} ? 1 : 0)' for part in ups)} >= {group.required};"
        total = joined_by("min", capacities) if isinstance(group, Series) else f"min(1.0, {' + '.join(capacities)})"
        yield f"formula {gives} = {f'{up} ? {total} : 0.0' if isinstance(group, AtLeast) else total};"

    def _rate(self, law: Law) -> str:
        assert isinstance(law, Exponential)
        return self._words.number(law.rate)

    def _move(self, subsystem: Subsystem, source: int, target: int) -> tuple[list[str], list[str]]:
        """The guards and updates that take one unit from a level to another."""
        levels = self._levels[subsystem.name]
        guards, updates = [f"{levels[source]} > 0"], []
        if source:
            updates.append(f"({levels[source]}' = {levels[source]} - 1)")
        if source and target:
            guards.append(f"{levels[target]} < {subsystem.units}")
        if target:
            updates.append(f"({levels[target]}' = {levels[target]} + 1)")
        return guards, updates

    def _failures(self, subsystem: Subsystem) -> Iterator[str]:
        for level, stage in enumerate(subsystem.stages):
            guards, updates = self._move(subsystem, level, level + 1)
            units, rate = self._levels[subsystem.name][level], self._rate(stage.failure)
            yield from _command([*self._failing, *guards, _below("0", rate)], f"{units}*{rate}", updates)

    def _standby_failures(self, subsystem: Subsystem) -> Iterator[str]:
        (working, failed), needed = self._levels[subsystem.name], subsystem.needed
        rate, chance = self._rate(subsystem.stages[0].failure), self._words.number(subsystem.start_failure)

        def losing(units: int, guards: list[str], *factors: str) -> Iterator[str]:
            guards = [*self._failing, *guards, _below("0", rate)]
            return _command(guards, "*".join(factors), [f"({failed}' = {failed} + {units})"])

        ageing = self._words.number(subsystem.standby or 0.0)
        yield from losing(1, [f"{working} > {needed}", _below("0", ageing)], f"({working} - {needed})", ageing, rate)
        if chance == "0.0":
            yield from losing(1, [f"{working} > 0"], f"min({working}, {needed})", rate)
            return
        yield from losing(1, [f"{working} > 0 & {working} <= {needed}"], working, rate)
        may_fail, may_start = _below("0", chance), _below(chance, "1")
        for tried in range(1, subsystem.units - needed + 1):
            misses = [str(needed), rate, *[chance] * (tried - 1)]
            guards = [f"{working} >= {needed + tried}", may_fail if tried > 1 else "", may_start]
            yield from losing(tried, guards, *misses, f"(1.0 - {chance})")
            yield from losing(tried + 1, [f"{working} = {needed + tried}", may_fail], *misses, chance)

    def _allowed(self, subsystem: Subsystem, level: int) -> list[str]:
        """When a repair may go on."""
        if self._plant.overhaul or (self._plant.while_down == "freeze" and level < len(subsystem.stages)):
            return [self.up]
        return [f"({self.up} | !{self._is_up[subsystem.name]})"] if self._plant.while_down == "freeze" else []

    def _hands(self, subsystem: Subsystem, level: int) -> str | None:
        """How many of the crew are left for this kind of repair; None if there are always enough."""
        crew = next((crew for crew in self._plant.crews if crew.name == subsystem.crew), None)
        if crew is None or _never_short(jobs := _jobs(self._plant, crew), crew):
            return None
        own = next(job for job in jobs if job.subsystem is subsystem and job.level == level)
        terms = [str(crew.size)]
        for job in jobs:
            if job.priority < own.priority:
                due, allowed = self._levels[job.subsystem.name][job.level], self._allowed(job.subsystem, job.level)
                terms.append(f"({allowed[0]} ? {due} : 0)" if allowed else due)
        return " - ".join(terms)

    def _repairs(self, subsystem: Subsystem) -> Iterator[str]:
        for level, stage in enumerate(subsystem.stages, 1):
            if stage.repair:
                guards, updates = self._move(subsystem, level, level - 1)
                busy = self._levels[subsystem.name][level]
                if hands := self._hands(subsystem, level):
                    guards += [] if hands.isdigit() else [f"{hands} > 0"]
                    busy = f"min({busy}, {hands})"
                rate = self._rate(stage.repair)
                guards = [*self._allowed(subsystem, level), *guards, _below("0", rate)]
                yield from _command(guards, f"{busy}*{rate}", updates)

    def _shocks(self) -> Iterator[str]:
        for cause in self._plant.common_causes:
            hit = [(self._levels[name], self._subsystems[name].units) for name in dict.fromkeys(cause.hits)]
            some_work = " | ".join(f"{levels[-1]} < {units}" for levels, units in hit)
            updates = [f"({name}' = 0)" for levels, _ in hit for name in levels[1:-1]]
            updates += [f"({levels[-1]}' = {units})" for levels, units in hit]
            yield f"\n  {comment(f'Common cause: {cause.name}')}"
            yield from self._at_rate([*self._failing, f"({some_work})"], cause.failure, updates)

    def _overhauls(self) -> Iterator[str]:
        if not (overhaul := self._plant.overhaul):
            return
        renewal = [f"({name}' = 0)" for levels in self._levels.values() for name in levels[1:]]
        otherwise = [f"!{self.up}"]
        yield "\n  // Overhaul"
        for case in overhaul.by_failed:
            match = " & ".join(
                f"{self._levels[name][0]} {'<' if name in case.subsystems else '='} {each.units}"
                for name, each in self._subsystems.items()
            )
            otherwise.append(f"!({match})")
            yield from self._at_rate([f"!{self.up}", match], case.duration, renewal)
        yield from self._at_rate(otherwise, overhaul.duration, renewal)

    def _at_rate(self, guards: list[str], law: Law, updates: list[str]) -> Iterator[str]:
        return _command([*guards, _below("0", self._rate(law))], self._rate(law), updates)


def _handle(block: Block) -> str | int:
    return block if isinstance(block, str) else id(block)


def _below(low: str, high: str) -> str:
    """A guard on the constants. Between plain numbers it is settled here: empty if it holds, and "false" if not."""
    if all(re.fullmatch(r"[\d.]+(e-?\d+)?", side) for side in (low, high)):
        return "" if float(low) < float(high) else "false"
    return f"{high} > 0" if low == "0" else f"{low} < {high}"


def _command(guards: list[str], rate: str, updates: list[str]) -> Iterator[str]:
    if "false" not in guards:
        yield f"  [] {' & '.join(filter(None, guards))} -> {rate} : {' & '.join(updates)};"
