"""Times in a radio's very first watch and in its hundredth, which no `dfsgen run` begins with."""

import pytest

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.sending import send_planned
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.driving import opened
from support.trials import first_trial

CHANNEL = Channel(5500, 20, 5500)
LIMITS = load_standard("fcc-2016").response.model_copy(update={"move_time_s": 0.3})


def closing_of_one_late_frame(fake, radio):
    """The device's last frame, of 1 ms, ends 0.305 s after the radar; the one before, 0.255 s."""
    trial = first_trial("1")
    plan, at_s = plan_trial(radio, trial, -7), round(fake.now_s() + 1.5, 3)
    radar_end_s = at_s + trial.radar_end_us / 1e6
    fake.add_traffic(fake.now_s(), at_s)
    fake.add_traffic(radar_end_s + 0.254, radar_end_s + 0.31, period_us=50_000, on_us=1000)
    with record(radio.receiver, CHANNEL, simulated=False) as recorder:
        sent = send_planned(radio, trial, plan, at_s)
        recorder.radar(sent.in_trace)
        radio.clock.wait_until(radar_end_s + 0.4)
    assert sent.problems == ()
    return measure_closing(recorder.trace, propose_levels(recorder.trace), LIMITS)


@pytest.mark.parametrize("profile", ["b210", "x310"])
@pytest.mark.long
def test_the_first_and_the_hundredth_watch_are_true(fake_usrp, profile):
    fake = fake_usrp(profile=profile)
    with opened(fake) as radio:
        first = closing_of_one_late_frame(fake, radio)
        for _ in range(98):
            radio.receiver.capture(Band.around(5500, 1), 0.001)
            radio.clock.wait_until(radio.clock.now_s() + 0.02)
        hundredth = closing_of_one_late_frame(fake, radio)
    assert sum(row["running"] for row in fake.log("stream")) == 100
    for closing in (first, hundredth):
        assert closing.move_time_s == pytest.approx(0.305, abs=10e-6)
        assert closing.closing_aggregate_ms == pytest.approx(1, abs=10e-3)
        assert closing.move_verdict == "fail"
