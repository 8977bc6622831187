"""The `[link]` table of the bench file."""

import re
from typing import Self

from pydantic import PositiveFloat, PositiveInt, field_validator, model_validator

from dfsgen.bench.config.patterns import pattern_sets
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import Model


def parse_addresses(typed: str) -> tuple[str, ...]:
    """MAC addresses, with commas between them, in any of the usual spellings."""
    addresses = []
    for one in typed.split(","):
        digits = re.sub(r"[:.-]", "", one.strip())
        if not re.fullmatch(r"[0-9a-fA-F]{12}", digits) or int(digits[:2], 16) & 1:
            raise InputError(f"'{one.strip()}' is no device's MAC address, like 02:00:00:00:01:00")
        addresses.append(bytes.fromhex(digits).hex(":"))
    return tuple(addresses)


class LinkSettings(Model):
    """How dfsgen learns that the device has detected radar."""

    kind: str = "operator"
    """The kind of link: `operator`, `hostapd`, `command`, `serial`, `counter`, `frames` or
    `air`."""
    socket: str | None = None
    """The path of hostapd's control socket, for the kind `hostapd`."""
    command: str | None = None
    """The shell command that follows the log, prints the counter or captures the frames."""
    port: str | None = None
    """The serial port of the device's console, for the kind `serial`."""
    address: str | None = None
    """The MAC address (BSSID) of each of the master's networks, with commas between them, for the
    kind `frames`."""
    baud: PositiveInt = 115200
    """The speed of the serial port, in bits a second."""
    probe: bool = False
    """Whether dfsgen sends a newline to the serial console, and expects an answer as a sign of
    life."""
    check_command: str | None = None
    """A shell command that must succeed before and after each trial, for the kinds `command`,
    `serial` and `frames`."""
    patterns: tuple[str, ...] | None = None
    """The names of the shipped sets of log patterns to use; if it is left out, all are tried."""
    radar_pattern: str | None = None
    """Your own regular expression for a log line that reports radar."""
    cac_pattern: str | None = None
    """Your own regular expression for a log line that reports the start of the channel availability
    check."""
    ignore_pattern: str | None = None
    """A regular expression for log lines that dfsgen should pass over."""
    counter_pattern: str | None = None
    """A regular expression whose group finds the count in the output of a `counter` command."""
    timeout_s: PositiveFloat = 10.0
    """How long dfsgen waits for the link to answer one question."""

    @property
    def addresses(self) -> tuple[str, ...]:
        return () if self.address is None else parse_addresses(self.address)

    @model_validator(mode="after")
    def _knows_the_device(self) -> Self:
        if not self.addresses and self.kind == "frames":
            raise ValueError("a link of kind 'frames' needs the key 'address', the device's BSSID")
        return self

    @field_validator("radar_pattern", "cac_pattern", "ignore_pattern", "counter_pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        if pattern is None:
            return None
        try:
            compiled = re.compile(pattern)
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"this is no regular expression ({error})") from None
        if compiled.search(""):
            raise ValueError("this pattern matches every line")
        return pattern

    @field_validator("patterns")
    @classmethod
    def _shipped(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in names or ():
            if name not in pattern_sets():
                raise ValueError(
                    f"there is no set '{name}'; choose from {', '.join(pattern_sets())}"
                )
        return names


TEMPLATE = """\
# How dfsgen learns that the device has detected radar.
[link]
kind = "operator"  # you answer y or n after each trial; the others run unattended
# kind = "hostapd"
# socket = "/var/run/hostapd/wlan0"
# kind = "command"
# command = "ssh -o ServerAliveInterval=2 root@ap logread -f"
# kind = "serial"
# port = "/dev/ttyUSB0"
# kind = "counter"
# command = "ssh root@ap cat /sys/kernel/debug/ieee80211/phy0/ath10k/dfs_stats"
# kind = "frames"  # for a device with no log; needs a Wi-Fi card in monitor mode
# command = "tcpdump -U --immediate-mode -i mon0 -w - type mgt"
# address = "02:00:00:00:01:00"
# kind = "air"  # detected means that the channel closed; slow, but needs no access
"""
