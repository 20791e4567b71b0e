"""What nobody asked for by name does not take most of a command's time, and the result says what it lacks."""

import markovail as mv

WORN = {"failure": {"law": "weibull", "shape": 2, "mean": 100}, "repair": {"mean": 2}}
SIMULATED = {"times": [50], "simulate": True, "workers": 1, "tolerance": 0.1}


def test_a_dear_instant_is_rougher_beside_other_measures_but_not_alone(monkeypatch):
    monkeypatch.setattr("markovail.figures._DEAR", 0)
    plant, row = {"subsystems": {"pump": WORN}}, mv.Row("availability", 50)
    alone = mv.solve(plant, measures=["availability"], **SIMULATED).figures
    beside = mv.solve(plant, measures=["availability", "failures"], **SIMULATED).figures
    sharp, rough = (each.simulated.estimates[row] for each in (alone, beside))
    assert sharp.half_width <= 0.05 * sharp.size
    assert rough.half_width <= 0.2 * rough.size
    assert beside.simulated.events < alone.simulated.events


def test_draws_solve_only_the_long_run_where_the_rest_is_slow(monkeypatch):
    monkeypatch.setattr("markovail.studies.uncertainty.propagation._QUICK", 1e-9)
    pump = WORN | {"repair": {"mean": "mttr"}}
    plant = {"parameters": {"mttr": {"low": 1, "high": 4}}, "subsystems": {"pump": pump}}
    found = mv.solve(plant, times=[50], measures=["availability", "steady_availability"]).to_dict()
    assert ["data_low" in row for row in found["results"]] == [False, True]
    assert "--draws 64" in found["uncertainty"]["note"]


def test_the_twin_has_no_figure_for_a_tank():
    rows = mv.solve("bottling-line", measures=["tank_empty:table", "steady_throughput"]).records()
    assert [row["twin"] is None for row in rows] == [True, False]
