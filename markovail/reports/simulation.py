"""How a simulation was made, for any report that rests on one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import digits
from markovail.reports.document import Block, Bullets, Facts, Table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.results.records import Totals
    from markovail.simulation.results import Effort, Simulated


def engine_name(engine: str) -> str:
    return "SimPy" if engine == "simpy" else engine


def engine_facts(work: Simulated | Totals) -> list[tuple[str, str]]:
    """Who played the events, who witnessed them, and how sure the intervals are."""
    engine = engine_name(work.engine)
    if work.witnessed:
        engine += f"; SimPy replayed {digits.count(work.witnessed, 'event')} as a witness and found them the same"
    return [("Engine", engine), ("Confidence", f"{digits.percent(work.confidence, 6)} that all intervals hold at once")]


def method_blocks(simulated: Simulated, *other_facts: tuple[str, str]) -> list[Block]:
    """The engine, the witness, and each experiment with its size."""
    facts = [
        *other_facts,
        ("Events", f"{simulated.events:,} in all, with pilots and trials of other methods"),
        *engine_facts(simulated),
    ]
    if not simulated.efforts:
        return [Facts(facts)]
    weighted = any(effort.effective_sample_size is not None for effort in simulated.efforts)
    columns = ("Method", "Measures", "Replications", "Events", "Effective sample size")[: 5 if weighted else 4]
    return [
        Facts(facts),
        Table(columns, [_effort_row(effort)[: len(columns)] for effort in simulated.efforts]),
        Bullets(list(dict.fromkeys(f"{_title(effort)}. {effort.detail}" for effort in simulated.efforts))),
    ]


def _title(effort: Effort) -> str:
    measures = listed(list(dict.fromkeys(row.measure for row in effort.rows)), 2)
    return f"{effort.method[:1].upper()}{effort.method[1:]}, for {measures}"


def _effort_row(effort: Effort) -> tuple[str, ...]:
    measures = listed(list(dict.fromkeys(row.measure for row in effort.rows)), 12)
    effective = digits.MISSING if effort.effective_sample_size is None else f"{effort.effective_sample_size:,.0f}"
    return effort.method, measures, f"{effort.replications:,}", f"{effort.events:,}", effective
