import csv
import hashlib
import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import sigmf

from dfsgen.waveforms import InputError, verify
from dfsgen.waveforms.formats import limits
from dfsgen.waveforms.formats.table import read_table
from support.sets import make_set


def rules(path, **options):
    return {f.rule for f in verify(path, **options).findings if f.severity == "breach"}


@pytest.mark.parametrize("rate_hz", [25e6, 30.72e6, 40e6, 61.44e6])
def test_a_set_and_each_of_its_recordings_conform(tmp_path, rate_hz):
    make_set(tmp_path, ["all"], rate_hz=rate_hz)
    result = verify(tmp_path)
    assert (result.conforming, result.trials, result.recordings) == (True, 12, 12)
    assert result.tolerance.time_us == 0.005
    for meta in tmp_path.glob("*.sigmf-meta"):
        assert rules(meta) == set()


def test_the_sigmf_library_accepts_and_reads_the_recordings(tmp_path):
    manifest = make_set(tmp_path, ["1", "5", "6"], count=1)
    with (tmp_path / "pulses.csv").open() as file:
        rows = list(csv.DictReader(file))
    for entry in manifest.recordings:
        recording = sigmf.sigmffile.fromfile(str(tmp_path / entry.files[1]), skip_checksum=True)
        recording.validate()
        in_reach = [
            r
            for r in rows
            if r["type"] == entry.type and abs(float(r["frequency_mhz"]) - 5500) <= 16
        ]
        starts = [round(float(r["start_us"]) * 40) for r in in_reach if r["pulse"] == "1"]
        assert [note["core:sample_start"] for note in recording.get_annotations()] == starts
        assert entry.bursts_rendered == len(starts)
        assert np.abs(recording.read_samples(starts[-1] + 2, 30)) == pytest.approx(0.7, abs=1e-5)
    assert (tmp_path / "type5_trial001.sigmf-data").stat().st_size == 12 * 40_000_000 * 8
    assert (
        manifest.table_sha256 == hashlib.sha256((tmp_path / "pulses.csv").read_bytes()).hexdigest()
    )


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (lambda iq: np.roll(iq, 1), "recorded start"),
        (lambda iq: iq * (np.arange(len(iq)) > 2000), "recording"),
        (lambda iq: iq * np.where(np.arange(len(iq)) > 2000, 1, 0.97), "constant level"),
        (lambda iq: iq * np.exp(0.1j * np.arange(len(iq))), "recorded frequency"),
    ],
)
def test_a_recording_that_differs_from_its_table_is_named(tmp_path, damage, rule):
    make_set(tmp_path)
    data = tmp_path / "type2_trial002.sigmf-data"
    damage(np.fromfile(data, np.complex64)).astype(np.complex64).tofile(data)
    assert rules(tmp_path) == {rule}


def test_a_missing_recording_and_an_edited_table_are_named(tmp_path):
    make_set(tmp_path)
    (tmp_path / "type2_trial001.sigmf-data").unlink()
    with (tmp_path / "pulses.csv").open("a") as file:
        file.write("\n")
    assert rules(tmp_path) == {"recording", "table hash"}


@pytest.mark.parametrize("lost_bytes", [3, 8])
def test_a_truncated_recording_is_refused(tmp_path, lost_bytes):
    make_set(tmp_path)
    data = tmp_path / "type2_trial001.sigmf-data"
    data.write_bytes(data.read_bytes()[:-lost_bytes])
    with pytest.raises(InputError, match="truncated"):
        verify(data)


def test_complete_asks_for_every_type(tmp_path):
    make_set(tmp_path, count=30, formats=[])
    assert rules(tmp_path, complete=True) == {"trial count"}
    assert rules(tmp_path, complete=True, radar_types=["2"]) == set()


def test_force_replaces_the_old_set_and_nothing_else(tmp_path):
    make_set(tmp_path)
    make_set(tmp_path)  # the very same set
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        make_set(tmp_path, seed=2)
    assert verify(tmp_path).conforming
    make_set(tmp_path, seed=2, formats=[], force=True)
    assert {path.name for path in tmp_path.iterdir()} == {
        "manifest.json",
        "notes.txt",
        "pulses.csv",
    }


def test_an_interruption_leaves_nothing(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        make_set(tmp_path / "a" / "b", on_trial=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_without_holes_room_is_checked_first(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "has_holes", lambda folder: False)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=5e9))
    with pytest.raises(InputError, match=r"needs 7\.7 GB"):
        make_set(tmp_path, ["5"])
    assert list(tmp_path.iterdir()) == []


def test_a_newer_manifest_is_refused_by_name(tmp_path):
    make_set(tmp_path)
    path = tmp_path / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade dfsgen"):
        verify(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_saved_by_a_european_spreadsheet_reads_the_same(tmp_path, encoding):
    make_set(tmp_path, formats=[])
    text = (tmp_path / "pulses.csv").read_text().replace(",", ";").replace(".", ",")
    (tmp_path / "saved.csv").write_text(f"Prüfung;;\n\n{text};;;\n", encoding, newline="\r\n")
    assert read_table(tmp_path / "saved.csv") == read_table(tmp_path / "pulses.csv")
