"""Tables as papers print them: each number is taken for the figure that it is, or the file is refused at its line."""

from random import Random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail
from markovail.audit.claims_table import read_claims_table
from markovail.errors import InputError
from tests.command_line import markovail as command
from tests.plants import REFERENCE

PLANT = """time_unit: h
parameters: {lambda1: 0.01, mu1: 0.5}
subsystems:
  pump: {failure: {rate: lambda1}, repair: {rate: mu1}}
"""
SCENARIO = markovail.load(PLANT)
CURVE = {("availability", 10, (), "0.9805"), ("availability", 20, (), "0.9804"), ("availability", 30, (), "0.9800")}
GRID = {
    ("availability", time, (("lambda1", rate),), digits)
    for time, row in ((10, ("0.9805", "0.9617")), (20, ("0.9804", "0.9615")))
    for rate, digits in zip((0.01, 0.02), row, strict=True)
}
MATRIX = {
    ("steady_availability", None, (("lambda1", rate), ("mu1", repair)), digits)
    for rate, row in ((0.01, ("0.9756", "0.9804")), (0.02, ("0.9524", "0.9615")))
    for repair, digits in zip((0.4, 0.5), row, strict=True)
}


def table(folder, text, measure=None):
    (folder / "table.txt").write_text(text, encoding="utf-8")
    return read_claims_table(folder / "table.txt", SCENARIO, measure)


def figures(found):
    read = [(*each.row, tuple(sorted(each.parameters.items())), str(each.digits)) for each in found.figures]
    assert len(set(read)) == len(read)
    return set(read)


@pytest.mark.parametrize(
    ("name", "entry", "label"), [("washing", "", "3"), ("leaf-spring", ", measure: availability", "I")]
)
def test_a_papers_table_gives_the_findings_of_the_retyped_one(tmp_path, name, entry, label):
    bundled = markovail.load(name)
    claims = f"claims: {{tables: [{{file: '{REFERENCE / 'printed' / name}-table.txt'{entry}}}]}}\n"
    result = markovail.audit(bundled.path.read_text(encoding="utf-8").partition("claims:")[0] + claims, simulate=False)
    retyped = [
        each for each in read_claims_table(bundled.claims.table_files[0].path, bundled).figures if each.table == label
    ]
    assert sorted(map(_identity, (each.printed for each in result.figures))) == sorted(map(_identity, retyped))
    assert {each.verdict for each in result.figures} == {"differs"}


def _identity(figure):
    return figure.row, tuple(figure.parameters.items()), figure.digits


@pytest.mark.parametrize(
    "text",
    [
        "Time (t)\t10\t20\nAv(t)\t0.9805\t0.9804\nTime (t)\t30\nAv(t)\t0.9800",
        "Time (t) 10 20 30\nAvailability A(t) 0.9805 0.9804 0.9800",
        "Time t (hours) Availability\n10 0,9805\n20 0,9804\n30 0,9800",
        "S. No.;t [h];A(t) in %\n1;10;98,05\n2;20;98,04\n3;30;98,00\n",
        't,A\n10,"98.05%"\n20,98.04 %\n30,98.00%',
        "Minutes\tA\t\n600\t0.9805\t\n1 200\t0.9804\t\n1 800\t0.9800\t\nTotal\t2.9409\t",
        "t, 10, 20, 30\nA, 0.9805, 0.9804, 0.9800",
        "t A(t) t A(t)\n10 0.9805 30 0.9800\n20 0.9804",
        "| Minutes | **Availability** |\n|---|---:|\n| 600 | 0.9805 |\n| 1,200 | 0.9804 |\n| 1,800 | 9.800 × 10⁻¹ |",
        "Table 2. System availability against time\nTime\tValue\n10\t0.9805\n20\t0.9804\n30\t0.9800\nSource: computed",
        "Availability\tTime\n\t(h)\n0.9805\t10\n0.9804\t20\n0.9800\t30",
        r"""\begin{table}[h] \centering \caption{Results} \label{t} \begin{tabular}{|c|c|} \hline
        Time $t$ & $A_v(t)$ (\%) \\ \hline % the first rows
        10 & 98.05 \\ 20 &
        \textbf{98.04} \\
        30 & $98{,}00$ \\ \hline \end{tabular} \end{table}""",
    ],
    ids=[
        "bands",
        "spaces",
        "commas",
        "percent",
        "csv",
        "thousands and a total",
        "commas and spaces",
        "side by side",
        "markdown",
        "caption",
        "time last",
        "latex",
    ],
)
def test_a_curve(tmp_path, text):
    assert figures(table(tmp_path, text)) == CURVE


@pytest.mark.parametrize(
    "text",
    [
        "λ₁ → Hours ↓\t0.01\t0.02\n10\t0.9805\t0.9617\n20\t0.9804\t0.9615",
        "↓λ1 →t 10 20\n0.01 0.9805 0.9804\n0.02 0.9617 0.9615",
        "t \\ λ1;0,01;0,02\n10;0,9805;0,9617\n20;0,9804;0,9615",
        "Failure rate λ1\nTime 0.01 0.02\n10 0.9805 0.9617\n20 0.9804 0.9615",
        "λ1 0.01 0.02\nTime (h)\n10 0.9805 0.9617\n20 0.9804 0.9615",
        "Time\tlambda1\t\n\t0.01\t0.02\n10\t0.9805\t0.9617\n20\t0.9804\t0.9615",
        "Time λ1 = 0.01 λ1 = 0.02\n10 0.9805 0.9617\n20 0.9804 0.9615",
        "Time\tAvailability\t\n\tλ1=0.01\tλ1=0.02\n10\t0.9805\t0.9617\n20\t0.9804\t0.9615",
        "t 10 20\nλ1=0.01 0.9805 0.9804\nλ1=0.02 0.9617 0.9615",
        "λ1\tt = 10 h\tt = 20 h\n0.01\t0.9805\t0.9804\n0.02\t0.9617\t0.9615",
        "λ1\tt\tA\n0.01\t10\t0.9805\n\t20\t0.9804\n0.02\t10\t0.9617\n\t20\t0.9615",
        "Table 1: λ1 = 0.01\nt A\n10 0.9805\n20 0.9804\nTable 2: λ1 = 0.02\nt A\n10 0.9617\n20 0.9615",
        "t/λ1 0.01\n10 0.9805\n20 0.9804\nt/λ1 0.02\n10 0.9617\n20 0.9615",
        r"""\begin{tabular}{lcc} \toprule & \multicolumn{2}{c}{$\lambda_1$} \\ \cmidrule(lr){2-3}
        Time & 0.01 & 0.02 \\ \midrule 10 & 0.9805 & 0.9617 \\ 20 & 0.9804 & 0.9615 \\ \bottomrule \end{tabular}""",
        r"\diagbox{$\lambda_1$}{$t$} & 10 & 20 \\ 0.01 & 0.9805 & 0.9804 \\ 0.02 & 0.9617 & 0.9615 \\",
    ],
    ids=[
        "arrows", "arrows first", "backslash", "name above", "name below", "empty corner", "settings", "two rows",
        "on its side", "times as settings", "merged cells", "captions", "bands", "booktabs", "diagbox",
    ],
)  # fmt: skip
def test_a_grid_of_times_by_a_parameter(tmp_path, text):
    assert figures(table(tmp_path, text, "availability")) == GRID


@pytest.mark.parametrize(
    "text",
    [
        "Availability matrix of the pump\nμ1→ λ1↓\t0.4\t0.5\n0.01\t0.9756\t0.9804\n0.02\t0.9524\t0.9615",
        "Table IV Steady state availability\nλ1 μ1 0.01 0.02\n0.4 0.9756 0.9524\n0.5 0.9804 0.9615",
    ],
)
def test_a_grid_of_two_parameters_is_of_the_long_run(tmp_path, text):
    assert figures(table(tmp_path, text)) == MATRIX


def test_several_measures_derivatives_and_the_long_run(tmp_path):
    found = table(tmp_path, "t\tA(t)\tReliability\t∂R(t)/∂λ1\n10\t0.98\t0.90\t−9.05\n∞\t0.980\t–\t–\nMTTF (h)\t100")
    assert [(*each.row, each.wrt, each.line) for each in found.figures] == [
        ("availability", 10, None, 2),
        ("reliability", 10, None, 2),
        ("reliability", 10, "lambda1", 2),
        ("steady_availability", None, None, 3),
        ("mttf", None, None, 4),
    ]
    assert [each.line for each in found.skipped] == [3, 3]


def test_a_row_under_a_grid_takes_the_parameters_of_its_columns_and_keeps_its_own_measure(tmp_path):
    text = "λ1 → t ↓ 0.01 0.02\n10 0.9805 0.9617\n20 0.9804 0.9615\nMTBF 102.0 52.0"
    below = {("mtbf", None, (("lambda1", rate),), digits) for rate, digits in ((0.01, "102.0"), (0.02, "52.0"))}
    assert figures(table(tmp_path, text, "availability")) == GRID | below


@pytest.mark.parametrize("separator", ["\t", " ", ";", ","])
def test_a_last_column_of_constants_holds_for_the_whole_table(tmp_path, separator):
    text = "t \\ λ1|0.01|0.02|Constant values\n10|0.9805|0.9617|μ1 = 0.4\n20|0.9804|0.9615".replace("|", separator)
    expected = {(*each[:2], (*each[2], ("mu1", 0.4)), each[3]) for each in GRID}
    assert figures(table(tmp_path, text, "availability")) == expected


@pytest.mark.parametrize(("heading", "cell", "time"), [("", "", None), ("t\t", "10\t", 10)])
def test_tables_side_by_side_each_vary_only_their_own_parameter(tmp_path, heading, cell, time):
    found = figures(table(tmp_path, f"{heading}λ1\tAv\tμ1\tAv\n{cell}0.02\t0.9615\t0.4\t0.9756"))
    assert {each[1:] for each in found} == {(time, (("lambda1", 0.02),), "0.9615"), (time, (("mu1", 0.4),), "0.9756")}


def test_captions_may_stand_below_their_tables(tmp_path):
    found = table(tmp_path, "t 10\nA 0.96\nTable 1: with λ1 = 0.02\nt 10\nA 0.98\nTable 2: as built").figures
    assert [(each.table, each.parameters) for each in found] == [("1", {"lambda1": 0.02}), ("2", {})]


def test_each_column_may_be_a_derivative_by_its_own_parameter(tmp_path):
    found = table(tmp_path, "Variation in λ1, μ1\t∂(MTTF)/∂λ1\t∂(MTTF)/∂μ1\n0.1\t-100.0\t0.0").figures
    assert [(each.wrt, each.parameters) for each in found] == [("lambda1", {"lambda1": 0.1}), ("mu1", {"mu1": 0.1})]


@pytest.mark.parametrize("corner", ["Variation in rates", "Variation in λ1, Mu1", ""])
def test_each_column_may_vary_its_own_parameter(tmp_path, corner):
    found = table(tmp_path, f"{corner}\tλ1\tμ1\n0.1\t10.0\t100.0", "mttf")
    assert figures(found) == {("mttf", None, (("lambda1", 0.1),), "10.0"), ("mttf", None, (("mu1", 0.1),), "100.0")}


def test_the_reading_and_what_was_passed_over_are_noted(tmp_path):
    found = table(tmp_path, "Our results\nDays R(t)\n1 0.98\nSource: computed", "availability")
    assert set(found.notes) == {
        "Line 1 of table.txt was taken for a title.",
        '"R(t)" was read as availability, as measure says.',
        "Table table was read as availability, with time down.",
        "Times in table.txt were converted from d to h.",
        "Line 4 of table.txt has no figures, and was skipped.",
    }
    assert figures(found) == {("availability", 24, (), "0.98")}


@pytest.mark.parametrize(("scale", "shown"), [(1, "0.00%"), (100, "0.00"), (100, '0.00"%"')])
def test_a_workbooks_percentages_are_not_divided_twice(tmp_path, scale, shown):
    book = openpyxl.Workbook()
    for row in (["Time", "Availability (%)"], [10, 0.9805 * scale], [20, 0.9804 * scale], [30, 0.98 * scale]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = shown
    book.save(tmp_path / "curve.xlsx")
    assert figures(read_claims_table(tmp_path / "curve.xlsx", SCENARIO)) == CURVE


@pytest.mark.parametrize("margin", [[], [None, None]])
def test_a_workbook(tmp_path, margin):
    book = openpyxl.Workbook()
    for row in (["t \\ λ₁", 0.01, 0.02], [10, 0.9805, 0.9617], [20, 0.9804, 0.9615]):
        book.active.append([*margin, *row])
    book.save(tmp_path / "grid.xlsx")
    assert figures(read_claims_table(tmp_path / "grid.xlsx", SCENARIO, "availability")) == GRID


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("t \\ λ1 0.01 0.02\n10 0.98 0.96", 1, "which measure"),
        ("t A\n10 0.98\n20 0.97 0.96", 3, "3 numbers where 2 belong"),
        ("t A R\n10 0.98 0.9\n20 0.97", 3, "2 numbers where 3 belong"),
        ("t 10 20 30\nA 0.98 0.97", 2, "2 numbers where 3 belong"),
        ("t\tA\n10\tO.98\n20\t0.97", 2, "is not a number"),
        ("t\tA\n10\t0.98\n2O\t0.97", 3, "not understood"),
        ("t\tDrop in availability\n10\t0.02", 1, "not understood"),
        ("t\tA\tSimulated\n10\t0.98\t0.97", 1, "not understood"),
        ("λ1 (×10⁻³)\tMTTF\n10\t100", 1, "not understood"),
        ("λ1 (per day)\tMTTF\n0.24\t100", 1, "not the scenario's"),
        ("λ1\tMTTF (days)\n0.01\t4.17", 1, "not the scenario's"),
        ("Months\tA\n1\t0.98", 1, "months differ"),
        ("t\tλ9 = 0.1\n1\t0.98", 1, "is not a parameter"),
        ("Availability\nλ1/μ1 0.6 0.7\n0.1 0.9 0.9", 2, "not clear whether"),
        ("Availability\nλ9 → t ↓ 0.6 0.7\n1 0.9 0.9", 2, "neither a time nor a parameter"),
        ("λ1\tR(t)\n0.01\t0.9", 1, "need a time"),
        ("t\tMTTF\n1\t100", 1, "has no time"),
        ("t\tA\n-1\t0.98", 2, "no value for time"),
        ("t\tA\n1\t0.98\nwith μ1 = 0.9", 3, "above no table"),
        ("t Failures\n10 1.234\n20 2.345", 2, "could be"),
        ("t A R\n10 0.98 0.9\nMTTF 100 50", 3, "several figures"),
        ("10 0.98\n20 0.97", 1, "heading"),
        ("Time\nAvailability\n10\n0.98\n20\n0.97", 2, "for which time"),
        ("Only words", 1, "no figures"),
    ],
)
def test_what_is_unclear_is_refused_at_its_line(tmp_path, text, line, words):
    with pytest.raises(InputError) as refusal:
        table(tmp_path, text)
    assert (words in str(refusal.value), refusal.value.line) == (True, line), refusal.value


@settings(max_examples=40)
@given(st.builds(Random, st.integers(0, 10**6)))
def test_a_random_grid_reads_back_however_it_is_set(tmp_path, random):
    times, rates = random.sample(range(1, 900), random.randint(1, 6)), random.sample(range(1, 99), random.randint(1, 4))
    value = {(time, rate): f"0.{random.randint(1000, 9999)}" for time in times for rate in rates}
    separator, mark = random.choice(
        [("\t", "."), ("\t", ","), (";", ","), (" ", "."), (" ", ","), (",", "."), (" & ", ".")]
    )
    name = "$\\lambda_{1}$" if "&" in separator else random.choice(["λ1", "λ₁", "lambda_1"])
    rows = [[f"{name} → Time ↓", *(f"0.0{rate}" for rate in rates)]]
    rows += [[str(time), *(value[time, rate] for rate in rates)] for time in times]
    if is_turned := random.random() < 0.5:
        rows = [list(each) for each in zip(*rows, strict=True)]
        rows[0][0] = f"{name} \\ t"
    if random.random() < 0.5:  # each rate in a heading of its own
        rows[0][0] = "Time (t)"
        for place in range(1, len(rates) + 1):
            row, column = (place, 0) if is_turned else (0, place)
            rows[row][column] = f"{name} = {rows[row][column]}"
    text = "".join(separator.join(row).replace(".", mark) + " \\\\" * ("&" in separator) + "\n" for row in rows)
    expected = {("availability", time, (("lambda1", float(f"0.0{rate}")),), value[time, rate]) for time, rate in value}
    assert figures(table(tmp_path, text, "availability")) == expected


scraps = st.sampled_from([*"\t\n ,.;&|=-%\\→↓0t∞", "λ1", "μ1", "Table 1", "A", "R", "days", "1e999", '"'])


@settings(max_examples=80)
@given(st.lists(st.tuples(st.integers(0, 70), st.integers(0, 6), st.lists(scraps, max_size=3)), min_size=1, max_size=3))
def test_a_damaged_table_is_read_or_refused_with_a_place(tmp_path, damage):
    text = "Availability\nλ1 → t ↓\t0.1\t0.2\n10\t0.9\t0.8\n20\t0.7\t0.6\nt\t1\t2\nR\t0.5\t0.4"
    for place, cut, put in damage:
        text = text[:place] + "".join(put) + text[place + cut :]
    try:
        found = table(tmp_path, text)
    except InputError as error:
        assert error.file.endswith("table.txt")
        assert 1 <= error.line <= text.count("\n") + 1
    else:
        assert all(each.parameters.keys() <= {"lambda1", "mu1"} for each in found.figures)


def test_every_wrong_figure_is_listed_with_its_line(tmp_path):
    (tmp_path / "a.txt").write_text("t A(t)\n10 0.9805\n20 0.9700\n30 0.9600\n", encoding="utf-8")
    (tmp_path / "b.txt").write_text("λ1 0.01 0.02\nValue 100.0 55.0\n", encoding="utf-8")
    claims = "claims: {tables: [a.txt, {file: b.txt, measure: mttf}]}\n"
    (tmp_path / "plant.yaml").write_text(PLANT + claims, encoding="utf-8")
    run = command("audit", tmp_path / "plant.yaml", "--no-simulate", "--out", tmp_path)
    listed = [line.split()[:2] for line in run.stdout.partition("Figures that differ")[2].splitlines() if " 0." in line]
    assert (run.status, listed) == (1, [["a", "3"], ["a", "4"], ["b", "2"]])
