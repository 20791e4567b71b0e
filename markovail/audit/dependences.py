"""What somebody's model may have left out of a plant or added to it, and the plant so changed."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from markovail import model
from markovail.analytic.structures import folded
from markovail.audit.phrases import listed
from markovail.model import Exponential, Law, Plant, Subsystem

_MOST_APART = 4  # more of one kind are taken out together

Change = Callable[[Collection[str], Plant], Plant]
"""The plant, changed in the parts of these names."""


class Dependence(NamedTuple):
    """`kind` is the key that states it in a scenario, and `names` are those of what has it.

    `apply` takes it out of the plant, or puts it in if it `is_added`.
    """

    kind: str
    names: tuple[str, ...]
    words: str
    apply: Callable[[Plant], Plant]
    is_added: bool = False


def dependences_of(plant: Plant, *, with_repair: bool) -> list[Dependence]:
    """In an order in which they can all be removed. `with_repair` lists repair itself, for a model that has none."""

    def having(test: Callable[[Subsystem], object]) -> list[str]:
        return [each.name for each in plant.subsystems if test(each)]

    def blocks(kind: type) -> dict[str, Any]:
        return {_title(each): each for each in model.groups_in(plant.tree) if isinstance(each, kind)}

    def is_short(crew: model.Crew) -> bool:
        return bool(crew.hours) or sum(each.units for each in plant.subsystems if each.crew == crew.name) > crew.size

    whole = [""]
    speeds = {each.name: each.standby for each in plant.subsystems if each.units > each.needed}
    speeds |= {name: each.speed for name, each in blocks(model.Standby).items()}
    kinds: list[tuple[str, str, Iterable[str], Change]] = [
        ("crews", "waiting for {}", [each.name for each in plant.crews if is_short(each)], _without_crews),
        ("common_causes", "the common cause {}", [each.name for each in plant.common_causes], _without_causes),
        ("start_failure", "the failure to start of {}", having(lambda each: each.start_failure), _sure_to_start),
        ("standby", "the cold standby of {}", [name for name, speed in speeds.items() if speed == 0], _hot),
        ("standby", "the warm standby of {}", [name for name, speed in speeds.items() if speed], _hot),
        ("spares", "running out of {}", [each.name for each in plant.spares], _without_spares),
        ("load_sharing", "the shared load of {}", having(lambda each: each.load_sharing), _unloaded),
        ("while_down", "the halt of clocks while the plant is down", whole * (plant.while_down != "run"), _running),
        ("overhaul", "the overhaul of the whole plant", whole * bool(plant.overhaul), _without_overhaul),
        ("hold_up", "the hold-up of {}", blocks(model.HoldUp), _without_hold_ups),
        ("tanks", "the tank {}", [each.name for each in plant.tanks], _without_tanks),
        ("shutdowns", "the shutdown {}", [each.name for each in plant.shutdowns], _without_shutdowns),
        ("up_when", "falling short of the demand", whole * (plant.up_when != "structure"), _by_structure),
        ("maintenance", "the maintenance of {}", having(lambda each: each.maintenance), _unmaintained),
        ("delay", "the delay before repair of {}", having(lambda each: _any(each, "delay")), _prompt),
        ("inspection", "the hidden failure of {}", having(lambda each: _any(each, "inspection")), _revealed),
        ("law", "the shape of the laws of {}", having(lambda each: _exponential(each) != each), _memoryless),
        ("repair", "repair", whole * (with_repair and bool(having(lambda each: _any(each, "repair")))), _unrepaired),
    ]
    return [
        Dependence(kind, tuple(filter(None, names)), words.format(said), partial(remove, frozenset(names)))
        for kind, words, all_names, remove in kinds
        for names, said in _groups(all_names)
    ]


def assumptions_about(plant: Plant) -> list[Dependence]:
    """What Markov models commonly assume, where this plant is otherwise."""
    mended = [each for each in plant.subsystems if _any(each, "repair")]
    redundant = (each for each in plant.subsystems if each.units > each.needed and _any(each, "failure"))
    hot = [each.name for each in redundant if each.standby is None]
    has_one = any(crew.size == 1 and all(each.crew == crew.name for each in mended) for crew in plant.crews)
    found = [
        Dependence("standby", tuple(names), f"cold standby for {said}", partial(_cold, names), True)
        for names, said in _groups(hot)
    ]
    if sum(each.units for each in mended) > 1 and not has_one:
        found.append(Dependence("crews", (), "one repairer for the whole plant", _with_one_repairer, True))
    for rule, words in (("idle", "no failures while the plant is down"), ("freeze", "clocks frozen while it is down")):
        if mended and plant.while_down != rule:
            found.append(Dependence("while_down", (rule,), words, partial(replace, while_down=rule), True))
    return found


def _with_one_repairer(plant: Plant) -> Plant:
    served = {each.name for each in plant.subsystems if _any(each, "repair")}
    alone = _without_crews({each.name for each in plant.crews}, plant)
    return _each(partial(replace, crew="repairer"), served, alone, crews=(model.Crew("repairer"),))


def _groups(names: Iterable[str]) -> list[tuple[list[str], str]]:
    """Those that are changed together, and what they are called. Copies go by their pattern."""
    patterns: dict[str, list[str]] = {}
    for name in names:
        patterns.setdefault(re.sub(r".* \d+/", "", name), []).append(name)
    if len(patterns) > _MOST_APART:
        return [([name for own in patterns.values() for name in own], listed([*patterns]))]
    return [(own, pattern) for pattern, own in patterns.items()]


def _title(group: model.Group) -> str:
    last = group.parts[-1]
    return group.name or (last if isinstance(last, str) else _title(last))


def _any(subsystem: Subsystem, key: str) -> bool:
    return any(getattr(way, key) for way in subsystem.failures)


def _each(change: Callable[[Subsystem], Subsystem], names: Collection[str] | None, plant: Plant, **more: Any) -> Plant:
    changed = [change(each) if names is None or each.name in names else each for each in plant.subsystems]
    return replace(plant, subsystems=tuple(changed), **more)


def _of_subsystems(**changes: Any) -> Change:
    return partial(_each, partial(replace, **changes))


def _of_plant(**changes: Any) -> Change:
    return lambda _, plant: replace(plant, **changes)


def _without(key: str, names: Collection[str], plant: Plant) -> Plant:
    """Without the parts of these names under one of its keys."""
    left: Any = {key: tuple(each for each in getattr(plant, key) if each.name not in names)}
    return replace(plant, **left)


def _lacking(key: str, subsystem: Subsystem, only: Collection[str] | None = None) -> Subsystem:
    """Without this key, which a mode may state too."""

    def cleared(part: Any, **more: Any) -> Any:
        return replace(part, **{key: None} if only is None or getattr(part, key) in only else {}, **more)

    found: Subsystem = cleared(subsystem, modes=tuple(map(cleared, subsystem.modes)))
    return found


def _regrouped(plant: Plant, change: Callable[[model.Group, list[model.Block]], model.Block]) -> model.Block | None:
    return plant.structure and folded(plant.structure, str, change)


def _as_parallel(plant: Plant, kind: type, names: Collection[str]) -> model.Block | None:
    def change(group: model.Group, parts: list[model.Block]) -> model.Block:
        goes = isinstance(group, kind) and _title(group) in names
        return model.Parallel(tuple(parts), name=group.name) if goes else group.with_parts(parts)

    return _regrouped(plant, change)


def _without_crews(names: Collection[str], plant: Plant) -> Plant:
    served = {each.name for each in plant.subsystems if each.crew in names}
    return _without("crews", names, _each(partial(replace, crew=None, priority=None), served, plant))


_cold = _of_subsystems(standby=0.0)
_sure_to_start = _of_subsystems(start_failure=0, start_failure_mode=None)
_unloaded, _unmaintained = _of_subsystems(load_sharing=0), _of_subsystems(maintenance=None)
_running, _by_structure = _of_plant(while_down="run"), _of_plant(up_when="structure")
_without_causes, _without_shutdowns = partial(_without, "common_causes"), partial(_without, "shutdowns")
_prompt, _revealed = partial(_each, partial(_lacking, "delay")), partial(_each, partial(_lacking, "inspection"))


def _hot(names: Collection[str], plant: Plant) -> Plant:
    """What runs all the time is never started."""
    groups = [each for each in model.groups_in(plant.tree) if isinstance(each, model.Standby) and _title(each) in names]
    started = {name for each in groups for name in model.leaves_of(each) if plant.subsystem(name).standby is None}
    running = partial(replace, standby=None, start_failure=0, start_failure_mode=None)
    return _each(running, {*names, *started}, plant, structure=_as_parallel(plant, model.Standby, names))


def _without_spares(names: Collection[str], plant: Plant) -> Plant:
    return _without("spares", names, _each(partial(_lacking, "spare", only=names), None, plant))


def _without_overhaul(_: Collection[str], plant: Plant) -> Plant:
    """A failed unit with no repair of its own is mended alone, in the overhaul's time."""
    assert plant.overhaul is not None
    duration = plant.overhaul.duration

    def mended(subsystem: Subsystem) -> Subsystem:
        ways: Any = subsystem.modes or subsystem.stages
        repaired = tuple(replace(each, repair=each.repair or duration) for each in ways)
        return replace(subsystem, modes=repaired) if subsystem.modes else replace(subsystem, stages=repaired)

    return _each(mended, None, plant, overhaul=None)


def _without_hold_ups(names: Collection[str], plant: Plant) -> Plant:
    return replace(plant, structure=_as_parallel(plant, model.HoldUp, names))


def _without_tanks(names: Collection[str], plant: Plant) -> Plant:
    structure = _regrouped(plant, lambda group, parts: group.with_parts([each for each in parts if each not in names]))
    return replace(plant, structure=structure, tanks=tuple(each for each in plant.tanks if each.name not in names))


def _exponential(subsystem: Subsystem) -> Subsystem:
    def of_same_mean(law: Law) -> Law:
        return law if isinstance(law, Exponential) or not law.mean else Exponential(mean=law.mean)

    return subsystem.with_laws("failure", of_same_mean).with_laws("repair", of_same_mean)


_memoryless = partial(_each, _exponential)


def _unrepaired(_: Collection[str], plant: Plant) -> Plant:
    def never_mended(subsystem: Subsystem) -> Subsystem:
        stages = tuple(replace(each, repair=None) for each in subsystem.stages)
        modes = tuple(model.Mode(each.name, each.failure) for each in subsystem.modes)
        needless: Any = dict.fromkeys(("inspection", "imperfect_repair", "spare", "delay"))
        return replace(subsystem, stages=stages, modes=modes, **needless)

    return _each(never_mended, None, plant)
