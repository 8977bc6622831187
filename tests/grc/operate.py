"""Run a compiled flowgraph through its own main(), work its widgets, and save what it gave.

Usage: operate.py FLOWGRAPH.py RESULT.json [the flowgraph's options]
A script is a generator that yields a condition to wait for. The window is saved beside the result.
"""

import json
import runpy
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks
from PyQt5 import QtCore, QtWidgets

from dfsgen.blocks import ZeroSpan

compiled, result = map(Path, sys.argv[1:3])
sys.argv[1:] = sys.argv[3:]
module = runpy.run_path(str(compiled))
seen = {}


def tap(top, block, port=None):
    if port:
        sink = blocks.message_debug()
        top.msg_connect((block, port), (sink, "store"))
    else:
        sink = blocks.vector_sink_c()
        top.connect(block, sink)
    return sink


def messages(sink):
    return [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]


def widget(top, kind, text=None):
    return next(w for w in top.findChildren(kind) if text is None or w.text() == text)


def later(seconds):
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def displays(top):
    shown = tap(top, top.add)
    yield
    wanted = {"short_pulses": 5, "long_pulse": 2, "hopper": 20}[compiled.stem]
    yield lambda: len(shown.tags()) > wanted and top.display.trace()[1].max(initial=-200) > -10
    np.save(result.with_suffix(".npy"), np.array(shown.data(), np.complex64))
    seen["offsets"] = [tag.offset for tag in shown.tags()]
    seen["peak_db"] = float(top.display.trace()[1].max())


def simulated_loop(top):
    states, matches = tap(top, top.access_point, "state"), tap(top, top.matcher, "radar")
    meter, radar_alone = ZeroSpan(top.samp_rate, top.bin_s), blocks.vector_sink_f()
    top.connect(top.coupler, meter, radar_alone)
    yield

    def now_s():
        return top.display.trace()[0].max(initial=0)

    yield lambda: now_s() > 0.6
    top.set_margin_db(-6)
    widget(top, QtWidgets.QPushButton, "Send a trial").click()
    yield lambda: top.display.trace()[1].max() > -34
    weak_s = now_s()
    yield lambda: now_s() > weak_s + 0.15
    seen["after_weak"] = [len(messages(states)), matches.num_messages()]
    top.set_margin_db(1)
    widget(top, QtWidgets.QComboBox).setCurrentText("Type 2")
    widget(top, QtWidgets.QPushButton, "Send a trial").click()
    yield lambda: states.num_messages() == 4 and now_s() > messages(states)[-1]["time_s"] + 0.2
    seen["trace"] = [column.tolist() for column in top.display.trace()]
    widget(top, QtWidgets.QPushButton, "Restart the AP").click()
    yield lambda: states.num_messages() >= 5
    seen.update(states=messages(states), matches=messages(matches))
    seen["radar_dbm"] = max(radar_alone.data())


def usrp(top):
    reports = tap(top, top.usrp, "async_msgs")
    yield
    button = widget(top, QtWidgets.QPushButton, "Send a trial")
    button.click()
    yield later(1)
    widget(top, QtWidgets.QCheckBox, "Armed").click()
    yield later(0.7)
    seen["samples_before_trial"] = top.radar.nitems_written(0)
    widget(top, QtWidgets.QComboBox).setCurrentText("Type 2")
    button.click()
    yield reports.num_messages
    seen.update(summary=top.summary, report=str(reports.get_message(0)))
    if compiled.stem == "usrp_monitor":
        yield lambda: len(top.display.trace()[1]) > 20
        seen["levels_db"] = top.display.trace()[1].tolist()


class Operated(module[compiled.stem]):
    def start(self):
        name = compiled.stem
        script = usrp if "usrp" in name else simulated_loop if "loop" in name else displays
        self.script = script(self)
        next(self.script)
        super().start()
        self.ready = lambda: True
        self.poll = QtCore.QTimer(self, timeout=self.step)
        self.poll.start(30)

    def step(self):
        if self.ready():
            self.ready = next(self.script, None)
        if not self.ready:
            self.poll.stop()
            self.grab().save(str(result.with_suffix(".png")))
            result.write_text(json.dumps(seen))
            self.close()


module["main"](Operated)
