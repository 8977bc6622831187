"""What `generate` refuses, and what it leaves when it is stopped."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from dfsgen.waveforms import InputError, select_trials, write_set
from dfsgen.waveforms.core.staging import staging_folder
from dfsgen.waveforms.formats import limits
from dfsgen.waveforms.standards.one_off import one_off_standard
from support.command import DFSGEN
from support.sets import make_set
from support.trials import FCC


@pytest.mark.parametrize(
    ("radar_type", "count", "options", "cause"),
    [
        ("1", 10**12, {}, "trials, and the limit is 250,000"),
        ("6", 3334, {}, "3,000,600 pulses, and the limit is 3,000,000"),
        ("6", 1501, {"formats": ["xlsx"]}, "150,100 rows"),
        ("1", 1, {"formats": [], "rate_hz": 10.1e9}, "10 GS/s"),
        ("5", 14_000, {}, "GB with the silence"),
        ("5", 20_000, {"formats": ["wv"], "segments": True}, "waveform files"),
        ("1", 1, {"segments": True}, "--segments needs"),
        ("1", 1, {"formats": ["wv"], "sha512": True}, "--sha512 is for"),
    ],
)
def test_too_much_is_refused_before_a_trial_is_written(tmp_path, radar_type, count, options, cause):
    with pytest.raises(InputError, match=cause):
        make_set(tmp_path / "set", [radar_type], count=count, on_trial=pytest.fail, **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("train", "cause"),
    [((1, 1e8, 5), "One file would hold"), ((5000, 9000, 2), "2,000,000 samples")],
)
def test_too_long_a_file_or_pulse_is_refused(tmp_path, train, cause):
    selection = select_trials(one_off_standard(FCC, *train))
    with pytest.raises(InputError, match=cause):
        write_set(tmp_path, selection, formats=["cf32"], rate_hz=1e9)


def test_a_limit_itself_is_allowed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_PULSES", 36)
    assert make_set(tmp_path, ["1"], rate_hz=10e9).trials == {"1": 2}


def test_the_same_table_from_another_seed_is_another_set(tmp_path):
    make_set(tmp_path, ["1"], formats=[])
    with pytest.raises(InputError, match="--force"):
        make_set(tmp_path, ["1"], seed=2, formats=[])


def test_a_file_of_the_users_is_not_overwritten(tmp_path):
    (tmp_path / "trials.xlsx").write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        make_set(tmp_path, formats=["xlsx"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_interruption_among_the_last_renames_leaves_no_manifest(tmp_path, monkeypatch):
    make_set(tmp_path)
    rename = Path.replace

    def interrupted(path, target):
        if path.name == "type2_trial002.sigmf-meta":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        make_set(tmp_path, seed=2, force=True)
    assert not {"manifest.json", "pulses.csv"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_generate_leaves_no_set_and_the_next_one_tidies_up(tmp_path, how):
    options = ["--type", "5", "--trials", "30", "--format", "sigmf", "--sha512"]  # takes minutes
    with subprocess.Popen([DFSGEN, "generate", *options, "--out", tmp_path]) as process:
        try:
            while process.poll() is None and not list(tmp_path.glob(".*/*.sigmf-data")):
                time.sleep(0.02)
        finally:
            process.send_signal(how)
    left = list(tmp_path.iterdir())
    assert [path.name[0] for path in left] == ["."] * (how == signal.SIGKILL)
    for path in left:
        os.utime(path, (0, 0))
    make_set(tmp_path, formats=[])
    assert {path.name for path in tmp_path.iterdir()} == {"manifest.json", "pulses.csv"}


def test_a_scratch_folder_that_is_in_use_is_left_alone(tmp_path):
    with staging_folder(tmp_path) as scratch:
        os.utime(scratch, (0, 0))
        make_set(tmp_path, formats=[])
        assert scratch.is_dir()


def test_even_with_holes_the_pulses_must_fit_on_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "has_holes", lambda folder: True)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1e8))
    with pytest.raises(InputError, match=r"The set needs .* 0\.1 GB are free"):
        make_set(tmp_path, ["5"], count=3000, on_trial=pytest.fail)
    assert make_set(tmp_path, ["5"]).trials == {"5": 2}
