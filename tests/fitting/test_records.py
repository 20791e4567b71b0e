import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from markovail.errors import InputError
from markovail.fitting import FileOptions, read_records


def read(folder, text, **options):
    (path := folder / "records.csv").write_text(text, encoding="utf-8")
    return read_records(path, FileOptions(**options), 0.95)


def spells(sample):
    """Each length, negative if it is censored."""
    return sorted(np.repeat(np.where(sample.ended, sample.time, -sample.time), sample.count.astype(int)).tolist())


@pytest.mark.parametrize(
    ("heading", "failed", "running"),
    [
        *[("event", "1", "0"), ("Failed?", "Yes", "no"), ("status", "F", "S"), ("event", "TRUE", "false")],
        *[("event", "T", "F"), ("event", "1.0", "0.0"), ("Censored", "0", "1"), ("is_suspended", "no", "yes")],
        *[("censored", "failed", "censored"), ("remark", "Failed", "Suspended"), ("running", "no", "yes")],
    ],
)
def test_ways_to_say_failed(tmp_path, heading, failed, running):
    _, records = read(tmp_path, f"hours,{heading}\n3,{failed}\n5,{running}\n7,{failed}\n")
    assert spells(records.lives) == [-5, 3, 7]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time\n3\n-1\n", {}, 'csv:3: time: "-1" is negative'),
        ("time,event\n3,1\n,1\n", {}, "csv:3: time: this cell holds no lifetime"),
        ("time,entry\n3,1\n4,5\n", {}, "csv:3: entry: .* is later than"),
        ("time,uom\n3,h\n4,days\n", {}, "different units of time"),
        ("time,uom\n3,days\n4,days\n", {"time_unit": "h"}, "uom: the times are in days"),
        ("tag,time\na,3\nb,4\nc,9\n,16\n", {}, "csv:5: time: this is the sum"),
        ("time,qty\n3,1.5\n", {}, "not a number of units"),
        ("time\n3\n", {"units": 4}, "--units has no meaning for lifetimes"),
        ("time\n3\n", {"failed": "1"}, "--failed has no meaning"),
        ("time,event\n3,1\n", {"failed": "yes"}, 'no row holds "yes"'),
        ("time,start\n3,1\n", {"time": "time", "start": "start"}, "--time is for lifetimes"),
        ("unit,start,end\na,5,4\n", {}, "csv:2: end: .* end before its start"),
        ("unit,start,end\na,1,2\n,3,4\n", {}, "csv:3: unit: this cell is empty"),
        ("unit,start,end\na,1,2\n#N/A,3,4\n", {}, "csv:3: unit: .* is no name"),
        ("unit,start,end\na,1,2\nb,,4\n", {}, "csv:3: start: this cell holds no start"),
        ("unit,start,end\na,1,2\nb,3,4\n", {"units": 1}, "fewer than the 2 units"),
        ("unit,start,end\na,1,2\n", {"window_start": 3}, "has no length"),
        ("unit,start,end\na,1,2\n", {"timezone": "UTC"}, "--timezone has no meaning"),
        ("id,start,end\na,1,5\nb,3,4\n", {}, "no column is clearly the unit"),
        ("lower,upper,status\n1,2,interval\n3,5,right\n", {}, "csv:3: upper: .* allows only one"),
        (
            "failures,qty,suspensions\n40,2,90\n60,5,\n",
            {"time": "failures", "suspensions": "suspensions", "count": "qty"},
            "qty: this",
        ),
        (
            "installed,failed\n2020-01-01,2021-01-01\n2020-01-01,\n",
            {"installed": "installed"},
            "(?s)csv:3: .*--window-end",
        ),
        ("time,state\n1,on\n2,off\n", {"running": "up"}, "no column holds up"),
        ("unit,type,start,end\na,fan,1,2\nb,pump,3,4\n", {"group": "type", "units": 5}, "of which kind"),
        ("unit,start,end\na,08:00,09:00\n", {}, "time of day with no date"),
        ("unit,start,duration\na,2025-03-04,3\n", {}, "these times have no unit"),
        ("unit,start,downtime (h)\na,2025-03-04,1e25\n", {}, "too long to be real"),
        ("unit,start,end\na,45000,45001\n", {"time_unit": "h"}, "a spreadsheet's number for a date"),
    ],
)
def test_faults_are_located(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_letters_and_sides_that_are_no_censoring(tmp_path):
    assert spells(read(tmp_path, "hours,status\n3,R\n5,I\n", failed="R")[1].lives) == [-5, 3]
    lives = read(tmp_path, "hours,status\n3,right\n5,left\n", failed="right")[1].lives
    assert (spells(lives), lives.inexact.any()) == ([-5, 3], False)


def test_counts_stand_for_repeated_rows_and_units_are_converted(tmp_path):
    _, records = read(tmp_path, "days,status,quantity\n1,F,2\n2,S,3\n", time_unit="h")
    assert spells(records.lives) == [-48, -48, -48, 24, 24]


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        *[
            ("Life (months)", 730),
            ("Age in months", 730),
            ("age_months", 730),
            ("Life (1,000 h)", 1e3),
            ("Life (kh)", 1e3),
        ],
        *[("Life (10^3 h)", 1e3), ("Life (million hours)", 1e6), ("Life (24 h)", 1)],
    ],
)
def test_months_and_multiples_are_converted_or_have_no_unit(tmp_path, heading, hours):
    text = f"{heading};event\n2;1\n4;1\n"
    assert spells(read(tmp_path, text, time_unit="h")[1].lives) == [2 * hours, 4 * hours]
    _, records = read(tmp_path, text)
    assert (spells(records.lives), records.time_unit) == ([2, 4], "h" if hours == 1 else None)
    _, records = read(tmp_path, f"{heading};Repair (h)\n2;3\n4;5\n", time=heading)
    assert (spells(records.lives), spells(records.repairs)) == ([2 * hours, 4 * hours], [3, 5])


def test_sorted_lifetimes_are_not_tested_for_trend(tmp_path):
    assert "sorted" in read(tmp_path, "hours\n1\n2\n4\n9\n20\n50\n")[1].trend.reason


LOG = """unit,start,end,cause
a,2,6,seal
a,5,12,seal
b,1,3,seal
a,20,20,trip
a,30,34,seal
A,31,32,trip
a,34,35,trip
b,40,,seal
b,60,61,trip
b,90,open,trip
c,95,130,seal
c,140,150,seal
d,,,
"""


def test_a_last_row_with_only_a_name_is_a_unit_and_a_remark_is_none(tmp_path):
    text = "unit,start,end\nPump 1,1,2\nPump 2,4,6\nPump 7,,\nPump 12\nPrinted by the night shift\n"
    assert read(tmp_path, text)[1].window.units == 4


def test_every_rule_for_outages(tmp_path):
    _, records = read(tmp_path, LOG, window_start=10, window_end=110, never_failed=2)
    assert records.counts == {
        **{"outages": 7, "unit_only": 1, "outside_window": 3, "overlapping": 2, "zero_length": 1},
        **{"unfinished": 2, "end_missing": 1, "down_at_start": 1},
    }
    assert spells(records.lives) == [-100, -100, -100, -75, 8, 10, 29, 30, 85]
    assert spells(records.repairs) == [-20, -15, 0, 1, 5, 7]
    assert records.repairs.entry.sum() == 5
    assert (records.window.downtime, records.window.watched) == (2 + 5 + 1 + 20 + 15, 6 * 100 - 20)


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 60), st.integers(0, 15)), min_size=1, max_size=12))
def test_downtime_matches_a_count_hour_by_hour(tmp_path_factory, outages):
    text = "unit,start,duration\n" + "".join(f"{unit},{start},{length}\n" for unit, start, length in outages)
    _, records = read(tmp_path_factory.mktemp("log"), text, window_start=10, window_end=50, units=4)
    down = {(unit, hour) for unit, start, length in outages for hour in range(start, start + length) if 10 <= hour < 50}
    assert records.window.downtime == records.repairs.exposure == len(down)
    assert records.lives.exposure == 4 * 40 - len(down)
    assert sum(records.counts[name] for name in ("outages", "overlapping", "outside_window")) == len(outages)


@pytest.mark.parametrize(
    "text",
    [
        "unit,start,end\na,2025-03-13 06:00,2025-03-13 18:00\na,2025-03-15 00:00,2025-03-16 06:00\n",
        "Asset ID;Down at;Restored\nа;13.03.2025 06:00;13.03.2025 18:00\nа;15.03.2025;16.03.2025 06:00\n",
        "tag,StartTime,EndTime\na,3/13/25 6:00 AM,3/13/25 6:00 PM\na,3/15/25 12:00 AM,3/16/25 6:00 AM\n",
        "unit,start,end\na,2025-03-13T07:00+01:00,2025-03-13T18:00Z\na,2025-03-14T19:00-05:00,2025-03-16T06:00Z\n",
        "unit,Start date,Start time,End date,End time\na,2025-03-13,6:00,2025-03-13,18:00\n"
        "a,2025-03-15,0:00,2025-03-16,6:00\n",
        "unit,outage start,downtime (h),status\na,2025-03-13 06:00,12,closed\na,2025-03-15,30,closed\n",
        "unit,failure_date,repair_date\na,2025-03-13 06:00,2025-03-13 18:00\na,2025-03-15,2025-03-16 06:00\n",
        "unit,start date,end date\na,45729.25,45729.75\na,45731,45732.25\n",
        "unit,start date,start time,end date,end time\na,45729,6:00,45729,18:00\na,45731,0:00,45732,6:00\n",
        "unit,date,downtime (h)\na,45729.25,12\na.,45731,30\n",
        "unit,date,down time\na,2025-03-13 06:00,12:00:00\na,2025-03-15,30:00:00\n",
        "unit,start,downtime (h:min)\na,2025-03-13 06:00,12:00\na,2025-03-15,30:00\n",
        "unit,start,downtime (hh:mm)\na,2025-03-13 06:00,12:00\na,2025-03-15,30:00\n",
        "unit,date,time (hh:mm),downtime (h)\na,2025-03-13,06:00,12\na,2025-03-15,00:00,30\n",
        "unit,date,time of day,downtime (h)\na,2025-03-13,06:00,12\na,2025-03-15,00:00,30\n",
        "unit,start,end\nMax,2025-03-13 06:00,2025-03-13 18:00\nMax,2025-03-15,2025-03-16 06:00\n",
        "unit,start,end\na,202503130600,202503131800\na,202503150000,202503160600\n",
        "unit,start_day,end_hour\na,100.25,2418\na,102,2478\n",
    ],
)
def test_ways_to_write_one_log(tmp_path, text):
    _, records = read(tmp_path, text)
    assert (spells(records.lives), spells(records.repairs), records.time_unit) == ([1.25], [0.5, 1.25], "d")


def test_lives_between_a_spreadsheets_numbers_for_dates(tmp_path):
    text = "install date,failure date\n45000,45100\n45010,45050\n"
    assert spells(read(tmp_path, text, installed="install date")[1].lives) == [40, 100]


def test_a_workbook_with_dates_and_a_window(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Unit", "Start", "End"])
    book.active.append([7, datetime.datetime(2025, 3, 29, 12), datetime.datetime(2025, 3, 30, 12)])
    book.save(tmp_path / "log.xlsx")
    options = FileOptions(window_start="2025-03-29", window_end="31 March 2025", timezone="Europe/Paris", time_unit="h")
    _, records = read_records(tmp_path / "log.xlsx", options, 0.95)
    assert (spells(records.lives), spells(records.repairs)) == ([-12, 12], [23])


def test_groups_that_vary_within_a_unit_are_competing_causes(tmp_path):
    _, records = read(tmp_path, "unit,start,end,why\na,4,5,seal\na,8,10,trip\n", group="why", window_end=12)
    found = {group.name: (spells(group.lives), spells(group.repairs)) for group in records.groups}
    assert records.grouping == "cause"
    assert found == {"seal": ([-3, -2, 4], [1]), "trip": ([-4, -2, 3], [2])}


def test_groups_that_units_keep_to_are_kinds(tmp_path):
    _, records = read(tmp_path, "unit,start,end,type\na,4,5,pump\nb,8,10,fan\nc,,,fan\n", group="type")
    found = {group.name: (group.units, spells(group.lives)) for group in records.groups}
    assert records.grouping == "kind"
    assert found == {"pump": (1, [-5, 4]), "fan": (2, [-10, 8])}


def test_failure_modes_of_lifetimes_censor_each_other(tmp_path):
    _, records = read(tmp_path, "time,event,mode\n3,1,wear\n5,1,crack\n7,0,\n", group="mode")
    assert {group.name: spells(group.lives) for group in records.groups} == {"wear": [-7, -5, 3], "crack": [-7, -3, 5]}
