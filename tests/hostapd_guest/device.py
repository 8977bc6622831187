"""The guest as a device behind the fake USRP. Only its radar detector is ours."""

import math
import select
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.waveforms.core.channel import parse_channel
from fake_usrp.wifi import WifiDevice
from hostapd_guest import build

ADDRESS = "02:00:00:00:00:00"  # of mac80211_hwsim's first radio
# The channels that hostapd may use: at first some that need no check, and later none such.
_FIRST_CHANNELS, _LATER_CHANNELS = "36-48 100-112", "100-112 52-64"
_PATIENCE_S = 600


@dataclass
class GuestDevice(WifiDevice):
    """Each detection raises the guest's radar flag. It is deaf to the second radar that comes."""

    def plug_in(self, folder):
        self._folder, self._starts, self._radars_s = Path(folder), 0, []
        command = ["setpriv", "--pdeathsig", "KILL", build.QEMU, "-nodefaults", "-nic", "none"]
        command += ["-accel", "tcg", "-m", "256", "-display", "none", "-no-reboot"]
        command += ["-kernel", build.KERNEL, "-initrd", build.INITRAMFS]
        command += ["-append", "console=ttyS0 quiet panic=-1 no_timer_check", "-serial", "stdio"]
        command += ["-serial", "file:guest.log", "-serial", "file:guest.pcap"]
        with Path(folder, "console.txt").open("w") as console:
            # As a child of the run, it holds the fake's clock still while it wants the processor.
            self._qemu = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.PIPE, stdout=console, stderr=console
            )
        self._await("guest: ready")
        super().plug_in(folder)

    def unplug(self):
        """A last radar meets hostapd in its check of the channel to which it has fled."""
        super().unplug()
        try:
            if self._starts > 1:
                self._await("DFS-CAC-START", after="DFS-RADAR-DETECTED")
                self._tell("radar")
                self._await("DFS-RADAR-DETECTED", after="DFS-RADAR-DETECTED freq=5500")
                self._await("DFS-CAC-START|no DFS channels left", after="DFS-RADAR-DETECTED")
        finally:
            self._qemu.kill()
            self._qemu.wait()

    def step(self, from_s, to_s):
        for line in self._commands.readlines():
            if line.split() == ["restart"]:
                self._restart(from_s)
        detector = self.access_point
        for arrival in list(self._arrivals()):
            if arrival.start_s > max(self._radars_s, default=-math.inf) + 1:
                self._radars_s.append(arrival.start_s)
            if detector and len(self._radars_s) != 2 and not detector.detections:
                detector.hear(arrival)
                if detector.detections:
                    self._tell("radar")

    def _restart(self, at_s):
        self._tell_truth()
        self._tell(f"restart {_LATER_CHANNELS if self._starts else _FIRST_CHANNELS}")
        self._starts += 1
        listening = replace(self.behaviour, load=0.0, boot_s=0.0)
        self.access_point = AccessPoint(
            self.standard, parse_channel(100, 80), self.threshold_dbm, listening, self.seed
        )
        self._power_on_s, self._chose = at_s, False
        self.access_point.power_on(at_s)

    def _tell(self, command):
        self._qemu.stdin.write(f"{command}\n".encode())
        self._qemu.stdin.flush()

    def _await(self, texts, after="\0"):
        """On the wall clock, until the log has one of the texts since the last `after`."""
        log, deadline_s = self._folder / "guest.log", time.time() + _PATIENCE_S
        while time.time() < deadline_s and self._qemu.poll() is None:
            said = log.read_text(errors="replace").rpartition(after)[2] if log.exists() else ""
            if any(text in said for text in texts.split("|")):
                return
            select.select([], [], [], 0.2)
        raise RuntimeError(f"The guest never said '{texts}'. See {self._folder}/console.txt")
