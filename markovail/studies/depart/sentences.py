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
    horizons: dict[str, list[str]] = {}
    for horizon, finding in findings.items():
        horizons.setdefault(_clause(finding, noun), []).append(HORIZON_WORDS[horizon])
    clauses = [f"{' and '.join(when)} {clause}" for clause, when in horizons.items()]
    return f"{title}: {'; '.join(clauses)}."


def _clause(finding: Finding, noun: str | None) -> str:
    limit = _limit_text(finding.limit, noun)
    return f"{_CLAUSES[finding.outcome]} ({limit})" if limit else _CLAUSES[finding.outcome]


def _limit_text(limit: Limit, noun: str | None) -> str:
    holds, fails = limit.holds_to, limit.fails_from
    if holds is None:
        return "" if fails is None else f"it has stopped holding by {noun} {fails:.3g}, and may do so sooner"
    if fails is None:
        return f"it still holds at {noun} {holds:.3g}"
    if holds < fails <= CLOSE * holds:
        return f"it stops holding at {noun} {fails:.2g}"
    return f"it stops holding between {noun} {holds:.3g} and {fails:.3g}"
