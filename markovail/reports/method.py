"""How figures were solved or simulated."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import digits, wording
from markovail.reports.document import Block, Facts, Notice, Paragraph
from markovail.reports.tables import table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.analytic import Exact
    from markovail.results.records import Totals, Work
    from markovail.simulation.results import Simulated
    from markovail.validation.results import Advice


def _engine_facts(work: Simulated | Totals) -> list[tuple[str, str]]:
    """Who played the events, who witnessed them, and how sure the intervals are."""
    engine = "SimPy" if work.engine == "simpy" else work.engine
    if work.witnessed:
        engine += f"; SimPy replayed {digits.count(work.witnessed, 'event')} as a witness and found them the same"
    return [("Engine", engine), ("Confidence", f"{digits.percent(work.confidence, 6)} that all intervals hold at once")]


def of_plant(exact: Exact | None, simulated: Simulated | None) -> list[Block]:
    """The methods that solved one plant; and the engine, the witness, and each experiment with its size."""
    facts = []
    if exact and exact.states:
        facts += [
            ("Solved by", exact.method),
            ("States", f"{exact.states:,}" if exact.states < 10**15 else "over 10^15"),
        ]
    if simulated is None:
        return [Facts(facts)] * bool(facts)
    facts += [
        ("Events", f"{simulated.events:,} in all, with pilots and trials of other methods"),
        *_engine_facts(simulated),
    ]
    lines = [
        (
            listed(list(dict.fromkeys(wording.series_name(row, capital=False) for row in each.rows)), 12),
            f"{wording.capitalised(each.method)}. {each.detail}",
            f"{each.replications:,}",
            f"{each.events:,}",
            digits.MISSING if each.effective_sample_size is None else f"{each.effective_sample_size:,.0f}",
        )
        for each in simulated.efforts
    ]
    columns = ("Measures", "Method", "Replications", "Events", "Effective sample size")
    return [Facts(facts), *[table(columns, lines, "How each measure was simulated", folded=True)] * bool(lines)]


def of_study(work: Work) -> Facts:
    """The size of the chain and of the simulations."""
    facts = [("Solved", f"with {digits.count(work.states, 'state')}")] if work.states else []
    facts += totals_facts(work.totals) if work.totals else []
    if because := work.simulated_because:
        facts.append(("Why simulated", f"Because {listed(because, 3)}."))
    return Facts(facts)


def totals_facts(totals: Totals) -> list[tuple[str, str]]:
    size = f"{totals.runs:,}, with {digits.count(totals.events, 'event')} in all"
    return [("Simulations", size), *_engine_facts(totals)]


def idle_remark(work: Work) -> list[Block]:
    """That some options had no effect, if so."""
    idle = listed(work.idle_options)
    remark = f"Nothing asked for was simulated, so {idle} had no effect on it. --simulate simulates every figure."
    return [Notice(remark, tone="neutral")] if work.idle_options else []


def remarks(work: Work) -> list[Block]:
    """What a summary must say about simulation: that it was used, fell short, or was not needed."""
    if (totals := work.totals) is None:
        return idle_remark(work)
    reason = f"The plant was simulated, because {work.simulated_because[0]}. " if work.simulated_because else ""
    confidence = digits.percent(totals.confidence, 6)
    blocks: list[Block] = [
        Paragraph(f"{reason}All intervals hold at once with {confidence} confidence. Seed {totals.seed}.", aside=True)
    ]
    if totals.short_runs:
        which = f"{totals.short_runs:,} of {totals.runs:,} simulations" if totals.runs > 1 else "The simulation"
        is_sized = work.settings and work.settings.replications
        remedy = "leave out --replications" if is_sized else "raise --max-events, or ask for fewer measures"
        blocks.append(Notice(f"{which} ended short of the tolerance. The intervals hold; to narrow them, {remedy}."))
    return blocks


def shortfall(run: Simulated, advice: Advice | None) -> list[Block]:
    """Which figures of one plant's run missed the tolerance, if any, and what would reach it."""
    if not run.shortfall:
        return []
    names = [wording.series_name(rows[0], capital=False) for rows in wording.by_measure(run.shortfall).values()]
    is_all = len(names) > 1 and len(names) == len(wording.by_measure(run.estimates))
    which = "every simulated measure" if is_all else listed(names)
    remedy = advice.sentence if advice else "No affordable run is sure to reach it; try a wider --tolerance."
    return [Notice(f"The simulation ended short of the tolerance for {which}. The intervals hold. {remedy}")]
