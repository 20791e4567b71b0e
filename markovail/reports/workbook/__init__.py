"""results.xlsx: what a client needs of a run, a sheet for each table, with real numbers under plain headings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from markovail.reports.document import Bullets, Document, Notice, Paragraph, Sheet
from markovail.reports.workbook import inputs, results, writing
from markovail.results.result import Record, Result, ScenarioResult


def contents(result: Result, document: Document, record: Record, facts: Sequence[tuple[str, str]] = ()) -> bytes:
    """`record` is the result's JSON, and `facts` say how the run can be repeated."""
    tables = results.Tables(result.inputs, {**document.record, **record}, document.sheets)
    sheets = [_summary(result, document), *tables.leading, *inputs.sheets(result.inputs), *tables.others]
    details = [*((label, text) for label, text in facts if text), *tables.details]
    sheets += [Sheet("Run", ("Detail", "Value"), details), Sheet("Glossary", ("Term", "Meaning"), tables.glossary)]
    return writing.xlsx([each for each in sheets if each.rows])


def _summary(result: Result, document: Document) -> Sheet:
    """The opening of the report."""
    names = result.scenario.name if isinstance(result, ScenarioResult) else document.subject or result.subject
    rows: list[tuple[object, ...]] = [(document.title, None, None, names), ("Finding", None, None, document.headline)]
    rows += [("The figures below are of", None, None, document.answer_of)] * bool(document.answer_of)
    rows += [(each.label, each.figure and each.figure.value, each.value, each.remark) for each in document.answer]
    rows += [("Note", None, None, text) for text in _remarks(document)]
    rows += [("Description", None, None, each.description) for each in result.inputs.values() if each.description]
    return Sheet("Summary", ("Item", "Value", "As reported", "Remark"), rows)


def _remarks(document: Document) -> Iterator[str]:
    for block in document.summary:
        if isinstance(block, Notice) or (isinstance(block, Paragraph) and not block.aside):
            yield block.text
        if isinstance(block, Notice | Bullets):
            yield from block.items
