"""Which of the analyser's sweeps a bench may use."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

from dfsgen.bench.calibration.radar.stored import conditions_at, sweeps_for
from dfsgen.bench.config.radar_sweeps import read_sweeps, write_sweeps
from dfsgen.bench.levels.bench import load_bench, template_text
from dfsgen.waveforms import InputError

FIXTURES = Path(__file__).parents[2] / "fixtures"
STORED = FIXTURES / "radar-sweeps-v1.json"
ATTENUATOR = {"command": "set {db}", "most_db": 30, "step_db": 1, "in_loop": True, "radio_dbm": -2}


def bench_with(folder, key=None, value=None):
    table = document = tomllib.loads(template_text())
    if key:
        *tables, name = key.split(".")
        for each in tables:
            table = table[each]
        table[name] = value
    (folder / "bench.toml").write_text(tomli_w.dumps(document))
    return load_bench(folder / "bench.toml")


def swept(folder, **changes):
    """Types 1 and 6, as if they had been swept on the template's bench."""
    shutil.copy(FIXTURES / "bench-v1/calibration.json", folder)
    now = conditions_at(bench_with(folder), 5500)
    sweeps = [
        sweep.model_copy(update={"conditions": now[sweep.conditions.radar_type]} | changes)
        for sweep in read_sweeps(STORED)
    ]
    write_sweeps(folder / "calibration-radar.json", sweeps)


def used(bench, frequency_mhz=5500):
    sweeps, notes = sweeps_for(bench, [frequency_mhz])
    return "".join(sweep.conditions.radar_type for sweep in sweeps), " ".join(notes)


def test_the_first_version_of_the_file_is_read():
    one, six = read_sweeps(STORED)
    assert (one.pulses_seen, six.pulses_seen, one.rbw_mhz) == (18, 9, 3)
    assert one.level_dbm == pytest.approx(-63.7, abs=0.3) and one.fault is None


@pytest.mark.parametrize(
    ("key", "value", "types", "said"),
    [
        ("paths.radio_to_uut.names", list("abcdef"), "16", ""),
        ("paths.radio_to_uut.losses", [3.5, 10, 3.5, 31, 3.5, 5.5], "", "another path"),
        ("uut.lowest_gain_dbi", 2, "", "another level"),
        ("standard", "fcc-2016", "", "another edition"),
        ("radio.hop", "retune", "1", "Type 6 were made with another way of hopping"),
        ("attenuator", ATTENUATOR, "", "another setting of the step attenuator"),
    ],
)
def test_an_edit_of_the_bench_file(tmp_path, key, value, types, said):
    swept(tmp_path)
    found, notes = used(bench_with(tmp_path, key, value))
    assert found == types and said in notes and bool(said) == bool(notes)


def test_another_frequency_or_transmit_calibration(tmp_path):
    swept(tmp_path)
    bench, path = bench_with(tmp_path), tmp_path / "calibration.json"
    assert "another frequency" in used(bench, 5510)[1]
    calibration = json.loads(path.read_text()) | {"receive": None}
    path.write_text(json.dumps(calibration))
    assert used(bench) == ("16", "")
    calibration["readings"][0]["dbm"] -= 0.5
    path.write_text(json.dumps(calibration))
    assert "another calibration" in used(bench)[1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [({"read_dbm": -61.0}, "2.0 dB over its level"), ({"pulses_seen": 8}, "only 8 of its 18")],
)
def test_a_failed_sweep_stops_the_same_bench_and_no_other(tmp_path, changes, said):
    swept(tmp_path, **changes)
    with pytest.raises(InputError, match=said):
        used(bench_with(tmp_path))
    assert used(bench_with(tmp_path, "paths.radio_to_uut.losses", [54]))[0] == ""


@pytest.mark.parametrize("text", ['{"format_version": 2, "sweeps": []}', STORED.read_text()[:900]])
def test_a_later_or_damaged_file_is_refused(tmp_path, text):
    (tmp_path / "calibration-radar.json").write_text(text)
    with pytest.raises(InputError, match=r"calibration-radar\.json"):
        used(bench_with(tmp_path))
