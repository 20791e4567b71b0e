"""Where a file leaves doubt there is a question, and each of its choices is followed to its end."""

import pickle
import shlex

import pytest

from markovail.errors import InputError
from markovail.fitting.columns import MEANINGS
from markovail.tables.questions import Choice, Question
from tests.command_line import markovail
from tests.fitting.test_records import read
from tests.fitting.test_samples import SAMPLES

WORK_ORDERS = """Work Order,Description,Asset,Location,Work Type,Status,Actual Start,Actual Finish,Priority,Labor Hours
1001,Seal leak,P-101,BR1,CM,CLOSE,2025-01-02,2025-01-03,1,4
1002,Monthly check,P-102,BR1,PM,CLOSE,2025-01-05,2025-01-06,3,1
1003,Bearing,P-102,BR1,EM,COMP,2025-01-08,2025-01-10,1,14
1004,Seal leak,P-101,BR1,CM,CLOSE,2025-01-11,2025-01-12,2,8
"""
NOTIFICATIONS = """Notification;Equipment;Breakdown;Malfunct. start;Start Malfn (T);Malfunct. end;Malfunction end (T)
1;1000123;X;02.01.2025;00:00:00;02.01.2025;12:00:00
2;1000124;;09.01.2025;08:00:00;12.01.2025;11:00:00
3;1000123;X;22.01.2025;12:00:00;23.01.2025;00:00:00
"""
STATES = "Date,Time,State\n01.03.2025,00:00,RUN\n03.03.2025,00:00,FAULT\n04.03.2025,00:00,IDLE\n06.03.2025,00:00,RUN\n"

ALARMS = "time,remark\n" + "".join(
    f"2025-03-0{day},{text}\n"
    for day, text in enumerate(["Normal operation", "Oil", "Heat"] * 2 + ["Normal operation"], 1)
)

# A file, the flags that are true of it, and the failures and running time that they must give.
CASES = [
    ("time,flag\n3,1\n5,0\n", ["--event flag"], 1, 8),
    ("time,cens\n3,1\n5,0\n4,1\n", ["--failed 1"], 2, 12),
    ("time,status (1 = censored)\n3,0\n5,1\n4,1\n", ["--failed 0"], 1, 12),
    ("time,status\n3,2\n5,1\n4,0\n", ["--failed 2 --failed 1"], 2, 12),
    ("time,event\n3,x\n5,\n", ["--failed x"], 1, 8),
    ("time,why\n5,seal\n8,running\n3,shaft\n", ["--event why", "--failed seal --failed shaft"], 2, 16),
    ("hours,Failure mode\n6,wear\n9,\n7,wear\n", ['--event "Failure mode"', "--failed wear"], 2, 22),
    ("hours,side\n6,left\n9,right\n7,left\n", ["--event none"], 3, 22),
    ("hours,type\n6,left\n9,right\n8,left\n", ["--event type"], 2, 16),
    ("hours,status\n4,left\n8,interval\n9,right\n", ["--lower previous"], 2, 17),
    ("age,hours,event\n2,3,1\n2,5,0\n", ["--time hours", "--entry age"], 1, 4),
    ("start,stop,event\n1,3,1\n2,5,0\n", ["--time stop", "--entry start"], 1, 5),
    ("time;event\n3.000;1\n5;0\n", ["--decimal comma"], 1, 3005),
    ("time,event,wt\n10,1,2\n30,0,40\n", ["--count wt"], 2, 1220),
    ("time,No. of pumps\n10,2\n30,4\n", ['--count "No. of pumps"'], 6, 140),
    ("Up time (h),Down time (h)\n500,10\n300,6\n", ['--time "Up time (h)"'], 2, 800),
    ("ref,type,date\n1,a1,2025-01-01\n2,a1,2025-01-03\n1,a2,2025-01-05\n", ["--unit ref,type"], 2, 12),
    ("number,time\n1043,5\n877,3\n2210,8\n", ["--count none"], 3, 16),
    ("time,last check\n5,2\n8,4\n", ['--lower "last check"'], 2, 9.5),
    ("time,found at\n5,6\n8,9\n", ['--upper "found at"'], 2, 14),
    ("hours,temp (C)\n5,40\n3,40\n8,60\n", ['--group "temp (C)"'], 3, 16),
    ("hours,downtime\n50,12\n30,6\n", ["--time-unit h"], 2, 80),
    ("hours,fix (h)\n50,12\n30,6\n", ['--repair "fix (h)"'], 2, 80),
    ("unit,age\na,5\nb,4\na,9\n", ["--cumulative"], 3, 13),
    ("cumulative hours\n5\n9\n", ["--cumulative"], 2, 9),
    ("from,to,n\n0,6,4\n6,12,9\n12,,3\n", ["--upper to", "--lower from"], 13, 129),
    ("month,failures,survivors\n1,5,95\n2,10,85\n3,20,65\n", ["--time month"], 35, 280),
    ("Checked (h),Failed,Removed\n10,2,0\n20,5,3\n", ['--time "Checked (h)" --lower previous'], 7, 145),
    ("hours,tested,failed\n4,9,1\n10,20,5\n", ["--upper hours --lower none"], 6, 2 + 8 * 4 + 5 * 5 + 15 * 10),
    ("hours,failed,not failed\n4,1,8\n10,5,15\n", ["--upper hours --lower none"], 6, 2 + 8 * 4 + 5 * 5 + 15 * 10),
    ("hours,tested,failed\n4,20,2\n10,15,5\n", ["--lower previous"], 7, 2 * 2 + 3 * 4 + 5 * 7 + 10 * 10),
    ("time,n.risk,n.event\n4,20,2\n10,15,5\n", ["--lower none"], 7, 5 * 4 + 15 * 10),
    ("failures,right censored,left censored\n10,30,4\n20,,\n", [], 3, 62),
    ("Status,Duration (h)\nUp,100\nDown,4\nUp,140\nDown,9\n", ["--where Status=Up --event none"], 2, 240),
    (NOTIFICATIONS.replace("Start Malfn", "Malf.start"), ["--where Breakdown=X"], 1, 41),
    ("Malf.end (T);End;Malf.start (T);Start\n12:00;1.3.25;00:00;1.3.25\n18:00;2.3.25;12:00;2.3.25\n", [], 1, 1),
    ("start,end,status\n0,3,OK\n3,4,Fault\n4,9,OK\n", ["--running OK"], 1, 8),
    ("unit,start,end,mode\na,0,29.9,fine\na,30,39.9,bad\na,40,90,fine\n", ["--running fine"], 1, 80.1),
    ("date,comment\n2025-03-01,restarted\n2025-03-04,tripped\n", ["--running restarted"], 1, 3),
    ("time,at risk,failed,censored\n4,20,2,3\n10,15,5,10\n", ["--upper none"], 7, 5 * 4 + 15 * 10),
    ("Date début;Heure début;Date fin;Heure fin\n1.3.25;00:00;1.3.25;12:00\n2.3.25;12:00;2.3.25;18:00\n", [], 1, 1),
    ("failure_time,repair_time\n90,2\n40,3\n", ["--time failure_time"], 2, 130),
    ("failure_time,repair_time\n40,42\n90,95\n", ["--start failure_time", "--end repair_time"], 2, 88),
    ("Date,Duration (h)\n2025-03-01,24\n2025-03-04,48\n", ["--start Date"], 1, 2),
    ("id,Installed,Failed\nA,2025-01-01,2025-01-09\nB,2025-01-04,2025-01-06\n", ["--installed Installed"], 2, 10),
    ("Start,Stop\n2025-01-01,2025-01-09\n2025-01-10,2025-01-14\n", ["--installed Start --time Stop"], 2, 12),
    ("start,end,downtime (h)\n1.3.25,1.3.25,12\n3.3.25,3.3.25,6\n", ['--duration "downtime (h)"'], 1, 1.5),
    ("date,closed\n2025-01-01,2025-01-02\n2025-01-05,2025-01-07\n", ["--end closed"], 1, 3),
    ("date\n01/02/2025\n01/04/2025\n", ["--date-order mdy"], 1, 2),
    ("date,who\n2025-01-01,a\n2025-01-05,b\n2025-01-08,a\n", ["--unit who"], 2, 14),
    ("site,pump,start,end\nNorth,1,1,2\nSouth,1,5,6\n", ["--unit site,pump"], 2, 10),
    ("tag,type,start,end\nA1,Pump,1,2\nA2,Fan,4,6\nA1,Pump,8,9\n", ["--group type"], 3, 14),
    ("asset,start,end\nPump 1,1,2\nFan A,4,6\nPump 2,8,9\n", ["--group kind"], 3, 23),
    ("start,end,job\n1,2,leak\n5,6,PM\n8,9,leak\n", ['--where "job!=PM"'], 2, 7),
    ("hours,state\n0,Running\n40,Failed\n42,Running\n90,Failed\n95,Running\n", ["--running Running"], 2, 88),
    ("Zeit;Meldung\n1.3.25;Ein\n2.3.25;Störung 1\n3.3.25;Ein\n5.3.25;Störung 2\n6.3.25;Ein\n", ["--running Ein"], 2, 3),
    ("start,end,state\n0,3,Running\n3,4,Stopped\n4,9,Running\n", ["--running Running"], 1, 8),
    ("time,text\n2025-03-01,Started\n2025-03-04,Belt slip\n2025-03-05,Started\n", ["--running Started"], 1, 3),
    (ALARMS, ['--running "Normal operation"'], 2, 2),
    (STATES, ["--running RUN", "--running IDLE"], 1, 4),
    (WORK_ORDERS, ['--where "Work Type!=PM"'], 2, 16),
    (NOTIFICATIONS, ["--where Breakdown=X"], 1, 41),
    ((SAMPLES / "state-changes.csv").read_text(), ["--running Running"], 5, 29),
    ((SAMPLES / "kinds-at-sites.csv").read_text(), ["--unit ref,asset --group asset"], 11, 6 * 286),
    ((SAMPLES / "work-orders.csv").read_text(), ["--unit site,machine", '--where "type!=planned"'], 8, 640),
]


def ends(folder, text, options, path=()):
    """What each series of answers comes to: the flags on the way, and the records or the refusal."""
    try:
        reading, records = read(folder, text, **options)
    except Question as asked:
        assert asked.choices and asked.file and len(path) < 5
        for choice in asked.choices:
            assert choice.added_to(options) != options, f"{choice.flags} was given, and is advised again"
            yield from ends(folder, text, choice.added_to(options), (*path, choice.flags))
    except InputError as error:
        assert error.file, f"{path} are options that do not go together: {error}"
        yield path, None
    else:
        for role, name in options.items():  # what the user was asked is what is done
            if role in MEANINGS and name not in ("none", "previous", "kind") and role != "unit":
                assert name in (reading.columns.get(each) for each in (role, {"time": "lower"}.get(role)))
        yield path, records


@pytest.mark.parametrize(("text", "flags", "failures", "exposure"), CASES, ids=[case[0][:28] for case in CASES])
def test_every_answer_leads_to_an_end_and_the_true_ones_to_the_right_one(tmp_path, text, flags, failures, exposure):
    found = dict(ends(tmp_path, text, {}))
    lives = found[tuple(flags)].lives
    assert (lives.events, lives.exposure) == (failures, pytest.approx(exposure))


def test_no_advice_on_a_log_of_states_counts_its_running_rows(tmp_path):
    found = dict(ends(tmp_path, (SAMPLES / "state-changes.csv").read_text(), {}))
    assert list(found) == [("--running Running",), ("--running none",)]


def test_the_printed_flags_can_be_typed(tmp_path):
    (path := tmp_path / "orders.csv").write_text(WORK_ORDERS)
    asked = markovail("fit", path, "--out", tmp_path)
    assert asked.status == 2
    flags = shlex.split(asked.stderr.splitlines()[1].rpartition(": ")[2])
    assert markovail("fit", path, *flags, "--json", "--workers", 1, "--out", tmp_path).json["counts"]["outages"] == 3


@pytest.mark.parametrize("value", ["a b", 'say "so"', "$HOME", "50% `x`", "it's", "a!b", "", "a\\b"])
def test_any_value_survives_a_shell(value):
    assert shlex.split(Choice("", {"failed": [value]}).flags) == ["--failed", value]


def test_a_question_crosses_to_another_process():
    asked = Question("which?", [Choice("so", {"cumulative": False})], "Or mend it.", ("age",), "log.csv", 3)
    assert str(pickle.loads(pickle.dumps(asked))) == "log.csv:3: age: which?\n  If so: --no-cumulative\n  Or mend it."
