"""A subsystem: identical units, the stages or modes in which each fails, and how they are looked after."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Literal

from markovail.errors import InputError, as_tuple, check_known, check_type
from markovail.model.bare_chain import BareChain
from markovail.model.laws import Law, check_law
from markovail.model.numbers import check_amount, check_count

MAX_UNITS = 100_000
MAX_MODES = 100
MAX_LOAD_SHARING = 10
STANDBY = {"hot": None, "cold": 0.0}
CHAIN_UNIT = "plant"
"""The name of a bare chain's one subsystem."""

BESIDE = {
    "probability": ("name", "labels", "units", "required", "capacity", "probability"),
    "chain": ("name", "labels", "units", "required", "capacity", "chain", "crew", "priority", "repair_cost"),
}
"""All that a subsystem may state beside each of these keys."""

_EXAMPLE = 'Subsystem("pump", failure=Exponential(mean=100), repair=Exponential(mean=10))'
_MODE = 'Mode("seal", Weibull(shape=2, mean=1600), Fixed(8))'
_SPARE = 'spare="seals", with Plant(..., spares=[Spare("seals", 2, Fixed(400))])'


@dataclass(frozen=True)
class Stage:
    """One step down. `failure` leads to this stage's level, where `capacity` holds and `repair` leads back."""

    failure: Law
    repair: Law | None = None
    capacity: float = 1.0

    def __post_init__(self) -> None:
        check_law(self.failure, "failure")
        if self.repair is not None:
            check_law(self.repair, "repair")
        check_amount(self.capacity, "capacity", most=1)


@dataclass(frozen=True)
class Maintenance:
    """A unit that has run for `age` stops for `duration` and comes back new."""

    age: float
    duration: Law
    cost: float = 0.0

    def __post_init__(self) -> None:
        check_amount(self.age, "age", positive=True)
        check_law(self.duration, "duration")
        check_amount(self.cost, "cost")


@dataclass(frozen=True)
class Inspection:
    """Failures stay hidden until an inspection: at `first` (by default `every`) and each `every` after."""

    every: float
    first: float | None = None

    def __post_init__(self) -> None:
        check_amount(self.every, "every", positive=True)
        if self.first is not None:
            check_amount(self.first, "first")

    @property
    def start(self) -> float:
        return self.every if self.first is None else self.first


@dataclass(frozen=True)
class ImperfectRepair:
    """Kijima's virtual age: `q` = 0 repairs as good as new, and 1 as bad as old."""

    kijima: int
    q: float

    def __post_init__(self) -> None:
        check_count(self.kijima, "kijima", most=2)
        check_amount(self.q, "q", most=1)


@dataclass(frozen=True)
class Mode:
    """One way in which a unit fails. A `repair_cost`, `spare` or `delay` that is None is the subsystem's."""

    name: str
    failure: Law
    repair: Law | None = None
    _: KW_ONLY
    inspection: Inspection | None = None
    repair_cost: float | None = None
    spare: str | None = None
    delay: Law | None = None

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", _MODE)
        check_law(self.failure, "failure")
        for key in ("repair", "delay"):
            if getattr(self, key) is not None:
                check_law(getattr(self, key), key)
        check_type(self.inspection, Inspection | None, "inspection", "Inspection(every=720)")
        check_type(self.spare, str | None, "spare", _SPARE)
        if self.repair_cost is not None:
            check_amount(self.repair_cost, "repair_cost")
        if self.repair is None:
            _refuse(self, ("inspection", "spare", "delay"), "without a repair", "Add a repair or remove {}.")


@dataclass(frozen=True, init=False)
class Subsystem:
    """`units` identical units, up while `required` of them work.

    Give a `failure` and perhaps a `repair`, or else `stages`, or else `modes`, with which `stages` is empty.
    A `chain` that each unit follows, or the `probability` that a unit is down for good, stands in place of all these.
    `standby` is "hot" (held as None) when all units run, "cold" (held as 0), or the speed of a waiting unit's failure
    clock.
    `required` and `capacity` hold what was stated; `needed` and `unit_capacity` fill in their defaults.
    """

    name: str
    stages: tuple[Stage, ...]
    _: KW_ONLY
    units: int = 1
    required: int | None = None
    capacity: float | None = None
    standby: float | None = None
    start_failure: float = 0.0
    crew: str | None = None
    priority: float | None = None
    repair_cost: float = 0.0
    maintenance: Maintenance | None = None
    inspection: Inspection | None = None
    imperfect_repair: ImperfectRepair | None = None
    modes: tuple[Mode, ...] = ()
    start_failure_mode: str | None = None
    spare: str | None = None
    delay: Law | None = None
    load_sharing: float = 0.0
    chain: BareChain | None = None
    probability: float | None = None
    labels: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # they change no figure

    def __init__(
        self,
        name: str,
        stages: Iterable[Stage] | None = None,
        *,
        failure: Law | None = None,
        repair: Law | None = None,
        units: int = 1,
        required: int | None = None,
        capacity: float | None = None,
        standby: float | str | None = None,
        start_failure: float = 0.0,
        crew: str | None = None,
        priority: float | None = None,
        repair_cost: float = 0.0,
        maintenance: Maintenance | None = None,
        inspection: Inspection | None = None,
        imperfect_repair: ImperfectRepair | None = None,
        modes: Iterable[Mode] = (),
        start_failure_mode: str | None = None,
        spare: str | None = None,
        delay: Law | None = None,
        load_sharing: float = 0.0,
        chain: BareChain | None = None,
        probability: float | None = None,
        labels: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    ) -> None:
        if modes := as_tuple(modes, Mode, "modes", f"[{_MODE}, ...]"):
            for key, value in (("stages", stages or None), ("failure", failure), ("repair", repair)):
                if value is not None:
                    remedy = f"Remove {key}: each mode has its own failure and repair."
                    raise InputError(f"modes and {key} cannot both be given.", remedy, (key,))
            stages = ()
        elif (chain is not None or probability is not None) and not (stages or failure or repair):
            stages = ()
        elif isinstance(failure, list | tuple):
            raise InputError("a list stands where one law belongs.", f"Write modes=[{_MODE}, ...].", ("failure",))
        elif stages is None:
            if failure is None:
                raise InputError("failure or stages is missing.", f"Write it as in {_EXAMPLE}.")
            stages = (Stage(failure, repair),)
        elif failure is not None or repair is not None:
            key = "repair" if failure is None else "failure"
            remedy = "Keep failure and repair, or put both in stages=[Stage(failure, repair)]."
            raise InputError(f"stages and {key} cannot both be given.", remedy, (key,))
        if isinstance(standby, str):
            if standby.casefold() not in STANDBY:
                remedy = 'Write "hot", "cold", or for warm standby a factor between 0 and 1.'
                raise InputError(f"{standby[:60]} is not a known standby.", remedy, ("standby",))
            standby = STANDBY[standby.casefold()]
        given = locals()
        self.__dict__.update({each.name: given[each.name] for each in fields(Subsystem)})
        self.__post_init__()

    def __post_init__(self) -> None:
        check_type(self.name, str, "name", _EXAMPLE)
        object.__setattr__(self, "stages", as_tuple(self.stages, Stage, "stages", f"{_EXAMPLE}, or [Stage(...), ...]"))
        check_type(self.crew, str | None, "crew", 'crew="fitters", with Plant(..., crews=[Crew("fitters")])')
        check_type(self.maintenance, Maintenance | None, "maintenance", "Maintenance(age=500, duration=Fixed(4))")
        check_type(self.inspection, Inspection | None, "inspection", "Inspection(every=720)")
        check_type(
            self.imperfect_repair, ImperfectRepair | None, "imperfect_repair", "ImperfectRepair(kijima=1, q=0.5)"
        )
        check_type(self.spare, str | None, "spare", _SPARE)
        if self.delay is not None:
            check_law(self.delay, "delay")
        check_type(self.chain, BareChain | None, "chain", 'BareChain("ok", ["ok"], [Transition(...), ...])')
        self._check_labels()
        self._check_numbers()
        self._check_modes()
        self._check_combinations()

    @property
    def is_bare(self) -> bool:
        """Whether it is the one unit of a bare chain, whose capacities are the plant's own and not factors."""
        return self.chain is not None and self.name == CHAIN_UNIT

    @property
    def needed(self) -> int:
        return 1 if self.required is None else self.required

    @property
    def unit_capacity(self) -> float:
        return 1 / self.needed if self.capacity is None else self.capacity

    @cached_property
    def failures(self) -> tuple[Mode, ...]:
        """Each mode or stage, by position, with all that applies to it filled in. A stage is given no name."""
        last = len(self.stages) - 1
        stages = [
            Mode("", each.failure, each.repair, inspection=self.inspection if each.repair else None)
            for each in self.stages
        ]
        filled = []
        for position, mode in enumerate(self.modes or stages):
            cost = self.repair_cost if mode.repair_cost is None else mode.repair_cost
            waits = mode.repair is not None and position >= last
            spare = self.spare if waits and mode.spare is None else mode.spare
            delay = self.delay if waits and mode.delay is None else mode.delay
            filled.append(replace(mode, repair_cost=cost, spare=spare, delay=delay))
        return tuple(filled)

    def with_laws(self, key: Literal["failure", "repair"], change: Callable[[Law], Law]) -> Subsystem:
        """With this law of each stage or mode changed, where it has one."""
        ways = [
            replace(each, **{key: change(law)}) if (law := getattr(each, key)) else each  # type: ignore[arg-type]
            for each in self.modes or self.stages
        ]
        return replace(self, **{"modes" if self.modes else "stages": tuple(ways)})  # type: ignore[arg-type]

    def position_of(self, mode: str | None) -> int:
        """The place in `failures` of the one in which a shock or a failed start, naming this mode, leaves a unit."""
        if not self.modes:
            return len(self.stages) - 1
        return 0 if mode is None else [each.name for each in self.modes].index(mode)

    def _check_labels(self) -> None:
        example = 'labels={"class": "pump"}'
        stated = self.labels.items() if isinstance(self.labels, Mapping) else self.labels
        object.__setattr__(self, "labels", as_tuple(stated, tuple, "labels", example))
        texts = all(len(pair) == 2 and all(isinstance(each, str) for each in pair) for pair in self.labels)
        if not texts or len(dict(self.labels)) < len(self.labels):
            raise InputError("this is not one text for each key.", f"Write {example}.", ("labels",))

    def _check_numbers(self) -> None:
        if self.probability is not None:
            check_amount(self.probability, "probability", most=1)
        elif not (self.stages or self.modes or self.chain):
            raise InputError("there are no stages.", "List at least one stage with a failure.", ("stages",))
        check_count(self.units, "units", most=MAX_UNITS)
        if self.required is not None:
            check_count(self.required, "required", most=MAX_UNITS)
        elif self.units > 1:
            raise InputError(
                f"there are {self.units} units, but required is not stated.",
                f"Add required: from 1 (any one is enough) to {self.units} (all are needed).",
                ("units",),
            )
        if self.needed > self.units:
            raise InputError(
                f"required ({self.needed}) is above units ({self.units}).",
                "Lower required or add units.",
                ("required",),
            )
        if self.capacity is not None:
            check_amount(self.capacity, "capacity")
        if self.standby is not None:
            check_amount(self.standby, "standby", most=1)
        if self.priority is not None:
            check_amount(self.priority, "priority")
        check_amount(self.start_failure, "start_failure", most=1)
        check_amount(self.repair_cost, "repair_cost")
        check_amount(self.load_sharing, "load_sharing", most=MAX_LOAD_SHARING)

    def _check_modes(self) -> None:
        names = [mode.name for mode in self.modes]
        if len(names) > MAX_MODES:
            raise InputError(f"there are {len(names):,} modes.", f"Keep to {MAX_MODES}.", ("modes",))
        for index, name in enumerate(names):
            if name in names[:index]:
                raise InputError(f"{name} is named twice.", "Give each mode its own name.", ("modes", index, "name"))
        if names:
            _refuse(self, ("inspection",), "beside modes", "Move {} into each mode that stays hidden.")
        if self.start_failure_mode is not None:
            if not names:
                _refuse(self, ("start_failure_mode",), "without modes", "Add modes or remove {}.")
            check_known(self.start_failure_mode, names, "mode", ("start_failure_mode",))

    def _check_combinations(self) -> None:
        if self.chain:
            allowed = ("name", "chain") if self.is_bare else BESIDE["chain"]
            self._refuse_all_but(allowed, "chain", "whose transitions say all that happens")
            for state, factor in () if self.is_bare else self.chain.capacity:
                check_amount(factor, "chain", "capacity", state, most=1)
        elif self.probability is not None:
            self._refuse_all_but(BESIDE["probability"], "probability", "since the unit never changes")
        if len(self.stages) > 1:
            keys = ("standby", "maintenance", "imperfect_repair")
            _refuse(self, keys, "for a unit with several stages", "Remove {}, or give one failure and one repair.")
        if self.load_sharing and self.standby is not None:
            raise InputError(
                "load_sharing needs hot standby, where all working units share the load.",
                "Remove standby or load_sharing.",
                ("load_sharing",),
            )
        ways: tuple[Mode | Stage, ...] = self.modes or self.stages
        if all(each.repair is None for each in ways):
            needless = ("inspection", "imperfect_repair", "spare", "delay")
            _refuse(self, needless, "without a repair", "Add a repair or remove {}.")
        if self.stages and self.stages[-1].repair is None:
            _refuse(self, ("spare", "delay"), "without a repair of the last stage", "Add one or remove {}.")
        for index, each in enumerate(ways):
            if each.failure.mean == 0:
                place = ("modes", index) if self.modes else ("stages", index) if len(ways) > 1 else ()
                raise InputError(
                    "a life of length 0 fails again as soon as it starts: a cycle of zero-length events.",
                    "Give the failure a length above 0.",
                    (*place, "failure"),
                )

    def _refuse_all_but(self, allowed: tuple[str, ...], key: str, reason: str) -> None:
        for each in fields(self):
            if each.name not in allowed and getattr(self, each.name) not in (each.default, ()):
                name = "failure" if each.name == "stages" and len(self.stages) == 1 else each.name
                raise InputError(
                    f"{name} has no meaning beside a {key}, {reason}.", f"Remove {name} or {key}.", (name,)
                )


def _refuse(part: Mode | Subsystem, keys: Iterable[str], where: str, remedy: str) -> None:
    for key in keys:
        if getattr(part, key) is not None:
            raise InputError(f"{key} has no meaning {where}.", remedy.format(key), (key,))
