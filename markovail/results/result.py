"""What every study returns: its figures as JSON and as a table, and a report on request."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from markovail.errors import check_type

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas

    from markovail.model import Figure
    from markovail.scenarios import Scenario

FORMAT = 1
DONE, DIFFERS, BAD_INPUT, INCONCLUSIVE, INTERNAL_ERROR = range(5)

Record = dict[str, Any]
_Verdict = TypeVar("_Verdict", bound=str)

STATUSES = {"differs": DIFFERS, "inconclusive": INCONCLUSIVE, "agrees": DONE}  # the gravest first


class Result(ABC):
    """The outcome of a command. Its report is `page(result)` in `reports/pages/<command>.py`."""

    command: ClassVar[str]

    @property
    @abstractmethod
    def subject(self) -> str:
        """A short name for what was studied. It names the report's folder."""

    @abstractmethod
    def contents(self) -> Record:
        """The command's own JSON keys."""

    def records(self) -> list[Record]:
        """The main table, for `to_frame` and results.csv. A nested mapping is spread over columns."""
        return self.contents()["results"]

    @property
    def inputs(self) -> Mapping[str, Scenario]:
        """The scenarios that were studied, by name."""
        return {}

    @property
    def exit_status(self) -> int:
        """0 if done or agreed, 1 if something differs, 3 if inconclusive or without an answer."""
        return DONE

    def to_dict(self) -> Record:
        """What `--json` prints. It holds no NaN or infinity: those become None."""
        return _strict({**self._heading(), **self.contents()})

    def to_frame(self) -> pandas.DataFrame:
        """The main table, one line for each figure."""
        import pandas

        return pandas.DataFrame(lines := flat_records(self), columns=columns_of(lines))

    def plot(self, name: str | None = None) -> matplotlib.figure.Figure:
        """The report's first figure, or the one with this name (that of its file, without .svg)."""
        from markovail.reports import publish

        check_type(name, str | None, "name", '.plot("availability")')
        return publish.plot(self, name)

    def save(self, directory: str | PathLike[str] = "reports") -> Path:
        """Write the report in a folder of its own under `directory`, and return the path of its HTML file."""
        from markovail.reports import publish

        check_type(directory, str | PathLike, "directory", '.save("reports")')
        return publish.save(self, Path(directory))

    def __str__(self) -> str:
        from markovail.reports import publish

        return publish.summary(self)

    def _repr_html_(self) -> str:
        from markovail.reports import publish

        return publish.notebook_html(self)

    def _heading(self) -> Record:
        return {"format": FORMAT, "command": self.command}


@dataclass(frozen=True)
class ScenarioResult(Result):
    """A result about one scenario, whose name, description and notes head the report."""

    scenario: Scenario

    @property
    def subject(self) -> str:
        return self.scenario.key

    @property
    def inputs(self) -> Mapping[str, Scenario]:
        return {self.subject: self.scenario}

    def _heading(self) -> Record:
        scenario = self.scenario
        extras = present(time_unit=scenario.time_unit, set=scenario.overrides or None, notes=scenario.notes or None)
        return {**super()._heading(), "scenario": scenario.key, **extras}


def status_of(figures: Iterable[Figure], verdict: str | None = None) -> int:
    """That of any verdict. A command that could give none of the figures that were asked for is inconclusive."""
    found = DONE if any(each.absence != "out_of_reach" for each in figures) else INCONCLUSIVE
    return STATUSES[verdict or "agrees"] or found


def gravest(verdicts: Iterable[_Verdict]) -> _Verdict | None:
    return min(verdicts, key=list(STATUSES).index, default=None)


def present(**keys: Any) -> Record:
    """The keys that apply: those that are not None."""
    return {key: value for key, value in keys.items() if value is not None}


def flat_records(result: Result) -> list[Record]:
    """A result's main table with one plain value in each cell."""
    return [_flat(record) for record in _strict(result.records())]


def columns_of(records: Iterable[Mapping[str, object]]) -> list[str]:
    """Every key that any record has. One that the first records lack goes after the key that it follows."""
    columns: list[str] = []
    for keys in dict.fromkeys(map(tuple, records)):
        at = 0
        for key in keys:
            if key not in columns:
                columns.insert(at, key)
            at = columns.index(key) + 1
    return columns


def _flat(record: Record) -> Record:
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            # A parameter may be called "time": it must not take the place of that column.
            flat |= {f"{key}.{name}" if name in record or name in flat else name: v for name, v in _flat(value).items()}
        else:
            flat[key] = "; ".join(map(str, value)) if isinstance(value, list) else value
    return flat


def _strict(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, Integral):
        return int(value)
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    if isinstance(value, Real):
        return _strict(float(value))
    if isinstance(value, Iterable):
        return [_strict(item) for item in value]
    raise TypeError(f"{type(value).__name__} has no place in JSON")
