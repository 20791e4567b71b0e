"""What a study can vary: the scenario's parameters, and each number of the plant itself, as in `pump.repair.mean`."""

from __future__ import annotations

from collections.abc import Mapping

from markovail.errors import InputError, Key
from markovail.model import Derived, Plant
from markovail.scenarios import Scenario, Setting, paths
from markovail.scenarios.scenario import scope_of

_IDLE_AT = {
    "start_failure": 0,
    "repair_cost": 0,
    "cost": 0,
    "visit_cost": 0,
    "load_sharing": 0,
    "capacity": 1,
    "speed": 0,
}
"""What an unstated key stands for."""

OWN_NUMBER = "own_number_"
"""The formula of a number that was set by its path."""


class Variables:
    """The values that a scenario has, and its plant at any others."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.places = paths.places_in(scenario.stated)
        numbers = {name: float(place.value) for name, place in self.places.items() if place.value is not None}
        self.values: dict[str, float] = {**scenario.parameters, **numbers}

    def known(self, name: str, flag: str, *, with_value: bool = True) -> str:
        """The name as the scenario spells it, or an InputError. Unless `with_value`, it may have no number yet."""
        spelt = paths.spelt(name, self.places)
        if spelt in self.values or (spelt in self.places and not with_value):
            return spelt
        if spelt in self.places:
            raise InputError(f"{flag}: {spelt} has no number in this plant.", f"Give it one with --set {spelt}=...")
        remedy = paths.remedy_for_unknown(spelt, self.scenario.parameters, self.places)
        raise InputError(f"{flag}: {spelt[:100]} is not a parameter.", remedy)

    def stated(self) -> list[str]:
        """The parameters; in a scenario that has none, the numbers that can vary smoothly."""
        return list(self.scenario.parameters) or [
            name
            for name, place in self.places.items()
            if place.stored and not self.is_count(name) and place.value != _IDLE_AT.get(str(place.steps[-1]))
        ]

    def is_count(self, name: str) -> bool:
        """Whether it counts or chooses, so that nothing is smooth in it."""
        place = self.places.get(name)
        return name in self.scenario.counts or bool(place and (place.is_count or place.steps[-1] == "priority"))

    def value_of(self, name: str, setting: Setting) -> float:
        """A setting as a number in the scenario's time unit."""
        try:
            return float(setting)
        except ValueError:
            if name in self.places:
                return float(paths.number_for(self.places[name], str(setting), scope_of(self.scenario)))
            return self.scenario.with_parameters({name: setting}).parameters[name]

    def plant_at(self, setting: Mapping[str, float]) -> Plant:
        """The plant with these values. Parameters defined from them follow."""
        return self._stated_at(setting).written_out

    def values_at(self, setting: Mapping[str, float]) -> dict[str, float]:
        """Every parameter and every number of the plant, with these values."""
        named = {name: value for name, value in setting.items() if name not in self.places}
        places = paths.places_in(self._stated_at(setting))
        numbers = {name: float(place.value) for name, place in places.items() if place.value is not None}
        return {**self.scenario.with_parameters(named).parameters, **numbers}

    def plant_if_allowed(self, name: str, value: float) -> Plant | None:
        """The plant with this one value, or None if that is out of range."""
        try:
            return self.plant_at({name: value})
        except InputError:
            return None

    def _stated_at(self, setting: Mapping[str, float]) -> Plant:
        named = {name: value for name, value in setting.items() if name not in self.places}
        plant = self.scenario.with_parameters(named).stated
        placed = ((self.places[name], value) for name, value in setting.items() if name in self.places)
        numbers = {place.steps: _typed(place, value) for place, value in placed}
        return paths.with_numbers(plant, numbers) if numbers else plant


def setting_of(scenario: Scenario) -> frozenset[tuple[str, float]]:
    """What tells the variants of one scenario apart: their parameters, and the paths that were set."""
    return frozenset({**scenario.overrides, **scenario.parameters}.items())


def numbers_in(plant: Plant) -> dict[Key, float]:
    """Each number that the plant holds, by the fields and indices that lead to it."""
    places = paths.places_in(plant).values()
    return {place.steps: place.value for place in places if place.stored and place.value is not None}


def _typed(place: paths.Place, value: float) -> float:
    if place.is_count:
        return int(value) if float(value).is_integer() else value
    return Derived(value, OWN_NUMBER)
