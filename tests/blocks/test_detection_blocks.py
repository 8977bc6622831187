import numpy as np
import pmt
import pyqtgraph as pg
import pytest
from gnuradio import blocks, gr

from dfsgen.blocks import (
    Flowgraph,
    PatternMatcher,
    PulseDetector,
    RadarSource,
    SimulatedAccessPoint,
    SlowMotion,
)
from dfsgen.monitor import ZeroSpanDisplay
from dfsgen.monitor.rolling_peaks import RollingPeaks
from dfsgen.waveforms import InputError
from support.flowgraphs import mailbox, post, running, wait_for
from support.trials import first_trial


@pytest.mark.parametrize("radar_type", ["2", "5"])
def test_the_detector_reports_each_pulse_and_the_matcher_names_the_type(radar_type):
    top, detector, matcher = Flowgraph(), PulseDetector(25e6, -20), PatternMatcher()
    top.connect(RadarSource(radar_type=radar_type, sample_rate=25e6, amplitude=0.5), detector)
    top.msg_connect((detector, "pulses"), (matcher, "pulses"))
    pulses, matches = mailbox(top, detector, "pulses"), mailbox(top, matcher, "radar")
    with running(top):
        wait_for(lambda: matches() and len(pulses()) >= 5)
    for heard, sent in zip(pulses()[:5], first_trial(radar_type).pulses, strict=False):
        assert heard["time_s"] * 1e6 == pytest.approx(sent.start_us, abs=0.1)
        assert heard["width_us"] == pytest.approx(sent.width_us, abs=0.1)
        assert heard["level_db"] == pytest.approx(-6.02, abs=0.05)
        assert heard["chirp_mhz"] == pytest.approx(sent.chirp_mhz, abs=0.2)
    assert matches()[0]["type"] == radar_type


def test_the_matcher_refuses_a_message_that_is_no_pulse():
    top, matcher = Flowgraph(), PatternMatcher()
    top.msg_connect((blocks.message_strobe(pmt.intern("hello"), 10), "strobe"), (matcher, "pulses"))
    with pytest.raises(InputError, match="width_us"):
        top.run()


@pytest.mark.parametrize(
    ("device", "level_dbm", "leaves"),
    [("compliant", -63, True), ("compliant", -67, False), ("deaf", -63, False)],
)
def test_the_access_point_leaves_only_for_radar_that_it_can_hear(device, level_dbm, leaves):
    top = Flowgraph()
    source = RadarSource(radar_type="1", sample_rate=20e6, amplitude=10 ** (level_dbm / 20))
    access_point = SimulatedAccessPoint(sample_rate=20e6, device=device, check_s=1e-4)
    sink = blocks.vector_sink_f()
    power = blocks.complex_to_mag_squared(), blocks.integrate_ff(200_000)
    top.connect(source, blocks.head(8, 3_000_000), access_point, *power, sink)
    states = mailbox(top, access_point, "state")
    top.run()
    assert [message["state"] for message in states()][2:] == ["leaving"] * leaves
    mean_mw = np.array(sink.data()) / 200_000
    assert len(mean_mw) == 15
    # Wiring puts its packets at -36 dBm, and they fill 20 % of the time.
    assert mean_mw[8:].mean() / 10**-3.6 == pytest.approx(0 if leaves else 0.2, abs=0.05)


def test_slow_motion_keeps_every_pulse_and_its_tag_and_cuts_the_silence():
    iq = np.zeros(100_000, complex)
    iq[[5000, 5001, 5003, 5010, 70_000]] = [1, 2j, 3, 4, 5j]
    tag = pmt.intern("mark")
    tags = [gr.python_to_tag({"offset": 70_000, "key": tag, "value": tag, "srcid": tag})]
    top, sink = Flowgraph(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_c(iq.tolist(), tags=tags), SlowMotion(4, 1e6, pause_samples=3), sink
    )
    top.run()
    assert sink.data() == [1, 2j, 0, 3, 0, 0, 0, 4, 0, 0, 0, 5j, 0, 0, 0]
    assert [tag.offset for tag in sink.tags()] == [11]


@pytest.mark.parametrize("piece", [1, 7, 50_000])
def test_a_column_holds_its_peak_however_the_levels_are_cut(piece):
    levels_db = np.random.default_rng(1).normal(-60, 10, 9000).astype(np.float32)
    peaks = RollingPeaks(1e-6, 0.006)
    for first in range(0, len(levels_db), piece):
        peaks.add(levels_db[first : first + piece])
    times_s, shown_db = peaks.columns()
    assert np.array_equal(shown_db, levels_db[3000:].reshape(-1, 3).max(axis=1))
    assert times_s[[0, -1]] == pytest.approx([0.003, 0.008997])


def test_the_display_draws_a_note_as_plain_text_and_keeps_the_last_in_view(qtbot):
    top, display = Flowgraph(), ZeroSpanDisplay(title="<i>")
    qtbot.addWidget(display.widget)
    display.widget.show()
    top.connect(blocks.vector_source_f([-50], True), blocks.throttle(4, 1e4), display)

    def labels():
        items = display.widget.plot.scene().items()
        return [item.toPlainText() for item in items if isinstance(item, pg.InfLineLabel)]

    with running(top):
        post(display, "notes", pmt.to_pmt({"time_s": 0.1, "text": "{value} <b>"}))
        qtbot.waitUntil(lambda: labels() == ["{value} <b>"], timeout=30_000)
        post(display, "notes", pmt.to_pmt({"time_s": -2.0, "text": "barred"}))
        qtbot.waitUntil(lambda: "barred, since -2.0 s" in labels(), timeout=30_000)


@pytest.mark.parametrize(
    "make",
    [
        lambda: PulseDetector(window_s=0),
        lambda: PulseDetector(threshold_db=float("nan")),
        lambda: PatternMatcher("fcc"),
        lambda: SimulatedAccessPoint(sample_rate=10e6),
        lambda: SimulatedAccessPoint(load_percent=71),
        lambda: SimulatedAccessPoint(check_s=0),
        lambda: SlowMotion(0),
        lambda: SlowMotion(rows_per_s=0),
        lambda: ZeroSpanDisplay(1, 1),
        lambda: ZeroSpanDisplay(low_db=0, high_db=0),
    ],
)
def test_bad_parameters_are_refused(make):
    with pytest.raises(InputError):
        make()
