"""What a plant is. Frozen descriptions that check themselves, with no behaviour and no I/O."""

from markovail.model.bare_chain import BareChain, Transition
from markovail.model.features import ANY_LAW, COMMON_FEATURES, Reader, features_of
from markovail.model.figure import Basis, Cause, Figure
from markovail.model.joint_events import CommonCause, Overhaul, OverhaulCase
from markovail.model.laws import LAWS, Empirical, Exponential, Fixed, Gamma, Law, Lognormal, Uniform, Weibull
from markovail.model.measures import (
    ACCUMULATING,
    COMPLEMENTS,
    DURATIONS,
    LESS_IS_BETTER,
    LONG_RUN,
    MEASURES,
    OVER_TIME,
    RATES,
    SHARES,
    STEADY,
    USUAL,
    check_measure,
    family_of,
    least_share,
    subject_of,
)
from markovail.model.numbers import Derived, formula_of
from markovail.model.plant import Plant
from markovail.model.production import Demand, Economics, Shutdown, Tank
from markovail.model.resources import Crew, Hours, Spare
from markovail.model.rows import MAX_TIMES, Row, check_handled, plain_name, rows_for
from markovail.model.structure import (
    AtLeast,
    Block,
    Copies,
    Group,
    HoldUp,
    Parallel,
    Series,
    Standby,
    appearances_in,
    berths_in,
    groups_in,
    leaves_of,
    named_blocks,
    names_in,
)
from markovail.model.subsystem import ImperfectRepair, Inspection, Maintenance, Mode, Stage, Subsystem

__all__ = [
    "ACCUMULATING", "ANY_LAW", "COMMON_FEATURES", "COMPLEMENTS", "DURATIONS", "LAWS", "LESS_IS_BETTER", "LONG_RUN",
    "MAX_TIMES", "MEASURES", "OVER_TIME", "RATES", "SHARES", "STEADY", "USUAL", "AtLeast", "BareChain", "Basis",
    "Block", "Cause", "CommonCause", "Copies", "Crew", "Demand", "Derived", "Economics", "Empirical", "Exponential",
    "Figure", "Fixed", "Gamma", "Group", "HoldUp", "Hours", "ImperfectRepair", "Inspection", "Law", "Lognormal",
    "Maintenance", "Mode", "Overhaul", "OverhaulCase", "Parallel", "Plant", "Reader", "Row", "Series", "Shutdown",
    "Spare", "Stage", "Standby", "Subsystem", "Tank", "Transition", "Uniform", "Weibull", "appearances_in", "berths_in",
    "check_handled", "check_measure", "family_of", "features_of", "formula_of", "groups_in", "least_share", "leaves_of",
    "named_blocks", "names_in", "plain_name", "rows_for", "subject_of",
]  # fmt: skip
