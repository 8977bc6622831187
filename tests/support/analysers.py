"""Analysers whose zero-span sweeps take their time, on `time.monotonic()`.

A test gives `signal(center_mhz, rbw_mhz, edges_s)`, which returns the peak power in mW between
each pair of edges. It is asked only about the past, and with any edges that rise. Nothing runs
between commands, so the mock follows any clock, even one that leaps.

They also answer the marker commands of `support.meters`.
"""

import math
import socket
import time

import numpy as np

from support import meters
from support.scpi import Choice, Number, ScpiError, Switch, command

_SEARCH_BINS = 2000


def silence(center_mhz, rbw_mhz, edges_s):
    return np.zeros(len(edges_s) - 1)


def _next_up(steps):
    return lambda value: min(step for step in steps if step >= value * (1 - 1e-9))


def _nearest(steps):
    return lambda value: min(steps, key=lambda step: abs(step - value))


class Sweeping(meters.Analyser):
    signal = staticmethod(silence)
    start_delay_s = 0.012  # from INIT to the sweep, and up to as much again
    end_delay_s = 0.004
    noise_dbm_per_hz = -150  # with no attenuation and no preamplifier
    has_preamplifier = False
    overload_db = 3  # over the reference level
    sweeps = 0  # how many were started
    began_s = None  # when the last one's trace begins

    def __init__(self, **left_over):
        self._dice = np.random.default_rng(1)
        self._armed_s = self._searched_s = None
        self._notify = self._dirty = False
        self._events = self._latched = 0
        self.trace = np.full(1001, -20.0)  # its last user's
        super().__init__(**left_over)

    def reserve(self):
        """Choose its address now, so that it can be pickled and entered in another process."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        return f"TCPIP::127.0.0.1::{self.port}::SOCKET"

    def plug_in(self, folder):
        """As a device of fake_usrp/launch.py."""
        self.__enter__()

    def unplug(self):
        self.__exit__()

    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "_settings"}

    def __setstate__(self, state):
        vars(self).update(state)
        self._settings = self.settings()

    def settings(self):
        return super().settings() | {
            "trigger": ("TRIGger[:SEQuence]:SOURce", Choice("IMM", "IMMediate|VIDeo|EXTernal")),
            "format": ("FORMat[:DATA]", Choice("ASC", "ASCii|REAL,32|REAL,64")),
        }

    def changed(self, name):
        if name == "preamplifier" and self.preamplifier and not self.has_preamplifier:
            self.preamplifier = False
            raise ScpiError(-241, "Hardware missing")
        if name not in ("format", "byte_order", "marker"):
            self._dirty = True

    def execute(self, line):
        self._advance()
        return super().execute(line)

    def initiate(self):
        if self._armed_s is not None:
            raise ScpiError(-213, "Init ignored")
        super().initiate()
        self.running = False  # a marker's reading is made by *OPC?
        self.sweeps += 1
        delay_s = self.start_delay_s * (1 + self._dice.random())
        self._armed_s = self._searched_s = time.monotonic() + delay_s
        self.began_s = self._armed_s if self.trigger == "IMM" else None
        self._dirty = False

    def complete(self):
        """*OPC? holds up every later command until the sweep has ended."""
        while self._armed_s is not None and self.began_s is not None:
            time.sleep(max(1e-3, self.began_s + self.sweep_s - time.monotonic()))
            self._advance()
        self.result = float(self.trace.max())
        return "1" if self._armed_s is None else None

    @command("*OPC")
    def notify(self):
        self._notify = True
        self._advance()

    @command("*ESR?")
    def event_status(self):
        events, self._events = self._events, 0
        return f"{events:+d}"

    def clear_status(self):
        super().clear_status()
        self._events, self._latched, self._notify = 0, 0, False

    def reset(self):
        super().reset()
        self._armed_s = None

    @command("STATus:PRESet")
    def preset_status(self):
        self.latches = True

    latches = False  # its last user may have closed the transition filters

    @command("ABORt")
    def abort(self):
        """The operation counts as complete, and the trace stays as far as it got."""
        if self._armed_s is not None:
            self._draw()
            self._armed_s, self._dirty = None, True

    @command("STATus:OPERation:CONDition?")
    def operation(self):
        if self._armed_s is None or time.monotonic() < self._armed_s:
            return "0"
        return "32" if self.began_s is None else "24"

    @command("TRACe[:DATA]?")
    def send_trace(self, name):
        Choice("", "TRACE1").parse(name)
        if self._armed_s is not None:
            self._draw()
        if self.format == "ASC":
            return ",".join(f"{dbm:.6E}" for dbm in self.trace)
        order = "<" if getattr(self, "byte_order", "SWAP") == "SWAP" else ">"
        data = self.trace.astype(f"{order}f{int(self.format[-2:]) // 8}").tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode() + data

    def overloaded_now(self):
        now_s = time.monotonic()
        return bool(self._too_strong(self._input_mw(np.array([now_s - 1e-6, now_s]))))

    def take_latched(self):
        latched, self._latched = self._latched, 0
        return latched

    def _advance(self):
        now_s = time.monotonic()
        if self._armed_s is not None and self.began_s is None and self.trigger == "VID":
            self._search(now_s)
        ends_s = math.inf if self.began_s is None else self.began_s + self.sweep_s
        if self._armed_s is not None and now_s >= ends_s + self.end_delay_s:
            self._draw()
            self._armed_s = None
        if self._notify and self._armed_s is None:
            self._notify, self._events = False, self._events | 1

    def _search(self, now_s):
        """It takes no trigger until it holds the part of the trace that comes before one."""
        start_s, end_s = max(self._searched_s, self._armed_s - self.trigger_delay_s()), now_s
        if start_s >= end_s:
            return
        self._searched_s, level_mw = now_s, 10 ** (self.trigger_dbm() / 10)
        edges_s = np.linspace(start_s, end_s, _SEARCH_BINS + 1)
        if not (over := self._detected_mw(edges_s, "POS") > level_mw).any():
            return
        edges_s = np.linspace(*edges_s[over.argmax() :][:2], _SEARCH_BINS + 1)
        first = np.argmax(self._input_mw(edges_s) > level_mw / 2)
        self.began_s = edges_s[first] + self.trigger_delay_s()

    def _draw(self):
        """New points replace the old ones from the left."""
        self.trace = np.resize(self.trace, int(self.points))
        if self.began_s is None or self.trace_mode == "VIEW":
            return
        edges_s = self.began_s + self.sweep_s * self.edges()
        edges_s = edges_s[edges_s <= time.monotonic()]
        if len(edges_s) > 1:
            dbm = 10 * np.log10(self._detected_mw(edges_s, self.detector)) + self.corrections_db()
            old = self.trace[: len(dbm)]
            old[:] = np.maximum(old, dbm) if self.trace_mode == "MAXH" else dbm

    def _input_mw(self, edges_s):
        bandwidth_mhz = min(self.rbw_hz, self.vbw_hz) / 1e6
        return np.asarray(self.signal(self.hz / 1e6, bandwidth_mhz, edges_s), float)

    def _too_strong(self, mw):
        return mw.max() > 10 ** ((self.reference_dbm + self.overload_db) / 10)

    def _detected_mw(self, edges_s, detector):
        """Any detector but the peak one looks at a moment of each bin."""
        mw, widths_s = self._input_mw(edges_s), np.diff(edges_s)
        if self._too_strong(mw):
            self.overloaded, self._latched = True, self._latched or self.latches
            self.note_overload()
        looks = np.maximum(1, widths_s * self.rbw_hz)
        if detector != "POS":
            moments_s = edges_s[:-1] + np.minimum(widths_s / 2, 1 / self.rbw_hz)
            both_s = np.append(np.column_stack((edges_s[:-1], moments_s)), edges_s[-1])
            mw, looks = self._input_mw(both_s)[::2], 1
        mw = np.minimum(mw, 10 ** ((self.reference_dbm + self.overload_db) / 10))
        # The converter's own noise follows the reference level.
        front_dbm = self.noise_dbm_per_hz + self.attenuation_db - 13 * self.preamplified()
        noise_mw = self.rbw_hz * (10 ** (front_dbm / 10) + 10 ** (self.reference_dbm / 10 - 14))
        # Bins that are shorter than the filter's rise share their noise.
        rises = np.floor((edges_s[:-1] - edges_s[0]) * self.rbw_hz)
        _, shared = np.unique(rises, return_inverse=True)
        # A pulse is taken to offer the detector a few looks, and noise alone all that a bin has.
        few = int(min(3, np.max(looks)))
        noise = self._dice.normal(0, math.sqrt(noise_mw / 2), (2, few, shared[-1] + 1))[..., shared]
        alone_mw = -noise_mw * np.log1p(-(self._dice.random(len(mw)) ** (1 / looks)) * (1 - 1e-15))
        summed_mw = ((np.sqrt(mw) + noise[0]) ** 2 + noise[1] ** 2).max(axis=0)
        return np.maximum(summed_mw, alone_mw * (looks > 3))

    def preamplified(self):
        return self.preamplifier

    def note_overload(self):
        pass


class Fsv(Sweeping):
    """It rounds a bandwidth up, refuses what is out of range, and has no choice of byte order."""

    widest_hz = widest_video_hz = 28e6
    most_points = 32001

    def settings(self):
        steps = [m * 10**e for e in range(7) for m in (1, 2, 3, 5)] + [1e7, 2e7, 28e6, 4e7, 8e7]

        def bandwidth(most_hz):
            return Number(3e6, 1, most_hz if self.span_hz == 0 else 1e7, coerce=_next_up(steps))

        self.span_hz = getattr(self, "span_hz", 1e9)
        detectors = Choice("APE", "APEak|POSitive|SAMPle|RMS")
        return super().settings() | {
            "rbw_hz": ("[SENSe]:BANDwidth[:RESolution]", bandwidth(self.widest_hz)),
            "vbw_hz": ("[SENSe]:BANDwidth:VIDeo", bandwidth(self.widest_video_hz)),
            "detector": ("[SENSe][:WINDow]:DETector[:FUNCtion]", detectors),
            "points": ("[SENSe]:SWEep:POINts", Number(691, 101, self.most_points, coerce=round)),
            "sweep_s": ("[SENSe]:SWEep:TIME", Number(1e-3, 1e-6, 16000, coerce=_three_digits)),
            "attenuation_db": ("INPut:ATTenuation", Number(10, 0, 75)),
            "preamplifier": ("INPut:GAIN:STATe", Switch(False)),
            "trigger_percent": ("TRIGger[:SEQuence]:LEVel:VIDeo", Number(50, 0, 100, coerce=round)),
            "offset_s": ("TRIGger[:SEQuence]:HOLDoff[:TIME]", Number(0, -16000, 30)),
        }

    def changed(self, name):
        if name == "span_hz":
            self._settings = self.settings()  # its widest filters work only in zero span
        super().changed(name)

    def edges(self):
        return np.linspace(0, 1, int(self.points) + 1)

    def trigger_dbm(self):
        return self.reference_dbm - 100 + self.trigger_percent

    def trigger_delay_s(self):
        return self.offset_s

    @command("STATus:QUEStionable:POWer[:EVENt]?")
    def power_events(self):
        return str(4 * self.take_latched())

    @command("STATus:QUEStionable:POWer:CONDition?")
    def power_condition(self):
        return str(4 * self.overloaded_now())


class Fsw(Fsv):
    identity = "Rohde&Schwarz,FSW-26,1331.5003K26/100006,5.30"
    widest_hz = widest_video_hz = 80e6
    most_points = 100001
    noise_dbm_per_hz = -153


class Mxa(Sweeping, meters.XSeries):
    """It takes the nearest bandwidth, sends big-endian, and puts its end points on the ends."""

    widest_hz = 8e6
    most_points = 40001
    start_delay_s = 0.03
    kept_by_reset = (*meters.XSeries.kept_by_reset, "application")

    def settings(self):
        steps = [m * 10**e for e in range(6) for m in (1, 1.5, 2, 2.4, 3, 3.9, 5.1, 6.8, 8.2)]
        steps += [1e6, 1.5e6, 2e6, 2.4e6, 3e6, 4e6, 5e6, 6e6, 8e6]
        rbw = Number(3e6, 1, self.widest_hz, coerce=_nearest(steps))
        vbw = Number(3e6, 1, 50e6, coerce=_nearest([*steps, 50e6]))
        detectors = Choice("NORM", "NORMal|POSitive|SAMPle|AVERage")
        return super().settings() | {
            "application": ("INSTrument[:SELect]", Choice("SA", "SA|BASIC|WLAN")),
            "rbw_hz": ("[SENSe]:BANDwidth[:RESolution]", rbw),
            "vbw_hz": ("[SENSe]:BANDwidth:VIDeo", vbw),
            "detector": ("[SENSe]:DETector[:TRACe]", detectors),
            "trace_mode": ("TRACe:TYPE", Choice("WRIT", "WRITe|MAXHold")),
            "points": ("[SENSe]:SWEep:POINts", Number(1001, 1, self.most_points, coerce=round)),
            "byte_order": ("FORMat:BORDer", Choice("NORM", "NORMal|SWAPped")),
            "attenuation_db": ("[SENSe]:POWer[:RF]:ATTenuation", Number(10, 0, 70)),
            "preamplifier": ("[SENSe]:POWer[:RF]:GAIN[:STATe]", Switch(False)),
            "preamplifier_band": ("[SENSe]:POWer[:RF]:GAIN:BAND", Choice("LOW", "LOW|FULL")),
            "video_dbm": ("TRIGger[:SEQuence]:VIDeo:LEVel", Number(-25, -170, 30)),
            "delay_s": ("TRIGger[:SEQuence]:VIDeo:DELay", Number(1e-6, -0.15, 0.5)),
            "delayed": ("TRIGger[:SEQuence]:VIDeo:DELay:STATe", Switch(False)),
        }

    def changed(self, name):
        if self.application != "SA" and name != "application":
            raise ScpiError(-113, "Undefined header")
        if name in ("sweep_s", "points"):  # a point lasts a whole number of its clock's ticks
            gaps = max(1, self.points - 1)
            self.sweep_s = math.ceil(self.sweep_s / gaps * 15e6 - 1e-6) * gaps / 15e6
        super().changed(name)

    def edges(self):
        return np.clip((np.arange(self.points + 1) - 0.5) / max(1, self.points - 1), 0, 1)

    def trigger_dbm(self):
        return self.video_dbm

    def trigger_delay_s(self):
        return self.delay_s * self.delayed

    def preamplified(self):
        return self.preamplifier and self.preamplifier_band == "FULL"

    def note_overload(self):
        self.errors.append((64, "Input Overload;ADC over range"))

    @command("STATus:QUEStionable:INTegrity[:EVENt]?")
    def integrity_events(self):
        return f"{16 * self.take_latched():+d}"

    @command("STATus:QUEStionable:INTegrity:CONDition?")
    def integrity_condition(self):
        return f"{16 * self.overloaded_now() + 4096 * self._dirty:+d}"

    @command("STATus:QUEStionable:POWer[:EVENt]?")
    def power_events(self):
        return "+0"

    @command("STATus:QUEStionable:POWer:CONDition?")
    def power_condition(self):
        return "+0"


def _three_digits(value):
    return float(f"{value:.3g}")
