"""Solves or simulates the plant at many draws of its uncertain parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail import analytic, simulation
from markovail.errors import InputError
from markovail.figures import Figures, Solver
from markovail.model import Figure, Plant, Row
from markovail.parametric.runs import solving
from markovail.scenarios import Scenario
from markovail.simulation import Estimate, Settings, Simulated
from markovail.studies.differences import is_often_down, reseeded
from markovail.studies.uncertainty.results import Uncertainty

FEWEST_DRAWS, MOST_DRAWS = 16, 65_536
MOST_FIGURES = 20_000_000  # draws times rows
SIMULATED_DRAWS = 128
SIMULATED_EVENTS = 0.05  # of the run's budget, unless --max-events states it

# The default draws of a chain of up to so many states. They are not timed, so that any machine gives the same result.
_EXACT_DRAWS = ((50, 512), (1000, 256), (30_000, 64))
_DRAWS_WITHOUT_A_CHAIN = 64  # each takes up to a second
_ROUGH = 0.1  # the tolerance of one draw's runs, whose errors largely cancel over the draws


def check_draws(scenario: Scenario, draws: int | None) -> None:
    if draws is None:
        return
    if not scenario.uncertain:
        raise InputError(
            "--draws is for uncertain parameters, and the scenario has none.",
            "Leave it out, or give a parameter a range: lam: {low: 0.001, high: 0.004}.",
        )
    if draws and not FEWEST_DRAWS <= draws <= MOST_DRAWS:
        remedy = f"Give a whole number from {FEWEST_DRAWS} to {MOST_DRAWS}, or 0 for none."
        raise InputError(f"--draws {draws} is out of range.", remedy)


def uncertainty(
    scenario: Scenario, central: Figures, solver: Solver, settings: Settings, draws: int | None = None
) -> Uncertainty | None:
    """The intervals of these figures. None if no parameter is uncertain, or `draws` is 0.

    Each is found as its figure was. But unless `draws` is given, what is costly to solve is simulated at the draws.
    """
    if not scenario.uncertain or draws == 0:
        return None
    usual = next((draws for states, draws in _EXACT_DRAWS if central.states <= states), 0)
    if central.simulated or (not central.approximations and analytic.approximations(scenario.plant)):
        usual = min(usual, _DRAWS_WITHOUT_A_CHAIN)
    costly = set() if draws else {"bounded", "fitted"} if usual else {"bounded", "fitted", "exact", "twin"}
    bases = {row: each.basis for row, each in central.values.items()}
    simulated = [row for row, basis in bases.items() if basis == "simulation" or basis in costly]
    if simulated and (solver.simulate is False or central.approximations):
        note = f"Each draw of the parameters solves {central.states:,} states again, so none was made. Try --draws 64."
        return Uncertainty({}, settings.confidence, 0, settings.seed or 0, note=note)
    count = draws or (_DRAWS_WITHOUT_A_CHAIN if simulated else usual)
    return _propagated(scenario, central, simulated, solver, settings, count)


def simulated_uncertainty(
    scenario: Scenario, central: Simulated, settings: Settings, draws: int | None = None
) -> Uncertainty | None:
    """Likewise for the rows of a run."""
    figures = Figures(_figures_of(central.estimates), 0, "")
    return uncertainty(scenario, figures, Solver(), settings, SIMULATED_DRAWS if draws is None else draws)


def _propagated(
    scenario: Scenario, central: Figures, simulated: Sequence[Row], solver: Solver, settings: Settings, draws: int
) -> Uncertainty:
    """A simulated row gets two independent runs at each draw, whose difference shows their Monte Carlo error."""
    from markovail.studies.uncertainty.analysis import Analysis, sobol_points

    if draws * len(central.values) > MOST_FIGURES:
        raise InputError(
            f"{draws:,} draws of {len(central.values):,} figures are more than {MOST_FIGURES:,} numbers.",
            "Lower --draws, or ask for fewer --times.",
        )
    seed, confidence, events = settings.seed or 0, settings.confidence, 0
    points = sobol_points(draws, len(scenario.uncertain), seed)
    # Near 1, only the complement keeps the digits.
    flipped = {row: _figure(each, flipped=True) < 0.5 for row, each in central.values.items()}
    values = {row: np.empty((draws, 1 + (row in simulated))) for row in flipped}
    solved = [row for row in flipped if row not in simulated]
    plants = (_plant_at(scenario, points[draw].tolist()) for draw in solving(range(draws), settings))
    for draw, (plant, runs, spent) in enumerate(
        simulation.estimate_twice(scenario.plant, plants, draws, simulated, _for_the_runs(settings, central))
        if simulated
        else ((plant, [], 0) for plant in plants)
    ):
        exact = solver.solve(plant, solved, "twin" if central.approximations else "plant").values if solved else {}
        for column, found in ((0, exact), *enumerate(map(_figures_of, runs))):
            for row, figure in found.items():
                values[row][draw, column] = _figure(figure, flipped[row])
        events = spent
    analysis = Analysis(list(scenario.uncertain), points, confidence)
    intervals = {row: analysis.interval(values[row], of_complement=flipped[row]) for row in values}
    needed = math.ceil(2 / (1 - confidence) - 1e-6)
    note = f"With fewer than {needed:,} draws the intervals are too narrow. Raise --draws." if draws < needed else None
    return Uncertainty(intervals, confidence, draws, seed, events, note)


def _for_the_runs(settings: Settings, central: Figures) -> Settings:
    """To plan each module apart takes longer than a short run, so only a plant that is seldom down does."""
    return replace(
        reseeded(settings, 1),
        sampling="plain" if is_often_down(central.values) else settings.sampling,
        engine="simpy" if settings.engine == "simpy" else "compiled",  # a witness would cost more than the run
        tolerance=settings.tolerance if settings.max_events else max(settings.tolerance, _ROUGH),
        max_events=settings.max_events or SIMULATED_EVENTS * settings.budget,
        replications=None,
        progress=None,
    )


def _figures_of(estimates: Mapping[Row, Estimate]) -> dict[Row, Figure]:
    return {row: each.figure() for row, each in estimates.items()}


def _plant_at(scenario: Scenario, point: list[float]) -> Plant:
    values = {name: each.quantile(share) for (name, each), share in zip(scenario.uncertain.items(), point, strict=True)}
    try:
        return scenario.with_parameters(values).plant
    except InputError as error:
        cause = f"at a draw of the uncertain parameters, {error.cause}"
        remedy = "Give them ranges or distributions that allow only possible values, or skip them with --draws 0."
        raise InputError(cause, remedy, error.key, error.file, error.line) from None


def _figure(found: Figure, flipped: bool) -> float:
    value = found.complement if flipped else found.value
    return math.nan if value is None else value
