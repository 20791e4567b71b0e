"""Every key of the format, by the mapping that takes it. schema.json lists the same, and a test holds the two equal."""

from markovail import model

SCENARIO = (
    "format", "name", "description", "time_unit", "times", "while_down", "parameters", "crews", "subsystems",
    "blocks", "structure", "overhaul", "common_causes", "chain", "economics", "spares", "demand", "up_when",
    "shutdowns", "tanks", "measures", "claims", "$schema",
)  # fmt: skip
TIMES = ("from", "to", "step")
CREW = ("size", "order", "hours", "cost", "visit_cost")
HOURS = ("every", "windows")
SPARE = ("stock", "lead_time", "cost")
SUBSYSTEM = (
    "failure", "repair", "stages", "units", "required", "capacity", "standby", "start_failure", "crew", "priority",
    "repair_cost", "maintenance", "inspection", "imperfect_repair", "modes", "start_failure_mode", "spare", "delay",
    "load_sharing", "chain", "probability", "labels",
)  # fmt: skip
STAGE = ("failure", "repair", "capacity")
MODE = ("name", "failure", "repair", "inspection", "repair_cost", "spare", "delay")
MAINTENANCE = ("age", "duration", "cost")
INSPECTION = ("every", "first")
IMPERFECT_REPAIR = ("kijima", "q")
GROUP = ("series", "parallel", "at_least", "copies", "duty", "hold_up", "of", "required", "standby", "speed")
DEMAND_STEPS = ("every", "steps", "peak")
DEMAND_VALUES = ("step", "values", "peak")
DEMAND_FILE = ("file", "step", "column", "peak")
SHUTDOWN = ("name", "every", "first", "duration", "stops", "renews", "cost")
TANK = ("size", "initial")
OVERHAUL = ("duration", "by_failed", "cost")
OVERHAUL_CASE = ("subsystems", "duration")
COMMON_CAUSE = ("name", "hits", "failure", "mode")
LISTED_CHAIN = ("initial", "up", "transitions", "matrix", "capacity")
MODEL_CHAIN = ("model", "up", "down", "constants", "rewards")
TRANSITION = ("from", "to", "rate", "after", "repair")
ECONOMICS = ("revenue", "running_cost")
CLAIMED_MODEL = ("file", "model", "up", "down", "constants", "top", "events")
CLAIMS = ("equations", "formulas", "tables", *CLAIMED_MODEL[1:])
EQUATIONS = ("initial", "up", "derivatives", "file")
PRINTED_TABLE = ("file", "measure")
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
