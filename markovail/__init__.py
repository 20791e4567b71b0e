"""Markovail tells whether an availability figure can be trusted. docs/reference/python.md describes this API.

The commands are imported when they are first used, so that the command line starts at once.
"""

import importlib
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING

from markovail.errors import InputError, InternalError
from markovail.model import (
    AtLeast,
    BareChain,
    CommonCause,
    Copies,
    Crew,
    Demand,
    Economics,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    HoldUp,
    Hours,
    ImperfectRepair,
    Inspection,
    Lognormal,
    Maintenance,
    Mode,
    Overhaul,
    OverhaulCase,
    Parallel,
    Plant,
    Row,
    Series,
    Shutdown,
    Spare,
    Stage,
    Standby,
    Subsystem,
    Tank,
    Transition,
    Uniform,
    Weibull,
)

if TYPE_CHECKING:
    from markovail.scenarios import Scenario, load
    from markovail.studies.audit import audit
    from markovail.studies.compare import compare
    from markovail.studies.cuts import cuts
    from markovail.studies.depart import depart
    from markovail.studies.export import export
    from markovail.studies.fit import fit
    from markovail.studies.list import list as list
    from markovail.studies.new import new
    from markovail.studies.optimise import optimise
    from markovail.studies.rank import rank
    from markovail.studies.sensitivity import sensitivity
    from markovail.studies.simulate import simulate
    from markovail.studies.solve import solve
    from markovail.studies.sweep import sweep
    from markovail.studies.trend import trend
    from markovail.studies.validate import validate

    __version__: str

# `list` is left out, so that `from markovail import *` does not hide Python's own.
__all__ = [
    "AtLeast", "BareChain", "CommonCause", "Copies", "Crew", "Demand", "Economics", "Empirical", "Exponential", "Fixed",
    "Gamma", "HoldUp", "Hours", "ImperfectRepair", "InputError", "Inspection", "InternalError", "Lognormal",
    "Maintenance", "Mode", "Overhaul", "OverhaulCase", "Parallel", "Plant", "Row", "Scenario", "Series", "Shutdown",
    "Spare", "Stage", "Standby", "Subsystem", "Tank", "Transition", "Uniform", "Weibull", "audit", "compare", "cuts",
    "depart", "export", "fit", "load", "new", "optimise", "rank", "sensitivity", "simulate", "solve", "sweep", "trend",
    "validate",
]  # fmt: skip

_COMMANDS = (
    "validate", "solve", "simulate", "compare", "sweep", "sensitivity", "rank", "cuts", "optimise", "trend", "audit",
    "depart", "fit", "export", "list", "new",
)  # fmt: skip


def _imported(name: str) -> object:
    if name in (*_COMMANDS, "load"):
        from markovail.arguments import checked

        module = importlib.import_module("markovail.scenarios" if name == "load" else f"markovail.studies.{name}")
        return globals().setdefault(name, checked(getattr(module, name)))
    if name == "Scenario":
        return importlib.import_module("markovail.scenarios").Scenario
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("markovail")
    raise AttributeError(f"module 'markovail' has no attribute {name!r}")


def __dir__() -> Sequence[str]:
    return [*__all__, "list", "__version__"]


class _Package(ModuleType):
    """Python binds each subpackage to its name here, which would hide the functions `audit` and `export`."""

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in _COMMANDS and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _imported
