"""The console, driven with the mouse and the keyboard, against the real command."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest
from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.record.store import locked, read_record
from dfsgen.bench.runs.campaign.planning import CampaignRequest
from dfsgen.bench.runs.campaign.stored import find_campaign
from dfsgen.bench.runs.work import plan_campaign
from dfsgen.blocks.runs import simulated_rig
from dfsgen.monitor.console.dialogs import ReasonDialog
from dfsgen.monitor.console.messages import Choice
from dfsgen.monitor.console.window import ConsoleWindow
from dfsgen.waveforms.core.errors import BenchError
from fake_usrp.wifi import TABLES
from support import runs
from support.command import dfsgen, refusal
from support.console import User, console, console_on, edition_file, slow_fake

Qt = QtCore.Qt
SCREEN = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
BLIND = {name: value for name, value in os.environ.items() if name not in SCREEN}


@pytest.fixture
def user(qtbot):
    return User(qtbot)


def strongest_colour(widget):
    pixel = widget.grab().toImage().pixelColor(2, 2)
    return max(("red", "green", "blue"), key=lambda name: getattr(pixel, name)())


def states(window):
    return {row[0]: row[-1] for row in window.run.tests.rows}


def dialog_of(window, kind):
    (dialog,) = [each for each in window.findChildren(kind) if each.isVisible()]
    return dialog


def test_a_run_is_chosen_planned_taken_and_reported(user, tmp_path):
    opened = []

    class Viewer(QtCore.QObject):
        @QtCore.pyqtSlot(QtCore.QUrl)
        def show(self, url):
            opened.append(Path(url.toLocalFile()))

    QtGui.QDesktopServices.setUrlHandler("file", viewer := Viewer(), "show")
    with console("console", cwd=tmp_path) as (window, _):
        setup = window.setup
        for _ in range(setup.device.findData("slow-move") - setup.device.currentIndex()):
            user.bot.keyClick(setup.device, Qt.Key_Down)
        user.pick(setup.editions, "fcc-2016")
        user.pick(setup.tests, "channel-move")
        user.type(setup.seed, "7")
        user.wait(lambda: window.preview and window.preview.choice.seed == 7)
        user.see(window, "plan")
        assert "fcc-2016, channel 100" in setup.plan.toPlainText()
        assert "verdict is partial" in setup.plan.toPlainText()
        assert "GNU Radio" in setup.findings.toPlainText()
        assert not setup.diagram.pixmap.isNull()
        assert not list(tmp_path.iterdir())

        user.press(window.start)
        user.wait(lambda: "Verdict: fail (partial)" in window.banner.text())
        user.see(window, "failed")
        record = read_record(tmp_path / "dfsgen-run-1")
        assert (record.header.settings.simulated, record.header.settings.seed) == ("slow-move", 7)
        assert states(window) == {"channel-move": "fail"}
        ended = window.status
        window.show_status(replace(ended, phase="running", case=record.results[0].case))
        window.tick()
        window.show_status(ended)  # the banner and the list agree before the next tick
        assert states(window) == {"channel-move": "fail"}
        assert window.banner.text().startswith("SIMULATED")
        user.wait(lambda: strongest_colour(window.banner) == "red")
        assert record.results[0].reason in window.run.result.toPlainText()
        assert not (window.start.isEnabled() or setup.device.isEnabled())

        user.press(window.run.redo_button)
        dialog = dialog_of(window, ReasonDialog)
        assert not dialog.go.isEnabled()
        user.see(dialog, "redo")
        user.type(dialog.reason, "New firmware")
        user.wait(lambda: "superseded: New firmware" in window.run.result.toPlainText())
        user.press(window.report)
        user.wait(lambda: opened)
        assert opened[0].read_bytes().startswith(b"%PDF")
        assert [each.verdict for each in read_record(record.folder).every_result] == ["fail"] * 2

        user.turn_to(window, setup)
        user.press(setup.new_button)
        user.wait(lambda: setup.device.isEnabled() and not setup.seed.text())
    QtGui.QDesktopServices.unsetUrlHandler("file")
    del viewer


def test_pause_stop_and_resume_come_to_the_same_run(user, tmp_path):
    standard = runs.edition(trials=8, types=["2", "3"])
    options = "--standard", edition_file(tmp_path, standard), "--test", "statistical", "--seed", 1
    command = "run", "--simulate", "compliant", *options, "--out", "a", "--monitor", "--json"
    with console(*command, cwd=tmp_path) as (window, process):
        user.press(window.pause)
        user.wait(lambda: window.status.phase == "paused")
        while len(window.run.steps.rows) < 2:
            user.press(window.pause)
            user.wait(lambda: window.status.phase == "running")
            user.press(window.pause)
            user.wait(lambda: window.status.phase == "paused" and window.reader.current)
        user.see(window, "paused")
        steps = read_record(tmp_path / "a").steps
        hits = sum(step.outcome == "detected" and step.radar.type == "2" for step in steps)
        user.wait(lambda: f"Type 2\n{hits} of " in window.run.result.toPlainText())
        assert "60 % of at least 8 trials" in window.run.result.toPlainText()
        assert "RADAR-DETECTED" in window.run.log.toPlainText()
        assert all(step.outcome != "invalid" for step in steps)

        window.close()  # which asks first, in a dialog where Esc works too
        user.see(dialog := dialog_of(window, QtWidgets.QMessageBox), "closing")
        user.bot.wait(200)
        assert read_record(tmp_path / "a").steps == steps
        user.bot.keyClick(dialog, Qt.Key_Escape)
        user.wait(lambda: states(window) == {"statistical": "unfinished"} and not window.running)
        user.see(window, "stopped")
        assert "Verdict" not in window.banner.text()

        user.press(window.start)
        user.wait(lambda: "Verdict: pass" in window.banner.text() and not window.running)
        user.wait(lambda: strongest_colour(window.banner) == "green")
        assert process.poll() is None  # it stays open
        window.close()
        document = json.loads(user.wait_for_end(process)[0])
    assert (process.returncode, document["resumed_trials"]) == (0, len(steps))
    keys = [step.key for step in read_record(tmp_path / "a").steps]
    assert keys == [f"type {name}, trial {n}" for name in "23" for n in range(1, 9)]


@pytest.fixture
def browse(user):
    def show(folder):
        user.bot.addWidget(window := ConsoleWindow(Choice(folder), False, lambda _: None))
        window.show()
        user.wait(lambda: window.run.line)
        return window

    return show


def test_browsing_shows_what_the_run_said_under_its_own_edition(user, browse, tmp_path):
    """The shipped edition of this name allows 10 s, by which the same trace would pass."""
    standard = runs.edition(types=["2"], response={"move_time_s": 0.01, "closing_initial_ms": 5})
    job = runs.job("channel-move statistical", standard=standard)

    def spoil(rig):
        runs.after_sending(rig, {3}, lambda: ["<b>underflow</b>"])

    ending = runs.run(tmp_path, job, spoil)
    window = browse(tmp_path)
    page, result = window.run, runs.result(ending, "channel-move")
    assert states(window) == {"channel-move": "fail", "statistical": "pass"}
    assert "at most 0.01 s" in page.result.toPlainText()
    assert result.proofs and all(proof.how in page.result.toPlainText() for proof in result.proofs)

    user.pick(page.tests, "statistical")
    assert [row[2] for row in page.steps.rows] == ["detected", "invalid", "detected", "detected"]
    user.pick(page.steps, "invalid", column=2)
    assert "<b>underflow</b>" in page.step.toPlainText()
    user.see(window, "invalid")
    user.bot.keyClick(page.steps, Qt.Key_Up)
    step = ending.record.steps[1]
    user.wait(lambda: page.trace.trace and page.trace.trace.place == tmp_path / step.trace)
    assert re.search(r"^[+-]0\.0\d\d s .*RADAR.*\(scored\)", page.log.toPlainText(), re.M)
    user.press(page.trace.radar)
    user.press(page.trace.view.markers.peak)
    user.wait(lambda: "M1 -0.00" in page.trace.view.markers.readout.text())
    user.see(window, "trial")

    (tmp_path / ending.record.steps[2].trace).write_bytes(b"junk")
    user.press(page.only_trouble)
    user.wait(lambda: "missing or damaged" in page.trace.absent.text())
    assert len(page.steps.rows) == 1

    with locked(tmp_path):
        user.wait(lambda: "Another dfsgen" in window.banner.text())
        assert not window.report.isEnabled()


def test_esc_in_mid_trial_silences_the_radio_and_frees_the_device(user, isolated_network, tmp_path):
    fake = slow_fake(tmp_path)
    tables = "".join(line for line in TABLES.splitlines(True) if "detect_only_o" not in line)
    with console_on(fake, tables, "console", "a") as (window, _):
        user.pick(window.setup.tests, "statistical")
        user.wait(lambda: window.preview and window.preview.choice.tests)
        user.press(window.setup.check_button)
        user.wait(lambda: "not been opened" not in window.setup.findings.toPlainText())
        assert fake.log("open") and not fake.log("burst")
        user.see(window, "real")
        assert not window.start.isEnabled()
        user.press(window.arm)
        user.press(window.start)
        for state in ("off", "on"):
            user.wait(lambda: f"detect-only mode {state}" in window.question.label.text())  # noqa: B023
            user.see(window, "question")
            user.bot.keyClick(window.focusWidget(), Qt.Key_Return)
        user.wait(lambda: len(fake.log("burst")))  # the first of Type 5, which lasts 12 s
        assert window.banner.text().startswith("ARMED")
        user.see(window, "armed")
        user.bot.keyClick(window.run.tests, Qt.Key_Escape)
        handed = len(fake.log("burst"))
        user.wait(lambda: window.question.question)
        assert len(fake.log("close")) == len(fake.log("open"))  # before it asks
        assert "detect-only mode off" in window.question.label.text()
        user.press(window.question.buttons["\n"])
        user.wait(lambda: not (window.running or window.status.armed))
        user.see(window, "disarmed")
        assert not window.start.isEnabled()

        user.press(window.arm)
        user.wait(lambda: window.status.armed)
        path = window.setup.choice.bench_path
        path.write_text(path.read_text() + "answer_s = 1.5\n")
        user.wait(lambda: "run.answer_s was" in window.setup.plan.toPlainText())
        assert not window.status.armed
        user.press(window.arm)
        user.press(window.start)
        user.see(dialog := dialog_of(window, ReasonDialog), "amend")
        user.press(dialog.findChild(QtWidgets.QPushButton, "stop"))
        user.wait(lambda: not window.status.armed)
        user.press(dialog.go)
        user.wait(lambda: "A run emits radar" in window.message.text())
    last = read_record(fake.folder / "a").steps[-1]
    assert (last.key, last.outcome) == ("type 5, trial 1", "invalid")
    assert len(fake.log("burst")) == len(fake.log("end"))
    # Type 5's bursts are 0.6 s or more apart on average, and the radio holds 0.3 s ahead.
    assert len(fake.bursts()) <= handed + 1 < len({pulse.burst for pulse in last.radar.pulses})


def test_two_editions_make_a_campaign(user, tmp_path):
    sent = []
    user.bot.addWidget(window := ConsoleWindow(Choice(tmp_path, None, "deaf"), False, sent.append))
    window.show()
    for name in ("fcc-2016", "etsi-301893"):
        user.pick(window.setup.editions, name)
    user.wait(lambda: window.setup.choice.campaign)
    assert not window.setup.tests.isEnabled()


def test_monitor_opens_a_campaigns_folder_in_which_it_resumes(user, tmp_path):
    request = CampaignRequest(simulate="compliant", standards=[runs.edition(types=["2"])], seed=1)
    work = plan_campaign(request, tmp_path)
    first = work.runs[0]

    def stop_after_a_step(record, test):
        if record.steps:
            raise BenchError("Enough.")

    work.perform(simulated_rig, observe=stop_after_a_step)
    with console("monitor", ".", cwd=tmp_path) as (window, process):
        user.wait(lambda: window.preview)
        assert list(window.preview.headers) == [Path(run.folder.name) for run in work.runs]
        assert window.setup.campaign.isChecked()
        user.see(window, "campaign")
        user.press(window.start)
        user.wait(lambda: len(window.reader.standing.records[0].steps) > 1)
        user.press(window.stop)
        user.wait(lambda: window.status.message.startswith("Stopped"))
        user.press(window.start)
        user.wait(lambda: window.status.case)
        window.pipe.close()  # as when the window dies
        user.wait_for_end(process)
    assert not read_record(first.folder).results[1:]  # it did not go on to settle anything
    opened = {"opened": (first.folder.name,)}
    assert find_campaign(tmp_path) == work.campaign.model_copy(update=opened)
    assert len(read_record(first.folder).invocations) == 3


def test_the_spawned_window_and_the_lack_of_a_screen(tmp_path):
    command = "run", "--simulate", "compliant", "--test", "channel-loading", "--monitor"
    assert "--monitor" in refusal(*command, status=3, env=BLIND, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
    done = dfsgen(*command, env=BLIND | {"QT_QPA_PLATFORM": "offscreen"}, cwd=tmp_path)
    assert "Verdict: " in done.stdout
