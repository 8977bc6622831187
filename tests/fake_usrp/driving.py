"""Driving a fake as the product's callers do, and comparing its air with the pulse table."""

from contextlib import closing

import pytest

from dfsgen.bench.levels.bench import load_bench

# It is off by 4 dB, bends with gain, slopes with frequency, and droops twice over.
CROOKED = {"error_db": -4, "bend_db": 1.5, "tilt_db": 2, "droop_db": 2, "analogue_db": 1.5}
LEAD_S = 0.5  # enough for a busy machine


def opened(fake, *, calibrated=True, gain_db=None, armed=True, **keys):
    from dfsgen.blocks.drivers.registry import open_radio

    path = fake.bench_file(**{"lead_s": LEAD_S} | keys)
    if calibrated:
        fake.calibrate(path)
    return closing(open_radio(load_bench(path), gain_db=gain_db, armed=armed))


def assert_on_air(air, pulses, start_s, level_dbm=None):
    """Each of `pulses`, and no other, is among `air`."""
    assert len(air) == len(pulses) > 0
    for found, planned in zip(air, pulses, strict=True):
        assert (found.start_s - start_s) * 1e6 == pytest.approx(planned.start_us, abs=0.02)
        assert found.width_us == pytest.approx(planned.width_us, abs=0.03)
        assert found.frequency_mhz == pytest.approx(planned.frequency_mhz, abs=0.05)
        assert found.chirp_mhz == pytest.approx(planned.chirp_mhz, abs=0.2)
        if level_dbm is not None:
            assert found.level_dbm == pytest.approx(level_dbm, abs=0.25)


def during(air, sent):
    return [pulse for pulse in air if sent.start_s - 1e-6 <= pulse.start_s <= sent.radar_end_s]
