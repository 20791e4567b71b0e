"""Every key of the format, by the mapping that takes it. schema.json lists the same, and a test holds the two equal."""

from markovail import model

SCENARIO = (
    "format", "name", "description", "time_unit", "times", "while_down", "parameters", "crews", "subsystems",
    "structure", "overhaul", "common_causes", "chain", "economics", "claims", "$schema",
)  # fmt: skip
TIMES = ("from", "to", "step")
CREW = ("size", "order")
SUBSYSTEM = (
    "failure", "repair", "stages", "units", "required", "capacity", "standby", "start_failure", "crew", "priority",
    "repair_cost", "maintenance", "inspection", "imperfect_repair",
)  # fmt: skip
STAGE = ("failure", "repair", "capacity")
MAINTENANCE = ("age", "duration", "cost")
INSPECTION = ("every", "first")
IMPERFECT_REPAIR = ("kijima", "q")
GROUP = ("series", "parallel", "at_least", "of")
OVERHAUL = ("duration", "by_failed", "cost")
OVERHAUL_CASE = ("subsystems", "duration")
COMMON_CAUSE = ("name", "hits", "failure")
CHAIN = ("initial", "up", "transitions", "matrix")
TRANSITION = ("from", "to", "rate", "after")
ECONOMICS = ("revenue", "running_cost")
CLAIMS = ("equations", "formulas", "tables")
EQUATIONS = ("initial", "up", "derivatives")
FORMULA = ("measure", "value", "time")

LAWS = {name: tuple(key for group in law.keys for key in group) for name, law in model.LAWS.items()}
"""The keys beside `law`."""

DISTRIBUTIONS = {
    "uniform": ("low", "high", "value"),
    "interval": ("value", "low", "high", "confidence"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "gamma": ("shape", "mean"),
    "beta": ("mean", "sd"),
}
"""The keys beside `distribution`, in an uncertain parameter."""
