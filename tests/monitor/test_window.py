"""The real window, driven with the mouse and the keyboard."""

import threading
from contextlib import contextmanager
from functools import partial
from multiprocessing import Pipe

import numpy as np
import pytest
from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_iq
from dfsgen.bench.traces.model.facts import POWER_ON, Radar
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.bench.traces.views.markers import edge_us
from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor import sources
from dfsgen.monitor.live import LiveWatch
from dfsgen.monitor.messages import Arm, Opening, Status, Tuning
from dfsgen.monitor.remote import Remote
from dfsgen.monitor.sweep import Span
from dfsgen.monitor.window import MonitorWindow
from dfsgen.monitor.window_process import Link
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, S, leaving, recorded, samples, write_sigmf, write_table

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


def type_in(qtbot, field, text):
    field.setFocus()
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, QtCore.Qt.Key_Return)


def tick_box(qtbot, box):
    qtbot.mouseClick(box, LEFT, pos=QtCore.QPoint(8, box.height() // 2))


def dialog_of(window, kind=QtWidgets.QFileDialog):
    (dialog,) = [each for each in window.findChildren(kind) if each.isVisible()]
    return dialog


def through_dialog(qtbot, wait, window, button, path):
    if button:
        qtbot.mouseClick(button, LEFT)
    type_in(qtbot, dialog_of(window).findChild(QtWidgets.QLineEdit, "fileNameEdit"), str(path))
    wait(lambda: not window.busy)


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
    assert (window.found.levels.threshold_db, window.found.verdict) == (-60, "invalid")  # faint
    drag(qtbot, window, pixel_of(window, 4, -60), pixel_of(window, 4, -72))
    wait(lambda: window.found.verdict == "fail")
    assert window.display.threshold.value() == pytest.approx(-72, abs=0.5)
    qtbot.mouseClick(window.display.propose, LEFT)
    wait(lambda: window.found.verdict == "invalid")


def test_markers_are_dragged_and_give_a_delta(qtbot, saved):
    window = saved(leaving())
    for box in window.markers.boxes:
        tick_box(qtbot, box)
    first, second = window.screen_view.markers
    drag(qtbot, window, pixel_of(window, first.value(), -100), pixel_of(window, -0.5, -100))
    assert first.value() == pytest.approx(-0.5, abs=0.03)
    second.setValue(first.value() + 3)
    window.tick()
    assert "-90.0 dBm    Delta 3 s, -50.0 dB" in window.markers.readout.text()
    second.setValue(99)
    window.tick()
    assert "M2 99.000000 s, off screen" in window.markers.readout.text()


def test_markers_are_typed_find_peaks_and_edges_and_add_up_the_on_time(qtbot, wait, saved):
    window = saved([*leaving(), (S - 5007, S - 5000, -20)], gaps=[(11 * S, 12 * S)])
    bar, (first, second) = window.markers, window.screen_view.markers
    qtbot.mouseClick(bar.peak, LEFT)
    assert first.value() == pytest.approx(-0.005007, abs=1e-9)
    type_in(qtbot, bar.times[0], "200 ms")
    type_in(qtbot, bar.times[1], "0,25")
    for button, time_s in ((bar.later, 0.3), (bar.later, 0.302), (bar.earlier, 0.3)):
        qtbot.mouseClick(button, LEFT)
        assert (first.value(), second.value()) == pytest.approx((0.2, time_s), abs=1e-9)
    type_in(qtbot, bar.times[1], "10 s")
    wait(lambda: "UUT on 10 ms" in bar.readout.text())  # five frames of 2 ms
    qtbot.mouseClick(bar.later, LEFT)
    wait(lambda: "No further edge" in bar.readout.text())
    qtbot.mouseClick(bar.earlier, LEFT)
    assert second.value() == pytest.approx(0.702, abs=1e-9)
    type_in(qtbot, bar.times[1], "10.5")
    wait(lambda: "UUT on 10 ms, 500 ms not observed" in bar.readout.text())
    type_in(qtbot, bar.times[1], "soon")
    wait(lambda: "'soon' is no time" in bar.readout.text())


def test_where_the_observing_stops_is_no_edge():
    trace = recorded([(0, 3 * S)], gaps=[(S, 2 * S)]).trace
    assert (edge_us(trace, -60, 5, True), edge_us(trace, -60, 3 * S, False)) == (3 * S, None)


def test_the_scale_is_chosen_in_db_per_division(qtbot, saved):
    window = saved(leaving())
    qtbot.keyClick(window.display.division, QtCore.Qt.Key_Up)
    type_in(qtbot, window.display.reference, "-35")
    window.tick()
    assert window.screen_view.box.viewRange()[1] == [-85, -35]
    for level_db, painted in ((-38, False), (-42, True)):  # the traffic is at -40 dBm
        assert any(c.blue() > c.red() + 40 for c in colours(window, level_db)) == painted


def test_a_saved_picture_carries_its_values_its_radar_and_its_date(qtbot, wait, saved, tmp_path):
    radar = Radar(start_us=S - 9, end_us=S, label="Type 1", widths_us=(1, 1), level_dbm=-63)
    gaps, date = [(5 * S, 5 * S + 1300)], "2026-03-04T05:06:07+00:00"
    window = saved(leaving(), gaps=gaps, radar=radar, taken_utc=date)
    for field, text in zip(window.markers.times, ("0.2", "4"), strict=True):
        type_in(qtbot, field, text)
    wait(lambda: "UUT on" in window.markers.readout.text())
    for name in ("a", "a.svg"):
        through_dialog(qtbot, wait, window, window.save_button, tmp_path / name)
    assert QtGui.QImage(str(tmp_path / "a.png")).pixelColor(0, 0) == QtGui.QColor("white")
    for words in (
        *("threshold -60 dBm", "Move time: 0.702000 s", "not observed", "M2 4.000000 s, -90.0 dBm"),
        *("UUT on 10 ms", "-63 dBm at the UUT", "2026-03-04 05:06:07 UTC"),
    ):
        assert words in (tmp_path / "a.svg").read_text()


def test_an_imported_trace_gets_its_radar_by_hand_and_reopens_the_same(
    qtbot, wait, saved, tmp_path
):
    first, table = saved(leaving()), write_table(tmp_path / "t.csv", leaving(), dwell_us=1000)
    through_dialog(qtbot, wait, first, first.open_button, table)
    (window,) = first.others
    wait(lambda: window.found)
    assert list(verdicts(window)) == ["Channel loading"]
    type_in(qtbot, window.judge.fields["radar_end_s"], "99")
    wait(lambda: "outside the trace" in window.results.words.toPlainText())
    type_in(qtbot, window.markers.times[0], "1")
    qtbot.mouseClick(window.judge.from_marker["radar_end_s"], LEFT)
    wait(lambda: verdicts(window).get("Move time") == ("0.702000 s", "pass"))
    wait(lambda: window.markers.readout.text().startswith("M1 0.000000 s"))
    for name in ("b.csv", "b.dfstrace"):
        through_dialog(qtbot, wait, window, window.save_button, tmp_path / name)
        through_dialog(qtbot, wait, window, window.open_button, tmp_path / name)
        wait(lambda: window.others[-1].found)
        assert window.others[-1].results.rows == window.results.rows
    (tmp_path / "bad.csv").write_text("no trace")
    through_dialog(qtbot, wait, window, window.open_button, tmp_path / "bad.csv")
    assert "holds no rows" in window.message.text()


@pytest.fixture
def armed(qtbot, tmp_path):
    """A live window on a record that is not kept, and all that it asks of the radio."""
    recorded(leaving(), path=(path := tmp_path / "live"))
    asked = []
    opening = Opening(path, "test", "live", FCC, can_send=True, kept=False)
    window = MonitorWindow(opening, lambda each: isinstance(each, Arm) and asked.append(each))
    window.show()
    window.show_status(Status(armed=True, sending=True))
    yield window, asked
    window.close_now()


@pytest.mark.parametrize("by_key", [True, False])
@pytest.mark.parametrize("over", ["open", "save", "another window", "its dialog", "nothing"])
def test_esc_and_stop_act_from_every_window_and_dialog(qtbot, wait, armed, over, by_key):
    window, asked = armed
    front = window
    if over in ("another window", "its dialog"):
        window.open_another(window.opening.path)
        wait(lambda: window.others)
        (front,) = window.others
    if over in ("open", "save", "its dialog"):
        qtbot.mouseClick(front.open_button if over == "open" else front.save_button, LEFT)
        front = dialog_of(front)
    stop = window.radar.stop if front is window else front.findChild(QtWidgets.QPushButton, "stop")
    assert stop.isVisible() and not asked and QtWidgets.QApplication.activeModalWidget() is None
    if by_key:
        qtbot.keyClick(front.findChild(QtWidgets.QLineEdit), QtCore.Qt.Key_Escape)
    else:
        qtbot.mouseClick(stop, LEFT)
    assert set(asked) == {Arm(False)}


@pytest.mark.parametrize("answer", ["Cancel", "Discard", "Save"])
def test_closing_disarms_and_asks_before_it_discards(qtbot, wait, armed, tmp_path, answer):
    window, asked = armed
    window.close()
    assert window.isVisible() and asked == [Arm(False)]
    box = dialog_of(window, QtWidgets.QMessageBox)
    qtbot.mouseClick(box.button(getattr(box, answer)), LEFT)
    if answer == "Save":
        through_dialog(qtbot, wait, window, None, tmp_path / "kept")
        assert open_trace(tmp_path / "kept.dfstrace").end_us == 13 * S
    assert window.isVisible() == (answer == "Cancel")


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
            opening = Opening(watch.path, "test", "live", FCC, can_send=True)
            link = Link(theirs, partial(MonitorWindow, opening))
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
        for words in ("18 pulses of 1 us", "PRI 1428 us", "5500 MHz", "-63 dBm at the UUT"):
            assert words in window.view.burst.text()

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

        assert window.spectrum.latest.yData.max() > window.spectrum.latest.yData[2] + 20
        assert not screen.sign.isVisible()
        drag(qtbot, window, pixel_of(window, 2e-4, -100), pixel_of(window, 6e-4, -100))
        wait(screen.sign.isVisible)
        qtbot.mouseClick(window.trigger.continuous, LEFT)
        wait(lambda: not screen.sign.isVisible())

        fire(qtbot, wait, window, "5")
        wait(lambda: window.trace.radars and window.trace.end_us > window.trace.radars[0].start_us)
        planned = window.trace.radars[0].pulses_us
        qtbot.mouseClick(window.radar.stop, LEFT)
        wait(lambda: "it was stopped" in window.message.text())
        assert "Not armed" in window.banner.text()
        wait(lambda: window.trace.radars[0].problems == ("it was stopped",))
        (radar,) = window.trace.radars
        wait(lambda: window.trace.end_us > radar.end_us + 2 * S)
        assert verdicts(window)["Move time"][1] == "invalid"
        heard = tuple(pulse for pulse in planned if peak_db(window.trace, *pulse) > -30)
        assert radar.pulses_us == heard and 0 < len(heard) < len(planned)


def peak_db(trace, start_us, end_us):
    return trace.envelope(start_us, end_us, 1).peak_db[0]


def test_channel_frequency_and_level_are_chosen_and_reach_the_air(qtbot, wait, simulated):
    with simulated() as window:
        type_in(qtbot, window.band.channel, "99")
        qtbot.mouseClick(window.band.apply, LEFT)
        assert "not a Wi-Fi channel" in window.message.text()
        type_in(qtbot, window.band.channel, "52")
        qtbot.mouseClick(window.band.apply, LEFT)
        wait(lambda: window.trace.setup.band == (5250, 5270))
        wait(lambda: window.found and window.found.loading.percent > 20)
        assert window.radar.frequency.value() == 5260
        type_in(qtbot, window.radar.frequency, "5240")
        fire(qtbot, wait, window, "4")
        wait(lambda: "outside the DFS bands" in window.message.text())
        type_in(qtbot, window.radar.frequency, "5264")
        type_in(qtbot, window.radar.extra, "6")
        fire(qtbot, wait, window, "4")
        wait(lambda: "6 dB over the test level" in window.results.words.toPlainText())
        wait(lambda: window.trace.end_us > window.trace.radars[0].end_us)
        (radar,) = window.trace.radars
        assert (radar.frequency_mhz, radar.level_dbm) == (5264, -57)
        # The monitor is 39 dB nearer to the radio than the device is.
        assert min(peak_db(window.trace, *p) for p in radar.pulses_us) == pytest.approx(
            -18, abs=0.5
        )


def test_radar_during_the_check_is_fired_and_judged_by_hand(qtbot, wait, live, monkeypatch):
    monkeypatch.setattr(sources, "_pacer", lambda _: lambda _: sources.time.sleep(0.01))
    deaf = Behaviour(boot_s=0, cac_s=8, threshold_offset_db=40)
    with live(lambda watch: sources.simulated_source(watch, "deaf", deaf, 1)) as window:
        qtbot.mouseClick(window.judge.power_on, LEFT)
        fire(qtbot, wait, window, "1")
        wait(lambda: window.found and window.found.check)
        wait(lambda: window.results.rows[0].verdict == "fail")
        assert "of the check" in window.results.rows[0].name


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
    assert len(fake.pulses()) <= len(radar.pulses_us) and radar.end_us - radar.start_us < 9 * S


@pytest.mark.long
def test_a_usrp_sends_the_chosen_level_and_frequency_or_refuses(qtbot, wait, live, fake_usrp):
    from dfsgen.bench.levels.bench import load_bench

    fake = fake_usrp()
    fake.calibrate(path := fake.bench_file(rate_hz=10e6))
    with live(
        lambda watch: sources.usrp_source(narrow(watch), load_bench(path), None, True)
    ) as window:
        type_in(qtbot, window.radar.extra, "30")
        fire(qtbot, wait, window, "2")
        wait(lambda: window.message.text().startswith(("Not sent", "Sent", "Invalid")))
        assert "caps the output" in window.message.text()
        assert not fake.bursts()
        type_in(qtbot, window.radar.extra, "-3")
        type_in(qtbot, window.radar.frequency, "5501")
        fire(qtbot, wait, window, "2")
        wait(lambda: window.message.text().startswith(("Sent", "Invalid")))
    assert len(fake.pulses()) > 20
    for pulse in fake.pulses():  # 56 dB lie between the radio and the device
        assert (pulse.level_dbm - 56, pulse.frequency_mhz) == pytest.approx((-66, 5501), abs=0.2)


def narrow(watch):
    return sources.Watch(watch.path, FCC, watch.channel, IqOptions(rbw_mhz=3))
