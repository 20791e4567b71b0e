import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from markovail.errors import InputError
from markovail.tables import read_table
from markovail.tables.durations import read_durations, unit_in_name


def read(folder, text, **options):
    (path := folder / "table.csv").write_text(text, encoding="utf-8")
    return read_table(path, **{"expected": ["name", "time"], **options})


def times(folder, text, **options):
    table = read(folder, text, **options)
    return table.floats(table.column("time"))


@pytest.mark.parametrize(
    "text",
    [
        "name,time\na,1234.5\nb,7\n",
        "name;time\na;1234,5\nb;7\n",
        "name;time\na;1.234,5\nb;7\n",
        "name\ttime\na\t1 234,5\nb\t7\n",
        "name|time\na|1'234.5\nb|+7.\n",
        'name,time\na,"1,234.5"\nb,7\n',
        'name,time\na,"1234,5"\nb,"=""7"""\n',
        "sep=;\nname;time\na;1,2345E3\nb;7\n",
        " NAME , Time (h) \n a , 1234.5 \n\n,\nb,7\n\n",
        "Pump lives, site 3\nExported,2025-03-04\n\nname,time\na,1234.5\nb,7\n",
        "Site,3\nYear,2025\nUnits,40\nShift,2\nname,time\na,1234.5\nb,7\n",
        "# by hand, roughly\nname,time,\na,1234.5,\n# checked\nb,7,\n",
        "name,time\na,1234.5\nname,time\nb,7\nTotal,1241.5\nPrinted by the night shift\n",
        "name,time\na,1234.5\nSubtotal,1234.5\nb,7\nMean life:,620.75\n",
        "name,time\na,1234.5\nb,7\nTotal 2025,1241.5\nMin,7\nMax.,1234.5\nStd dev,868\n",
        "name,time\n-,[h]\na,1234.5\nb,7\n",
        "name,time\nName of the pump,Hours since it was new\na,1234.5\nb,7\n",
        'name,time\n"a,\nand more",1234.5\n#2,7\n',
        "time\n1234,5\n7\n",
        "Lives, in hours\ntime\n1,234.5\n７\n",
    ],
)
def test_each_way_of_saving_gives_the_same_numbers(tmp_path, text):
    assert times(tmp_path, text) == [1234.5, 7]


def test_rows_keep_their_lines_and_every_skipped_line_is_noted(tmp_path):
    table = read(tmp_path, 'Title\n\nname,time\n"a\nb",1\n\nc,2\nname,time\nd,3\nSum,6\n')
    assert (table.header_line, list(table.lines)) == (3, [4, 7, 9])
    assert [note.split(": ")[1] for note in table.notes] == ["line 1.", "line 8.", "line 10."]


def test_a_file_without_a_header_loses_no_row(tmp_path):
    table = read(tmp_path, "3\n5\n7\n")
    assert table.floats(table.column("column 1")) == [3, 5, 7]


def test_a_header_of_unknown_names_is_found_below_a_title(tmp_path):
    table = read(tmp_path, "Bericht, März\nAnlage;Wert, roh\nP1;3,5\nP2;4\n")
    assert [column.name for column in table.columns] == ["Anlage", "Wert, roh"]


def test_a_description_gives_its_unit_to_the_heading_and_a_bad_first_row_is_no_description(tmp_path):
    table = read(tmp_path, "name,time\nName of the pump,Life in days\na,3\nb,7\n")
    assert read_durations(table, table.column("time")) == ([3, 7], "d")
    with pytest.raises(InputError, match=r"csv:2: time: .* is not a number"):
        times(tmp_path, "name,time,site\na,not known,North\nb,7,North\n")


def test_printed_digits_are_kept(tmp_path):
    table = read(tmp_path, "name;time\na;0,750\nb;97,50 %\nc;−1,0e-3\nd;\ne;n/a\n")
    assert [str(each) for each in table.decimals(table.column("time"))] == [
        "0.750",
        "0.9750",
        "-0.0010",
        "None",
        "None",
    ]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("name,time\na,1.234\nb,7\n", 1.234),
        ('name,time\na,"1,234"\nb,950\n', 1234),
        ("name;time;share\na;1,234;0,125\nb;2,500;1\n", 1.234),
        ("name;time\na;1.234\nb;0,5\n", 1234),
        ("name;time\na;1.234\nb;1.234.567\n", 1234),
        ("name;time;cost\na;1.234;0,5\nb;7;2\n", 1234),
        ('name,time,cost\na,1.234,"0,5"\nb,7,2\n', 1234),
        ("name\ttime\na\t1,234\nb\t0,125\n", 1.234),
    ],
)
def test_three_digits_after_a_mark_are_read_by_the_rest_of_the_file(tmp_path, text, first):
    assert times(tmp_path, text)[0] == first


@pytest.mark.parametrize(
    "text",
    [
        "name;time\na;1.234\nb;950\n",
        "name;time\na;1,234\nb;950\n",
        "name\ttime\na\t1.234\nb\t950\n",
        'name,time\na,"1,234"\nb,"2,500"\n',
        "name;time\na;1,234\nb;0,5\nc;0.5\n",
        "time\n1,234\n950\n",
        "name;time\na;1,234\nb;2,500\n",
        "name;time;repair\na;1,234;16\nb;1500;2,5\n",
        "name;time;repair\na;1.234;16\nb;9.000;2.5\n",
        "name\ttime\na\t1.234\nb\t1500\n",
    ],
)
def test_a_number_that_nothing_settles_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"csv:2: time: 1.234 could be"):
        times(tmp_path, text)


def test_a_stated_decimal_mark_settles_it(tmp_path):
    assert times(tmp_path, "time\n1,234\n950\n", decimal="point") == [1234, 950]
    assert times(tmp_path, "time\n1,234\n950\n", decimal="comma") == [1.234, 950]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,time\na,3\nb,1,5\n", "csv:3: this row has 3 cells"),
        ('time,name\n1,"big pump\n2,b\n3,c\n', "csv:2: a quotation mark opens"),
        ("name,time\na,3\nb,1_000\n", 'csv:3: time: "1_000" is not a number'),
        ("name,time\na,3\nb,inf\n", "csv:3: .* is not a number"),
        ("name,time\na,3\nb,10²\n", "csv:3: .* is not a number"),
        ("name,time\na,3\nb,1e999\n", "csv:3: .* is too large"),
        ("time,time\n1,2\n", "2 columns are named time"),
        ("name,tine\na,2\n", "Did you mean tine"),
        ("time\n" + "1\n" * 11, "csv:12: there are more than 10 rows"),
        ("time\n" + "1" * 200_000, "csv:2: this line has more than"),
        ("time" + ",a" * 1000 + "\n1\n", "more than 1,000 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_located(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        times(tmp_path, text, max_rows=10)


@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("", ","), ("'", ".")]),
)
def test_formatted_numbers_are_read_rightly_and_asked_about_only_if_nothing_settles_them(
    tmp_path_factory, wholes, places, marks
):
    values = [whole / 10**places for whole in wholes]
    cells = [f"{value:,.{places}f}".translate(str.maketrans({",": marks[0], ".": marks[1]})) for value in values]
    separator = ";" if marks[1] == "," else ","
    text = f"name{separator}time\n" + "".join(f'a{separator}"{cell}"\n' for cell in cells)
    folder = tmp_path_factory.mktemp("numbers")
    assert times(folder, text, decimal="comma" if marks[1] == "," else "point") == values
    try:
        assert times(folder, text) == values
    except InputError as error:
        assert "could be" in error.cause
        assert all(re.fullmatch(r"[\d ']+|[1-9]\d{0,2}[.,]\d{3}", cell) for cell in cells)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *[("start_day", "d"), ("Life (h)", "h"), ("RunHours", "h"), ("age [years]", "year"), ("hour(s)", "h")],
        *[
            ("time (s)", "s"),
            ("time", None),
            ("y", None),
            ("asset tag", None),
            ("hours per day", None),
            ("life (1000 h)", None),
        ],
    ],
)
def test_units_in_headings(heading, unit):
    assert unit_in_name(heading) == unit


def test_lengths_may_carry_their_own_units(tmp_path):
    table = read(tmp_path, "name,time\na,2 h\nb,90 min\nc,1.5d\nd,30:15:00\ne,\n")
    values, unit = read_durations(table, table.column("time"))
    assert (values[:4], unit) == ([2, 1.5, 36, 30.25], "h")
    assert math.isnan(values[4])


@pytest.mark.parametrize(("cells", "message"), [("12:30", "could be hours and minutes"), ("2 h\n3", "has no unit")])
def test_a_length_of_unknown_unit_is_refused(tmp_path, cells, message):
    table = read(tmp_path, f"time\n{cells}\n")
    with pytest.raises(InputError, match=message):
        read_durations(table, table.column("time"))
