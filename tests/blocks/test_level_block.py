import math

import pytest

from dfsgen.blocks import BenchLevel, Flowgraph, RadarSource, ThresholdLevel
from dfsgen.waveforms import InputError


def test_in_a_simulation_the_amplitude_squared_is_the_level_in_mw():
    level = ThresholdLevel(-64, 1)
    assert (level.amplitude**2, level.gain_db) == (pytest.approx(10**-6.3), 0)


@pytest.mark.parametrize("loss_db", [0, 30.5, 56, 69.8])
def test_gain_and_amplitude_add_up_to_the_level(loss_db):
    level = ThresholdLevel(-64, 1, loss_db, full_scale_dbm=10, full_scale_gain_db=50)
    sent_dbm = 10 - (50 - level.gain_db) + 20 * math.log10(level.amplitude)
    assert sent_dbm - loss_db == pytest.approx(-63)
    assert 0 <= level.gain_db <= 50
    assert level.gain_db == 0 or 0.62 < level.amplitude <= 0.7
    assert "Uncalibrated" in level.summary and "dBm" not in level.summary


@pytest.mark.parametrize(
    ("values", "cause"),
    [((-64, 1, 70), "Remove 11 dB"), ((-64, 1, -3), "path_loss_db"), ((math.nan,), "threshold")],
)
def test_impossible_levels_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        ThresholdLevel(*values)


def test_only_a_calibration_gives_dbm(fake_usrp):
    fake = fake_usrp()
    bench = fake.bench_file(lowest_gain_dbi=2)
    with pytest.raises(InputError, match="no calibration"):
        BenchLevel(bench)
    fake.calibrate(bench)
    assert BenchLevel(bench).target_dbm == -64 + 1 + 2
    bare = BenchLevel(bench, uncalibrated_gain_db=20)
    assert (bare.target_dbm, bare.gain_db) == (None, 20)
    assert "dBm" not in bare.summary


def test_another_radio_than_the_calibrated_one_is_refused(fake_usrp):
    fake = fake_usrp(serial="ONE")
    fake.calibrate(fake.bench_file())
    fake.keys["serial"] = "OTHER"
    with pytest.raises(InputError, match="ONE"):
        BenchLevel(fake.bench_file()).usrp_sink()


def test_the_benchs_cap_holds_for_a_bare_gain(fake_usrp):
    with pytest.raises(InputError, match="Keep the gain to"):
        BenchLevel(fake_usrp().bench_file(), uncalibrated_gain_db=89).usrp_sink()


def test_no_receiver_is_opened_on_an_unchecked_path(fake_usrp):
    level = BenchLevel(fake_usrp().bench_file(receives=False), uncalibrated_gain_db=0)
    with pytest.raises(InputError, match="no receive path"):
        level.usrp_source()


def test_the_level_allows_for_the_los_offset(fake_usrp):
    fake = fake_usrp(profile="x310", analogue_db=6, tilt_db=1)
    bench = fake.bench_file(rate_hz=25e6)
    fake.calibrate(bench)
    level, top = BenchLevel(bench), Flowgraph()
    sink = level.usrp_sink()
    timing = {"trials": 1, "timed": True, "radio": lambda: sink}
    top.connect(RadarSource(level.standard, "4", 25e6, amplitude=level.amplitude, **timing), sink)
    top.run()
    assert abs(fake.bursts()[0].lo_mhz - 5500) > 10
    assert fake.pulses()[0].level_dbm - 56 == pytest.approx(-63, abs=0.05)
