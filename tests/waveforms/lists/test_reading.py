"""A list reads the same however it is worded and saved."""

import zipfile
from itertools import pairwise

import pytest
from openpyxl import Workbook

from dfsgen.waveforms import InputError, Pulse, load_standard, verify
from dfsgen.waveforms.formats.table import COLUMNS
from dfsgen.waveforms.lists import open_list
from support.editions import rules
from support.lists import HEADINGS, TYPE_1, TYPE_2, table

CLEAN = table(HEADINGS, TYPE_2)


def figures(found):
    return [
        (
            t.number,
            round(t.pulses[0].width_us, 6),
            round(t.pulses[1].start_us - t.pulses[0].start_us, 6),
            len(t.pulses),
        )
        for t in found.trials
    ]


@pytest.mark.parametrize(
    "headings",
    [
        ("Trial #", "Pulse Width (µs)", "PRI (μsec)", "# of Pulses"),
        ("TRIAL ID", "PW [US]", "PULSE REPETITION INTERVAL [US]", "NUMBER OF PULSES"),
        ("trial", "width_us", "pri_us", "num_pulses"),
        ("No.", "PulseWidth(usec)", "PRT (microseconds)", "Pulse Number"),
        ("Waveform", "Width/us", "Pulse period in us", "Pulses/Burst"),
        ("Test #", "Pulse length (Âµs)", "PRI (?s)", "Pulse count"),
        ("#", "W", "PRI", "N"),
    ],
)
def test_headings(lab, headings):
    assert figures(lab.read(table(headings, TYPE_2))) == TYPE_2


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (("Width (ns)", "PRI (ms)"), lambda w, us: (round(w * 1e3), us / 1e3)),
        (("Width (s)", "PRI (sec)"), lambda w, us: (f"{w}e-6", f"{us}E-06")),
        (("Width", "PRI"), lambda w, us: (f"{w} us", f"{us / 1e3}ms")),
        (("Width Us", "Prf K Hz"), lambda w, us: (w, round(1e3 / us, 3))),
        (("Width (us)", "PRF (pps)"), lambda w, us: (w, round(1e6 / us))),
        (("Width (us)", "PRF (kHz)"), lambda w, us: (w, round(1e3 / us, 3))),
        (("Width (us)", "Pulse repetition frequency (Hz)"), lambda w, us: (w, round(1e6 / us, 1))),
    ],
)
def test_units(lab, headings, cells):
    rows = [(n, *cells(width, us), count) for n, width, us, count in TYPE_2]
    assert figures(lab.read(table(("Trial", *headings, "Pulses"), rows))) == TYPE_2


@pytest.mark.parametrize(
    "text",
    [
        "Acme AP 7, 20 MHz\nRadar Type 2\n\n" + CLEAN.replace("\n", "\n,,,\n") + "Average,3,190,26",
        CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "Table 4 - Statistical check\n" + CLEAN.replace(",", " ") + "Page 12 of 104\n",
        CLEAN.replace(",", "   ").replace(".", ","),
        "Trial Width PRI Pulses\n(us) (us)\n" + CLEAN.replace(",", " ").split("\n", 1)[1],
        "Trial,Pulse Width,PRI,Pulses\n,(us),(us),\n" + CLEAN.split("\n", 1)[1],
        table(HEADINGS, [["---"] * 4, *TYPE_2], " | "),
        table(HEADINGS, TYPE_2[:15]) + table(HEADINGS, TYPE_2[15:]),
        table(HEADINGS * 2, [a + b for a, b in zip(TYPE_2[:15], TYPE_2[15:], strict=True)]),
        table(HEADINGS, [(f"T{n}", *rest) for n, *rest in reversed(TYPE_2)]),
        table(HEADINGS[1:], [row[1:] for row in TYPE_2]),
        table((*HEADINGS, "Waveform Length (us)", "Remark"), [(*row, 9, "ok") for row in TYPE_2]),
    ],
    ids=range(13),
)
def test_layouts(lab, text):
    found = lab.read(text)
    assert figures(found) == TYPE_2 and rules(found.findings, "warning") == set()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(lab, encoding):
    assert figures(lab.read(CLEAN.replace("(us)", "(µs)"), encoding=encoding)) == TYPE_2


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_thousands(lab, mark):
    rows = [(n, width, f"{us:,}".replace(",", mark), count) for n, width, us, count in TYPE_1]
    assert figures(lab.read(table(HEADINGS, rows, ";"))) == TYPE_1


def test_a_workbook_with_merged_titles_and_a_sheet_of_notes(tmp_path):
    book = Workbook()
    book.active.append(["Tested by", "Acme"])
    for name, rows in (("Type 1", TYPE_1), ("Radar type 2", TYPE_2)):
        sheet = book.create_sheet(name)
        sheet.append([None, "Statistical check"])
        sheet.merge_cells("B1:E1")
        for row in ((*HEADINGS, "Detected"), *((float(n), *rest, n > 2) for n, *rest in rows)):
            sheet.append([None, *row])
    book.save(tmp_path / "lab.xlsx")
    found = open_list(tmp_path / "lab.xlsx").trials(load_standard("fcc-2016"))
    assert figures(found) == TYPE_1 + TYPE_2 and found.findings == []
    assert found.outcomes == dict.fromkeys("12", [False] * 2 + [True] * 28)


def test_one_bandwidth_mode_is_read_at_a_time_and_the_log_is_passed_over(tmp_path):
    book = Workbook()
    for name, rows in (
        ("Type 2, 20 MHz", TYPE_2),
        ("Type 2, 120 MHz", TYPE_2[:3]),
        ("Log", TYPE_1),
    ):
        sheet = book.create_sheet(name)
        for row in (HEADINGS, *rows):
            sheet.append(row)
    book.save(path := tmp_path / "report.xlsx")
    with pytest.raises(InputError, match="--sheet '20 MHz'"):
        verify(path)
    with pytest.raises(InputError, match="no sheet"):
        verify(path, sheet="80 MHz")
    result = verify(path, sheet="20 mhz")
    assert result.conforming and result.trials == 30 and "'Log'" in result.findings[0].message


def test_columns_can_be_named(lab):
    text = table(("a", "b", "c", "d"), [(us / 1e3, 7, count, w) for _, w, us, count in TYPE_2])
    with pytest.raises(InputError, match="--columns"):
        lab.read(text)
    assert figures(lab.read(text, columns="pri ms,-,pulses,width")) == TYPE_2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "lists no waveform"),
        (table(HEADINGS, []), "lists no waveform"),
        (CLEAN.split("\n", 1)[1], "line 1: no heading"),
        ("Trial,Width,Pulse width,PRI,Pulses\n1,1,1,200,25", "could each be the width"),
        ("Trial,Width,Pulses\n1,1,25", "PRI or PRF is missing"),
        ("Trial,Width,PRF,Pulses\n1,1,1e-20,25", "PRI or PRF is missing"),
        ("Trial,Width,PRI\n1,1,200", "pulse count is missing"),
        ("Trial,PRI,Pulses\n1,200,25", "pulse width is missing"),
        (CLEAN + "31,,200,25", "line 32: this trial's pulse width is missing"),
        (CLEAN + "31,l.5,200,25", "line 32: 'l.5'"),
        (CLEAN + "31,1.5,nan,25", "line 32: 'nan'"),
        (CLEAN + "31,1.5,200,25.5", "not a whole number"),
        (CLEAN + "31,1,5,200,25", "more values than there are headings"),
        (CLEAN + "31,1.5,200,1e9", "pulses"),
        (CLEAN.replace(",", " ") + "31 200 25", "which is which"),
        ("Burst;Pulses;Width;Chirp;Start (ms)\n1;1;60;10;1,234", "thousands"),
        ("Trial,Width,PRI,Pulses,Detected\n1,1,200,25,x", "yes or no"),
        ("Type,Width,PRI,Pulses\n9,1,200,25", "no radar type '9'"),
        ("Width,PRI,Pulses\n" + "1,200,2\n" * 20_001, "over 20,000 trials"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_is_not_clear_is_refused(lab, text, words):
    with pytest.raises(InputError) as caught:
        lab.read(text)
    assert words in str(caught.value)


def test_what_is_no_workbook_is_refused(tmp_path):
    (tmp_path / "a.xlsx").write_text(CLEAN)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as archive:
        archive.writestr("x", "y")
    for name in ("a.xlsx", "b.xlsx", "c.xls"):
        with pytest.raises(InputError, match="XLSX"):
            verify(tmp_path / name)


def test_a_missing_unit_is_said(lab):
    notes = lab.read(table(("Trial", "Width", "PRI", "Pulses", "Gain"), [(1, 1, 200, 25, 3)]))
    assert "'PRI' has no unit; read as us" in str(notes.findings)
    assert "'Gain' is not known" in str(notes.findings)


def test_types_are_told_apart_and_a_stray_row_is_not_made_to_fit(lab):
    assert lab.verify(table(HEADINGS, TYPE_1 + TYPE_2)).types == {"1": 30, "2": 30}
    stray = lab.verify(table(HEADINGS, [*TYPE_2, (31, 8, 300, 17)]))
    assert stray.types == {"2": 31} and not stray.conforming
    assert not lab.verify(CLEAN, radar_types=["3"]).conforming


# Burst, pulses, width, chirp, two PRIs, start within the interval.
BURSTS = [
    (
        b,
        1 + b % 3,
        50.5 + b,
        12,
        *[1100 + b, 1900 - b][: b % 3],
        *["-"] * (2 - b % 3),
        90_007 * (b * 8 % 14 + 1),
    )
    for b in range(1, 11)
]
BURST_HEADINGS = (
    *("Burst", "Number of Pulses", "Pulse Width (µsec)", "Chirp Width (MHz)"),
    *("Pulse 1-to-2 Spacing (µsec)", "Pulse 2-to-3 Spacing (µsec)"),
    "Start Location Within Interval (µsec)",
)


def started(heading, start):
    return table((*BURST_HEADINGS[:-1], heading), [(*row[:-1], start(*row)) for row in BURSTS])


@pytest.mark.parametrize(
    "text",
    [
        table(BURST_HEADINGS, BURSTS),
        table(BURST_HEADINGS, BURSTS).replace("-,", ","),
        table(BURST_HEADINGS, BURSTS).replace("-,", "").replace(",", " "),
        table(("Trial", *BURST_HEADINGS), [("1" * (row[0] == 1), *row) for row in BURSTS]),
        started("Burst Offset (ms)", lambda *row: row[-1] / 1e3),
        started("Start time (us)", lambda *row: row[-1]),
        started("Start time (s)", lambda *row: round((row[0] - 1) * 1.2 + row[-1] / 1e6, 6)),
    ],
    ids=range(7),
)
def test_burst_tables(lab, text):
    (trial,) = lab.read(text).trials
    assert (trial.radar_type, len(trial.pulses)) == ("5", 20)
    second = [(p.start_us, p.width_us, p.chirp_mhz) for p in trial.pulses if p.burst == 2]
    assert second == [pytest.approx((us, 52.5, 12)) for us in (1_470_021, 1_471_123, 1_473_021)]
    assert lab.verify(text).conforming


def test_bunched_or_missing_bursts_are_not_read_into_conformity(lab):
    bunched = started("Start time (us)", lambda *row: row[0] * 100_000)
    assert rules(lab.verify(bunched).findings) == {"burst start"}
    assert rules(lab.verify(table(BURST_HEADINGS, BURSTS[:3] + BURSTS[4:])).findings) == {
        "burst numbers"
    }
    assert not lab.verify(table(HEADINGS, [(1, 1, 333, 0)])).conforming


def test_a_table_of_results_is_joined_to_the_burst_tables_below_it(lab):
    text = "Radar Type 5\nTrial,Frequency (MHz),Detection\n7,5494.8,Yes\n8,5505.2,No\n"
    for number in (7, 8):
        text += f"Trial Number:,{number}\nNumber of Bursts in Trial:,10\n"
        text += table(BURST_HEADINGS, BURSTS[: 17 - number])
    text += "Trial 9,Frequency 5500 MHz\n" + table(BURST_HEADINGS, BURSTS[:8]) + "Detected: yes\n"
    found = lab.read(text)
    assert [(t.number, t.pulses[-1].burst, t.pulses[0].frequency_mhz) for t in found.trials] == [
        (7, 10, 5494.8),
        (8, 9, 5505.2),
        (9, 8, 5500),
    ]
    assert found.outcomes == {"5": [True, False, True]}


HOPS = [[5250 + (first + 37 * hop) % 475 for hop in range(100)] for first in (250, 251)]
NUMBERED = [list(enumerate(hops, 1)) for hops in HOPS]


@pytest.mark.parametrize(
    "text",
    [
        table(
            ("Trial", "Hop", "Frequency (MHz)"), [(t + 1, *h) for t in (0, 1) for h in NUMBERED[t]]
        ),
        "".join(table(("Hop #", "Freq (GHz)"), [(n - 1, f / 1e3) for n, f in t]) for t in NUMBERED),
        table(("Hop", "Trial 1", "Trial 2"), zip(range(1, 101), *HOPS, strict=True)),
        table(("Trial", *(f"Hop {n}" for n in range(1, 101))), [(1, *HOPS[0]), (2, *HOPS[1])]),
        table(HOPS[0], HOPS[1:], " "),
        "Trial;Hopping sequence (MHz)\n"
        + "".join(f"{n};{str(HOPS[n - 1])[1:-1]}\n" for n in (1, 2)),
        "".join(
            table([f"Trial {n}"], [(i, *HOPS[n - 1][i : i + 5]) for i in range(0, 100, 5)])
            for n in (1, 2)
        ),
        "".join(
            table(("Hop", "Frequency") * 2, [a + b for a, b in zip(t[:50], t[50:], strict=True)])
            for t in NUMBERED
        ),
        "".join(table([f"Trial {n}"], zip(HOPS[n - 1])) for n in (1, 2)),
    ],
    ids=range(9),
)
def test_hop_lists(lab, text):
    found = lab.read(text)
    assert [[round(p.frequency_mhz, 6) for p in t.pulses[::9]] for t in found.trials] == HOPS
    assert [b.start_us - a.start_us for a, b in pairwise(found.trials[0].pulses[7:11])] == [
        333,
        336,
        333,
    ]
    assert lab.verify(text).conforming


def test_a_list_of_the_hops_in_band_is_judged_as_far_as_it_goes(lab):
    headings = ("Hopping Number", "Frequency (MHz)", "Pulse Start (ms)")
    result = lab.verify(table(headings, [(7, 5503, 21), (40, 5491, 120)]))
    assert result.conforming and "2 of 100 hops" in str(result.findings)
    whole = table(("Hop", "Frequency (MHz)"), NUMBERED[0][:99])
    assert rules(lab.verify(whole).findings) == {"hop count"}


def test_a_summary_with_no_hops_is_not_complete(lab):
    text = "Type 6\n" + table(HEADINGS, [(n, 1, 333, 9) for n in range(1, 31)])
    assert rules(lab.verify(text).findings, "warning") == {"not on record"}
    assert rules(lab.verify(text, complete=True, radar_types=["6"]).findings) == {"not on record"}


@pytest.mark.parametrize(
    "text",
    [
        "Width (us),PRF 1,PRF 2,PRF 3,Pulses\n1.2,320,350,,20",
        "Width (us),PRF1 (Hz),PRF2 (Hz),PRF3 (Hz),Pulses per burst for each PRF\n1.2,320,350,0,10",
        "Width (us),PRF (pps),Number of PRFs,PPB\n1.2,320/350,2,10",
        "Width (us),PRI-1 (us),PRI-2 (us),Pulses\n1.2,3125,2857,20",
    ],
)
def test_staggered_lists(lab, text):
    (trial,) = lab.read(text, "etsi-301893").trials
    assert (trial.radar_type, len(trial.pulses)) == ("5", 20)
    assert [round(p.start_us) for p in trial.pulses[:4]] == [0, 3125, 5982, 9107]
    assert lab.verify(text, "etsi-301893").conforming


def test_a_pulse_table_that_a_spreadsheet_has_dressed_up(lab):
    rows = [("fcc-2006", "1.0", 1, 1, k, f"{1428 * k:,.2f}", 1, "5,500.000", 0) for k in range(18)]
    rows = [["-"] * 5 + ["us", "us", "MHz", "MHz"], *rows, ("Total", *[18] * 8)]
    (trial,) = lab.read(table(COLUMNS, rows, ";"), "fcc-2006").trials
    assert (trial.radar_type, trial.pulses[-1]) == ("1", Pulse(24276, 1, 5500))
