"""The simulated access point and its client, cabled to the fake USRP of this process."""

import ctypes
import json
import math
import os
import random
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.air import Air
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.standards.standard import Standard
from fake_usrp.startup import host_time

# The bench file's tables for it. Its commands are lines that are added to a file.
TABLES = """
[link]
kind = "command"
command = "tail -n +1 -f hostapd.log"

[run]
restart_command = "echo restart >>commands.txt"
channel_command = "echo channel {center} {bandwidth} {frequency} >>commands.txt"
traffic_command = '''
trap "echo traffic off >>commands.txt" TERM; echo traffic on >>commands.txt; sleep 1d & wait'''
background_command = "echo background {center} {bandwidth} {frequency} >>commands.txt"
switch_command = "echo switch {center} {bandwidth} {frequency} >>commands.txt"
power_command = "echo power {power} >>commands.txt"
detect_only_on_command = "echo detect-only on >>commands.txt"
detect_only_off_command = "echo detect-only off >>commands.txt"
"""
_LONGEST_STEP_S = 0.25
_KEPT_S = 30  # of its transmissions, from the moment that it leaves
_WIDTH_CODES = {20: (1, 0), 40: (2, 0), 80: (3, 1), 160: (5, 2)}  # nl80211's, and VHT's


@dataclass
class WifiDevice:
    """It knows the IQ at its port, and its commands. The defaults are the template bench's truth.

    `step` reads the attributes each time, so a subclass may change them as the run goes on.
    """

    standard: Standard
    behaviour: Behaviour
    threshold_dbm: float = -64
    radar_loss_db: float = 56  # from the radio's connector to its port
    master_dbm: float = 23 - 56  # at the radio's receive port
    client_dbm: float = 17 - 62.5
    log_delay_s: float = 0.02
    seed: int = 1

    def plug_in(self, folder):
        """Start living, in a thread that takes each step of the clock before the receiver does."""
        self._module = ctypes.PyDLL(os.environ["UHD_MODULE_PATH"])
        self._module.cables_hear.restype = ctypes.c_size_t
        self._module.cables_listened_to.restype = ctypes.c_bool
        self._module.cables_plug()
        self._commands = Path(folder, "commands.txt").open("w+")  # noqa: SIM115
        self._log = Path(folder, "hostapd.log").open("w", buffering=1)  # noqa: SIM115
        self._log.write("wlan0: AP-DISABLED\n")  # a log's backlog
        self._truth = Path(folder, "truth.jsonl")
        self._truth.write_text("")
        self._random, self._now_s = random.Random(self.seed), time.monotonic()
        self._channel = self.access_point = None
        self._lines, self._pulses, self._traffic, self._back_off_db = [], [], False, 0.0
        self._bell = host_time.Bell(host_time.library(os.environ["FAKE_USRP_CLOCK"]))
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()

    def unplug(self):
        self._bell.release()
        self._thread.join()
        self._tell_truth()

    def step(self, from_s, to_s):
        for line in self._commands.readlines():  # given while the clock stood at from_s
            self._obey(from_s, *line.split())
        arrivals = list(self._arrivals())
        if device := self.access_point:
            for arrival in arrivals:
                self._pulses.append(_start_end_and_level(arrival))
                device.hear(arrival)
            device.listen_until(to_s)
            device.set_load(to_s, self.behaviour.load if self._traffic else 0.0)
            for life in device.lives():
                self._transmit(life, from_s, to_s)
                self._report(life, from_s, to_s)
            self._lines.sort(key=lambda line: line[0])
        while self._lines and self._lines[0][0] <= to_s:
            self._log.write(f"wlan0: {self._lines.pop(0)[1]}\n")

    def _live(self):
        while True:
            next_s = self._now_s + _LONGEST_STEP_S
            lives = self.access_point.lives() if self.access_point else []
            coming = [phase for life in lives for phase in life.changes(self._now_s, next_s)]
            next_s = min([next_s, *(p.start_s for p in coming), *(at_s for at_s, _ in self._lines)])
            if self._bell.wait(0, poll=True, rank=host_time.DEVICE, firm_s=next_s):
                return
            from_s, self._now_s = self._now_s, time.monotonic()
            self.step(from_s, self._now_s)

    def _obey(self, at_s, command, *values):
        if command == "channel":
            self._channel = None if "auto" in values else Channel(*map(float, values))
        elif command == "traffic":
            self._traffic = values == ("on",)
        elif command == "power":
            self._back_off_db = self.behaviour.tpc_db * (values == ("lowest",))
        elif command == "detect-only" and self.access_point:
            self.access_point.detect_only = values == ("on",)
        elif command == "background":
            self.access_point.check_in_background(at_s, Channel(*map(float, values)))
        elif command == "switch":
            self.access_point.switch_to(at_s, Channel(*map(float, values)))
        elif command == "restart":
            self._tell_truth()
            own_mhz = self._random.randrange(5500, 5701, 20)
            channel = self._channel or Channel(own_mhz, 20, own_mhz)
            idle = replace(self.behaviour, load=0.0)
            self.access_point = AccessPoint(
                self.standard, channel, self.threshold_dbm, idle, self.seed
            )
            self._power_on_s, self._pulses, self._chose = at_s, [], not self._channel
            self.access_point.power_on(at_s)

    def _arrivals(self):
        facts = (ctypes.c_double * 3)()
        while count := self._module.cables_hear(None, ctypes.c_size_t(0), facts):
            iq = np.empty(count, np.complex64)
            self._module.cables_hear(ctypes.c_void_p(iq.ctypes.data), ctypes.c_size_t(count), facts)
            iq *= np.float32(10 ** (-self.radar_loss_db / 20))
            yield Arrival(iq, facts[0], facts[1], facts[2] / 1e6)

    def _transmit(self, device, from_s, to_s):
        if not self._module.cables_listened_to():
            return
        rows = device.transmissions(from_s, to_s)
        air = Air(
            device.channel, self.master_dbm - self._back_off_db, self.client_dbm, device.holes
        )
        frames = []
        for row in rows[rows["start_s"] >= from_s]:
            pieces = air.pieces(row["wide"])
            level_dbm = air.master_dbm if row["master"] else air.client_dbm
            level_dbm -= 10 * math.log10(sum(piece.width_mhz for piece in pieces))
            for piece in pieces:
                place_hz = piece.center_mhz * 1e6, piece.width_mhz * 1e6
                piece_dbm = level_dbm + 10 * math.log10(piece.width_mhz)
                frames.append((row["start_s"], row["end_s"], *place_hz, piece_dbm))
        frames = np.array(frames, np.float64)
        self._module.cables_send(ctypes.c_void_p(frames.ctypes.data), ctypes.c_size_t(len(frames)))

    def _report(self, device, from_s, to_s):
        """In the words of hostapd's dfs.c."""
        center_mhz, width_mhz = device.channel.center_mhz, device.channel.bandwidth_mhz
        mhz, (width, vht_width) = device.channel.primary_mhz, _WIDTH_CODES[width_mhz]
        side = 0 if width_mhz == 20 else 1 if (mhz - center_mhz + width_mhz / 2) % 40 < 20 else -1
        where = f"freq={mhz:g} ht_enabled=1 chan_offset={side} "
        where += f"chan_width={width} cf1={center_mhz:g} cf2=0"
        said = {
            "checking": [
                f"DFS-CAC-START freq={mhz:g} chan={(mhz - 5000) / 5:g} sec_chan={side}, "
                f"width={vht_width}, seg0={(center_mhz - 5000) / 5:g}, seg1=0, cac_time=60s"
                + " (background)"
                * (device.role == "background")
            ],
            "operating": [f"DFS-CAC-COMPLETED success=1 {where}", "AP-ENABLED"],
            "radar": [f"DFS-RADAR-DETECTED {where}"],
        }
        happened = [(phase.start_s, phase.state) for phase in device.changes(from_s, to_s)]
        if device.role == "moved":
            said["operating"] = [
                f"CTRL-EVENT-CHANNEL-SWITCH freq={mhz:g} ht_enabled=1 ch_offset={side} "
                f"ch_width={width_mhz:g} MHz cf1={center_mhz:g} cf2=0 dfs=1"
            ]
        happened += [(m.time_s, "radar") for m in device.detections if from_s < m.time_s <= to_s]
        for time_s, what in sorted(happened):
            self._lines += [(time_s + self.log_delay_s, line) for line in said.get(what, ())]

    def _tell_truth(self):
        """One line for each life, on the host's clock."""
        if not (device := self.access_point):
            return
        states = [(p.start_s, p.state) for p in device.changes(self._power_on_s, self._now_s)]
        left_s = next((time_s for time_s, state in states if state == "leaving"), None)
        span_s = left_s and (left_s - 1, min(left_s + _KEPT_S, self._now_s))
        life = {
            "power_on_s": self._power_on_s,
            "power_off_s": self._now_s,
            "chose": self._chose,
            "channel_mhz": device.channel.primary_mhz,
            "states": states,
            "pulses_s": self._pulses,
            "detections_s": [match.time_s for match in device.detections],
            "first_frame_s": self._first_frame_s(device, states),
            "last_frames": device.transmissions(*span_s).tolist() if span_s else [],
        }
        with self._truth.open("a") as file:
            print(json.dumps(life), file=file)

    @staticmethod
    def _first_frame_s(device, states):
        up_s = next((time_s for time_s, state in states if state == "operating"), None)
        return up_s and float(device.transmissions(up_s, up_s + 1)["start_s"][0])


def _start_end_and_level(arrival):
    """Its edges at half amplitude, in seconds, and its top in dBm."""
    size = np.abs(arrival.iq)
    above = np.flatnonzero(size > size.max() / 2)
    edges_s = arrival.start_s + np.array([above[0] - 0.5, above[-1] + 0.5]) / arrival.rate_hz
    return [*edges_s, 20 * float(np.log10(np.median(size[above])))]
