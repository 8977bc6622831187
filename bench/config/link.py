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
    kind: str = "operator"
    socket: str | None = None
    command: str | None = None
    port: str | None = None
    address: str | None = None  # frames: the BSSID of each network of the radio under test
    baud: PositiveInt = 115200
    probe: bool = False  # serial: send a newline, and expect the console to answer
    check_command: str | None = None
    patterns: tuple[str, ...] | None = None  # shipped sets; all of them by default
    radar_pattern: str | None = None
    cac_pattern: str | None = None
    ignore_pattern: str | None = None
    counter_pattern: str | None = None
    timeout_s: PositiveFloat = 10.0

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
