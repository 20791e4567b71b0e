"""Somebody's equations, formulas and tables against the plant. docs/auditing.md gives the method."""

from markovail.studies.audit.results import Audit, Finding
from markovail.studies.audit.study import audit

__all__ = ["Audit", "Finding", "audit"]
