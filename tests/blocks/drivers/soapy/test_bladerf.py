"""A fake SoapySDR module that behaves as the bladeRF's sources say."""

import pytest

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.waveforms import InputError, Pulse
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.errors import BenchError
from fake_usrp.driving import assert_on_air, opened
from support.trials import first_trial, made_up_trial


@pytest.mark.parametrize("name", ["2", "6", pytest.param("5", marks=pytest.mark.long)])
def test_pulses_leave_on_time_and_the_transmitter_is_off_afterwards(fake_bladerf, name):
    fake = fake_bladerf(tilt_db=2, delay_us=3)
    with opened(fake) as radio:
        sent = send_trial(radio, first_trial(name), -7)
        assert [value for _, value in fake.history("tx_enabled")] == [1, 0]
    assert sent.problems == () and sent.witness.heard == len(sent.pulses) and not fake.log("cut")
    assert_on_air(fake.pulses(), sent.pulses, sent.start_s, -7)
    if name == "2":
        assert abs(fake.bursts()[0].lo_mhz - 5500) > 10


def test_bursts_at_any_distance_keep_their_times(fake_bladerf):
    """libbladeRF refuses one that starts within the padding of the one before."""
    starts_us = [100 + 250 * k * (k + 1) // 2 for k in range(20)]
    trial = made_up_trial([Pulse(us, 5, 5500, burst=k) for k, us in enumerate(starts_us)])
    with opened(fake := fake_bladerf()) as radio:
        sent = send_trial(radio, trial, -7)
    assert sent.problems == () and len(fake.bursts()) > 1
    assert_on_air(fake.pulses(), trial.pulses, sent.start_s, -7)


@pytest.mark.parametrize("fault", ["underflow", "silent"])
def test_the_witness_finds_what_the_radio_does_not_report(fake_bladerf, fault):
    with opened(fake_bladerf(**{fault: 1})) as radio:
        assert "the receiver heard" in send_trial(radio, first_trial("1"), -7).problems[0]
        assert send_trial(radio, first_trial("1"), -7).problems == ()


def test_an_overflow_is_a_gap_of_its_length(fake_bladerf):
    with (
        opened(fake_bladerf(overflow_s=0.4, lost_s=0.02), armed=False) as radio,
        record(radio.receiver, Channel(5500, 20, 5500), simulated=True) as recorder,
    ):
        radio.clock.wait_until(0.6)
    assert recorder.trace.unobserved_us(350_000, 550_000) == pytest.approx(20_000, abs=400)


def test_a_radio_that_is_unplugged(fake_bladerf):
    with opened(fake_bladerf(unplugged_s=0.4)) as radio, pytest.raises(BenchError, match="cable"):
        send_trial(radio, first_trial("1"), -7)


def test_what_cannot_work_is_refused(fake_bladerf):
    old, new = fake_bladerf(board="bladerf1"), fake_bladerf()
    with pytest.raises(InputError, match=r"3\.8 GHz"):
        open_radio(old.args, armed=False)
    with pytest.raises(InputError, match="uses 'TX1', not 'TX2'"):
        open_radio(new.args, armed=True, gain_db=0, tx_port="TX2")
    with pytest.raises(BenchError, match="No bladeRF opened"):
        open_radio("driver=bladerf,serial=77", armed=False)
