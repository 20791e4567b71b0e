"""A result's JSON as sheets: one for each list of records, under headings that need no manual."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from markovail.model import MEASURES, SHARES, Row, plain_name
from markovail.reports import bases, periods, wording
from markovail.reports.document import Sheet
from markovail.reports.workbook.headings import BY_NAME, HEADINGS, MEANINGS, TIMED, TITLES
from markovail.results.result import Record, columns_of

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

_ELSEWHERE = frozenset({"format", "command", "seed", "sentence", "notes", "set", "text", "scenario_text", "path"})
"""At the top of the JSON, and said on another sheet or in a file of their own."""
_IN_A_PERIOD = {"exact": "", "estimate": "simulated", "low": "low end", "high": "high end", "difference": "difference"}
_IN_A_PERIOD |= {f"p{level}": f"P{level}" for level in (10, 50, 90)}


def sheet_of(title: str, lines: Sequence[Mapping[str, object]]) -> Sheet:
    """With a column for each heading that has a value anywhere."""
    columns = [each for each in columns_of(lines) if any(line.get(each) is not None for line in lines)]
    return Sheet(title, columns, [[line.get(each) for each in columns] for line in lines] if columns else [])


class Tables:
    """The `leading` sheets, which are the figures, the periods and the losses; the `others`; the single values as
    `details`; and a `glossary` of the headings and measures in them."""

    def __init__(self, scenarios: Mapping[str, Scenario], record: Record, given: Sequence[Sheet]) -> None:
        self._scenario = next(iter(scenarios.values()), None)
        self._unit = record.get("time_unit")
        self._given = {each.title: each for each in given}
        self._lines: dict[str, list[Record]] = {}
        self._terms: dict[str, str] = {}
        self._lists: set[str] = set()  # the keys that hold lists of records
        self.details = list(self._line({k: v for k, v in record.items() if k not in _ELSEWHERE}).items())
        self.details = [pair for pair in self.details if pair[1] is not None]
        sheets = {title: sheet_of(title, lines) for title, lines in self._lines.items()} | self._given
        figures, losses = ([sheets.pop(title)] if title in sheets else [] for title in ("Figures", "Losses"))
        self.leading = [*figures, *self._periods(record.get("results", ())), *losses]
        self.others = list(sheets.values())
        self.glossary = sorted(self._terms.items(), key=lambda pair: pair[0].casefold())

    def _line(self, record: Record, table: str = "", owner: Record | None = None) -> Record:
        """Its values by their headings. A list of records in it goes to a sheet, with what names its `owner`."""
        line = dict(owner or {})
        for key, value in record.items():
            heading = self._heading(key, table)
            if key == "measure" and value in MEASURES:
                line |= self._measure(record)
            elif isinstance(value, dict) and key in BY_NAME:
                prefix = "" if table and key == "parameters" else f"{heading}: "
                for name, own in value.items():
                    line |= self._spread(
                        f"{heading}: {name}" if name in line or name in HEADINGS.values() else prefix + name, own
                    )
            elif isinstance(value, dict):
                inner = self._line(value, table or key, None)
                line |= {
                    f"{heading}: {own[0].lower() + own[1:] if own[1:2].islower() else own}": each
                    for own, each in inner.items()
                }
            elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
                title = TITLES.get(f"{table}.{key}") or TITLES.get(key, heading)
                names = (
                    {own: each for own, each in line.items() if isinstance(each, str)} if table in self._lists else {}
                )
                self._add(title, key, value, names)
            else:
                line |= self._spread(heading, bases.NAMES.get(value, value) if key == "basis" else value)
        return line

    def _add(self, title: str, key: str, records: Sequence[Record], owner: Record) -> None:
        if title not in self._given:
            self._lists.add(key)
            lines = self._lines.setdefault(title, [])
            lines += [self._line(each, key, owner) for each in records]

    def _spread(self, heading: str, value: Any) -> Record:
        """Names share a cell. Numbers get one each."""
        if isinstance(value, dict):
            return {
                own: cell
                for key, each in value.items()
                for own, cell in self._spread(f"{heading}, {key}", each).items()
            }
        if not isinstance(value, list):
            return {heading: value}
        if all(isinstance(each, str) for each in value):
            return {heading: "; ".join(value) or None}
        return {
            own: cell for at, each in enumerate(value, 1) for own, cell in self._spread(f"{heading} {at}", each).items()
        }

    def _heading(self, key: str, table: str) -> str:
        own = f"{table}.{key}"
        heading = HEADINGS.get(own) or HEADINGS.get(key) or wording.capitalised(key.replace("_", " "))
        if key in TIMED and self._unit:
            heading += f" ({self._unit})"
        if meaning := MEANINGS.get(own if own in HEADINGS else key):
            self._terms[heading] = meaning
        return heading

    def _measure(self, record: Record) -> Record:
        measure, row = record["measure"], Row(record["measure"], record.get("time"), record.get("since"))
        name = wording.series_name(row) if "time" in record else plain_name(measure)
        self._terms[plain_name(measure)] = f"The {MEASURES[measure]} ({measure})."
        unit = "share, 0 to 1" if measure in SHARES else wording.unit_suffix(measure, self._unit).strip()
        return {
            "Measure": name,
            "Unit": f"units of demand × {self._unit or 'time'}" if measure == "unserved" else unit or None,
        }

    def _periods(self, records: Sequence[Record]) -> list[Sheet]:
        """A line for each period, and columns for each measure."""
        own = [(Row(each["measure"], each["time"], each["since"]), each) for each in records if "since" in each]
        if not own or self._scenario is None:
            return []
        noun = periods.noun_for(self._scenario, (row for row, _ in own))
        numbers = {start: number for number, start in enumerate(sorted({row.since or 0.0 for row, _ in own}), 1)}
        lines: dict[tuple[object, ...], Record] = {}
        for row, record in own:
            head = self._line({key: record[key] for key in ("scenario", "parameters") if key in record}, "results")
            head |= {noun: numbers[row.since or 0.0], self._heading("since", ""): row.since}
            head[self._heading("since", "").replace("From", "To")] = row.time
            line = lines.setdefault(tuple(head.values()), head)
            for name, factor in self._names(row):
                for key, part in _IN_A_PERIOD.items():
                    if record.get(key) is not None:
                        line[f"{name}, {part}" if part else name] = factor * record[key]
        return [sheet_of(f"{noun}s", list(lines.values()))]

    def _names(self, row: Row) -> list[tuple[str, float]]:
        """The columns that a period's figure gives, each with its factor."""
        name, is_load = plain_name(row.measure), self._scenario and self._scenario.plant.up_when == "demand_met"
        if is_load and row.measure == "mean_unavailability":
            return [(name, 1.0), (periods.LOLE + (f", {self._unit}" if self._unit else ""), periods.length_of(row))]
        return [(periods.EENS if is_load and row.measure == "unserved" else name, 1.0)]
