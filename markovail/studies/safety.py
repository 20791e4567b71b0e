"""A safety function's PFDavg and PFH, and their SIL bands, as IEC 61508 defines them.

Both are means over the mission time T. PFDavg is the mean unavailability. PFH is the mean frequency of dangerous
failure: the expected failures by T, over T. The long-run frequency is not it, and is 0 if a fault is never found.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

from markovail.model import Figure, Plant, Row
from markovail.results.result import Record, present
from markovail.scenarios import Scenario
from markovail.tables.time_units import SECONDS

Name = Literal["PFDavg", "PFH"]
NoBand = Literal["no_mission_time", "no_time_unit", "short_mission", "no_figure", "straddles"]

EDGES: dict[Name, tuple[float, ...]] = {"PFDavg": (1e-1, 1e-2, 1e-3, 1e-4, 1e-5), "PFH": (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)}
"""Where the bands of SIL 1 to 4 end above, and where that of SIL 4 ends below. Each band holds its lower end."""

ASKED_BY: dict[Name, str] = {"PFDavg": "mean_unavailability", "PFH": "failure_frequency"}
_ROUNDING = 1 - 1e-12


@dataclass(frozen=True)
class SafetyFigure:
    """PFH is per hour. There is no `figure` without a stated mission time."""

    name: Name
    figure: Figure
    mission: float | None
    test_interval: float  # the longest
    no_band: NoBand | None = None

    @property
    def sil(self) -> int | None:
        """0 above every band. A figure below the band of SIL 4 earns no more than 4."""
        return None if self.no_band else min(band_of(self.name, self.figure.high), 4)

    def record(self) -> Record:
        figure = self.figure
        found = {"value": figure.value, "low": figure.low, "high": figure.high, "basis": figure.basis}
        return {"figure": self.name, "time": self.mission, **found, "sil": self.sil, **present(no_band=self.no_band)}


def band_of(name: Name, value: float) -> int:
    """0 above every band, then the SIL, and 5 below the band of SIL 4."""
    return sum(value < edge * _ROUNDING for edge in EDGES[name])


def safety_figures(
    scenario: Scenario, asked: Collection[str], figure_of: Callable[[Row], Figure]
) -> tuple[SafetyFigure, ...]:
    """For a plant with proof tests, each whose measure was `asked` for. The mission ends at the last stated time."""
    if not (interval := longest_test_interval(scenario.plant)):
        return ()
    names = (name for name, measure in ASKED_BY.items() if measure in asked)
    return tuple(_safety_figure(name, scenario, interval, figure_of) for name in names)


def longest_test_interval(plant: Plant) -> float | None:
    """None unless the plant is a safety function. Under demand_met its being down is a loss of load."""
    if plant.up_when == "demand_met":
        return None
    tests = (way.inspection for each in plant.subsystems for way in each.failures)
    return max((max(test.every, test.start) for test in tests if test), default=None)


def _safety_figure(name: Name, scenario: Scenario, interval: float, figure_of: Callable[[Row], Figure]) -> SafetyFigure:
    mission, unit = max(scenario.times or (0.0,)), scenario.time_unit
    if not mission:
        return SafetyFigure(name, Figure(None), None, interval, "no_mission_time")
    if name == "PFDavg":
        figure = figure_of(Row("mean_unavailability", mission))
    elif unit is None:
        return SafetyFigure(name, Figure(None), mission, interval, "no_time_unit")
    else:
        figure = figure_of(Row("failures", mission)).times(SECONDS["h"] / SECONDS[unit] / mission)
    best, worst = (min(band_of(name, end), 4) for end in (figure.low, figure.high))
    reasons: dict[NoBand, bool] = {
        "no_figure": figure.value is None,
        "short_mission": mission < interval * _ROUNDING,
        "straddles": best != worst,
    }
    return SafetyFigure(name, figure, mission, interval, next((why for why in reasons if reasons[why]), None))
