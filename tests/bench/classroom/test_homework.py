import csv
from dataclasses import replace

import numpy as np
import pytest

from dfsgen.bench.classroom.homework import Homework, write_homework
from dfsgen.bench.classroom.marking import mark
from dfsgen.waveforms import InputError, load_standard
from dfsgen.waveforms.standards.standard import standard_names
from support.command import dfsgen, dfsgen_json, refusal
from support.trials import FCC

HOMEWORK = Homework(FCC, list(FCC.signals), ["Ana"], 1, 2, 15, 20)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("homework")
    names = "--student", "Müller, Jo", "--student", "अनु"
    dfsgen("exercise", *names, "--seed", 4, "--snr", 30, "--out", out)
    return out


def key(folder):
    with (folder / "answer-key.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_numpy_alone_finds_in_each_capture_what_the_key_says(folder):
    for row in key(folder):
        iq = np.load(folder / "students" / row["student"] / row["capture"]) @ [1, 1j]
        loud = np.abs(iq) > 50 * 10 ** (30 / 20) / 2  # half of a pulse, over noise of 50 counts
        rises = np.flatnonzero(np.diff(loud.astype(int)) == 1) + 1
        starts_us = rises[np.diff(rises, prepend=-100) > 5] / 25
        assert starts_us == pytest.approx([float(t) for t in row["starts_us"].split()], abs=0.1)
        assert (row["type"] == "none") == (len(starts_us) == 0)
        busy = (np.abs(iq.reshape(-1, 500)) ** 2).mean(axis=1) > 5 * 50**2
        assert 0.08 < busy.mean() < 0.35


def test_measure_reads_a_capture_with_no_options_and_finds_what_the_key_says(folder):
    row = next(row for row in key(folder) if row["type"] == "5")
    found = dfsgen_json("measure", folder / "students" / row["student"] / row["capture"])
    assert found["rate_hz"] == 25e6
    loud = [p["start_us"] for p in found["pulses"] if p["level_dbfs"] > -32]  # pulses are at -26
    assert loud == pytest.approx([float(t) for t in row["starts_us"].split()], abs=0.2)


def test_each_student_gets_their_own_unlabelled_set_with_blanks_under_20_mb(folder):
    seen = set()
    for student in (folder / "students").iterdir():
        files = sorted(student.iterdir())
        assert [f.name for f in files] == [
            "README.txt",
            "answers.csv",
            *(f"capture{n}.npy" for n in range(1, 7)),
        ]
        assert sum(file.stat().st_size for file in files) < 20e6
        assert len({file.stat().st_size for file in files[2:]}) == 1
        assert 0 < sum(r["type"] == "none" for r in key(folder) if r["student"] == student.name) < 6
        seen |= {file.read_bytes()[:9999] for file in files[2:]}
    assert len(seen) == 12


def test_a_late_student_gets_the_same_as_they_would_have(folder, tmp_path):
    alone = replace(HOMEWORK, students=["अनु"], seed=4, snr_db=30, captures=6)
    write_homework(tmp_path, alone, lambda: None)
    assert key(tmp_path) == key(folder)[6:]


def test_homework_is_never_overwritten_nor_half_written(folder, tmp_path):
    assert "already holds" in refusal("exercise", "--out", folder)
    with pytest.raises(ZeroDivisionError):
        write_homework(tmp_path / "new", HOMEWORK, lambda: 1 / 0)
    assert list(tmp_path.iterdir()) == []


def test_every_edition_can_be_set():
    for standard in map(load_standard, standard_names()):
        homework = replace(HOMEWORK, standard=standard, radar_types=list(standard.signals))
        counts = sorted(len(capture.pulses) for _, capture in homework.captures_for("Ana"))
        assert counts[0] == 0 < counts[1]


@pytest.mark.parametrize(
    "changes",
    [
        *({"students": [name]} for name in ("", "..", "a/b", "=1+1", "end.", "a\n", "x" * 61)),
        {"students": ["Jos\u00e9", "JOSE\u0301"]},
        {"captures": 1},
        {"snr_db": 41},
        {"load_percent": -1},
    ],
)
def test_bad_settings_are_refused(changes):
    with pytest.raises(InputError):
        replace(HOMEWORK, **changes)


KEY = """student,capture,type,starts_us,width_us,pri_us,chirp_mhz,standard,format_version
Ana,capture1.npy,2,3811 3983,5,172,0,fcc-2016,1
Ana,capture2.npy,5,2118 3479 4932,87.8,1361 1453,10,fcc-2016,1
Ana,capture3.npy,none,,,,,fcc-2016,1
Ana,capture4.npy,0,100 1528,1,1428,0,fcc-2016,1
"""
RIGHT = """Student;Capture;Type;Start (us);Width (us);PRI (us);Chirp (MHz)
ana;capture1;Type 2;3812;4,8 us;171,5;
Ana;capture2.npy;5;2118;88;1453 1361;9
Ana;capture3.npy;None;;;;
Ana;capture4.npy;0 or 1;100;1;1428;0
"""


@pytest.mark.parametrize(
    ("old", "new", "lost", "words"),
    [
        ("", "", 0, ""),
        ("3812", "3.812", 0, ""),
        ("3812", "3 812", 0, ""),
        ("Type 2", "2, 4", 1, "the type is 2"),  # Type 4 is 11 us wide or more
        ("3812", "3983", 1, "start_us is 3811"),
        ("4,8 us", "4", 1, "width_us is 5"),
        ("1453 1361", "1453", 1, "pri_us is 1361 1453"),
        ("1453 1361", "1453 1361 1400", 1, "pri_us"),
        ("1361;9", "1361;", 1, "chirp_mhz is 10"),
        ("171,5", "about", 1, "not 'about'"),
        ("None", "1", 1, "holds no radar"),
        ("None", "", 1, "has no answer"),
        ("Type 2", "none", 6, "holds radar"),
    ],
)
def test_each_thing_that_is_asked_earns_a_point(tmp_path, old, new, lost, words):
    (tmp_path / "answer-key.csv").write_text(KEY)
    (tmp_path / "ana.csv").write_text(RIGHT.replace(old, new))
    (marked,) = mark(tmp_path, [tmp_path])
    assert (marked.student, marked.points, marked.possible) == ("Ana", 19 - lost, 19)
    assert len(marked.mistakes) == bool(lost) and words in str(marked)


def test_the_sheets_that_are_handed_out_can_be_marked_and_empty_ones_earn_nothing(folder, tmp_path):
    marks = dfsgen_json("exercise", "--out", folder, "--mark", folder / "students")["students"]
    assert [(each["student"], each["points"]) for each in marks] == [("Müller, Jo", 0), ("अनु", 0)]
    (tmp_path / "ana.csv").write_text(RIGHT)
    with pytest.raises(InputError, match="the key has no capture1 for ana"):
        mark(folder, [tmp_path])
