"""The `[run]` table of the bench file."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.standards.figures import Count

_Seconds = Annotated[float, Field(gt=0, le=7200, strict=True)]


class RunSettings(Model):
    """Shell commands that control the device, and how patient a run is."""

    restart_command: str | None = None
    channel_command: str | None = None
    traffic_command: str | None = None
    power_command: str | None = None  # its {power} becomes "highest" or "lowest"
    background_command: str | None = None  # starts a check of {channel} in the background
    switch_command: str | None = None  # asks it to move to {channel}, without a restart
    detect_only: StrictBool = True  # it has a mode in which it reports radar and stays
    detect_only_on_command: str | None = None
    detect_only_off_command: str | None = None
    full_waits: StrictBool = False  # watch for the whole window even after a detection
    attempts: Count = 3  # of an invalid trial
    wait_s: _Seconds = 120.0  # for a device or link that is overdue
    answer_s: _Seconds = 3.0  # for a detection, where the edition gives no time
    trials: Count = 30  # of each type, where the edition gives no number
    function_check_s: _Seconds = 60.0  # for each type; the 2003 text leaves it open
    starts: Count = 20  # for uniform spreading
    blank_trials: Count = 30  # for false alarms
    sensitivity_trials: Count = 20  # at each level
    sensitivity_types: tuple[str, ...] = ()  # by default the first of the statistical check
    # After an edit: a pass stands if its radar turns out to have been up to so much too weak.
    keep_passes_db: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.0

    @model_validator(mode="after")
    def _switches_both_ways(self) -> Self:
        if (self.detect_only_on_command is None) != (self.detect_only_off_command is None):
            raise ValueError("give both detect_only_on_command and detect_only_off_command")
        if self.power_command is not None and "{power}" not in self.power_command:
            raise ValueError('power_command needs {power}, which becomes "highest" or "lowest"')
        return self


TEMPLATE = """\
# Shell commands that control the device during `dfsgen run`. For each that is left out, you are
# asked to do it by hand.
[run]
detect_only = true  # false if it has no mode in which it reports radar and stays on the channel
# restart_command = "./power-cycle.sh"  # must return at the moment of power-on
# channel_command = "./set-channel.sh {channel} {bandwidth}"
# traffic_command = "iperf3 -c 192.0.2.2 -u -b 20M -t 0"  # runs until dfsgen stops it
# power_command = "./set-power.sh {power}"  # highest or lowest; by hand only if --test names it
# detect_only_on_command = "ssh root@ap radartool usenol 0"
# detect_only_off_command = "ssh root@ap radartool usenol 1"
"""
