"""Getting the device onto the channel, and keeping track of what its link says."""

import math
from collections.abc import Callable
from contextlib import suppress

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Mode
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show

_POLL_S = 1.0
_BLIND_MARGIN_S = 5.0
_DOWN = "the device has gone down"


class Device:
    def __init__(self, job: Job, rig: Rig) -> None:
        self.mode = rig.mode  # None while it has to be restarted before a trial
        self.doubted = False  # after an invalid step, it has to prove that it is ready
        self.heard: list[LinkEvent] = []  # since the current step began
        self.last_radar_s = -math.inf
        self._job, self._rig, self._clock = job, rig, rig.radio.clock
        self._channel = job.bench.channel(rig.mode.bandwidth_mhz) if rig.mode else None
        self._detect_only = rig.mode.detect_only if rig.mode else None  # None: unknown
        self._asked_to_stay = bool(self._detect_only)  # even if that command then failed
        self._checking_until_s = -math.inf
        self._gone: str | None = None

    def restart(self, channel: Channel | None) -> float:
        """Start it as a user would, so that radar drives it off. Return the time of power-on."""
        control, self.mode = self._rig.control, None
        if self._job.settings.detect_only and self._detect_only is not False:
            with suppress(BenchError):  # it may be switched off, or have hung
                self._set_detect_only(False)
        if channel is None or channel != self._channel:
            control.set_channel(channel)
            self._channel = channel
        control.restart()
        power_on_s = self._clock.now_s()
        self.listen()
        self._checking_until_s, self._gone = -math.inf, None
        return power_on_s

    def bring_up(self, wanted: Mode) -> None:
        """Return once it works on the channel in this mode. Raises BenchError if it is overdue."""
        self.listen()
        if self.mode and self.doubted and not self._gone:
            self._recover()
        if self._gone or not self.mode or self.mode.bandwidth_mhz != wanted.bandwidth_mhz:
            self._start(wanted.bandwidth_mhz)
        mode, self.mode = self.mode, None
        if mode != wanted or self.doubted:
            unknown = self._detect_only is None and self._job.settings.detect_only
            if unknown or wanted.detect_only != bool(self._detect_only):
                self._set_detect_only(wanted.detect_only)
            self._rig.control.set_traffic(wanted.traffic)
            if wanted.traffic and self._rig.radio.receiver:
                self._require(self._unloaded, "The channel is not loaded")
        self.mode, self.doubted = wanted, False

    def release(self) -> None:
        """Do not leave it in a mode in which it ignores radar."""
        if self._asked_to_stay:
            with suppress(BenchError):
                self._set_detect_only(False)

    def listen(self) -> None:
        """Take in what the link has said."""
        for event in self._rig.link.events():
            self.heard.append(event)
            if self._channel:
                self._follow(event, self._channel)

    def not_ready(self) -> str | None:
        """Why, by its link, a radar sent now would prove nothing."""
        problem = self._rig.link.problem(self._channel)
        self.listen()
        if self._clock.now_s() < self._checking_until_s:
            return problem or "the device is in its availability check"
        return problem or self._gone

    def off_air(self) -> str | None:
        """Likewise, by the receive path, if there is one."""
        if not (self._rig.radio.receiver and self._channel):
            return None
        seen = watching.on_air(self._job, self._rig.radio, self._channel)
        if seen is None:
            return "the receiver lost samples, so the device could not be seen"
        return None if seen else f"the device is not on the air at {self._channel.band}"

    def _follow(self, event: LinkEvent, channel: Channel) -> None:
        if event.from_another_radio(channel):
            return
        ours = event.concerns(channel)
        if event.kind == "radar" and ours:
            self.last_radar_s = event.time_s
            if not self._detect_only:
                self._gone = "the device has reported radar, and leaves the channel"
        elif event.kind == "cac-start" and ours:
            self._checking_until_s = event.time_s + self._check_lasts_s(channel)
        elif event.kind == "up" and ours:
            self._checking_until_s, self._gone = -math.inf, None
        elif event.kind == "down":
            self._gone = _DOWN
        elif not ours and event.kind == "moved" and event.names_5_ghz:
            self._gone = f"the device has moved to {show(event.frequency_mhz or 0)} MHz"

    def _check_lasts_s(self, channel: Channel) -> float:
        """With no receive path, only its own word ends a check that has begun."""
        link = self._job.bench.settings.link
        cac_s = self._job.response(channel.bandwidth_mhz).cac_s
        if self._rig.radio.receiver:
            return cac_s
        return cac_s + _BLIND_MARGIN_S if link and link.cac_pattern else math.inf

    def _start(self, bandwidth_mhz: float) -> None:
        job = self._job
        power_up_s = job.bench.settings.uut.power_up_s
        due_s = self.restart(job.bench.channel(bandwidth_mhz)) + job.response(bandwidth_mhz).cac_s
        if self._rig.radio.receiver or job.link.states_channel:
            due_s += power_up_s or 0
        else:  # nothing may ever show that it is up
            due_s += job.settings.wait_s if power_up_s is None else power_up_s + _BLIND_MARGIN_S
        while job.link.live and self._clock.now_s() + _POLL_S < due_s:
            self._rig.link.problem()  # reconnects, so that the start of its check is heard
            self._clock.wait_until(self._clock.now_s() + _POLL_S)
        self._clock.wait_until(due_s)
        self.listen()
        if self._gone == _DOWN:  # the restart itself
            self._gone = None
        self._require(lambda: self.not_ready() or self.off_air(), "The device did not come up")
        self.mode = Mode(bandwidth_mhz=bandwidth_mhz, detect_only=False, traffic=False)

    def _recover(self) -> None:
        problem = self._await(lambda: self.not_ready() or self.off_air())
        if problem and (self._rig.link.problem() or not self._job.settings.restart_command):
            raise self._overdue("The device did not come back", problem)
        if problem:
            self.mode = None

    def _unloaded(self) -> str | None:
        assert self._channel
        self._rig.control.set_traffic(True)  # it may have ended, for want of a client
        with watching.watch(self._job, self._rig.radio, self._channel) as recorder:
            loading = watching.take_loading(self._job, self._rig.radio, recorder)
        return " ".join(loading.reasons) or None

    def _set_detect_only(self, on: bool) -> None:
        self._detect_only, self._asked_to_stay = None, on or self._asked_to_stay
        self._rig.control.set_detect_only(on)
        self._detect_only = self._asked_to_stay = on

    def _require(self, find_problem: Callable[[], str | None], what: str) -> None:
        if problem := self._await(find_problem):
            raise self._overdue(what, problem)

    def _await(self, find_problem: Callable[[], str | None]) -> str | None:
        deadline_s = self._clock.now_s() + self._job.settings.wait_s
        while (problem := find_problem()) and self._clock.now_s() < deadline_s:
            self._clock.wait_until(self._clock.now_s() + _POLL_S)
        return problem

    def _overdue(self, what: str, problem: str) -> BenchError:
        wait = f"{show(self._job.settings.wait_s)} s (run.wait_s)"
        return BenchError(f"{what} within {wait}: {problem.rstrip('.')}.")
