"""The real window, driven with the mouse and the keyboard."""

import os
import threading
from contextlib import contextmanager
from multiprocessing import Pipe

import numpy as np
import pytest
from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.traces.analysis.whole import Question, analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_any, open_iq
from dfsgen.bench.traces.model.facts import POWER_ON
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor import sources
from dfsgen.monitor.live import LiveWatch
from dfsgen.monitor.messages import Opening, Tuning
from dfsgen.monitor.remote import Remote
from dfsgen.monitor.sweep import Span
from dfsgen.monitor.window import MonitorWindow
from dfsgen.monitor.window_process import Link
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, S, leaving, recorded, samples, write_sigmf

FCC, LEFT, PATIENCE_MS = load_standard("fcc-2006"), QtCore.Qt.LeftButton, 60_000


@pytest.fixture
def wait(qtbot):
    return lambda done: qtbot.waitUntil(lambda: bool(done()), timeout=PATIENCE_MS)


@pytest.fixture
def saved(qtbot, wait, tmp_path):
    def show(on, *args, **more):
        path = tmp_path / "saved.dfstrace"
        recorded(on, *args, path=path, **more)
        qtbot.addWidget(window := MonitorWindow(Opening(path, path.name)))
        window.show()
        wait(lambda: window.found)
        window.tick()
        return window

    return show


def verdicts(window):
    return {row.name: (row.measured, row.verdict) for row in window.results.rows}


def pixel_of(window, time_s, level_db):
    screen = window.screen_view
    return screen.mapFromScene(screen.box.mapViewToScene(QtCore.QPointF(time_s, level_db)))


def colours(window, level_db):
    """Along one level of the screen, as it is really painted."""
    screen = window.screen_view
    image, row = screen.grab().toImage(), pixel_of(window, 0, level_db).y()
    return [image.pixelColor(x, row) for x in range(60, image.width())]


def drag(qtbot, window, start, end):
    port = window.screen_view.viewport()
    kinds = (
        QtCore.QEvent.MouseMove,
        QtCore.QEvent.MouseButtonPress,
        QtCore.QEvent.MouseButtonRelease,
    )
    move, press, release = kinds
    none = QtCore.Qt.NoButton
    for kind, at, button, held in (
        (move, start, none, none),
        (press, start, LEFT, LEFT),
        (move, (start + end) / 2, none, LEFT),
        (move, end, none, LEFT),
        (release, end, LEFT, none),
    ):
        at = QtCore.QPointF(at)
        everywhere = QtCore.QPointF(port.mapToGlobal(at.toPoint()))
        event = QtGui.QMouseEvent(kind, at, everywhere, button, held, QtCore.Qt.NoModifier)
        QtWidgets.QApplication.sendEvent(port, event)
        qtbot.wait(20)


def test_a_saved_record_shows_its_results_and_the_radar_in_its_own_colour(saved):
    window = saved([*leaving(), (S - 10, S, -20)], simulated=True)
    assert verdicts(window)["Move time"] == ("0.702000 s", "pass")
    assert verdicts(window)["Closing, aggregate"] == ("10.000 ms", "pass")
    assert window.banner.text().startswith("SIMULATED")
    assert QtGui.QColor(DARK.radar) in colours(window, -55)


def test_one_short_packet_in_half_an_hour_is_painted_and_can_be_zoomed_in_on(qtbot, saved):
    window = saved([(1234 * S, 1234 * S + 5)], 1800 * S, radar=None)

    def painted():
        window.tick()
        return sum(colour.blue() > colour.red() + 40 for colour in colours(window, -55))

    assert 1 <= painted() <= 2
    window.screen_view.show_span(Span(1234 * S - 5000, 1234 * S + 5000, 0))
    window.screen_view.box.sigRangeChangedManually.emit([True, False])
    window.display.sweep.setEditText("")
    qtbot.keyClicks(window.display.sweep.lineEdit(), "100 us\r")
    assert painted() == pytest.approx(0.05 * window.screen_view.box.width(), abs=3)
    qtbot.keyClicks(window.display.sweep.lineEdit(), "x\r")
    assert "from 100 us to 35 min" in window.message.text()


def test_dragging_the_threshold_judges_again(qtbot, wait, saved):
    window = saved([*leaving(), (12 * S, 12 * S + 99, -68)])
    assert (window.found.levels.threshold_db, window.found.verdict) == (-60, "pass")
    drag(qtbot, window, pixel_of(window, 4, -60), pixel_of(window, 4, -72))
    wait(lambda: window.found.verdict == "fail")
    assert window.display.threshold.value() == pytest.approx(-72, abs=0.5)
    qtbot.mouseClick(window.display.propose, LEFT)
    wait(lambda: window.found.verdict == "pass")


def test_markers_are_dragged_and_give_a_delta(qtbot, saved):
    window = saved(leaving())
    for box in window.display.markers:
        box.click()
    first, second = window.screen_view.markers
    drag(qtbot, window, pixel_of(window, first.value(), -100), pixel_of(window, -0.5, -100))
    assert first.value() == pytest.approx(-0.5, abs=0.03)
    second.setValue(first.value() + 3)
    window.tick()
    assert window.readout.text().endswith("-90.0 dBm    Delta 3 s, -50.0 dB")
    second.setValue(99)
    window.tick()
    assert "M2 99.000000 s, off screen" in window.readout.text()


def test_it_saves_pictures_and_a_table_that_analyze_reads(saved, tmp_path):
    window = saved(leaving(), gaps=[(5 * S, 5 * S + 1300)])
    for name in ("a.png", "a.svg", "a.csv"):
        window.save(tmp_path / name)
    assert QtGui.QImage(str(tmp_path / "a.png")).pixelColor(0, 0) == QtGui.QColor("white")
    for words in ("threshold -60 dBm", "Move time: 0.702000 s", "not observed"):
        assert words in (tmp_path / "a.svg").read_text()
    trace, _ = open_any(tmp_path / "a.csv", IqOptions(), tmp_path / "scratch")
    closing = analyse(trace, FCC, Question(radar_end_s=0)).closing
    assert closing.move_time_s == pytest.approx(0.702, abs=130e-6)
    assert (closing.verdict, closing.unobserved_ms) == ("pass", pytest.approx(1.3, abs=0.14))
    window.open_another(tmp_path / "saved.dfstrace")
    assert window.others[0].trace.end_us == 13 * S
    window.others[0].close()


@pytest.fixture
def live(qtbot, wait, tmp_path):
    """A window and a watch with a real pipe between them, as `dfsgen monitor` has."""

    @contextmanager
    def start(open_source):
        watch = sources.Watch(tmp_path / "live.dfstrace", FCC, parse_channel(100), IqOptions())
        (ours, theirs), remote = Pipe(), Remote()
        with open_source(watch) as source:
            threads = [
                threading.Thread(target=remote.serve, args=(ours,)),
                threading.Thread(target=LiveWatch(source, remote, 1).run),
            ]
            link = Link(theirs, Opening(watch.path, "test", "live", FCC, can_send=True))
            qtbot.addWidget(link.window)
            for thread in threads:
                thread.start()
            try:
                wait(lambda: link.window.trace.end_us > link.window.trace.start_us + S)
                yield link.window
                link.window.close()
                wait(remote.closed.is_set)
                assert not remote.armed
            finally:
                remote.closed.set()
                for thread in threads:
                    thread.join()

    return start


@pytest.fixture
def simulated(live, monkeypatch):
    monkeypatch.setattr(sources, "_pacer", lambda _: lambda _: sources.time.sleep(0.02))
    return lambda: live(lambda watch: sources.simulated_source(watch, "a", Behaviour(), 1))


def fire(qtbot, wait, window, radar_type):
    window.radar.radar_type.setCurrentText(radar_type)
    if not window.radar.arm.isChecked():
        qtbot.mouseClick(window.radar.arm, LEFT)
    wait(window.radar.fire.isEnabled)
    qtbot.mouseClick(window.radar.fire, LEFT)


def test_arm_fire_and_watch_the_device_leave(qtbot, wait, simulated):
    with simulated() as window:
        assert window.minimumSizeHint().width() <= 1366
        assert window.minimumSizeHint().height() <= 700
        assert "Not armed" in window.banner.text()
        assert not window.radar.fire.isEnabled()
        fire(qtbot, wait, window, "1")
        assert "ARMED" in window.banner.text()
        wait(lambda: verdicts(window).get("Move time", "  ")[1] == "measuring")
        wait(lambda: verdicts(window)["Move time"][1] == "pass")
        assert 0.4 < window.found.closing.move_time_s < 0.6  # five beacons announce the switch
        assert window.screen_view.origin_us == window.trace.radars[0].end_us

        window.radar.standard.setCurrentText("etsi-301893")
        fire(qtbot, wait, window, "reference")
        wait(lambda: "Closing, total" in verdicts(window))
        assert window.found.loading.percent > 30
    kept = open_trace(window.opening.path)
    assert kept.levels.threshold_db == pytest.approx(-56, abs=1)
    assert analyse(kept, FCC, Question(radar_number=1)).verdict == "pass"


def test_a_power_up_leaves_the_verdict_before_it_standing(qtbot, wait, tmp_path):
    recorded(leaving(), path=(path := tmp_path / "a")).mark(POWER_ON, 12.5)
    qtbot.addWidget(window := MonitorWindow(Opening(path, "a", "live")))
    wait(lambda: window.found)
    assert verdicts(window)["Move time"][1] == "pass"
    assert verdicts(window)["First transmission"][1] == "measuring"


def test_another_band_begins_another_record(qtbot, wait, simulated):
    with simulated() as window:
        wait(lambda: "99 % bandwidth" in verdicts(window))
        assert 16 < float(verdicts(window)["99 % bandwidth"][0].split()[0]) < 19  # OFDM in 20 MHz
        whole_db = window.found.levels.noise_db
        window.band.rbw.setCurrentText("2 MHz")
        window.band.offset.setValue(-4)
        qtbot.mouseClick(window.band.apply, LEFT)
        wait(lambda: window.trace.place.name == "live-2.dfstrace" and window.trace.levels)
        wait(lambda: window.found and window.found.levels.traffic_db)
        assert window.trace.levels.band == (5495, 5497)
        assert window.found.levels.noise_db == pytest.approx(whole_db - 10, abs=1)
    assert open_trace(window.opening.path).levels.band == (5490, 5510)


def test_a_usrp_changes_its_band_or_keeps_the_one_before(tmp_path, fake_usrp):
    watch = sources.Watch(tmp_path / "a", FCC, parse_channel(100), IqOptions(rbw_mhz=3))
    with sources.usrp_source(watch, fake_usrp().args, None, False) as source:
        source.records.retune(Tuning(1, 6))
        assert source.glance().center_mhz == 5506
        with pytest.raises(InputError, match="wider than"):
            source.records.retune(Tuning(80))
    assert open_trace(tmp_path / "a-3").setup.band == (5505.5, 5506.5)


def test_a_file_is_played_again_in_another_band(tmp_path):
    path = write_sigmf(tmp_path / "i", samples([(0, 20 * MS, -20)], 20 * MS, 10e6), 10e6)
    peaks_db = []
    with sources.file_source(*open_iq(path, IqOptions()), tmp_path / "a") as source:
        for tuning in (Tuning(1), Tuning(1, 3)):  # on the tone, and beside it
            source.records.retune(tuning)
            source.wait_until(0.03)
            (block,) = source.recorder.trace.blocks(5 * MS, 6 * MS)
            peaks_db.append(np.median(block.levels_db))
    assert peaks_db[0] == pytest.approx(-20, abs=0.5)
    assert peaks_db[1] < -70


def test_the_waterfall_max_hold_and_stop(qtbot, wait, simulated):
    with simulated() as window:
        window.trigger.source.setCurrentText("Free run")
        window.display.sweep.setEditText("")
        qtbot.keyClicks(window.display.sweep.lineEdit(), "1 ms\r")
        window.display.max_hold.click()
        screen = window.screen_view
        wait(lambda: screen.held_db is not None and screen.held_db.min() > -60)
        wait(lambda: screen.drawn.levels_db.min() < -80)
        spectrum_db = np.max([line.levels_db for line in window.waterfall.lines], axis=0)
        assert spectrum_db[len(spectrum_db) // 2] > spectrum_db[2] + 20

        fire(qtbot, wait, window, "5")
        wait(lambda: window.trace.radars)
        qtbot.mouseClick(window.radar.stop, LEFT)
        wait(lambda: "it was stopped" in window.message.text())
        assert "Not armed" in window.banner.text()
        wait(lambda: window.trace.radars[0].problems == ("it was stopped",))


def test_closing_the_window_silences_a_usrp(qtbot, wait, live, fake_usrp):
    from dfsgen.bench.levels.bench import load_bench

    fake = fake_usrp()
    bench = load_bench(fake.bench_file(rate_hz=25e6))
    with live(lambda watch: sources.usrp_source(narrow(watch), bench, 60, True)) as window:
        assert "SIMULATED" not in window.banner.text()
        assert not fake.bursts()
        fire(qtbot, wait, window, "5")
        wait(lambda: fake.bursts() or "Invalid" in window.message.text())
    (radar,) = open_trace(window.opening.path).radars
    assert radar.problems
    assert len(fake.pulses()) < len(radar.pulses_us)


def narrow(watch):
    return sources.Watch(watch.path, FCC, watch.channel, IqOptions(rbw_mhz=3))


def test_following_a_run_shows_its_newest_trace(qtbot, wait, tmp_path):
    ours, theirs = Pipe()
    link = Link(theirs, Opening(tmp_path / "traces", "run", "follow"))
    qtbot.addWidget(window := link.window)
    for number, name in enumerate(("cac", "move"), 1):
        recorded(leaving(), number * 2 * S, path=(path := tmp_path / "traces" / f"{name}.dfstrace"))
        os.utime(path, (number, number))
        wait(lambda: window.screen_view.span.end_us == pytest.approx(number * 2 * S))  # noqa: B023
        assert window.banner.text().endswith(name)
    ours.close()
    wait(lambda: not window.isVisible())
