"""What a departure does to the Markov figure, in a sentence."""

from __future__ import annotations

from collections.abc import Mapping

from markovail.studies.depart.limits import CLOSE
from markovail.studies.depart.results import Finding, Horizon, Limit

HORIZON_WORDS = {"long_run": "in the long run", "transient": "over time"}

_CLAUSES = {
    "holds": "the Markov figure holds",
    "does_not_hold": "the Markov figure does not hold",
    "inconclusive": "it could not be told whether the Markov figure holds",
}


def sentence(title: str, noun: str | None, findings: Mapping[Horizon, Finding]) -> str:
    clauses = [f"{HORIZON_WORDS[horizon]} {_clause(finding, noun)}" for horizon, finding in findings.items()]
    return f"{title}: {'; '.join(clauses)}."


def limit_text(limit: Limit, noun: str | None) -> str:
    """Where the figure stops holding, such as "between cv 0.5 and 0". Empty if nothing is known."""
    holds, fails = limit.holds_to, limit.fails_from
    if holds is None:
        return "" if fails is None else f"by {noun} {fails:.3g}"
    if fails is None:
        return f"not by {noun} {holds:.3g}"
    return f"at {noun} {fails:.2g}" if holds < fails <= CLOSE * holds else f"between {noun} {holds:.3g} and {fails:.3g}"


def _clause(finding: Finding, noun: str | None) -> str:
    clause, limit = _CLAUSES[finding.outcome], finding.limit
    if limit.fails_from is not None:
        return f"{clause} (it stops holding {limit_text(limit, noun)})"
    return clause if limit.holds_to is None else f"{clause} (it holds as far as {noun} {limit.holds_to:.3g}, at least)"
