"""The workbook, read back with openpyxl and compared with `pulses.csv`."""

from dataclasses import replace
from itertools import accumulate, cycle, islice

import numpy as np
import pytest
from openpyxl import load_workbook

from dfsgen.waveforms import Pulse, load_standard, select_trials, write_set
from dfsgen.waveforms.formats.workbook import add_sheet, workbook
from dfsgen.waveforms.generation.selection import Replay
from dfsgen.waveforms.standards.standard import standard_names
from support.sets import listed_pulses, make_set
from support.trials import FCC, first_trial


def tables(folder):
    found = {}
    for sheet in load_workbook(folder / "trials.xlsx"):
        rows = list(sheet.values)
        head = next(index for index, row in enumerate(rows) if row[0] == "Trial")
        found[sheet.title] = [dict(zip(rows[head], row, strict=True)) for row in rows[head + 1 :]]
    return found


def pulses_from(rows):
    """Rebuild a trial from its rows, as a person at a generator would."""
    pulses = []
    for index, row in enumerate(rows):
        gaps = [v if "PRI" in k else 1e6 / v for k, v in row.items() if k[:2] == "PR" and v]
        count = row.get("Number of Pulses") or row["Number of Pairs"]
        start = row.get("Start Time (µs)", 10)
        if "Start in Interval (µs)" in row:
            start = index * 12_000_000 // len(rows) + row["Start in Interval (µs)"]
        width, mhz = row["Pulse Width (µs)"], row["Frequency (MHz)"]
        chirp = row.get("Chirp Width (MHz)") or 0
        for at in accumulate(islice(cycle(gaps), count - 1), initial=start):
            if long := row.get("Long Pulse Width (µs)"):
                pulses += [(at, width, mhz, 0), (at + width + row["Blank (µs)"], long, mhz, chirp)]
            else:
                pulses.append((at, width, mhz, chirp))
    return pulses


@pytest.mark.parametrize("name", standard_names())
def test_each_sheet_gives_its_pulses_back(tmp_path, name):
    standard = load_standard(name)
    make_set(tmp_path, ["all"], standard=standard, formats=["xlsx"])
    sheets = tables(tmp_path)
    assert list(sheets) == [f"Type {radar_type}" for radar_type in standard.signals]
    for radar_type, signal in standard.signals.items():
        for trial in (1, 2):
            rows = [row for row in sheets[f"Type {radar_type}"] if row["Trial"] == trial]
            rebuilt = pulses_from(rows)
            if bursts := rows[0].get("Number of Bursts"):
                period = signal.burst_us + rows[0]["Burst Gap (µs)"]
                rebuilt = [(at + k * period, *rest) for k in range(bursts) for at, *rest in rebuilt]
            listed = np.array(listed_pulses(tmp_path, radar_type, trial))
            assert np.abs(np.array(rebuilt) - listed).max() < 0.002


def test_hops_in_the_detection_band_are_marked(tmp_path):
    make_set(tmp_path, ["6"], count=10, formats=["xlsx"])
    for row in tables(tmp_path)["Type 6"]:
        assert (row["In Detection Band"] == "yes") == (5490 <= row["Frequency (MHz)"] <= 5510)


def test_an_irregular_replay_is_listed_pulse_by_pulse_and_marked_everywhere(tmp_path):
    starts = [10, 200, 420, 600, 830, 1000, 1170]
    trial = replace(first_trial("2"), pulses=tuple(Pulse(at, 2, 5500) for at in starts))
    replay = Replay(file="=lab.csv", sha256="0" * 64, conforming=False)
    selection = select_trials(FCC, ["2"], count=1)
    selection = replace(selection, seed=None, replay=replay, replayed=(trial,))
    write_set(tmp_path, selection, formats=["xlsx", "sigmf"])
    assert [row["Start Time (µs)"] for row in tables(tmp_path)["Type 2"]] == starts
    texts = [str(list(load_workbook(tmp_path / "trials.xlsx").active.values))]
    for name in ("manifest.json", "PLAYING.txt", "type2_trial001.sigmf-meta"):
        texts.append(" ".join((tmp_path / name).read_text().split()))
    for text in texts:
        assert "=lab.csv" in text
        assert "not a compliance test" in text


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "+1", "-2", "@A1", "#N/A", "007", "bell\a"]
    with workbook(tmp_path / "x.xlsx") as book:
        add_sheet(book, "a/b:" + "c" * 40, [texts], texts, [[*texts, 1.5]])
    sheet = load_workbook(tmp_path / "x.xlsx").active
    assert sheet.title == "a b " + "c" * 27
    for row in (1, 3, 4):
        cells = sheet[row][: len(texts)]
        assert [cell.value for cell in cells] == [*texts[:-1], "bell\N{REPLACEMENT CHARACTER}"]
        assert {cell.data_type for cell in cells} == {"s"}
    assert sheet["H4"].value == 1.5
