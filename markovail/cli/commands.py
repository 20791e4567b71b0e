"""Each command: its line of help, its flags, and what runs it. A flag becomes the keyword of the API's function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from markovail.cli import flags, runner
from markovail.cli.flags import (
    AGAINST,
    GROUP_BY,
    JSON,
    MAX_STATES,
    MEASURES,
    OUT,
    PER,
    SCENARIO,
    SET,
    SIMULATE,
    SIMULATION,
    TIMES,
    VARY,
    Flag,
    panel,
)


class Command(NamedTuple):
    """`run` is given the command's name and the keywords, and returns the exit status."""

    help: str
    flags: Sequence[Flag]
    run: Callable[..., int] = runner.run


_ROWS = SET, TIMES, MEASURES
_STUDY = MAX_STATES, JSON, OUT, *SIMULATION
_ONE_TIME = TIMES._replace(metavar="T")

_SWEPT = (
    "A parameter, or a path such as pump.repair.mean, and its values. Repeats. Ranges: 1..4 (whole numbers), "
    "0:1 (11 values), 0:1:0.25 (by steps), 1e-4:1:x10 (by factors)."
)
_CONFIRMED = "Confirm every point by simulation, or simulate none. Default: simulate those that no method solves."
_RANKED_BY = (
    "The order: removal (the gain if it never failed; the default), failures or repairs (the gain from halving its "
    "failure rates or repair times), downtime, birnbaum, fussell-vesely, "
    "raw or rrw (risk achievement or reduction worth)."
)
_GAINED_IN = "What to gain in. Default: steady_availability, or steady_throughput for a plant with capacities."
_SEARCHED = (
    "A parameter, or a path such as pump.maintenance.age, and its values: 100:2000 (any number between), "
    "1..4 (whole numbers) or a list. Repeats."
)
_OBJECTIVE = "A measure, with its time if it has one (reliability@1000), or a parameter."
_CONSTRAINT = 'A constraint on a measure or a parameter, in quotes: "mttf>=1000". Repeats.'
_DEPARTURE = (
    "Only this departure, at these sizes. Repeats. Names, with their default sizes: wear_out=3 (gamma shape), "
    "early_failures=0.7 (Weibull shape), regular_repairs=0 (cv), heavy_repairs=2 (lognormal cv), single_crew=1 "
    "(size), start_failure=0.05 (chance), common_cause=0.1 (share), while_down_run, while_down_idle, "
    "while_down_freeze, as_written."
)
_COMPARED = "Two or more scenario files, or bundled names. The others are set against the first."
_TARGET = "Give the chance that a history's availability, or throughput, ends below this, such as 0.95."
_TRACE = "Write one replication's events as trace.csv and draw them. --trace NAME.csv also writes that file."
_PRINTED = "Fit the printed tables under the scenario's claims, in place of the plant's own curve."
_TABLE = "Fit one printed table: its label in the claims, or a file with the columns measure, time and printed."
_LANGUAGES = "A model for PRISM or Storm; a fault tree; the equations as claims or LaTeX; a diagram for Graphviz."
_FROM = "Make it from an equipment list in CSV or xlsx, or from a model."

_SOLVE = [
    Flag("--states", "N", "List the N likeliest states. Default: 200, for up to 2,000 states.", int),
    *panel(
        "The papers' methods",
        Flag("--method", "default|rk4|series", "Also solve by this method, and show its error."),
        Flag("--step", "H", "The step of rk4, in the scenario's time unit.", float),
        Flag("--terms", "N", "The terms of the series, the first being I.", int),
        Flag("--symbolic", None, "Long-run availability and MTTF as formulas.", bool),
    ),
    Flag("--draws", "N", "Draws of them; 0 for none. Default: up to 512.", int, panel="Uncertain parameters"),
]
_SIMULATE = [
    Flag("--target", "X", _TARGET, float),
    Flag("--trace", None, _TRACE, bool),
    Flag("--trace-file", None, "", Path, read=Path.expanduser),
    Flag("--draws", "N", "Draws of the uncertain parameters; 0 for none. Default: 128.", int),
]
_RANK = [
    Flag("--by", "NAME", _RANKED_BY),
    Flag("--patterns", None, "Rank a subsystem that is copied once, improved in all its copies together.", bool),
    MEASURES._replace(help=_GAINED_IN),
    _ONE_TIME._replace(help="The time of that measure. Default: the scenario's last."),
]
_CUTS = [
    flags.count("--top", "How many of the likeliest to list. Default: 20."),
    MEASURES._replace(help="steady_unavailability, unavailability or mean_unavailability."),
    _ONE_TIME._replace(help="Give the chances at this time."),
]
_OPTIMISE = [
    VARY._replace(metavar="NAME=FROM:TO", help=_SEARCHED),
    Flag("--maximise --maximize", "NAME", _OBJECTIVE, list[str], read=flags.one_objective),
    Flag("--minimise --minimize", "NAME", "In place of --maximise.", list[str], read=flags.one_objective),
    Flag("--subject-to", "NAME>=X", _CONSTRAINT, list[str]),
    _ONE_TIME._replace(help="The time of the measures that have no @. Default: the scenario's last."),
    flags.switch_off("confirm", "Do not check the choice by simulation."),
]
_TREND = [
    Flag("--printed", None, _PRINTED, bool),
    Flag("--table", "LABEL|FILE", _TABLE),
    MEASURES._replace(help="The measure to fit. Repeats. Default: availability, or all that are printed."),
]
_DEPART = [
    Flag("--departure", "NAME[=S1,S2,...]", _DEPARTURE, list[str], "departures", flags.departures),
    Flag("--save", "FILE", "Save the scenario of the one --departure. All are also put beside the report.", Path),
]
_FIT = [
    Flag("", "FILE", "Lifetimes or an outage log, as CSV, TSV or xlsx.", keyword="source", required=True),
    *panel(
        "Lifetimes",
        Flag("--time", "COLUMN", "Age at failure, or when last seen."),
        Flag("--event", "COLUMN", "Failed, or still running."),
        Flag("--entry", "COLUMN", "Age when watching began."),
        Flag("--count", "COLUMN", "How many units a row stands for."),
        Flag("--failed", "VALUE", "The event value that means a failure. Repeats.", list[str]),
        Flag("--lower", "COLUMN", "Age when last seen working; empty if never."),
        Flag("--upper", "COLUMN", "Age when found failed; empty if still running."),
        Flag("--repair", "COLUMN", "How long each repair took."),
        Flag("--suspensions", "COLUMN", "Ages of units still running, beside --time."),
        Flag("--installed", "COLUMN", "Date put into service; --time is then a date too."),
        Flag("--cumulative/--no-cumulative", None, "Times are a repaired --unit's age at each failure.", bool),
    ),
    *panel(
        "Outage logs",
        Flag("--unit", "COLUMN,...", "Which unit: one column, or several."),
        Flag("--start", "COLUMN", "When it went down: a number or a date."),
        Flag("--end", "COLUMN", "When it was back; empty if not yet."),
        Flag("--duration", "COLUMN", "How long, in place of --end."),
        Flag("--running", "VALUE", "In a log of states, one that is up. Repeats.", list[str]),
        Flag("--window-start", "TIME", "When the log began."),
        Flag("--window-end", "TIME", "When the log ended."),
        Flag("--never-failed", "N", "How many units never failed and are not in the file.", int),
        Flag("--units", "N", "All units, in place of --never-failed.", int),
        Flag("--seed", "N", "For the predicted range. Default: 1.", int),
    ),
    *panel(
        "Laws and scenario",
        flags.WORKERS,
        Flag("--group", "COLUMN", "Also fit each kind of unit, or cause."),
        Flag("--law", "LAW", "For lives: exponential, weibull, lognormal or gamma. Default: the best."),
        Flag("--repair-law", "LAW", "The same, for repairs."),
        Flag("--uncertain", None, "Write each parameter with its interval.", bool),
        Flag("--confidence", "X", "Of intervals and tests. Default: 0.95.", float),
    ),
    *panel(
        "Reading the file",
        Flag("--where", "COLUMN=VALUE", "Use only these rows; != leaves them out. Repeats.", list[str]),
        Flag("--time-unit", "UNIT", "Of plain numbers and results: s, min, h, d, week or year."),
        Flag("--timezone", "ZONE", "Such as Europe/Berlin."),
        Flag("--date-order", "dmy|mdy|ymd", "Settles 03/04/2025."),
        Flag("--decimal", "point|comma", "Settles 1,234."),
        Flag("--encoding", "NAME", "Such as cp1250."),
        Flag("--sheet", "NAME", "The sheet of a workbook."),
    ),
]
_EXPORT = [
    Flag("--to", "prism|open-psa|equations|latex|dot", _LANGUAGES, required=True),
    OUT._replace(help="Also write a report's folder here."),
]
_NEW = [
    Flag("", "[FILE]", "A file to create. Default: standard output.", Path, "file"),
    Flag("--schema", None, "Give the JSON Schema for editors instead.", bool),
    Flag("--from", "FILE", _FROM, list[Path], "from_list"),
    Flag("--sheet", "NAME", "The list's sheet in a workbook."),
    Flag("--decimal", "point|comma", "Settles 1,234 in the list."),
    Flag("--column", "HEADING=ROLE", "What a column holds, as in Nos=units. Repeats.", list[str]),
]
_SERVE = [
    Flag("", "[SCENARIO]", "A scenario, a bundled name, an equipment list, a matrix or a log.", keyword="source"),
    Flag("--port", "N", "The port to listen on. Default: a free one.", int),
    flags.switch_off("browser", "Only print the address."),
]

COMMANDS = {
    "validate": Command(
        "Check the exact solution by simulation, and give a verdict.",
        [SCENARIO, *_ROWS, PER, GROUP_BY, AGAINST, *_STUDY],
    ),
    "solve": Command(
        "Give the plant's figures: solved where a method applies, and otherwise simulated.",
        [SCENARIO, *_ROWS, PER, GROUP_BY, AGAINST, *_SOLVE, SIMULATE, *_STUDY],
    ),
    "simulate": Command(
        "Estimate each measure by simulation alone, with percentiles and outage lengths.",
        [SCENARIO, *_ROWS, PER, GROUP_BY, *_SIMULATE, JSON, OUT, *SIMULATION],
        runner.simulate,
    ),
    "compare": Command(
        "Set design options side by side, with their differences from the first.",
        [Flag("", "A B ...", _COMPARED, list[str], "source", required=True), *_ROWS, PER, GROUP_BY, SIMULATE, *_STUDY],
    ),
    "sweep": Command(
        "Compute measures over a grid of parameters.",
        [SCENARIO, VARY._replace(help=_SWEPT), *_ROWS, PER, SIMULATE._replace(help=_CONFIRMED), *_STUDY],
    ),
    "sensitivity": Command(
        "Give the derivative and the elasticity of each measure by each parameter.",
        [SCENARIO, Flag("--wrt", "NAME", "Only by this parameter. Repeats.", list[str]), *_ROWS, SIMULATE, *_STUDY],
    ),
    "rank": Command("Say which subsystem to improve first.", [SCENARIO, *_RANK, SET, SIMULATE, *_STUDY]),
    "cuts": Command(
        "List the least sets of subsystems that stop the plant.", [SCENARIO, *_CUTS, SET, SIMULATE, *_STUDY]
    ),
    "optimise": Command(
        "Find the best age, interval, stock or number, under constraints.",
        [SCENARIO, *_OPTIMISE, SET, SIMULATE, *_STUDY],
    ),
    "trend": Command(
        "Fit regressions of a measure on time, and follow them past the fitted range.",
        [SCENARIO, *_TREND, SET, TIMES, SIMULATE, *_STUDY],
    ),
    "audit": Command(
        "Check somebody's equations, formulas, tables or model against the plant.",
        [SCENARIO, *_ROWS, flags.switch_off("simulate", "Do without simulation, as witness or as judge."), *_STUDY],
    ),
    "depart": Command(
        "Relax the Markov assumptions one at a time, and see how far the figure moves.",
        [SCENARIO, *_DEPART, *_ROWS, AGAINST, *_STUDY],
        runner.depart,
    ),
    "fit": Command(
        "Fit laws to a plant's records, and write a scenario. Obvious column names need no options.",
        [*_FIT, JSON, OUT],
        runner.fit,
    ),
    "export": Command(
        "Write the model for other tools, on standard output.",
        [SCENARIO, *_EXPORT, SET, MAX_STATES, JSON],
        runner.export,
    ),
    "list": Command("List the bundled scenarios.", [JSON], runner.print_only),
    "new": Command(
        "Write a commented starter scenario, or one from an equipment list or a model. Never overwrites.",
        [*_NEW, JSON],
        runner.print_only,
    ),
    "serve": Command(
        "Open a live page: edit a plant, move sliders, and have its figures confirmed.", _SERVE, runner.serve
    ),
}
