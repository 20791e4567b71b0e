"""What a plant is. Frozen descriptions that check themselves, with no behaviour and no I/O."""

from markovail.model.bare_chain import BareChain, Transition
from markovail.model.features import ANY_LAW, BASIC_RULES, Reader, features_of
from markovail.model.laws import LAWS, Empirical, Exponential, Fixed, Gamma, Law, Lognormal, Uniform, Weibull
from markovail.model.measures import (
    LESS_IS_BETTER,
    LONG_RUN,
    MAX_TIMES,
    MEASURES,
    OVER_TIME,
    SHARES,
    STEADY,
    Row,
    rows_for,
)
from markovail.model.numbers import Derived, formula_of
from markovail.model.plant import CommonCause, Crew, Economics, Overhaul, OverhaulCase, Plant
from markovail.model.structure import AtLeast, Block, Group, Parallel, Series, names_in
from markovail.model.subsystem import ImperfectRepair, Inspection, Maintenance, Stage, Subsystem

__all__ = [
    "ANY_LAW", "BASIC_RULES", "LAWS", "LESS_IS_BETTER",
    "LONG_RUN", "MAX_TIMES", "MEASURES", "OVER_TIME", "SHARES", "STEADY", "AtLeast",
    "BareChain", "Block", "CommonCause", "Crew", "Derived", "Economics", "Empirical", "Exponential", "Fixed", "Gamma",
    "Group", "ImperfectRepair", "Inspection", "Law", "Lognormal", "Maintenance", "Overhaul", "OverhaulCase", "Parallel",
    "Plant", "Reader", "Row", "Series", "Stage", "Subsystem", "Transition", "Uniform", "Weibull", "features_of",
    "formula_of", "names_in", "rows_for",
]  # fmt: skip
