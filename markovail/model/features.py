"""The features that a plant uses, so that code which reads a plant can refuse those that it does not handle.

Features are found from the model's classes, so a new one needs no listing. There are three sorts:

    Overhaul, Weibull          a class that appears in the plant
    Subsystem.standby          a field that is not at its default
    Plant.while_down=freeze    a choice other than the default, in a field typed as a Literal
"""

from __future__ import annotations

import dataclasses
import functools
import typing
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from markovail.errors import InputError, Key
from markovail.model.laws import LAWS, Law
from markovail.model.plant import Plant
from markovail.model.production import Demand, Tank
from markovail.model.resources import Crew, Spare
from markovail.model.structure import Group
from markovail.model.subsystem import Stage, Subsystem

ANY_LAW = frozenset(law.__name__ for law in LAWS.values())
"""For a reader that knows a law only through its own methods. A new law joins this set by itself."""

MODES = frozenset(
    {"Subsystem.modes", "Mode", "Mode.repair", "Mode.inspection", "Mode.repair_cost"}
    | {"CommonCause.mode", "Subsystem.start_failure_mode"}
)
SPARES = frozenset({"Plant.spares", "Spare", "Spare.cost", "Subsystem.spare", "Mode.spare"})
DELAY = frozenset({"Subsystem.delay", "Mode.delay"})
HOURS = frozenset({"Crew.hours", "Hours"})
LOAD_SHARING = frozenset({"Subsystem.load_sharing"})
DEMAND = frozenset({"Plant.demand", "BareChain.capacity"})
CREW_COSTS = frozenset({"Crew.cost", "Crew.visit_cost"})
COPIES = frozenset({"Copies", "Copies.name"})
"""Only in a plant as it was stated; see `Plant.written_out`."""
DEMAND_MET = frozenset({"Plant.up_when=demand_met"})
PROFILE = frozenset({"Plant.profile", "Demand"})
SHUTDOWNS = frozenset(
    {"Plant.shutdowns", "Shutdown", *(f"Shutdown.{key}" for key in ("first", "stops", "renews", "cost"))}
)
UNIT_CHAINS = frozenset({"a subsystem's chain"})
STANDBY_BLOCKS = frozenset({"Standby", "Standby.name", "Standby.speed"})
HOLD_UPS = frozenset({"HoldUp", "HoldUp.name"})
TANKS = frozenset({"Plant.tanks", "Tank", "Tank.initial"})
PROBABILITY = frozenset({"Subsystem.probability"})
COMMON_FEATURES = (
    frozenset(
        """
        Plant Plant.subsystems Subsystem Subsystem.units Stage Stage.repair
        Subsystem.required Plant.structure Series Parallel AtLeast Series.name Parallel.name AtLeast.name
        Subsystem.standby Subsystem.start_failure
        Plant.crews Crew Crew.size Crew.order=priority Crew.order=preemptive Subsystem.crew Subsystem.priority
        Plant.while_down=idle Plant.while_down=freeze
        Plant.overhaul Overhaul Overhaul.by_failed Overhaul.cost OverhaulCase
        Plant.common_causes CommonCause
        Subsystem.capacity Stage.capacity Subsystem.labels
        Subsystem.maintenance Maintenance Maintenance.cost
        Subsystem.inspection Inspection Inspection.first
        Subsystem.imperfect_repair ImperfectRepair
        Subsystem.chain BareChain Transition Transition.repair
        Plant.economics Economics Economics.revenue Economics.running_cost Subsystem.repair_cost
        """.split()  # noqa: SIM905
    )
    | MODES | SPARES | DELAY | HOURS | LOAD_SHARING | DEMAND | CREW_COSTS
)  # fmt: skip
"""What each reader either handles or takes out by name. A new rule joins only once that holds for it."""
EVERY_RULE = COMMON_FEATURES.union(
    DEMAND_MET, PROFILE, SHUTDOWNS, UNIT_CHAINS, STANDBY_BLOCKS, HOLD_UPS, TANKS, PROBABILITY
)
"""All that a plant can use once it is written out, but for its laws."""

_WORDS = {law: f"the {law} law" for law in ANY_LAW}
_WORDS |= {"HoldUp": "hold_up", "Standby": "a duty and standby block", "Plant.profile": "a demand that varies"}


class Reader:
    """Code that reads plants, and the features that it handles.

    READER = Reader("the PRISM export", COMMON_FEATURES - HOURS | {"Exponential", "Gamma"})
    READER.check(plant)
    """

    def __init__(self, name: str, handles: Iterable[str], remedy: str = "") -> None:
        self.name = name
        self.handles = frozenset(handles)
        self.remedy = remedy

    def unhandled(self, plant: Plant) -> dict[str, Key]:
        """The plant's features that this reader does not handle, each with its first place."""
        return {feature: key for feature, key in features_of(plant).items() if feature not in self.handles}

    def check(self, plant: Plant) -> None:
        """Refuse a plant with a feature that this reader would ignore."""
        for feature, key in self.unhandled(plant).items():
            words = _WORDS.get(feature) or feature.rpartition(".")[2].replace("=", ": ")
            raise InputError(f"{self.name} does not handle {words}.", self.remedy or "Take it out of the plant.", key)


def features_of(plant: Plant) -> Mapping[str, Key]:
    """Each feature that the plant uses, with its first place in a scenario file."""
    if "_features" not in vars(plant):  # kept as a cached property is, since many readers ask
        found: dict[str, Key] = {}
        for feature, key in _walk(plant, (), set()):
            found.setdefault(feature, key)
        vars(plant)["_features"] = found
    return vars(plant)["_features"]


def _walk(part: Any, key: Key, seen: set[int]) -> Iterator[tuple[str, Key]]:
    if isinstance(part, Group):
        if id(part) in seen:
            return
        seen.add(id(part))
    elif isinstance(part, Subsystem) and part.chain and not part.is_bare:
        yield min(UNIT_CHAINS), (*key, "chain")
    name, fields = _layout(type(part))  # type: ignore[arg-type]
    yield name, key
    for field in fields:
        value = getattr(part, field.name)
        place = (*key, "demand" if field.name == "profile" else field.name)
        if field.default is not dataclasses.MISSING:
            if value == field.default:
                continue
            yield f"{name}.{field.name}" + (f"={value}" if field.is_choice else ""), place
        if dataclasses.is_dataclass(value):
            yield from _walk(value, place, seen)
        elif isinstance(value, tuple) and not isinstance(part, Law | Demand):
            for index, item in enumerate(value):
                if dataclasses.is_dataclass(item):
                    yield from _walk(item, (*key, *_place(field.name, value, index)), seen)


def _place(field: str, items: tuple[Any, ...], index: int) -> Key:
    """A file states a lone stage in its subsystem, and a bare chain in the plant."""
    item = items[index]
    if (isinstance(item, Stage) and len(items) == 1) or (isinstance(item, Subsystem) and item.is_bare):
        return ()
    return field, item.name if isinstance(item, Subsystem | Crew | Spare | Tank) else index


class _Field(NamedTuple):
    name: str
    default: object
    is_choice: bool


@functools.cache
def _layout(kind: type) -> tuple[str, list[_Field]]:
    """The name of the model's class that this is or extends, and its fields."""
    own = next((base for base in kind.__mro__ if base.__module__.startswith(f"{__package__}.")), kind)
    hints = typing.get_type_hints(kind)
    return own.__name__, [
        _Field(
            field.name,
            field.default if field.default_factory is dataclasses.MISSING else field.default_factory(),
            typing.get_origin(hints[field.name]) is Literal,
        )
        for field in dataclasses.fields(kind)
    ]
