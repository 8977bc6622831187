from itertools import pairwise

import numpy as np
import pytest

from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.channel import Band
from fake_usrp.driving import opened
from support.trials import first_trial

CHANNEL = Band(5490, 5510)


def watched(radio, band, duration_s=0.05):
    blocks = []
    with radio.receiver.watch(band, blocks.append):
        start_s = radio.clock.now_s()
        radio.clock.wait_until(start_s + duration_s)
    assert blocks[0].start_us <= start_s * 1e6 <= blocks[-1].end_us - duration_s * 1e6
    assert all(one.end_us == after.start_us for one, after in pairwise(blocks))
    return 10 * np.log10(np.mean(10 ** (np.concatenate([b.levels_db for b in blocks]) / 10)))


@pytest.mark.parametrize(
    ("calibrated", "unit", "level"), [(True, "dBm", -33), (False, "dBFS", -20)]
)
def test_levels_are_in_dbm_only_with_a_calibration(fake_usrp, calibrated, unit, level):
    fake = fake_usrp(profile="x310", rx_full_scale_dbm=-3)
    fake.add_traffic(on_us=1000, dbm=-33)
    with opened(fake, calibrated=calibrated, armed=False) as radio:
        assert radio.receiver.unit == unit
        assert watched(radio, CHANNEL) == pytest.approx(level, abs=0.3)
        capture = radio.receiver.capture(CHANNEL, 0.01)
    assert 10 * np.log10(np.mean(np.abs(capture.iq) ** 2)) == pytest.approx(level, abs=0.3)


def test_a_narrow_watch_uses_a_low_rate_and_leaves_the_transmitter_alone(fake_usrp):
    fake = fake_usrp()
    with opened(fake) as radio:
        watched(radio, Band(5498.5, 5501.5))
        watched(radio, CHANNEL)
        with radio.receiver.watch(Band(5502, 5505), lambda block: None):
            assert radio.receiver.capture(CHANNEL, 0.001).window == Band(5501.5, 5505.5)
            assert send_trial(radio, first_trial("1"), -7).witness is None
        assert "no witness" in radio.notes[0]
    assert [row["rate_hz"] for row in fake.log("stream") if row["running"]] == [5e6, 40e6, 5e6]
    assert fake.bursts()[0].rate_hz == 40e6


def test_a_watch_and_the_witness_share_the_stream(fake_usrp):
    blocks = []
    with opened(fake_usrp(profile="x310")) as radio, radio.receiver.watch(CHANNEL, blocks.append):
        sent = send_trial(radio, first_trial("4"), -7)
    assert sent.witness.heard == 12
    assert max(block.levels_db.max() for block in blocks) == pytest.approx(-7 - 17, abs=1)


def test_unarmed_it_cannot_emit(fake_usrp):
    fake = fake_usrp()
    with opened(fake, armed=False) as radio:
        with pytest.raises(InputError, match="--arm"):
            send_trial(radio, first_trial("1"), -7)
        with (
            pytest.raises(InputError, match="wider than"),
            radio.receiver.watch(Band(0, 80), print),
        ):
            pass
    assert fake.log("burst") == []


@pytest.mark.parametrize("profile", ["b210", "n210", "x310", "n310", "x410"])
def test_every_watch_has_the_radios_time_however_long_the_pause(fake_usrp, profile):
    with opened(fake_usrp(profile=profile, delay_us=12)) as radio:
        for idle_s in (0, 0, 0.002, 0.7, 5):
            radio.clock.wait_until(radio.clock.now_s() + idle_s)
            witness = send_trial(radio, first_trial("1"), -7).witness
            assert (witness.heard, witness.lag_us) == (18, pytest.approx(12, abs=0.3))
