"""Which plants have a Markov chain, and the Markov twin of the rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from markovail.analytic.structures import folded
from markovail.errors import Key
from markovail.model import (
    Block,
    CommonCause,
    Derived,
    Exponential,
    Fixed,
    Gamma,
    HoldUp,
    Hours,
    Law,
    Mode,
    Overhaul,
    OverhaulCase,
    Plant,
    Series,
    Spare,
    Stage,
    Subsystem,
    Weibull,
)
from markovail.model.numbers import LARGEST, SMALLEST
from markovail.model.structure import groups_in, leaves_of

# No exponential law has a mean of 0, so one that is this many times faster than any other takes its place.
INSTANT_SPEED = 1e9

_LAW_NAMES: dict[str | int, str] = {"failure": "life", "lead_time": "lead time", "duration": "maintenance"}
_Part = TypeVar("_Part", Stage, Mode, Spare, CommonCause, Overhaul, OverhaulCase)


@dataclass(frozen=True, eq=False)
class TimedHoldUp(HoldUp):
    """A hold-up whose length has a law, which stands in for the fixed one."""

    law: Law


def phases(law: Law) -> int | None:
    """How many exponential steps in a row make up the law: 0 if it never fires, None if no number does."""
    match law:
        case Exponential():
            return 1 if law.rate else 0
        case Weibull(shape=1):
            return 1
        case Gamma() if math.isclose(law.shape, round(law.shape), rel_tol=1e-14):  # a cv of 0.1 gives 99.999...
            return round(law.shape)
    return None


def is_gridded(law: Law) -> bool:
    """Whether its phases end on the ticks of a grid, and not at their rates."""
    return hasattr(law, "step")


def all_laws(plant: Plant) -> Iterator[tuple[Key, Law]]:
    """Those of `Plant.laws`, and then the lengths of the hold-ups."""
    yield from plant.laws()
    yield from ((key, law) for key, law, _ in hold_up_laws(plant))


def hold_up_laws(plant: Plant) -> list[tuple[Key, Law, HoldUp]]:
    """Inner ones first. Equal hold-ups always do the same, and so are one; and one of length 0 does nothing."""
    groups = groups_in(plant.structure) if plant.structure else ()
    blocks = dict.fromkeys(each for each in groups if isinstance(each, HoldUp) and each.length)
    return [
        (
            ("structure", "hold_up", index, "length"),
            each.law if isinstance(each, TimedHoldUp) else Fixed(each.length),
            each,
        )
        for index, each in enumerate(blocks)
    ]


def untimed(block: HoldUp) -> HoldUp:
    """As the user stated it."""
    plain = rebuilt(block, lambda own, _: HoldUp(own.length, own.of, name=own.name) if isinstance(own, HoldUp) else own)
    assert isinstance(plain, HoldUp)
    return plain


def rebuilt(block: Block, change: Callable[[Block, Block], Block]) -> Block:
    """With each name and group put through `change`, from the inside out. That is also told what it was before."""
    return folded(block, lambda name: change(name, name), lambda group, parts: change(group.with_parts(parts), group))


def without_tanks(plant: Plant) -> Plant:
    return replace(plant, tanks=(), structure=Series(plant.sections)) if plant.tanks else plant


def starts_at_random(plant: Plant) -> list[Subsystem]:
    """The subsystems whose units may start up or down."""
    return [each for each in plant.subsystems if each.probability not in (None, 0, 1)]


def approximations(plant: Plant) -> tuple[str, ...]:
    """What a Markov chain would have to change in this plant, in plain words. Empty if its chain solves it."""
    return () if is_markov(plant) else chain_plant(plant)[1]


def markov_twin(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The plant with every law and hold-up exponential, and a sentence for each change.

    Maintenance, imperfect repair and tanks are left out.

    A plant has no way to say "found at rate 2/every", so the twin keeps `inspection`, and its chain reads it so. In
    the same way it keeps `hours`, which its chain reads as slower work.
    """
    twin, changes = _made_exponential(without_tanks(plant), lambda law: not isinstance(law, Exponential))
    changes += [f"The tank {tank.name} is left out." for tank in plant.tanks]
    for subsystem in plant.subsystems:
        changes.extend(_rules_left_out(subsystem))
    for crew, hours in shifts(plant).items():
        changes.append(f"The crew {crew} works at all hours at {hours.share:.3g} of its speed, not in its windows.")
    return twin, tuple(changes)


def chain_plant(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The nearest plant that has a chain, with what was changed to get it. Phases are kept if the plant is exact."""
    if plant.shutdowns or plant.profile:
        nearest, others = chain_plant(replace(plant, shutdowns=(), profile=None))
        left_out = [f"The shutdown {shutdown.name} is left out." for shutdown in plant.shutdowns]
        return nearest, (*others, *left_out, *["The demand is always at its peak."] * bool(plant.profile))
    if not is_markov(plant):
        return markov_twin(plant)
    if all(phases(law) is not None for _, law in overhaul_laws(plant)):
        return plant, ()
    nearest, changes = _made_exponential(plant, lambda law: phases(law) is None)
    return nearest, tuple(changes)


def ages(subsystem: Subsystem) -> bool:
    """Whether one of its lives has a memory."""
    return any(phases(each.failure) not in (0, 1) for each in subsystem.modes or subsystem.stages)


def keeps_age(subsystem: Subsystem) -> bool:
    """Age makes no difference to an exponential life, so there an imperfect repair is a perfect one."""
    return bool(subsystem.imperfect_repair and subsystem.imperfect_repair.q and ages(subsystem))


def has_jobs(subsystem: Subsystem) -> bool:
    ways = subsystem.chain.transitions if subsystem.chain else subsystem.modes or subsystem.stages
    return bool(subsystem.maintenance or any(each.repair for each in ways))


def shifts(plant: Plant) -> dict[str, Hours]:
    """The hours of each crew that has jobs to do, and time off."""
    timed = {crew.name: crew.hours for crew in plant.crews if crew.hours and crew.hours.changes}
    working = {each.crew for each in plant.subsystems if each.crew in timed and has_jobs(each)}
    return {name: hours for name, hours in timed.items() if name in working}


def has_chain(plant: Plant) -> bool:
    return is_markov(plant) and not starts_at_random(plant)


def is_markov(plant: Plant) -> bool:
    """Whether a Markov chain solves the plant from each start.

    Or at least its long run, if an overhaul of any law makes it all new. Parts on order outlast an overhaul.
    """
    if plant.tanks or plant.shutdowns or plant.profile:
        return False
    if shifts(plant) or any(_rules_left_out(subsystem) for subsystem in plant.subsystems):
        return False
    renews = not any(mode.spare for each in plant.subsystems for mode in each.failures) if plant.spares else True
    return all(
        (renews and key[0] == "overhaul") or (phases(law) is not None and not is_gridded(law))
        for key, law in all_laws(plant)
    )


def _rules_left_out(subsystem: Subsystem) -> list[str]:
    changes = []
    if subsystem.maintenance:
        changes.append(f"The maintenance of {subsystem.name} at age {subsystem.maintenance.age:g} is left out.")
    if keeps_age(subsystem):
        changes.append(f"The imperfect repair of {subsystem.name} is left out: each repair makes a unit new.")
    inspected = [(f"{subsystem.name} ({mode.name})", mode.inspection) for mode in subsystem.modes]
    changes += [
        f"Hidden failures of {owner} are found at a constant rate, after {tests.every / 2:g} on average, "
        f"not at an inspection every {tests.every:g}."
        for owner, tests in inspected or [(subsystem.name, subsystem.inspection)]
        if tests
    ]
    return changes


def _made_exponential(plant: Plant, chosen: Callable[[Law], bool]) -> tuple[Plant, list[str]]:
    shortest = min((law.mean for _, law in plant.laws() if 0 < law.mean < math.inf), default=1.0)
    changes = []

    def changed(law: Law, what: str) -> Law:
        if not chosen(law):
            return law
        rate = min(max(1 / law.mean if law.mean else INSTANT_SPEED / shortest, SMALLEST), LARGEST)
        if not law.mean:
            changes.append(f"The {what} takes no time, and is taken as exponential with a mean of {1 / rate:.3g}.")
            return Exponential(rate)
        if phases(law) != 1:
            changes.append(f"The {law.title} {what} is taken as exponential with the same mean.")
        return Exponential(Derived(rate, f"1/({law.mean_formula})"))

    return with_laws(plant, changed), changes


def with_laws(plant: Plant, changed: Callable[[Law, str], Law]) -> Plant:
    """The plant with each law put through `changed`, which is also told what the law is of; and with no ageing."""
    if any(each.maintenance or each.imperfect_repair for each in plant.subsystems):
        ageless = tuple(replace(each, maintenance=None, imperfect_repair=None) for each in plant.subsystems)
        plant = replace(plant, subsystems=ageless)
    laws = {key: new for key, law in all_laws(plant) if (new := changed(law, law_name(plant, key))) is not law}
    return replace_laws(plant, laws) if laws else plant


def law_name(plant: Plant, key: Key) -> str:
    """What the law at this place is of, as in "life of pumps (stage 2)"."""
    match key:
        case ("chain", _, int(index)) | ("subsystems", _, "chain", _, int(index)):
            own = plant.subsystem(str(key[1])) if key[0] == "subsystems" else plant.subsystems[0]
            assert own.chain is not None
            move = own.chain.transitions[index]
            return f"time{'' if own.is_bare else f' of {own.name}'} from {move.source} to {move.target}"
        case ("structure", _, int(index), _):
            block = hold_up_laws(plant)[index][2]
            return f"hold-up of {block.name or ' and '.join(leaves_of(block))}"
        case ("common_causes", int(index), _):
            return f"time between shocks of {plant.common_causes[index].name}"
        case ("overhaul", _, int(index), _) if plant.overhaul:
            return f"overhaul after {' and '.join(plant.overhaul.by_failed[index].subsystems)}"
        case ("overhaul", _):
            return "overhaul"
        case (_, str(name), "stages" | "modes" as listed, int(index), _):
            which = plant.subsystem(name).modes[index].name if listed == "modes" else f"stage {index + 1}"
            owner = f"{name} ({which})"
        case _:
            owner = str(key[1])
    return f"{_LAW_NAMES.get(key[-1], key[-1])} of {owner}"


def transition_key(subsystem: Subsystem, index: int) -> Key:
    return (*(() if subsystem.is_bare else ("subsystems", subsystem.name)), "chain", "transitions", index)


def replace_laws(plant: Plant, laws: Mapping[Key, Law]) -> Plant:
    """The plant with these laws, at their places in `all_laws`."""

    def put(part: _Part, place: Key, *fields: str) -> _Part:
        changes: dict[str, Any] = {field: laws[*place, field] for field in fields if (*place, field) in laws}
        return replace(part, **changes) if changes else part

    def subsystem(each: Subsystem) -> Subsystem:
        here: Key = ("subsystems", each.name)
        places = [(*here, "stages", at) for at in range(len(each.stages))] if each.stages[1:] else [here]
        stages = (put(stage, place, "failure", "repair") for stage, place in zip(each.stages, places, strict=False))
        modes = (put(mode, (*here, "modes", at), "failure", "repair", "delay") for at, mode in enumerate(each.modes))
        delay, chain = laws.get((*here, "delay"), each.delay), each.chain
        if chain:
            moves = (
                replace(move, after=laws.get(transition_key(each, at), move.after))
                for at, move in enumerate(chain.transitions)
            )
            chain = replace(chain, transitions=tuple(moves))
        return replace(each, stages=tuple(stages), modes=tuple(modes), delay=delay, chain=chain)

    def timed(block: Block, before: Block) -> Block:
        law = lengths.get(before) if isinstance(before, HoldUp) else None
        return TimedHoldUp(block.length, block.of, law, name=block.name) if law and isinstance(block, HoldUp) else block

    lengths = {block: laws[key] for key, law, block in hold_up_laws(plant) if laws.get(key, law) != law}
    if overhaul := plant.overhaul:
        cases = (put(case, ("overhaul", "by_failed", at), "duration") for at, case in enumerate(overhaul.by_failed))
        overhaul = replace(put(overhaul, ("overhaul",), "duration"), by_failed=tuple(cases))
    return replace(
        plant,
        subsystems=tuple(map(subsystem, plant.subsystems)),
        structure=rebuilt(plant.tree, timed) if lengths else plant.structure,
        common_causes=tuple(put(each, ("common_causes", at), "failure") for at, each in enumerate(plant.common_causes)),
        spares=tuple(put(spare, ("spares", spare.name), "lead_time") for spare in plant.spares),
        overhaul=overhaul,
    )


def overhaul_laws(plant: Plant) -> list[tuple[Key, Law]]:
    """The overhaul's laws: the usual one, then each of `by_failed`."""
    return [(key, law) for key, law in plant.laws() if key[0] == "overhaul"] if plant.overhaul else []
