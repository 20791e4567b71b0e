"""Rules 20 to 22, periods and lost production, against published values and against enumeration."""

import csv
import math
import random

import pytest
from scipy.integrate import quad

from markovail import model as m
from markovail.analytic import default_times, solve_exact
from markovail.analytic.methods import Settings, calendar
from markovail.analytic.planner import solve_planned
from markovail.analytic.planner.choices import Planner
from markovail.model.production import Demand, Shutdown
from markovail.scenarios import load
from tests.analytic.by_enumeration import Enumerated
from tests.analytic.figures import close
from tests.command_line import markovail
from tests.plants import REFERENCE, reference_path, unit

PERIOD = 24
MEASURES = """availability mean_unavailability failures throughput unserved profit reliability mttf mtbf mean_up_time
mean_down_time steady_unavailability failure_frequency steady_throughput profit_rate lost_when_new""".split()  # noqa: SIM905


def losses_of(plant):
    return [f"lost:{name}" for name in (*plant.blocks, *(each.name for each in (*plant.subsystems, *plant.shutdowns)))]


def random_plant(seed):
    draw = random.Random(seed)

    def one_of(*choices):
        return draw.choice(choices)

    subsystems = []
    for name, units in zip("abcd", one_of((1, 1, 1, 1), (2, 1, 1), (3, 2), (1, 1, 2), (2,)), strict=False):
        options = {
            "capacity": one_of(None, 30, 50, 60),
            "crew": one_of(None, None, "crew"),
            "repair_cost": one_of(0, 3),
        }
        options |= {"units": units, "required": one_of(1, units), "standby": one_of(None, 0.0)}
        subsystems.append(unit(name, one_of(0.02, 0.1), one_of(0.3, 1), **options))
    names = [each.name for each in subsystems]
    parts, count = names + [one_of(*names)] * one_of(0, 0, 1), 0
    while not count or parts[1:]:
        size, count = draw.randint(min(2, len(parts)), len(parts)), count + 1
        kind = one_of(m.Parallel, m.Series, lambda own, name: m.AtLeast(min(2, len(own)), own, name=name))
        parts = [*parts[size:], kind(parts[:size], name=f"block {count}")]
    # Some of these begin as others end, and as the demand steps.
    dates = [(12, 2, 3), (24, 5, 1), (24, 6, 4), (24, 20, 4)]
    shutdowns = [
        Shutdown(
            f"stop {first}",
            every,
            duration,
            first=first,
            stops=one_of((), names[:1], names[1:], ["block 1"]),
            renews=one_of(False, True),
            cost=7,
        )
        for every, first, duration in draw.sample(dates, one_of(0, 1, 2, 3))
    ]
    return m.Plant(
        subsystems,
        structure=parts[0],
        crews=[m.Crew("crew", order="preemptive")],
        while_down=one_of("run", "run", "idle"),
        demand=one_of(100, 50, Demand(12, [(0, 30), (5, 90), (6, 0), (8, 55)]), Demand(8, [(0, 60), (2, 25)])),
        up_when=one_of("structure", "demand_met"),
        shutdowns=shutdowns,
        economics=m.Economics(revenue=2),
    )


def assert_as_enumerated(plant, measures=MEASURES):
    rows = m.rows_for(plant, [5, 29, 60], [*measures, *losses_of(plant)], per=24)
    found, slow = solve_exact(plant, rows).values, Enumerated(plant, PERIOD)
    assert {row: each.cause for row, each in found.items() if each.cause or each.basis != "exact"} == {}
    values = {row: math.nan if each.value is None else each.value for row, each in found.items()}
    assert values == pytest.approx({row: slow.value(row) for row in rows}, rel=1e-7, abs=1e-11, nan_ok=True)


@pytest.mark.parametrize("seed", range(10))
def test_random_plants_match_enumeration(seed):
    assert_as_enumerated(random_plant(seed))


def solved(folder, name, *flags):
    results = markovail("solve", reference_path(f"production/{name}"), *flags, "--json", "--out", folder).json[
        "results"
    ]
    return {m.Row(each["measure"], each["time"], each.get("since")): each for each in results}


with (REFERENCE / "production" / "expected.csv").open() as table:
    EXPECTED = list(csv.DictReader(table))


@pytest.mark.parametrize("name", dict.fromkeys(each["scenario"] for each in EXPECTED))
def test_the_reference_cases_are_exact_in_every_row(name, tmp_path):
    lines = [each for each in EXPECTED if each["scenario"] == name]
    expected = {
        m.Row(each["measure"], *map(float, each["time"].split(" to ")[::-1] * bool(each["time"]))): float(each["value"])
        for each in lines
    }
    flags = [word for each in {"mttf", *(row.measure for row in expected)} for word in ("--measure", each)]
    found = solved(tmp_path, name, *flags, *["--per", "1 year"] * (name == "turnaround"))
    assert {row: found[row]["exact"] for row in expected} == close(expected, 1e-8)
    assert {each["basis"] for each in found.values()} == {"exact"}


def test_the_reliability_test_system_has_its_published_figures():
    rows = [m.Row(name, 17472, 8736) for name in ("mean_unavailability", "unserved")]
    share, energy = values_of(load("rts").plant, *rows)
    assert (round(8736 * share, 6), round(energy, 3)) == (9.394175, 1176.298)


def test_default_times_reach_the_second_shutdown():
    plant = m.Plant([unit("a", 0.1, 1)], shutdowns=[Shutdown("turnaround", 8760, 100)])
    assert 2 * 8760 <= default_times(plant)[-1] <= 5 * 8760


def values_of(plant, *rows):
    found = solve_exact(plant, [m.Row(*row) for row in rows]).values.values()
    assert {each.basis for each in found} == {"exact"}
    return [each.value for each in found]


@pytest.mark.parametrize("repair", [None, m.Exponential(0.2)])
@pytest.mark.parametrize("shape", [0.5, 0.8])
def test_early_failures_come_again_after_each_renewal(shape, repair):
    """Their rate is infinite at first."""
    young = m.Subsystem("young", failure=m.Weibull(shape, 30), repair=repair)
    (once,) = values_of(m.Plant([young]), ("failures", 90))
    plant = m.Plant([young], shutdowns=[Shutdown("turnaround", 100, 10, first=90, renews=True)])
    assert values_of(plant, ("failures", 300), ("failure_frequency",)) == close([3 * once, once / 100], 1e-6)


def test_a_worn_unit_through_pauses_is_as_its_chain_with_phases():
    def serviced(shape):
        return m.Plant([unit("a", m.Gamma(shape, 40), 0.2)], shutdowns=[Shutdown("service", 120, 6)])

    rows = [m.Row("failures", 300), m.Row("availability", 130), m.Row("steady_unavailability"), m.Row("mtbf")]
    expected = solve_planned(Planner(Settings(), methods=[calendar.METHOD]), serviced(2), rows).values
    assert values_of(serviced(2 + 1e-9), *rows) == close([expected[row].value for row in rows], 1e-6)


def test_early_failures_after_a_late_start_are_not_missed():
    young = m.Subsystem("young", failure=m.Weibull(0.3, 30), repair=m.Exponential(0.2))
    (once,) = values_of(m.Plant([young]), ("failures", 90))
    late, row = m.Plant([young], shutdowns=[Shutdown("start", 1000, 10, first=0)]), m.Row("failures", 100)
    found = solve_exact(late, [row]).values[row]
    assert found.absence == "out_of_reach" or abs(found.value - once) <= max(found.error, 1e-6 * once) < 0.1


@pytest.mark.parametrize("renews", [False, True])
def test_the_first_stop_of_many_worn_items_through_a_turnaround(renews):
    worn = [m.Subsystem(f"worn {n}", failure=m.Weibull(2, 1000 + 100 * n), repair=m.Fixed(5)) for n in range(10)]
    plain = [unit(f"plain {n}", 1e-5 * (n + 1), 0.1) for n in range(20)]
    plant = m.Plant([*worn, *plain], shutdowns=[Shutdown("turnaround", 100, 10, first=40, renews=renews)])
    wear, rate = sum((1000 + 100 * n) ** -2 for n in range(10)), 210e-5

    def alive(runs):
        return math.exp(-rate * sum(runs) - wear * (sum(each**2 for each in runs) if renews else sum(runs) ** 2))

    done = [[40, *[90] * count] for count in range(200)]
    mttf = quad(lambda last: alive([last]), 0, 40)[0]
    mttf += sum(10 * alive(runs) + quad(lambda last, runs=runs: alive([*runs, last]), 0, 90)[0] for runs in done)
    expected = [alive([30]), alive([40]), alive([40, 90, 90, 25]), mttf]
    assert values_of(plant, *(("reliability", time) for time in (30, 45, 275)), ("mttf",)) == close(expected, 1e-7)
