"""Seeded damage to sound files. Each must end in a result or in an error that names the file."""

import contextlib
import io
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from markovail.errors import InputError
from markovail.fitting import FileOptions, Sample, rank_laws, read_records
from markovail.tables import read_table

SOUND = [
    b"asset,hours,failed,entry,qty\na,1250.5,yes,0,1\nb,830.25,no,100,2\nc,12040,yes,1000.5,1\nd,95,yes,0,3\n",
    "Titel\n\nZeit;Status\n1.234,5;F\n7,25 h;S\n12:30:00;F\nSumme;9\n".encode("cp1252"),
    b"unit\tstart\tend\na\t1\t2.5\na\t2\t3\nb\t4\t\nb\t9\t9\nc\t\t\n",
    b'unit,start,end\n"a",2025-03-13 06:00,2025-03-13T18:00\nb,15/03/2025 1:00 PM,16 Mar 2025\n',
    b"unit,start date,start time,downtime (h)\na,13.03.25,6:00,12\na,15.03.25,7:30,0\n",
    b"unit,start,end\na,2025-03-13 06:00+01:00,2025-03-13 18:00 CET\n",
    b"unit,start date,end date\na,45729.25,45729.75\na,45731,45732.25\n",
    "time\n3,5\n7\n".encode("utf-16"),
]
PIECES = [
    *(bytes([byte]) for byte in b"\",;\t\n\r\0\x01\x1f\xff-+.:/%e0919 #='TZ("),
    *[b"1e999", b"1e-999", b"9" * 400, b"nan", b"N/A", b"0000", b"24:00", b"+99:00", b"sep=", b"\xef\xbb\xbf"],
    *(text.encode() for text in ("٣", "²", "−", "\u2028", "年", "Total", "open", " days", "1e25", "\n\n\n")),
]


def damaged(raw, generator):
    raw = bytearray(raw)
    for _ in range(generator.randint(1, 4)):
        place = generator.randrange(len(raw) + 1)
        elsewhere = generator.randrange(len(raw) + 1)
        new = generator.choice([b"", raw[elsewhere : elsewhere + 20], *generator.choices(PIECES, k=4)])
        raw[place : place + generator.choice([0, 0, 1, 1, 3, 15])] = new
    return bytes(raw)


def outcome(path):
    try:
        with contextlib.suppress(InputError):
            table = read_table(path, expected=["hours"])
            assert all(len(table.decimals(column)) == len(table) for column in reversed(table.columns))
        _, records = read_records(path, FileOptions(), 0.95)
    except InputError as error:
        assert error.file == str(path) and error.remedy
        return "refused"
    for sample in filter(None, (records.lives, records.repairs)):
        assert (sample.entry >= 0).all() and (sample.entry <= sample.time).all() and (sample.time < 1e60).all()
    return "read"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("index", range(len(SOUND)))
def test_damaged_text(tmp_path, index):
    generator, path, seen = random.Random(index), tmp_path / "damaged.csv", set()
    for _ in range(80):
        path.write_bytes(damaged(SOUND[index], generator))
        seen.add(outcome(path))
    assert seen == {"read", "refused"}


@pytest.mark.filterwarnings("error")
def test_damaged_workbooks(tmp_path):
    book, sound = openpyxl.Workbook(), io.BytesIO()
    for row in (["hours", "failed"], [3.5, True], [7, "no"], [9, 1]):
        book.active.append(row)
    book.save(sound)
    with zipfile.ZipFile(sound) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    generator, path, seen = random.Random(1), tmp_path / "damaged.xlsx", set()
    for _ in range(60):
        victim = generator.choice(["xl/worksheets/sheet1.xml"] * 8 + sorted(members))
        with zipfile.ZipFile(path, "w") as archive:
            for name, raw in members.items():
                archive.writestr(name, damaged(raw, generator) if name == victim else raw)
        seen.add(outcome(path))
    assert seen == {"read", "refused"}


@pytest.mark.filterwarnings("error")
def test_odd_samples_give_intervals_round_their_estimates():
    generator = np.random.default_rng(1)
    lengths = [0, 1e-30, 1e-6, 1, 1, 1 + 1e-5, 2, 3, 1e6, 1e30]
    for _ in range(16):
        time = generator.choice(generator.choice(lengths, 4), generator.integers(1, 9))
        entry = time * generator.choice([0, 0, 0, 0.5, 1], len(time))
        for fit in rank_laws(Sample.of(time, generator.random(len(time)) < 0.8, entry), 0.95).fits:
            assert np.isfinite(fit.aic)
            assert all(0 <= low <= value <= high for value, low, high in (*fit.parameters.values(), fit.mean))
