"""A plant: its subsystems or its bare chain, and all that they share. docs/reference/rules.md says how it behaves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Literal, get_args

from markovail.errors import InputError, Key, as_tuple, check_known, check_type
from markovail.model.bare_chain import BareChain
from markovail.model.copies import Copier
from markovail.model.joint_events import CommonCause, Overhaul
from markovail.model.laws import Law
from markovail.model.numbers import check_amount
from markovail.model.production import Demand, Economics, Shutdown, Tank, refuse_overlaps, sections_of
from markovail.model.resources import Crew, Spare
from markovail.model.structure import (
    Block,
    Copies,
    Group,
    Series,
    berths_in,
    groups_in,
    leaves_of,
    named_blocks,
)
from markovail.model.subsystem import CHAIN_UNIT, MAX_UNITS, Subsystem

WhileDown = Literal["run", "idle", "freeze"]
UpWhen = Literal["structure", "demand_met"]

_SUBSYSTEMS = 'Plant([Subsystem("pump", failure=...)]), or load({"subsystems": ...})'


@dataclass(frozen=True, init=False)
class Plant:
    """`subsystems`, in series unless a `structure` is given. A bare `chain` makes a plant of one unit.

    A `demand` that varies is held as its peak, with its course in `profile`. A change of `demand` scales that.
    """

    subsystems: tuple[Subsystem, ...] = ()
    _: KW_ONLY
    structure: Block | None = None
    while_down: WhileDown = "run"
    crews: tuple[Crew, ...] = ()
    overhaul: Overhaul | None = None
    common_causes: tuple[CommonCause, ...] = ()
    economics: Economics | None = None
    spares: tuple[Spare, ...] = ()
    demand: float | None = None
    profile: Demand | None = None
    up_when: UpWhen = "structure"
    shutdowns: tuple[Shutdown, ...] = ()
    tanks: tuple[Tank, ...] = ()

    def __init__(
        self,
        subsystems: Iterable[Subsystem] = (),
        *,
        structure: Block | None = None,
        while_down: WhileDown = "run",
        crews: Iterable[Crew] = (),
        overhaul: Overhaul | None = None,
        common_causes: Iterable[CommonCause] = (),
        economics: Economics | None = None,
        chain: BareChain | None = None,
        spares: Iterable[Spare] = (),
        demand: float | Demand | None = None,
        profile: Demand | None = None,
        up_when: UpWhen = "structure",
        shutdowns: Iterable[Shutdown] = (),
        tanks: Iterable[Tank] = (),
    ) -> None:
        if isinstance(demand, Demand):
            demand, profile = None, demand
        if demand is None and isinstance(profile, Demand):
            demand = profile.peak
        if chain is not None:
            others = (each for each in as_tuple(subsystems, Subsystem, "subsystems", _SUBSYSTEMS) if not each.is_bare)
            subsystems = (Subsystem(CHAIN_UNIT, chain=chain), *others)
        given = locals()
        self.__dict__.update({field.name: given[field.name] for field in fields(Plant)})
        self.__post_init__()

    def __post_init__(self) -> None:
        for name, kind, example in (
            ("subsystems", Subsystem, _SUBSYSTEMS),
            ("crews", Crew, '[Crew("fitters", size=2)]'),
            ("common_causes", CommonCause, '[CommonCause("flood", ["pumps"], Exponential(1e-4))]'),
            ("spares", Spare, '[Spare("seals", stock=2, lead_time=Fixed(400))]'),
            ("shutdowns", Shutdown, '[Shutdown("turnaround", every=17520, duration=336)]'),
            ("tanks", Tank, '[Tank("silo", size=1200)]'),
        ):
            object.__setattr__(self, name, as_tuple(getattr(self, name), kind, name, example))
        check_type(self.structure, Block | None, "structure", 'Series(["pumps", Parallel(["a", "b"])])')
        check_type(self.overhaul, Overhaul | None, "overhaul", "Overhaul(Exponential(mean=48))")
        check_type(self.economics, Economics | None, "economics", "Economics(revenue=100, running_cost=20)")
        check_known(self.while_down, get_args(WhileDown), "choice", ("while_down",))
        check_known(self.up_when, get_args(UpWhen), "choice", ("up_when",))
        check_type(self.profile, Demand | None, "demand", "Demand(every=24, steps=[(0, 185), (7, 245)])")
        if self.demand is not None:
            check_amount(self.demand, "demand", positive=True)
        self._check_chain_stands_alone()
        self._check_subsystems()
        if self.written_out is self:  # what follows may name a copy, and was checked as that plant was built
            self._check_what_is_named()
            self._check_rules_that_meet()

    @cached_property
    def written_out(self) -> Plant:
        """With a subsystem or block of its own for each copy, and no patterns. Solvers and engines take this."""
        if self.structure is None or not any(isinstance(each, Copies) for each in groups_in(self.structure)):
            return self
        copier = Copier(self.subsystems, self.structure)
        return replace(
            self,
            subsystems=copier.subsystems,
            structure=copier.structure,
            common_causes=tuple(replace(each, hits=copier.all_of(each.hits)) for each in self.common_causes),
            shutdowns=tuple(replace(each, stops=copier.all_of(each.stops)) for each in self.shutdowns),
        )

    @property
    def chain(self) -> BareChain | None:
        """The bare chain, if the plant is one."""
        return self.subsystems[0].chain if self.subsystems[0].is_bare else None

    @property
    def tree(self) -> Block:
        """The structure, with its default filled in."""
        return self.structure or Series(tuple(subsystem.name for subsystem in self.subsystems))

    @cached_property
    def blocks(self) -> dict[str, Group]:
        return named_blocks(self.tree)

    @cached_property
    def sections(self) -> tuple[Block, ...]:
        """What stands before, between and after the tanks, in the order of flow. Without tanks, the whole tree."""
        return sections_of(self.tree, self.tanks) if self.tanks else (self.tree,)

    @cached_property
    def tanks_in_line(self) -> tuple[Tank, ...]:
        """In the order of flow: tank i is filled by section i, and feeds section i + 1."""
        order = leaves_of(self.tree)
        return tuple(sorted(self.tanks, key=lambda tank: order.index(tank.name)))

    @property
    def has_capacities(self) -> bool:
        """Whether the plant's description says how much it delivers, beyond being up or down."""
        return bool(self.demand is not None or self.tanks) or any(
            each.capacity is not None
            or (each.chain and each.chain.capacity)
            or any(stage.capacity != 1 for stage in each.stages[:-1])
            for each in self.subsystems
        )

    def stopped_by(self, shutdown: Shutdown) -> tuple[str, ...]:
        """The subsystems that it stops, in the order of `subsystems`."""
        named = {leaf for name in shutdown.stops for leaf in leaves_of(self.blocks.get(name, name))}
        return tuple(each.name for each in self.subsystems if each.name in named or not shutdown.stops)

    @property
    def priorities(self) -> tuple[float, ...]:
        """Each subsystem's priority with its crew, lower first; by default its position."""
        return tuple(i if each.priority is None else each.priority for i, each in enumerate(self.subsystems))

    @property
    def full_capacity(self) -> float:
        """The capacity that meets demand, in the units of the plant's capacities."""
        return 1.0 if self.demand is None else self.demand

    def unit_share(self, subsystem: Subsystem) -> float:
        """The share of demand that one new, running unit gives."""
        scaled = self.demand is not None and subsystem.capacity is not None
        return subsystem.unit_capacity / self.full_capacity if scaled else subsystem.unit_capacity

    def state_share(self, state: str) -> float:
        """The share of demand, at most 1, that a bare chain gives in this state."""
        assert self.chain is not None
        return min(self.chain.capacities.get(state, self.full_capacity) / self.full_capacity, 1.0)

    def state_factor(self, subsystem: Subsystem, state: str) -> float:
        """What a unit that follows a chain gives in this state, as a factor on its `unit_share`."""
        assert subsystem.chain is not None
        return self.state_share(state) if subsystem.is_bare else subsystem.chain.capacities.get(state, 1.0)

    def subsystem(self, name: str) -> Subsystem:
        return self._by_name[name]

    def crew(self, name: str) -> Crew:
        return next(each for each in self.crews if each.name == name)

    def spare(self, name: str) -> Spare:
        return next(each for each in self.spares if each.name == name)

    @cached_property
    def _by_name(self) -> dict[str, Subsystem]:
        return {each.name: each for each in self.subsystems}

    def laws(self) -> Iterator[tuple[Key, Law]]:
        """Every law, with its place in a scenario file."""
        for subsystem in self.subsystems:
            here: Key = ("subsystems", subsystem.name)
            for index, stage in enumerate(subsystem.stages):
                place = (*here, "stages", index) if len(subsystem.stages) > 1 else here
                yield (*place, "failure"), stage.failure
                if stage.repair is not None:
                    yield (*place, "repair"), stage.repair
            for index, mode in enumerate(subsystem.modes):
                for name in ("failure", "repair", "delay"):
                    if (law := getattr(mode, name)) is not None:
                        yield (*here, "modes", index, name), law
            if subsystem.delay is not None:
                yield (*here, "delay"), subsystem.delay
            if subsystem.maintenance:
                yield (*here, "maintenance", "duration"), subsystem.maintenance.duration
            for index, move in enumerate(subsystem.chain.transitions if subsystem.chain else ()):
                yield (*(() if subsystem.is_bare else here), "chain", "transitions", index), move.after
        for spare in self.spares:
            yield ("spares", spare.name, "lead_time"), spare.lead_time
        for index, cause in enumerate(self.common_causes):
            yield ("common_causes", index, "failure"), cause.failure
        if self.overhaul:
            yield ("overhaul", "duration"), self.overhaul.duration
            for index, case in enumerate(self.overhaul.by_failed):
                yield ("overhaul", "by_failed", index, "duration"), case.duration

    def _check_chain_stands_alone(self) -> None:
        if not any(each.is_bare for each in self.subsystems):
            return
        shared: dict[str, object] = {"subsystems": self.subsystems[1:], "while_down": self.while_down != "run"}
        shared |= {key: getattr(self, key) for key in ("crews", "overhaul", "common_causes", "spares", "tanks")}
        shared["structure"] = set(leaves_of(self.tree)) - {each.name for each in self.subsystems}
        if stated := [key for key, value in shared.items() if value]:
            raise InputError(
                f"{stated[0]} has no meaning beside a bare chain, whose transitions say all that happens.",
                f"Remove {stated[0]} or chain.",
                (stated[0],),
            )

    def _check_subsystems(self) -> None:
        if not self.subsystems:
            raise InputError("the plant has no subsystems.", "Add subsystems, or a bare chain.", ("subsystems",))
        if (units := sum(subsystem.units for subsystem in self.subsystems)) > MAX_UNITS:
            raise InputError(f"there are {units:,} units.", f"Keep to {MAX_UNITS:,} in all.", ("subsystems",))
        for key in ("subsystems", "crews", "common_causes", "spares", "shutdowns", "tanks"):
            for name, count in Counter(each.name for each in getattr(self, key)).items():
                if count > 1:
                    raise InputError(f"{name} is named twice.", "Give each its own name.", (key,))
        crews, spares = {crew.name for crew in self.crews}, {spare.name for spare in self.spares}
        for subsystem in self.subsystems:
            here: Key = ("subsystems", subsystem.name)
            if subsystem.crew is not None:
                check_known(subsystem.crew, crews, "crew", (*here, "crew"))
            if subsystem.spare is not None:
                check_known(subsystem.spare, spares, "spare", (*here, "spare"))
            for index, mode in enumerate(subsystem.modes):
                if mode.spare is not None:
                    check_known(mode.spare, spares, "spare", (*here, "modes", index, "spare"))
        _check_names(leaves_of(self.tree), self._by_name | {each.name: each for each in self.tanks}, ("structure",))

    def _check_what_is_named(self) -> None:
        names = self._by_name
        kinds = dict.fromkeys(names, "subsystem")
        others: list[tuple[str, str, Key]] = [(name, "block", ("structure",)) for name in self.blocks]
        others += [(each.name, "tank", ("tanks", each.name)) for each in self.tanks]
        others += [(each.name, "shutdown", ("shutdowns", at, "name")) for at, each in enumerate(self.shutdowns)]
        for name, kind, key in others:
            if kinds.setdefault(name, kind) != kind:
                raise InputError(f"{name} names both a {kind} and a {kinds[name]}.", "Rename one.", key)
        for index, shutdown in enumerate(self.shutdowns):
            for name in shutdown.stops:
                check_known(name, names | self.blocks, "subsystem or block", ("shutdowns", index, "stops"))
        for index, cause in enumerate(self.common_causes):
            _check_names(cause.hits, names, ("common_causes", index, "hits"))
            for name in (name for name in cause.hits if not names[name].failures):
                reason = f"{name} has no failure of its own for a shock to bring on."
                raise InputError(reason, "Give it a failure, or leave it out.", ("common_causes", index, "hits"))
            if cause.mode is not None:
                _check_mode(cause.mode, [self.subsystem(name) for name in cause.hits], ("common_causes", index, "mode"))
        for index, case in enumerate(self.overhaul.by_failed if self.overhaul else ()):
            _check_names(case.subsystems, names, ("overhaul", "by_failed", index, "subsystems"))

    def _check_rules_that_meet(self) -> None:
        refuse_overlaps(self.shutdowns, [set(self.stopped_by(each)) for each in self.shutdowns])
        berths = berths_in(self.tree)
        for each in self.subsystems:
            waits = any(position for _, position in berths.get(each.name, ()))
            if each.start_failure and each.standby is None and not waits:
                raise InputError(
                    "start_failure has no meaning with hot standby, where every unit already runs.",
                    "Add standby: cold (or a factor), put it in a block's standby, or remove start_failure.",
                    ("subsystems", each.name, "start_failure"),
                )
            starts_down = each.probability is not None or (each.chain and each.chain.initial not in each.chain.up)
            if starts_down and self.overhaul and not self.overhaul.final:
                cause = f"{each.name} can be down when new, so an overhaul might never bring the plant back."
                raise InputError(cause, "Give it a failure and start it up, or remove overhaul.", ("overhaul",))
        if self.sections[1:] and (self.overhaul or self.while_down == "freeze"):
            key = "overhaul" if self.overhaul else "while_down"
            cause = "this stops the whole plant at once, while tanks let each section run on."
            raise InputError(cause, "Give the subsystems repairs, with while_down: run or idle.", (key,))


def _check_mode(mode: str, hit: Sequence[Subsystem], key: Key) -> None:
    if not any(each.modes for each in hit):
        raise InputError("none of the subsystems that it hits has modes.", "Remove mode, or give them modes.", key)
    for each in hit:
        if each.modes:
            check_known(mode, [own.name for own in each.modes], f"mode of {each.name}", key)


def _check_names(listed: Sequence[str], subsystems: Collection[str], key: Key) -> None:
    if not listed:
        raise InputError("no subsystem is listed.", "List at least one.", key)
    for name in listed:
        check_known(name, subsystems, "subsystem", key)
