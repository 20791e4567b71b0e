"""LaTeX that needs no package, in which users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable

from markovail.reports.document import Attachment, Table, text_of

_LINE = 70  # characters across an article's page
_SPELT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}",
    "±": r"\ensuremath{\pm}", "−": r"\ensuremath{-}", "×": r"\ensuremath{\times}", "∞": r"\ensuremath{\infty}",
    "–": "--", "…": r"\ldots{}", "²": r"\ensuremath{^2}",
}  # fmt: skip
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "  # noqa: SIM905
        "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
_TABLE = str.maketrans(_SPELT | {letter: f"\\ensuremath{{\\{name}}}" for letter, name in _GREEK.items()})


def escaped(text: str) -> str:
    """One line of text, with every character that TeX would act on spelt out."""
    return "".join(filter(str.isprintable, " ".join(text.split()))).translate(_TABLE)


def attachments(tables: Iterable[Table]) -> list[Attachment]:
    """tables.tex, if there are any."""
    text = "\n".join(map(tabular, tables))
    return [Attachment("tables.tex", text)] if text else []


def tabular(table: Table) -> str:
    """A table environment with its caption, ready for \\input."""
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    header, *body = (" & ".join(_cell(text_of(cell)) for cell in row) + r" \\" for row in (table.columns, *table.rows))
    caption = [rf"\caption{{{escaped(table.caption)}}}"] if table.caption else []
    grid = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
    return "\n".join([r"\begin{table}[htbp]", r"\centering", *caption, *_size(table), *grid, r"\end{table}", ""])


def _size(table: Table) -> list[str]:
    """A smaller type for a table that would run off the page."""
    columns = zip(table.columns, *table.rows, strict=True)
    width = sum(max(len(text_of(cell)) for cell in column) + 2 for column in columns)
    if width <= _LINE:
        return []
    return [r"\footnotesize" if width <= 1.3 * _LINE else r"\scriptsize", r"\setlength{\tabcolsep}{3pt}"]


def _cell(text: str) -> str:
    """A number gets a true minus sign and a power of ten."""
    cell = re.sub(r"^-(?=\d)", r"\\ensuremath{-}", escaped(text))
    return re.sub(r"(?<![\w.])(\d[\d.]*)e(-?\d+)\b", r"\\ensuremath{\1 \\times 10^{\2}}", cell)
