"""The `[run]` table of the bench file."""

from typing import Self

from pydantic import PositiveFloat, PositiveInt, model_validator

from dfsgen.waveforms.schema import Model


class RunSettings(Model):
    """Shell commands that control the device, and how patient a run is."""

    restart_command: str | None = None
    channel_command: str | None = None
    traffic_command: str | None = None
    detect_only: bool = True  # it has a mode in which it reports radar and stays
    detect_only_on_command: str | None = None
    detect_only_off_command: str | None = None
    attempts: PositiveInt = 3  # of an invalid trial
    wait_s: PositiveFloat = 120.0  # for a device or link that is overdue
    answer_s: PositiveFloat = 3.0  # for a detection, where the edition gives no time
    starts: PositiveInt = 20  # for uniform spreading
    blank_trials: PositiveInt = 30  # for false alarms
    sensitivity_trials: PositiveInt = 20  # at each level

    @model_validator(mode="after")
    def _switches_both_ways(self) -> Self:
        if (self.detect_only_on_command is None) != (self.detect_only_off_command is None):
            raise ValueError("give both detect_only_on_command and detect_only_off_command")
        return self


TEMPLATE = """\
# Shell commands that control the device during `dfsgen run`. For each that is left out, you are
# asked to do it by hand.
[run]
detect_only = true  # false if it has no mode in which it reports radar and stays on the channel
# restart_command = "./power-cycle.sh"  # must return at the moment of power-on
# channel_command = "./set-channel.sh {channel} {bandwidth}"
# traffic_command = "iperf3 -c 192.0.2.2 -u -b 20M -t 0"  # runs until dfsgen stops it
# detect_only_on_command = "ssh root@ap radartool usenol 0"
# detect_only_off_command = "ssh root@ap radartool usenol 1"
"""
