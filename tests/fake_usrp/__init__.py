"""A fake USRP that the real libuhd and gr-uhd drive, and the air rebuilt from its log.

Keys of its address:
    profile         a row of profiles.txt; b210 by default
    clock           waits (default): time stands still while this process or a child is busy
                    skips: it also leaps ahead while the thread that opened the radio sleeps, so
                        nothing outside the process can keep up with it
                    wall: the true wall clock, and one packet for each call, for benchmarks
    link_mb_per_s   53 is USB 2, and 125 is 1 GbE; by default the fastest link that it has
    num_send_frames, num_recv_frames, master_clock_rate   as for a B2xx
    serial, epoch   its serial number; the second at which its clock starts
    top_dbm         a full-scale tone at the highest gain (10); error_db, bend_db, tilt_db,
                    droop_db and analogue_db make it err overall, with gain, with frequency,
                    with the offset in baseband, and with the distance from the LO
    ack_us          how long after a burst's end it is acknowledged
    power_reference 1 gives it UHD's power reference
    loop_db         loss of the cable to its receiver from any fake's transmitter (17)
    stepped_loop    1 adds the dB in the folder's attenuation.txt to that cable
    leak_db         the same inside it, from its own (70)
    delay_us        from a sample's time stamp to its return
    rx_full_scale_dbm (0, at no gain), noise_dbm_per_hz (-159)
    overflow_s      when the receiver loses lost_s (0.01) of samples; with lossy, every 0.3 s
    tune_s          how long a call to tune the transmitter takes, instead of the profile's time
    hang_s          from when asking for its time blocks
    lo_unlocked, ref_unlocked
Faults, each with the number of the burst that it hits, from 1:
    late                        its packets are held up until late_us (1000) after its start
    underflow, sequence         the error of that name is reported
    unacknowledged              the burst goes out, but its report is lost
    slip                        it goes out 2 ms late, with no error
    silent                      it is acknowledged, but nothing leaves the connector
    dead                        send() throws, which kills the sink's thread
    mute, hang                  the radio stops answering; calls then raise, or block first

Times are seconds since it was opened.
"""

import datetime
import json
import math
import os
import re
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dfsgen.bench.calibration.sweeps import Grid, sweep
from dfsgen.bench.config.calibration import (
    Calibration,
    Leakage,
    RadioFacts,
    ReceiveSide,
    write_stored,
)
from dfsgen.bench.config.models import model_named
from dfsgen.bench.levels.bench import load_bench, template_text
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.measuring import measure
from dfsgen.waveforms.measuring.recording import MemoryRecording
from fake_usrp import build, profiles

_STARTUP = Path(__file__).with_name("startup")


class Burst(NamedTuple):
    start_s: float
    end_s: float | None  # None if it was never ended
    handed_over_s: float
    rate_hz: float
    clock_hz: float
    center_mhz: float
    lo_mhz: float
    gain_db: float
    segments: list  # its runs of samples that are not zero, counted from its start


class AirPulse(NamedTuple):
    start_s: float
    width_us: float
    frequency_mhz: float
    chirp_mhz: float
    level_dbm: float


class FakeUsrp:
    """One fake. Each opening starts a fresh log in `folder`."""

    def __init__(self, folder, module, **keys):
        self.folder, self.keys = Path(folder), keys
        self.folder.mkdir(parents=True, exist_ok=True)
        self.env = os.environ | {
            "UHD_MODULE_PATH": str(module),
            "FAKE_USRP_CLOCK": str(build.build_clock()),
            "PYTHONPATH": os.pathsep.join(filter(None, [str(_STARTUP), os.getenv("PYTHONPATH")])),
        }
        self._traffic = []

    @property
    def args(self):
        keys = {"type": "fakeusrp", "folder": self.folder} | self.keys
        return ",".join(f"{key}={value}" for key, value in keys.items())

    @property
    def profile(self):
        return profiles.profile_named(self.keys.get("profile", "b210"))

    @property
    def identity(self):
        """As its driver should report it."""
        serial = self.keys.get("serial", "FAKE1")
        return {"model": self.profile.board, "serial": serial, "lowest_gain_db": 0}

    def bench_file(self, receives=True, **values):
        """The template with this radio. Each keyword replaces the first line with that key."""
        text = template_text()
        ports = {"tx_port": self.profile.tx_port, "rx_port": self.profile.rx_port}
        for key, value in ({"args": self.args} | ports | values).items():
            line = f"{key} = {json.dumps(value)}"
            text, found = re.subn(rf"(?m)^{key} = .*$", lambda _, line=line: line, text, count=1)
            assert found, key
        if not receives:
            text = re.sub(r"\[paths\.\w+_to_receiver\]\n.*\n", "", text)
        (self.folder / "bench.toml").write_text(text)
        return self.folder / "bench.toml"

    def add_traffic(self, start_s=0, end_s=1e9, *, period_us=1000, on_us=300, **signal):
        """Noise-like packets at the receive port, starting every `period_us` until `end_s`."""
        signal = {"center_mhz": 5500, "width_mhz": 17, "dbm": -33} | signal
        place = [signal["center_mhz"] * 1e6, signal["width_mhz"] * 1e6, signal["dbm"]]
        self._traffic.append([start_s, end_s, period_us / 1e6, on_us / 1e6, *place])
        self._write_traffic()

    def end_traffic(self, at_s):
        for row in self._traffic:
            row[1] = min(row[1], at_s)
        self._write_traffic()

    def _write_traffic(self):
        partial = self.folder / "traffic.partial"
        partial.write_text("".join(" ".join(map(str, row)) + "\n" for row in self._traffic))
        partial.replace(self.folder / "traffic.txt")

    def log(self, event=None):
        path = self.folder / "log.jsonl"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [row for row in map(json.loads, lines) if event in (None, row["event"])]

    def now_s(self):
        """Only for a fake in this process: a child's time is its own."""
        return time.monotonic() - self.log("open")[0]["monotonic_s"]

    def bursts(self, last=False):
        """Those that held any signal, with the radio's settings as each began."""
        log = self.log()
        writes = sorted((row for row in log if row["event"] == "set"), key=lambda r: r["from_s"])
        rows = {}
        for row in log:
            rows.setdefault((row["event"], row.get("burst")), []).append(row)
        bursts = []
        heads = [r for r in log if r["event"] == "burst" and ("samples", r["burst"]) in rows]
        for head in heads[-1:] if last else heads:
            runs = rows["samples", head["burst"]]
            done = [w for w in writes if w["from_s"] <= runs[0]["start_s"]]
            now, clock_hz = {w["name"]: w["value"] for w in done}, done[-1]["clock_hz"]
            segments = [
                Segment(
                    round((run["start_s"] - head["start_s"]) * now["tx_rate"]),
                    np.fromfile(self.folder / "tx.cf32", "c8", run["count"], offset=run["offset"]),
                )
                for run in runs
            ]
            end_s = rows.get(("end", head["burst"]), [{"end_s": None}])[0]["end_s"]
            tuning = (now["tx_rf"] + now["tx_dsp"]) / 1e6, now["tx_rf"] / 1e6, now["tx_gain"]
            times = head["start_s"], end_s, head["now_s"]
            bursts.append(Burst(*times, now["tx_rate"], clock_hz, *tuning, _joined(segments)))
        return bursts

    def full_scale_dbm(self, rate_hz, clock_hz, center_mhz, lo_mhz, gain_db, offset_mhz):
        """The truth about a tone of amplitude 1. The offset may be an array."""
        key, tone_mhz = self.keys.get, center_mhz + offset_mhz
        profile = self.profile
        analogue_mhz, below_top_db = profile.analogue_hz / 1e6, profile.tx_gain_db - gain_db
        side = (1 - 10 ** (-key("droop_db", 0) / 20)) / (2 - 2 * math.cos(0.8 * math.pi))
        droop = 1 - 2 * side * (1 - np.cos(2 * np.pi * offset_mhz * 1e6 / rate_hz))
        droop *= profiles.cic_gain(profile, round(clock_hz / rate_hz), offset_mhz * 1e6 / rate_hz)
        return (
            key("top_dbm", 10)
            - below_top_db
            + key("error_db", 0)
            + key("bend_db", 0) * math.sin(below_top_db / 10)
            + key("tilt_db", 0) * np.sin((tone_mhz - 5500) / 150)
            - key("analogue_db", 0) * (2 * (tone_mhz - lo_mhz) / analogue_mhz) ** 2
            + 20 * np.log10(droop)
        )

    def at_connector(self, burst):
        """A burst's samples after the analogue errors, with |iq|^2 in mW."""
        iq = np.zeros(burst.segments[-1].end_sample + 1000, np.complex64)
        tuning = burst.rate_hz, burst.clock_hz, burst.center_mhz, burst.lo_mhz, burst.gain_db
        for start, samples in burst.segments:
            spectrum = np.fft.fft(np.pad(samples, 16))
            offsets_mhz = np.fft.fftfreq(len(spectrum), 1e6 / burst.rate_hz)
            spectrum *= 10 ** (self.full_scale_dbm(*tuning, offsets_mhz) / 20)
            Segment(start - 16, np.fft.ifft(spectrum).astype(np.complex64)).add_to(iq, 0)
        return iq

    def calibrate(self, bench_path, band=(5230, 5745), days_ago=0, rate_hz=None):
        """Write the files that a perfect instrument would give, without opening the radio.

        They are for the rate that dfsgen would ask of it, unless another is given.
        """
        bench, key = load_bench(bench_path), self.keys.get
        settings = bench.settings.radio
        profile, top_db = self.profile, self.profile.tx_gain_db
        rate_hz = rate_hz or model_named(profile.board).rate_for(settings.rate_hz)
        clock_hz = profiles.clock_hz(profile, rate_hz)
        rate_hz = clock_hz / round(clock_hz / rate_hz)
        radio = RadioFacts(
            **self.identity,
            port=profile.tx_port,
            rate_hz=rate_hz,
            room_mhz=min(0.4e-6 * clock_hz, profile.analogue_hz / 2e6),
            highest_gain_db=top_db,
            gain_step_db=profile.gain_step_db,
        )

        def read(_, p):
            tuning = p.frequency_mhz, p.frequency_mhz + p.lo_offset_mhz, p.gain_db
            top_dbm = self.full_scale_dbm(rate_hz, clock_hz, *tuning, p.offset_mhz)
            return float(top_dbm) + 20 * math.log10(0.7)

        common = {"radio": radio, "date": datetime.date.today() - datetime.timedelta(days_ago)}
        offset_db = key("rx_full_scale_dbm", 0) - settings.rx_gain_db
        receive = ReceiveSide(
            date=common["date"],
            port=profile.rx_port,
            gain_db=settings.rx_gain_db,
            frequencies_mhz=band,
            offsets_db=(offset_db, offset_db),
        )
        calibration = Calibration(
            **common,
            instrument="the fake's own figures (simulated)",
            instrument_uncertainty_db=0.5,
            reference_plane="the radio's TX/RX connector",
            signal="carrier",
            amplitude=0.7,
            readings=sweep(radio, Grid(Band(*band), settings.max_output_dbm), read),
            receive=receive,
        )
        write_stored(bench.file(settings.calibration), calibration)
        top_dbm = float(self.full_scale_dbm(rate_hz, clock_hz, 5500, 5500, top_db, 0))
        leakage = Leakage(
            **common,
            rx_port=profile.rx_port,
            rx_gain_db=settings.rx_gain_db,
            tx_gain_db=top_db,
            frequency_mhz=5500,
            level_dbfs=top_dbm - key("leak_db", 70) - offset_db,
        )
        write_stored(bench.file(settings.leakage), leakage)
        return bench_path

    def pulses(self):
        """What `measure` finds on the air."""
        found = []
        for burst in self.bursts():
            iq = self.at_connector(burst)
            recording = MemoryRecording([Segment(0, iq)], len(iq), burst.rate_hz, burst.center_mhz)
            for p in measure(recording):
                start_s = burst.start_s + p.start_us / 1e6
                found.append(
                    AirPulse(start_s, p.width_us, p.frequency_mhz, p.chirp_mhz, p.level_dbfs)
                )
        return found


def _joined(segments):
    """A run of samples is logged in pieces, one for each packet that it lies in."""
    joined = []
    for segment in segments:
        if joined and joined[-1].end_sample == segment.start_sample:
            first = joined.pop()
            segment = Segment(first.start_sample, np.concatenate((first.iq, segment.iq)))
        joined.append(segment)
    return joined
