"""Outage logs written by our own simulator."""

from collections import Counter
from dataclasses import asdict

from markovail import model, simulation
from markovail.fitting import FileOptions, read_records
from markovail.fitting.estimation import EXPONENTIAL, FAMILIES, Likelihood, fit_exponential, fit_family
from markovail.simulation.settings import Settings

WINDOW = 400
FLEETS = {
    "weibull, lognormal": (model.Weibull(2, 100), model.Lognormal(0.8, 5)),
    "exponential, gamma": (model.Exponential(0.01), model.Gamma(0.6, 10)),
}


def write_logs(folder, laws, *, logs, units, seed):
    """One history of many independent units, dealt into several logs. Yields each log's path."""
    fleet = model.Subsystem("pump", (model.Stage(*laws),), units=logs * units, required=1)
    events = simulation.trace(model.Plant((fleet,)), WINDOW, Settings(seed=seed, workers=1), most=10**6)
    times = {}
    for event in events:
        times.setdefault(event.unit, []).append(repr(event.time))
    for log in range(logs):
        rows = ["unit,start,end\n"]
        for unit in range(log * units + 1, (log + 1) * units + 1):
            own = times.get(unit, [])
            rows += [f"p{unit},{start},{end}\n" for start, end in zip(own[::2], [*own[1::2], ""], strict=False)]
        (path := folder / f"log-{log}.csv").write_text("".join(rows), encoding="utf-8")
        yield path


def covered(fit, law):
    """For each parameter of the true law, and its mean: whether the fitted interval holds it."""
    truth, intervals = {**asdict(law), "mean": law.mean}, {**fit.parameters, "mean": fit.mean}
    return {f"{fit.name} {name}": bool(low <= truth[name] <= high) for name, (_, low, high) in intervals.items()}


def count_hits(folder, laws, *, logs, confidence, seed):
    """In how many logs of six units, with about 20 failures each, each interval of the true family held."""
    hits = Counter()
    for path in write_logs(folder, laws, logs=logs, units=6, seed=seed):
        _, records = read_records(path, FileOptions(units=6, window_start=0, window_end=WINDOW), confidence)
        for sample, law in zip((records.lives, records.repairs), laws, strict=True):
            family, given = FAMILIES[type(law).__name__.lower()], (sample, Likelihood.of(sample), confidence)
            hits.update(covered(fit_exponential(*given) if family is EXPONENTIAL else fit_family(family, *given), law))
    return hits
