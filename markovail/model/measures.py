"""What can be asked about a plant."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

from markovail.errors import InputError, suggest
from markovail.model.plant import Plant


def family_of(measure: str) -> str:
    """A measure's name up to its colon: `crew_busy` for `crew_busy:fitter`."""
    return measure.partition(":")[0]


def subject_of(measure: str) -> str:
    """What follows the colon: a crew, a spare, a part, a tank, a state or a capacity."""
    return measure.partition(":")[2]


class Measures(Mapping[str, str]):
    """Measures with their meanings. An entry such as `crew_busy:NAME` also answers for `crew_busy:fitter`."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        self._meanings = dict(meanings)
        self._entries = {name.partition(":")[:2]: name for name in meanings}

    def __getitem__(self, measure: str) -> str:
        entry = self._entries[measure.partition(":")[:2]]
        return self._meanings[entry].replace("{}", subject_of(measure))

    def __contains__(self, measure: object) -> bool:
        return isinstance(measure, str) and measure.partition(":")[:2] in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._meanings)

    def __len__(self) -> int:
        return len(self._meanings)

    def only(self, names: str) -> Measures:
        return Measures({name: self._meanings[name] for name in names.split()})


_USUAL_OVER_TIME = {
    "availability": "chance of being up at t",
    "mean_availability": "share of the time to t that it is up",
    "reliability": "chance of never being down by t",
    "failures": "expected number of times that it goes down by t",
    "throughput": "mean capacity over the time to t",
    "profit": "revenue less costs, up to t",
}
_USUAL_LONG_RUN = {
    "steady_availability": "long-run share of time up",
    "steady_unavailability": "long-run share of time down",
    "mttf": "mean time to the first stop, from new",
    "mean_up_time": "mean length of a spell up",
    "mean_down_time": "mean length of a spell down",
    "mtbf": "mean time from one stop to the next",
}
_OTHER_OVER_TIME = {
    "unavailability": "chance of being down at t",
    "mean_unavailability": "share of the time to t that it is down",
    "unreliability": "chance of having been down by t",
    "unserved": "demand not met up to t, in its units times time",
    "state:NAME": "chance of being in state {}",
}
_OTHER_LONG_RUN = {
    "failure_frequency": "long-run stops per unit of time",
    "steady_throughput": "long-run mean capacity",
    "profit_rate": "long-run profit per unit of time",
    "capacity_at_least:X": "long-run share of time at capacity {} or more",
    "state:NAME": _OTHER_OVER_TIME["state:NAME"],
    "crew_busy:NAME": "long-run share of crew {} at work",
    "crew_visits:NAME": "long-run visits of crew {} per unit of time",
    "stockout:NAME": "long-run share of time with no {} in stock",
    "lost:NAME": "long-run share of the demand that is lost through {}",
    "lost_when_new": "long-run share of the demand that the plant would lack even when new",
    "tank_full:NAME": "long-run share of time with {} full",
    "tank_empty:NAME": "long-run share of time with {} empty",
}

USUAL = Measures(_USUAL_OVER_TIME | _USUAL_LONG_RUN)
"""The measures that are given when none is named."""
OVER_TIME = Measures(_USUAL_OVER_TIME | _OTHER_OVER_TIME)
LONG_RUN = Measures(_USUAL_LONG_RUN | _OTHER_LONG_RUN)
"""`state:NAME` is also in `OVER_TIME`, so tell a row of the long run by its `time` of None."""
MEASURES = Measures(_USUAL_OVER_TIME | _USUAL_LONG_RUN | _OTHER_OVER_TIME | _OTHER_LONG_RUN)

COMPLEMENTS = {"unavailability": "availability", "mean_unavailability": "mean_availability"}
COMPLEMENTS |= {"unreliability": "reliability"}
"""Measures over time that are 1 less another."""
STEADY = frozenset({"steady_availability", "steady_unavailability"})
LESS_IS_BETTER = MEASURES.only(
    """steady_unavailability failures mean_down_time unavailability mean_unavailability unreliability
    failure_frequency crew_busy:NAME crew_visits:NAME stockout:NAME unserved lost:NAME lost_when_new tank_empty:NAME"""
)
SHARES = MEASURES.only(
    """steady_availability steady_unavailability availability mean_availability reliability throughput unavailability
    mean_unavailability unreliability steady_throughput capacity_at_least:X state:NAME crew_busy:NAME stockout:NAME
    lost:NAME lost_when_new tank_full:NAME tank_empty:NAME"""
)
"""Measures from 0 to 1. Each is carried with its complement, since 1 - value loses the digits of a rare failure."""

ACCUMULATING = MEASURES.only("mean_availability mean_unavailability failures throughput profit unserved")
"""Measures that can be given for a period."""
DURATIONS = MEASURES.only("mttf mean_up_time mean_down_time mtbf")
RATES = MEASURES.only("failure_frequency profit_rate crew_visits:NAME")
"""Measures that are per unit of time."""

PLAIN_NAMES = Measures(
    {
        "availability": "availability",
        "unavailability": "unavailability",
        "mean_availability": "mean availability",
        "mean_unavailability": "mean unavailability",
        "reliability": "reliability",
        "unreliability": "unreliability",
        "failures": "expected failures",
        "throughput": "mean throughput",
        "profit": "profit",
        "state:NAME": "chance of state {}",
        "steady_availability": "long-run availability",
        "steady_unavailability": "long-run unavailability",
        "mttf": "mean time to first failure",
        "mean_up_time": "mean up time",
        "mean_down_time": "mean down time",
        "mtbf": "mean time between failures",
        "failure_frequency": "long-run failure frequency",
        "steady_throughput": "long-run throughput",
        "profit_rate": "long-run profit rate",
        "capacity_at_least:X": "share of time at capacity {} or more",
        "crew_busy:NAME": "workload of crew {}",
        "crew_visits:NAME": "call-out rate of crew {}",
        "stockout:NAME": "share of time out of {}",
        "unserved": "unserved demand",
        "lost:NAME": "production lost through {}",
        "lost_when_new": "production lacking even when new",
        "tank_full:NAME": "share of time with {} full",
        "tank_empty:NAME": "share of time with {} empty",
    }
)
AT_AN_INSTANT = MEASURES.only("availability unavailability reliability unreliability state:NAME")

_OTHER_NAMES = {"pfd": "mean_unavailability", "pfdavg": "mean_unavailability", "pfh": "failure_frequency"}


def usual_for(plant: Plant) -> list[str]:
    """The measures that are given when none is named: those of any plant, and those that its description calls for."""
    names = [name for name in USUAL if name != "profit" or plant.economics]
    names += ["steady_throughput"] * bool(plant.has_capacities or plant.shutdowns)
    names += ["unserved"] * bool(plant.profile or plant.shutdowns or plant.up_when == "demand_met")
    names += ["mean_unavailability", "failure_frequency"] * (plant.up_when == "demand_met")
    return names + [f"{family}:{tank.name}" for tank in plant.tanks for family in ("tank_full", "tank_empty")]


def check_measure(plant: Plant, name: str) -> None:
    """Refuse a measure that is not known, or that this plant does not have."""
    if name in USUAL and name != "profit":
        return
    family, subject = family_of(name), subject_of(name)
    subjects = _subjects(plant)
    if name not in MEASURES:
        own = [f"{each}:{one}" for each, (_, known) in subjects.items() for one in known]
        choices = [each for each in MEASURES if not subjects.get(family_of(each), ("", ()))[1]]
        other = _OTHER_NAMES.get(name.casefold().replace("_", ""))
        remedy = f"Ask for {other}." if other else suggest(name, [*choices, *own])
        raise InputError(f"{name} is not a known measure.", remedy)
    if name in ("profit", "profit_rate") and plant.economics is None:
        raise InputError(f"{name} needs economics.", "Add economics: {revenue: ..., running_cost: ...}.")
    if family == "capacity_at_least":
        least_share(plant, name)
    elif family in subjects and subject not in subjects[family][1]:
        kind, known = subjects[family]
        lacking = "Only a bare chain has named states." if family == "state" else f"The plant has no {kind}s."
        remedy = suggest(name, [f"{family}:{each}" for each in known]) if known else lacking
        raise InputError(f"{name} names no known {kind}.", remedy)


def least_share(plant: Plant, measure: str) -> float:
    """The share of demand from which `capacity_at_least:X` counts. It is a shade under X, to allow for rounding."""
    try:
        level = float(subject_of(measure))
    except ValueError:
        level = math.nan
    if not 0 <= level < math.inf:
        raise InputError(f"{measure} names no capacity.", "Give a number of 0 or more, as in capacity_at_least:0.5.")
    if plant.demand is None and level > 1:
        remedy = "Give a share from 0 to 1, or add demand to put capacities in real units."
        raise InputError(f"{measure} asks for more than the full capacity, which is 1.", remedy)
    return level / plant.full_capacity * (1 - 1e-12)


def _subjects(plant: Plant) -> dict[str, tuple[str, Collection[str]]]:
    """For each family that takes a name, the kind of thing that it names and those that the plant has."""
    crews = ("crew", [crew.name for crew in plant.crews])
    tanks = ("tank", [tank.name for tank in plant.tanks])
    parts = [*plant.blocks, *(each.name for each in plant.subsystems), *(each.name for each in plant.shutdowns)]
    return {
        "lost": ("block, subsystem or shutdown", parts),
        "tank_full": tanks,
        "tank_empty": tanks,
        "state": ("state", plant.chain.states if plant.chain else ()),
        "crew_busy": crews,
        "crew_visits": crews,
        "stockout": ("spare", [spare.name for spare in plant.spares]),
    }
