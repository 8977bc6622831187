import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks

from dfsgen.blocks import BenchLevel, Flowgraph, RadarSource
from dfsgen.waveforms import BenchError, InputError, load_standard
from dfsgen.waveforms.standards.standard import standard_names
from support.flowgraphs import post, running, wait_for
from support.trials import first_trial


def pulse_tags(sink):
    return [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "radar_pulse"]


def chain(*parts):
    top = Flowgraph()
    top.connect(*parts)
    return top


@pytest.mark.parametrize("standard", standard_names())
def test_the_defaults_suit_every_edition_and_type(standard):
    edition = load_standard(standard)
    for radar_type in edition.signals:
        assert edition.bands.holds(RadarSource(standard, radar_type).center_mhz)


@pytest.mark.parametrize(("radar_type", "timed"), [("3", False), ("5", True), ("6", True)])
def test_each_pulse_has_a_tag_at_its_half_amplitude_point(radar_type, timed):
    sink = blocks.vector_sink_c()
    chain(RadarSource(radar_type=radar_type, trials=1, timed=timed, amplitude=0.5), sink).run()
    envelope, tags = np.abs(sink.data()), pulse_tags(sink)
    pulses = [p for p in first_trial(radar_type).pulses if abs(p.frequency_mhz - 5500) <= 16]
    assert len(tags) == len(pulses)
    for (offset, tag), pulse in zip(tags, pulses, strict=True):
        assert envelope[[offset - 2, offset, offset + 2]] == pytest.approx([0, 0.25, 0.5], abs=1e-4)
        assert tag == {
            "type": radar_type,
            "trial": 1,
            "burst": pulse.burst,
            "width_us": pulse.width_us,
            "frequency_mhz": pulse.frequency_mhz,
            "chirp_mhz": pulse.chirp_mhz,
        }


def test_messages_fire_trials_and_setters_act_while_it_runs():
    source = RadarSource(radar_type="1", sample_rate=10e6, triggered=True, timed=True, gap_s=0.001)
    sink = blocks.vector_sink_c()
    with running(chain(source, sink)):
        time.sleep(0.3)
        assert not sink.data()
        post(source, "fire")
        wait_for(lambda: len(pulse_tags(sink)) == 18)
        source.set_radar_type(3)
        source.set_amplitude(0.1)
        post(source, "fire")
        wait_for(lambda: len(pulse_tags(sink)) == 18 + len(first_trial("3").pulses))
    offset, tag = pulse_tags(sink)[-1]
    assert (tag["type"], abs(sink.data()[offset + 5])) == ("3", pytest.approx(0.1))
    first = next(pmt.to_python(t.value) for t in sink.tags() if str(t.key) == "tx_time")
    assert sum(first) > 1.05  # start_s, and the wait for the message


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"radar_type": "9"}, "no radar type"),
        ({"amplitude": float("nan")}, "full scale"),
        ({"gap_s": -1}, "gap_s"),
        ({"gap_s": 0, "timed": True}, "0.001"),
        ({"trials": 0}, "at least 1"),
        ({"channel": 36}, "outside the DFS bands"),
        ({"radio": lambda: None}, "timed=True"),
    ],
)
def test_bad_keywords_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        RadarSource(**keywords)


@pytest.fixture
def wired(fake_usrp):
    fake = fake_usrp()
    sink = BenchLevel(fake.bench_file(rate_hz=25e6), uncalibrated_gain_db=10).usrp_sink()

    def wire(**keywords):
        source = RadarSource(**{"sample_rate": 25e6} | keywords, timed=True, radio=lambda: sink)
        return fake, source, chain(source, sink)

    return wire


def test_a_finite_run_lasts_until_the_radio_has_sent_it(wired):
    fake, _, top = wired(radar_type="3", trials=2, gap_s=0.05)
    top.run()
    ended_s, bursts = fake.now_s(), fake.bursts()
    assert len(bursts) == 2
    assert ended_s > bursts[-1].end_s
    assert bursts[1].start_s - bursts[0].start_s > 0.05


def test_disarming_stops_a_long_trial_within_half_a_second(wired):
    fake, source, top = wired(radar_type="5")
    with running(top):
        wait_for(fake.bursts)
        source.set_armed(False)
        disarmed_s = fake.now_s()
        time.sleep(1.6)  # its bursts are at most 1.34 s apart
    assert max(burst.start_s for burst in fake.bursts()) < disarmed_s + 0.5


@pytest.mark.parametrize(
    ("keywords", "cause"), [({"sample_rate": 40e6}, "runs at 25"), ({"channel": 104}, "5500 MHz")]
)
def test_nothing_is_sent_at_another_rate_or_frequency_than_the_radios(wired, keywords, cause):
    fake, _, top = wired(**keywords)
    with pytest.raises(BenchError, match=cause):
        top.run()
    assert fake.bursts() == []
