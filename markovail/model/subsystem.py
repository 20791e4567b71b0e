"""A subsystem: identical units, the stages that each goes through, and how they are looked after."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields

from markovail.errors import InputError, as_tuple, check_type
from markovail.model.laws import Law, check_law
from markovail.model.numbers import check_amount, check_count

MAX_UNITS = 100_000
STANDBY = {"hot": None, "cold": 0.0}

_EXAMPLE = 'Subsystem("pump", failure=Exponential(mean=100), repair=Exponential(mean=10))'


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


@dataclass(frozen=True, init=False)
class Subsystem:
    """`units` identical units, up while `required` of them work.

    Give a `failure` and perhaps a `repair`, or else `stages`. `standby` is "hot" (held as None) when all units run,
    "cold" (held as 0), or the speed of a waiting unit's failure clock.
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
    ) -> None:
        if stages is None:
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
        self.__dict__.update({field.name: given[field.name] for field in fields(Subsystem)})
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
        self._check_numbers()
        self._check_combinations()

    @property
    def needed(self) -> int:
        return 1 if self.required is None else self.required

    @property
    def unit_capacity(self) -> float:
        return 1 / self.needed if self.capacity is None else self.capacity

    def _check_numbers(self) -> None:
        if not self.stages:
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

    def _check_combinations(self) -> None:
        if len(self.stages) > 1:
            for key in ("standby", "maintenance", "imperfect_repair"):
                if getattr(self, key) is not None:
                    raise InputError(
                        f"{key} has no meaning for a unit with several stages.",
                        f"Remove {key}, or give one failure and one repair.",
                        (key,),
                    )
        if self.start_failure and self.standby is None:
            raise InputError(
                "start_failure has no meaning with hot standby, where every unit already runs.",
                "Add standby: cold (or a factor), or remove start_failure.",
                ("start_failure",),
            )
        if all(stage.repair is None for stage in self.stages):
            for key in ("inspection", "imperfect_repair"):
                if getattr(self, key) is not None:
                    raise InputError(
                        f"{key} has no meaning without a repair.", f"Add a repair or remove {key}.", (key,)
                    )
        for index, stage in enumerate(self.stages):
            if stage.failure.mean == 0:
                raise InputError(
                    "a life of length 0 fails again as soon as it starts: a cycle of zero-length events.",
                    "Give the failure a length above 0.",
                    ("stages", index, "failure") if len(self.stages) > 1 else ("failure",),
                )
