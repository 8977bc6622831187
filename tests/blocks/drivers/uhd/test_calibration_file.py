"""Levels from a stored calibration, and the witness's rules. No radio is opened."""

import datetime
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dfsgen.bench.calibration.sweeps import Grid, ImplausibleError, sweep
from dfsgen.bench.config.calibration import Calibration, Leakage, read_stored
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.transmit.response import Response, load_response
from dfsgen.bench.transmit.setting import bench_setting, choose_gain, require_clean
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.channel import Band
from fake_usrp import FakeUsrp
from fake_usrp.driving import CROOKED

FIXTURES = Path(__file__).parents[3] / "fixtures" / "bench-v1"


@pytest.fixture(scope="module")
def crooked(tmp_path_factory):
    fake = FakeUsrp(tmp_path_factory.mktemp("crooked"), "", **CROOKED)
    return fake, load_response(load_bench(fake.calibrate(fake.bench_file())))


def test_version_1_files_open():
    """They are of a simulated radio that gives +10 dBm at full scale and a gain of 89.75 dB."""
    setting = bench_setting(FIXTURES / "bench.toml", 5500)
    assert (setting.level_dbm, setting.gain_db) == (pytest.approx(-6.5), 76.5)
    assert setting.amplitude == pytest.approx(10 ** ((-6.5 - 10 + 89.75 - 76.5) / 20), rel=1e-3)
    assert read_stored(FIXTURES / "calibration.json", Calibration).receive.offsets_db == (-10, -10)
    leakage = read_stored(FIXTURES / "leakage.json", Leakage)
    assert leakage.at_gains_dbfs(79.75, 13) == pytest.approx(10 - 70 - 10 + 13)


@given(
    center_mhz=st.floats(5250, 5725),
    offset_mhz=st.floats(-16, 16),
    from_lo_mhz=st.floats(-14, 14),
    level_dbm=st.floats(-30, -7),
)
def test_any_tone_is_within_a_quarter_db(crooked, center_mhz, offset_mhz, from_lo_mhz, level_dbm):
    fake, response = crooked
    lo_mhz = offset_mhz - from_lo_mhz
    gain_db, amplitude = choose_gain(
        response, center_mhz, [center_mhz + offset_mhz], lambda _: level_dbm, lo_mhz
    )
    true_dbm = fake.full_scale_dbm(40e6, 40e6, center_mhz, center_mhz + lo_mhz, gain_db, offset_mhz)
    assert true_dbm + 20 * np.log10(amplitude(offset_mhz)) == pytest.approx(level_dbm, abs=0.25)


@pytest.mark.parametrize(("level_dbm", "advice"), [(4, "Remove [45] dB"), (-45, "Add 17 dB")])
def test_out_of_the_clean_range_it_says_how_much(level_dbm, advice):
    response = load_response(load_bench(FIXTURES / "bench.toml"))  # from -28.1 to nearly 0 dBm
    with pytest.raises(InputError, match=advice):
        choose_gain(response, 5500, [5500], lambda _: level_dbm, 0)


def test_nothing_is_extrapolated_or_bridged(crooked):
    _, response = crooked
    for mhz in (5229.9, 5745.1):
        with pytest.raises(InputError, match="does not cover"):
            response.full_scale_dbm(mhz, 70, 0, 0)
    with pytest.raises(InputError, match="no offset"):
        response.full_scale_dbm(5500, 70, 16.1, 8)
    calibration = response.calibration
    kept = [r for r in calibration.readings if not 5300 < r.point.frequency_mhz < 5400]
    gapped = Response(calibration.model_copy(update={"readings": kept}), Path("c.json"))
    with pytest.raises(InputError, match="does not cover"):
        gapped.full_scale_dbm(5350, 70, 0, 0)


def test_age_warns_from_the_day_after(crooked):
    dated = {"date": datetime.date.today() - datetime.timedelta(30)}
    response = Response(crooked[1].calibration.model_copy(update=dated), Path())
    assert (len(response.age_notes(30)), len(response.age_notes(29))) == (0, 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda c: c.update(format_version=2), "Upgrade"),
        (lambda c: c.update(readings=[]), "no readings"),
        (lambda c: c["readings"][0].update(dbm=28), "does not rise"),
        (lambda c: c["readings"][0].update(dbm="x"), r"readings\[1\].dbm"),
        (lambda c: c["readings"][0]["point"].update(gain_db=-200), "no such gain"),
        (lambda c: c["receive"].update(offsets_db=[]), "one offset for each"),
    ],
)
def test_a_damaged_calibration_is_refused(tmp_path, change, cause):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    document = json.loads((tmp_path / "calibration.json").read_text())
    change(document)
    (tmp_path / "calibration.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        bench_setting(tmp_path / "bench.toml", 5500)


@pytest.mark.parametrize("cap_dbm", [0, -10, -40])
def test_a_sweep_stays_under_the_cap_and_nearly_reaches_it(crooked, cap_dbm):
    def steep(_, point):
        return 6 + 1.2 * (point.gain_db - 89.75)

    radio = crooked[1].calibration.radio
    levels = [reading.dbm for reading in sweep(radio, Grid(Band(5500, 5500), cap_dbm), steep)]
    assert cap_dbm - 1.2 < max(levels) <= cap_dbm


@pytest.mark.parametrize("wrong", [0, 1])
def test_a_lost_minus_sign_stops_the_sweep(crooked, wrong):
    readings = iter(-dbm if index == wrong else dbm for index, dbm in enumerate((-30, -25)))
    with pytest.raises(ImplausibleError, match="over the cap"):
        sweep(crooked[1].calibration.radio, Grid(Band(5500, 5500), 0), lambda *_: next(readings))


def test_the_clean_range_ends_where_the_docs_say():
    for inside, outside in ((0.35, 0.34), (0.8, 0.81)):
        require_clean(inside, 0)
        with pytest.raises(InputError, match="attenuation"):
            require_clean(outside, 0)


def test_a_lopsided_radio_is_corrected_on_the_right_side(crooked):
    def lopsided(_, p):
        return p.gain_db - 85 + 0.05 * p.offset_mhz + 0.1 * (p.offset_mhz - p.lo_offset_mhz)

    calibration = crooked[1].calibration
    readings = sweep(calibration.radio, Grid(Band(5480, 5520), 0), lopsided)
    response = Response(calibration.model_copy(update={"readings": readings}), Path())
    tone_dbm = response.full_scale_dbm(5505, 70, 5, -7) + 20 * np.log10(0.7)
    assert tone_dbm == pytest.approx(70 - 85 + 0.25 + 1.2)


def test_a_reading_far_from_its_neighbours_stops_the_sweep(crooked):
    def slipped(name, point):
        return point.gain_db - 85 - (20 if name == "passband" else 0)

    with pytest.raises(ImplausibleError, match="far from"):
        sweep(crooked[1].calibration.radio, Grid(Band(5480, 5520), 0), slipped)


@pytest.mark.parametrize("key", ["model", "serial", "port"])
def test_files_of_another_radio_or_port_are_refused(crooked, key):
    radio, leakage = crooked[1].calibration.radio, read_stored(FIXTURES / "leakage.json", Leakage)
    other = radio.model_copy(update={key: "other"})
    leakage.require_for(radio, "RX2", Path())
    for refused in (
        lambda: crooked[1].require_for(other),
        lambda: leakage.require_for(other, "RX2", Path()),
        lambda: leakage.require_for(radio, "other", Path()),
    ):
        with pytest.raises(InputError, match="other"):
            refused()
