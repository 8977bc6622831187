"""Telling the device what to do: by the bench file's commands, else through the operator."""

from pathlib import Path
from typing import Literal, Protocol

from dfsgen.bench.config.run import RunSettings
from dfsgen.bench.links.link import Operator
from dfsgen.bench.links.shell import Background, run_command
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.units import show

Power = Literal["highest", "lowest"]


class Control(Protocol):
    def set_channel(self, channel: Channel | None) -> None:
        """Where it is to start from now on; None leaves the choice to the device."""

    def restart(self) -> None:
        """Return at the moment of power-on."""

    def set_detect_only(self, on: bool) -> None: ...

    def set_traffic(self, on: bool) -> None: ...

    def set_power(self, setting: Power) -> None: ...
    def check_in_background(self, channel: Channel) -> None: ...

    def switch_to(self, channel: Channel) -> None:
        """Ask it to move, as it goes on running. It may refuse."""

    def close(self) -> None: ...


class BenchControl:
    def __init__(self, settings: RunSettings, operator: Operator, folder: Path) -> None:
        self.channel: Channel | None = None
        self._folder = folder
        self._settings = settings
        self._operator = operator
        self._traffic: Background | None = None
        self._asked_for_traffic = False

    def set_channel(self, channel: Channel | None) -> None:
        request = "Set the device to channel {channel} at {bandwidth} MHz"
        if channel is None:
            request = "Let the device choose its own channel"
        self._do_for(channel, self._settings.channel_command, request)
        self.channel = channel

    def check_in_background(self, channel: Channel) -> None:
        request = "Have the device begin to check channel {channel} in the background"
        self._do_for(channel, self._settings.background_command, request)

    def switch_to(self, channel: Channel) -> None:
        request = "Tell the device to move to channel {channel}, without restarting it"
        self._do_for(channel, self._settings.switch_command, request)

    def restart(self) -> None:
        self._stop_traffic()
        request = "Switch the device off. At the very moment that you switch it on again"
        self._do(self._settings.restart_command, request)

    def set_detect_only(self, on: bool) -> None:
        settings = self._settings
        command = settings.detect_only_on_command if on else settings.detect_only_off_command
        self._do(command, f"Switch the device's detect-only mode {'on' if on else 'off'}")

    def set_traffic(self, on: bool) -> None:
        command = self._settings.traffic_command
        if command is None:
            if on != self._asked_for_traffic:
                self._do(None, f"{'Start' if on else 'Stop'} the traffic from master to client")
            self._asked_for_traffic = on
        elif not (on and self._traffic and self._traffic.running):
            self._stop_traffic()
            self._traffic = Background(command, self._folder) if on else None

    def set_power(self, setting: Power) -> None:
        command = self._settings.power_command
        request = f"Set the UUT to its {setting} transmit power"
        self._do(command and command.replace("{power}", setting), request)

    def close(self) -> None:
        self._stop_traffic()

    def _stop_traffic(self) -> None:
        if self._traffic:
            self._traffic.stop()
        self._traffic, self._asked_for_traffic = None, False

    def _do_for(self, channel: Channel | None, command: str | None, request: str) -> None:
        values = dict.fromkeys(("channel", "frequency", "center"), "auto") | {"bandwidth": "20"}
        if channel:
            values = {
                "channel": show((channel.primary_mhz - 5000) / 5),
                "frequency": show(channel.primary_mhz),
                "center": show(channel.center_mhz),
                "bandwidth": show(channel.bandwidth_mhz),
            }
        for name, value in values.items():
            command = command and command.replace(f"{{{name}}}", value)
        self._do(command, request.format(**values))

    def _do(self, command: str | None, request: str) -> None:
        if command is None:
            self._operator.ask(f"{request}: press Enter", "\n")
        else:
            run_command(command, self._folder, self._settings.wait_s)
