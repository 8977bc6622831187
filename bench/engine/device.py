"""Getting the device onto the channel, and keeping track of what its link says."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Inconclusive, Overdue
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import LinkState, Mode
from dfsgen.bench.traces.analysis.levels import OVER_NOISE_DB, noise_floor_db, survey_levels
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show

_POLL_S = 1.0
_BLIND_MARGIN_S = 5.0
_PATIENCE_S = 30.0  # for a report that is late
_SHORT_RADAR_S = 0.5  # of a longer one, it is unknown which pulse was detected
_REMEDY = "Check its power, its channel, its traffic and the cables to it."
_DOWN = "the device has gone down"


class Device:
    def __init__(self, job: Job, rig: Rig) -> None:
        self.mode = rig.mode  # None while it has to be restarted before a trial
        self.doubted = False  # after an invalid step, it has to prove that it is ready
        self.heard: list[LinkEvent] = []  # since the current step began
        self.last_radar_s = -math.inf  # when it last reported one
        self.link = LinkState()
        self.restart_s = 0.0  # how long the commands took, the last time
        self.said_band: Band | None = None  # its channel, by its link, since it was last started
        self._struck = False  # since then, so that it may rightly be on another width
        self.patience_s = min(_PATIENCE_S, job.settings.wait_s)
        self._unreported: deque[SentTrial] = deque(maxlen=100)
        self._job, self._rig, self._clock = job, rig, rig.radio.clock
        self._channel = job.bench.channel(rig.mode.bandwidth_mhz) if rig.mode else None
        self._detect_only = rig.mode.detect_only if rig.mode else None  # None: unknown
        self._asked_to_stay = bool(self._detect_only)  # even if that command then failed
        self._checking_until_s = -math.inf
        self._gone: str | None = None

    def restart(self, channel: Channel | None) -> float:
        """Start it as a user would, so that radar drives it off. Return the time of power-on."""
        control, self.mode, asked_s = self._rig.control, None, self._clock.now_s()
        if self._job.settings.detect_only and self._detect_only is not False:
            with suppress(BenchError):  # it may be switched off, or have hung
                self._set_detect_only(False)
        if channel is None or channel != self._channel:
            control.set_channel(channel)
            self._channel = channel
        control.restart()
        power_on_s = self._clock.now_s()
        self.restart_s = power_on_s - asked_s
        self.listen()
        self._checking_until_s, self._gone, self.said_band = -math.inf, None, None
        self._struck = False
        return power_on_s

    def restart_in_the_dark(self, channel: Channel, band: Band | None = None) -> float:
        """As `restart`, and see that nobody else is on the channel while it boots."""
        job, radio = self._job, self._rig.radio
        power_on_s = self.restart(channel)
        dark_s = job.power_up_s + job.response(channel.bandwidth_mhz).cac_s
        if radio.receiver and dark_s >= _POLL_S + watching.LOOK_S:
            trace = watching.look(job, radio, channel, band)
            seen_db = survey_levels(trace, noise_floor_db(trace) + OVER_NOISE_DB)
            if len(seen_db) >= 2:
                raise Inconclusive(
                    f"something sends at {seen_db[-1]:.0f} {trace.setup.unit} on the channel while "
                    "the device is off. Switch other networks off or screen the bench, and see "
                    "that run.restart_command returns only once the device is down"
                )
        return power_on_s

    def carry_on(self) -> None:
        """It was meant to stay on part of its channel after that radar."""
        self.listen()
        self._gone = None

    def sent(self, radar: SentTrial) -> None:
        """Its report will show how late the link is."""
        self._struck |= not self._detect_only
        if radar.pulses:
            self._unreported.append(radar)

    @property
    def delay_s(self) -> float:
        """The most by which its link is known to be late."""
        return (self.link.delay_s or 0.0) if self._job.link.buffered else 0.0

    def reports_since(self, time_s: float) -> list[LinkEvent]:
        """Of radar on its channel, within this step."""
        self.listen()
        channel = self._channel
        return [
            event
            for event in self.heard
            if event.kind == "radar" and event.time_s >= time_s and channel
            if event.concerns(channel)
        ]

    def wait_for(self, happened: Callable[[], object], until_s: float) -> bool:
        """Listen until something has happened, or the time has come."""
        self.listen()
        while not happened() and self._clock.now_s() < until_s:
            self._clock.wait_until(min(until_s, self._clock.now_s() + _POLL_S / 2))
            self.listen()
        return bool(happened())

    def bring_up(self, wanted: Mode, require_load: bool = True) -> None:
        """Return once it works on the channel in this mode. Raises Overdue if it does not."""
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
            if wanted.traffic and require_load and self._rig.radio.receiver:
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
        if (
            event.band
            and ours
            and (event.was or event.kind) in ("cac-start", "up")
            and not self._struck
        ):
            self.said_band = event.band
        if event.kind == "radar" and ours:
            self.last_radar_s = event.time_s
            self._time_report(event.time_s)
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

    def _time_report(self, time_s: float) -> None:
        """A report cannot have been logged before the radar's first pulse."""
        radars = [sent for sent in self._unreported if sent.pulse_times_s[0][0] <= time_s]
        if not radars:
            return
        sent = radars[-1]
        for each in radars:
            self._unreported.remove(each)
        first_s = sent.pulse_times_s[0][0]
        if time_s - sent.radar_end_s > 2 * self.patience_s:
            return
        if sent.radar_end_s - first_s <= _SHORT_RADAR_S:
            self.link = LinkState(delay_s=time_s - first_s)
        else:
            self.link = LinkState(delay_s=max(time_s - sent.radar_end_s, self.link.delay_s or 0.0))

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
        power_on_s = self.restart_in_the_dark(job.bench.channel(bandwidth_mhz))
        due_s = power_on_s + job.response(bandwidth_mhz).cac_s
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
        look_s = watching.loading_look_s(self._job)
        with watching.watch(self._job, self._rig.radio, self._channel, lasts_s=look_s) as recorder:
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

    def _overdue(self, what: str, problem: str) -> Overdue:
        wait = f"{show(self._job.settings.wait_s)} s (run.wait_s)"
        return Overdue(f"{what} within {wait}: {problem.rstrip('.')}. {_REMEDY}")
