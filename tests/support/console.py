"""The real command in a process of its own, with its window in this one, to be clicked."""

import os
import pickle
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from multiprocessing import Pipe
from pathlib import Path

from PyQt5 import QtCore, QtWidgets

from dfsgen.monitor.console.window import ConsoleWindow
from dfsgen.monitor.window_process import Link
from fake_usrp import FakeUsrp, build, launch
from fake_usrp.wifi import WifiDevice
from support import runs
from support.needs import need
from usrp_runs.running import hurried

Qt, LEFT = QtCore.Qt, QtCore.Qt.LeftButton
_COMMAND = Path(__file__).with_name("console_command.py")


class User:
    def __init__(self, qtbot):
        self.bot = qtbot

    def wait(self, done):
        self.bot.waitUntil(lambda: bool(done()), timeout=90_000)

    def press(self, button):
        self.wait(lambda: button.isEnabled() and button.isVisible())
        self.bot.mouseClick(button, LEFT, pos=QtCore.QPoint(8, button.height() // 2))

    def pick(self, view, text, column=0):
        columns = [column] if isinstance(view, QtWidgets.QTreeWidget) else []
        self.wait(lambda: view.findItems(text, Qt.MatchExactly, *columns))
        view.scrollToItem(item := view.findItems(text, Qt.MatchExactly, *columns)[0])
        self.bot.mouseClick(view.viewport(), LEFT, pos=view.visualItemRect(item).center())

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.bot.keyClicks(field, text)
        self.bot.keyClick(field, Qt.Key_Return)

    def turn_to(self, window, page):
        bar = window.pages.tabBar()
        self.bot.mouseClick(bar, LEFT, pos=bar.tabRect(window.pages.indexOf(page)).center())

    def see(self, window, name):
        """With DFSGEN_PICTURES set to a folder, each state is saved there to be looked at."""
        if folder := os.environ.get("DFSGEN_PICTURES"):
            self.bot.wait(600)
            window.grab().save(f"{folder}/{name}.png")

    def wait_for_end(self, process):
        """What it printed, and its errors."""
        self.wait(lambda: process.poll() is not None)
        output, errors = process.communicate()
        assert "Traceback" not in errors
        return output, errors


@contextmanager
def console(*args, cwd, env=None):
    """Yields the window and the command's process."""
    ours, theirs = Pipe()
    with subprocess.Popen(
        [sys.executable, "-P", _COMMAND, str(theirs.fileno()), *map(str, args)],
        cwd=cwd,
        env=(env or os.environ) | {"QT_QPA_PLATFORM": "offscreen"},
        pass_fds=[theirs.fileno()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        theirs.close()
        before = Path.cwd()
        os.chdir(cwd)
        link = Link(ours, partial(ConsoleWindow, *ours.recv()))
        window = link.window
        window.pipe = ours
        window.resize(1366, 700)
        try:
            window.activateWindow()
            yield window, process
        finally:
            window.close_now()
            ours.close()
            os.chdir(before)
            try:
                if process.returncode is None:
                    assert "Traceback" not in (errors := process.communicate(timeout=60)[1]), errors
            finally:
                process.kill()


def slow_fake(folder):
    """A fake USRP that keeps to real time, and leaves this process's own clock alone."""
    need(not build.missing(), build.missing())
    return FakeUsrp(folder / "usrp", build.build(), clock="waits")


def console_on(fake, tables, *command):
    """With a device behind the fake, and an edition whose statistical check is of Type 5."""
    standard = runs.edition(types=["5"], response={"cac_s": 0.5})
    edition = edition_file(fake.folder, standard)
    path = fake.bench_file(receives=False, standard=str(edition), power_up_s=1)
    path.write_text(path.read_text().partition("[link]")[0] + tables)
    fake.calibrate(path)
    stored = fake.folder / "device.pickle"
    stored.write_bytes(pickle.dumps(WifiDevice(standard, hurried("compliant"))))
    command = launch.__file__, stored, *command, "--bench", path
    return console(*command, cwd=fake.folder, env=fake.env)


def edition_file(folder, standard):
    (path := folder / "short.toml").write_text(standard.to_toml())
    return path
