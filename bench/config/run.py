"""The `[run]` table of the bench file."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.standards.figures import Count

_Seconds = Annotated[float, Field(gt=0, le=7200, strict=True)]


class RunSettings(Model):
    """Shell commands that control the device, and how long and how often a run tries."""

    restart_command: str | None = None
    """Switches the device off and on, and returns at the moment of power-on."""
    channel_command: str | None = None
    """Sets the `{channel}` and `{bandwidth}` on which the device starts from its next restart
    on."""
    traffic_command: str | None = None
    """Loads the channel with traffic from master to client until dfsgen stops it."""
    power_command: str | None = None
    """Sets the device's transmit power; `{power}` becomes `highest` or `lowest`."""
    background_command: str | None = None
    """Starts an availability check of `{channel}` in the background."""
    switch_command: str | None = None
    """Asks the running device to move to `{channel}`, without a restart."""
    detect_only: StrictBool = True
    """Whether the device has a test mode in which it reports radar and stays on the channel."""
    detect_only_on_command: str | None = None
    """Switches the detect-only mode on."""
    detect_only_off_command: str | None = None
    """Switches the detect-only mode off."""
    full_waits: StrictBool = False
    """Whether each trial is watched to the end of its window, even after a detection."""
    attempts: Count = 3
    """How many times an invalid step is tried; after that a trial stops the run, and a watch leaves
    its test invalid."""
    wait_s: _Seconds = 120.0
    """How long the run waits for a device, link or command that is overdue, before it stops."""
    answer_s: _Seconds = 3.0
    """How long the run waits for a detection, where the edition gives no time."""
    trials: Count = 30
    """How many trials of each radar type are sent, where the edition gives no number."""
    function_check_s: _Seconds = 60.0
    """How long the function check of the 2003 rules, which give no time, lasts for each radar
    type."""
    starts: Count = 20
    """How many times the device is started to see whether it spreads evenly over its channels."""
    blank_trials: Count = 30
    """How many trials with no radar are run to count false alarms."""
    sensitivity_trials: Count = 20
    """How many trials the sensitivity test sends at each level."""
    sensitivity_types: tuple[str, ...] = ()
    """The radar types of the sensitivity test, such as `["2", "5"]`; by default it takes the first
    type of the statistical check."""
    keep_passes_db: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.0
    """A pass stands after an edit of the bench file if its radar turns out to have been at most
    this much too weak."""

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
