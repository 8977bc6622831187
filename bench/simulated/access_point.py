"""A simulated access point. It gets what a real one gets: IQ at its antenna port."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from dfsgen.bench.detection.patterns import Match, PatternMatcher
from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.bench.simulated import traffic
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.front_end import Arrival, FrontEnd
from dfsgen.bench.simulated.moving import Move, choose_move
from dfsgen.bench.simulated.traffic import Transmissions
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.standards.standard import Standard

State = Literal["off", "booting", "checking", "operating", "leaving", "barred"]

_MEMORY_S = 8.0  # after this long with no pulse, it forgets those that it has heard
_UNCHIRPED_MHZ = 1.0
_FRAME_S = 1e-3
_MOST_HOLDS = 256


@dataclass(frozen=True, slots=True)
class Phase:
    """A state, which lasts until the next phase starts."""

    start_s: float
    state: State
    load: float = 0.0


class AccessPoint:
    """Boots, checks the channel, carries traffic, and leaves when it finds radar.

    Its future is a list of phases, rewritten when something happens to it, so time in which
    nothing happens costs nothing. This is its life on one channel: what it does on the channel
    that it moves to, narrows to or checks in the background is another AccessPoint, in `lives`.
    """

    def __init__(
        self,
        standard: Standard,
        channel: Channel,
        threshold_dbm: float,
        behaviour: Behaviour,
        seed: int,
    ) -> None:
        """`threshold_dbm` is what the rule demands of it, at its antenna port."""
        self.channel = channel
        self.behaviour = behaviour
        self.detections: list[Match] = []
        self.detect_only = False  # it reports radar, and stays
        self.holes: tuple[Band, ...] = ()  # that it has punctured
        self.role: Literal["first", "moved", "background"] = "first"
        self._standard, self._threshold_dbm = standard, threshold_dbm
        self._next: list[AccessPoint] = []
        self._left: list[Channel] = []  # before it came here
        self._load = behaviour.load  # once it operates
        self._limits = standard.response_for(channel.band)
        self._seed = seed
        shortest_us = min(signal.width_us.min for signal in standard.signals.values())
        self.front_end = FrontEnd(
            Band.around(channel.center_mhz, channel.bandwidth_mhz * behaviour.detection_share),
            threshold_dbm + behaviour.threshold_offset_db,
            min(shortest_us, 1.0) / 2e6,
            behaviour.noise_figure_db,
            seed,
        )
        self._matcher = PatternMatcher(standard.signals)
        self._phases = [Phase(-math.inf, "off")]
        self._heard_until_s = 0.0
        self._last_pulse_s = -math.inf
        self._held_s: deque[float] = deque(maxlen=_MOST_HOLDS)  # when it began to hold data back

    def power_on(self, at_s: float) -> float:
        """Start afresh; return when it will begin to transmit if it meets no radar."""
        self.listen_until(at_s)
        self._matcher.reset()
        self._next = []
        self._plan(Phase(at_s, "booting"), *self._check_from(at_s + self.behaviour.boot_s))
        return self._phases[-1].start_s

    def crash(self, at_s: float) -> None:
        """Fall silent, with no word in its log."""
        self.listen_until(at_s)
        for life in self.lives():
            life._plan(Phase(at_s, "off"))

    def lives(self) -> Iterator["AccessPoint"]:
        """Itself, and itself on each other channel since it was powered on."""
        yield self
        for life in self._next:
            yield from life.lives()

    def check_in_background(self, at_s: float, channel: Channel) -> None:
        """With a second receiver, if it has one, which goes on listening until it moves there."""
        if (offset_db := self.behaviour.background_offset_db) is not None:
            how = replace(self.behaviour, threshold_offset_db=offset_db)
            life = self._spawn(Move(channel), at_s, how)
            life.role, life.detect_only = "background", True
            life._plan(Phase(at_s + _FRAME_S, "checking"))

    def switch_to(self, at_s: float, channel: Channel) -> None:
        """It moves only to a channel that its second receiver has found free."""
        if self.state_at(at_s) != "operating":
            return
        for life in self._next:
            if life.role == "background" and life.channel == channel and not life.detections:
                checked_s = life._check_from(life._phases[-1].start_s)[-1].start_s
                gone_s = self._announce(max(at_s, checked_s))
                life.detect_only = False
                life._plan(Phase(gone_s, "operating", self._load))

    def set_load(self, at_s: float, load: float) -> None:
        """Change how much data it sends while it operates, from now on."""
        if load == self._load:
            return
        index, self._load = self._phase_index(at_s), load
        later = [
            replace(p, load=load) if p.state == "operating" else p
            for p in self._phases[index + 1 :]
        ]
        now = [Phase(at_s, "operating", load)] if self._phases[index].state == "operating" else []
        self._phases[index + 1 :] = [*now, *later]
        for life in self._next:
            life.set_load(at_s, load)

    def changes(self, after_s: float, until_s: float) -> list[Phase]:
        """The states that it entered in a span, which it would log."""
        first, last = self._phase_index(after_s), self._phase_index(until_s)
        pairs = pairwise(self._phases[first : last + 1])
        return [later for earlier, later in pairs if later.state != earlier.state]

    def state_at(self, time_s: float) -> State:
        return self._phases[self._phase_index(time_s)].state

    def hear(self, arrival: Arrival) -> None:
        """Take IQ from the antenna port. Arrivals come in time order."""
        for life in self._next:
            life.hear(arrival)
        if self.role != "first" and not self._may_hear(arrival):
            return
        for stretch in self.front_end.stretches(arrival):
            self.listen_until(stretch.start_s)
            self._consider(self.front_end.pulses(stretch))
            self._heard_until_s = stretch.end_s

    def listen_until(self, time_s: float) -> None:
        """Let time pass with nothing but noise at the port."""
        if time_s > self._heard_until_s:
            self._consider(self.front_end.noise_pulses(self._heard_until_s, time_s))
            self._heard_until_s = time_s
        for life in self._next:
            life.listen_until(time_s)

    def transmissions(self, start_s: float, end_s: float) -> Transmissions:
        """What it and its client send on the channel during a span, in time order."""
        parts = []
        # A transmission that began in the phase before may reach into the span.
        for index in range(max(0, self._phase_index(start_s) - 1), self._phase_index(end_s) + 1):
            phase = self._phases[index]
            later = self._phases[index + 1].start_s if index + 1 < len(self._phases) else math.inf
            if phase.state == "operating":
                span_s = max(start_s, phase.start_s), min(end_s, later)
                rows = self._without_held(traffic.traffic(self._seed, phase.load, *span_s))
            elif phase.state == "leaving":
                rows = traffic.overlapping(self._announcements(phase.start_s), start_s, end_s)
            elif phase.state == "barred" and (after_s := self.behaviour.client_probes_s):
                probes_s = phase.start_s + after_s + 0.02 * np.arange(2)
                rows = traffic.transmissions(probes_s, traffic.BEACON_S, master=False, wide=False)
                rows = traffic.overlapping(rows, start_s, end_s)
            else:
                continue
            parts.append(rows[(rows["start_s"] >= phase.start_s) & (rows["start_s"] < later)])
        return traffic.in_order(parts)

    def _without_held(self, rows: Transmissions) -> Transmissions:
        if not (len(rows) and self._held_s):
            return rows
        held_s = np.array([-math.inf, *self._held_s])
        since_s = rows["start_s"] - held_s[np.searchsorted(held_s, rows["start_s"]) - 1]
        kept: Transmissions = rows[~rows["wide"] | (since_s > self.behaviour.hold_s)]
        return kept

    def _consider(self, pulses: list[HeardPulse]) -> None:
        for pulse in pulses:
            if not self._listening(pulse):
                continue
            if pulse.time_s - self._last_pulse_s > _MEMORY_S:
                self._matcher.reset()
            self._last_pulse_s = pulse.time_s
            if self.behaviour.hold_s:
                self._held_s.append(pulse.time_s)
            if match := self._matcher.add(pulse):
                self.detections.append(match)
                if not self.detect_only:
                    self._leave(match.time_s, self.front_end.passband.center_mhz + pulse.offset_mhz)

    def _may_hear(self, arrival: Arrival) -> bool:
        return bool(
            Band.around(arrival.center_mhz, arrival.rate_hz / 1e6).overlap(self.channel.band)
        )

    def _listening(self, pulse: HeardPulse) -> bool:
        if any(hole.holds(self.channel.center_mhz + pulse.offset_mhz) for hole in self.holes):
            return False
        if (
            self.detections
            and 0 <= pulse.time_s - self.detections[-1].time_s < self.behaviour.reaction_s
        ):
            return False
        if abs(pulse.chirp_mhz) > _UNCHIRPED_MHZ:
            if not self.behaviour.hears_chirps:
                return False
        elif pulse.width_us > (self.behaviour.widest_short_us or math.inf):
            return False
        if self.state_at(pulse.time_s) not in ("checking", "operating"):
            return False
        sending = self.transmissions(pulse.time_s, pulse.time_s + pulse.width_us / 1e6)
        return not sending["master"].any()  # its receiver is off while it transmits

    def _leave(self, detected_s: float, radar_mhz: float) -> None:
        how, was_checking = self.behaviour, self.state_at(detected_s) == "checking"
        back = self._check_from(
            detected_s + self._limits.non_occupancy_s + how.non_occupancy_extra_s
        )
        if how.return_s is not None:
            back = [Phase(detected_s + how.return_s, "operating", self._load)]
        if was_checking:
            self._plan(Phase(detected_s, "barred"), *back)
            how = replace(how, on_radar="leaves", keeps_struck=False)
        gone_s = detected_s if was_checking else self._announce(detected_s + how.reaction_s, *back)
        move = choose_move(
            self._standard, how, Move(self.channel, self.holes), radar_mhz, self._left
        )
        life = self._spawn(
            move, gone_s, replace(self.behaviour, return_s=None, client_probes_s=None)
        )
        there = [Phase(gone_s, "operating", self._load)]
        if move.checks and how.checks_after_move:
            there = life._check_from(gone_s)
        life._plan(*there)
        life._plan(Phase(back[0].start_s, "off"))

    def _announce(self, leaving_s: float, *then: Phase) -> float:
        """Return when it has gone."""
        gone_s = float(self._announcements(leaving_s)["end_s"].max(initial=leaving_s))
        self._plan(Phase(leaving_s, "leaving"), Phase(gone_s, "barred"), *then)
        return gone_s

    def _spawn(self, move: Move, at_s: float, how: Behaviour) -> "AccessPoint":
        life = AccessPoint(self._standard, move.channel, self._threshold_dbm, how, self._seed)
        life.role, life.holes, life._load = "moved", move.holes, self._load
        life._left, life._heard_until_s = [*self._left, self.channel], at_s
        self._next.append(life)
        return life

    def _announcements(self, leaving_s: float) -> Transmissions:
        """All that is sent on the channel once data has stopped."""
        how = self.behaviour
        first = math.floor(leaving_s / traffic.BEACON_INTERVAL_S) + 1
        beacons_s = (first + np.arange(how.announcements)) * traffic.BEACON_INTERVAL_S
        frames_s = 1 + 0.05 * np.arange(round(how.control_ms / 1e3 / _FRAME_S))
        if how.last_frame_s is not None:
            frames_s = np.append(frames_s, how.last_frame_s)
        retries_s = np.arange(0, how.client_lingers_s, 0.05)
        return traffic.in_order(
            [
                traffic.transmissions(beacons_s, traffic.BEACON_S, master=True, wide=False),
                traffic.transmissions(leaving_s + frames_s, _FRAME_S, master=True, wide=False),
                traffic.transmissions(leaving_s + retries_s, _FRAME_S, master=False, wide=False),
            ]
        )

    def _check_from(self, start_s: float) -> list[Phase]:
        how = self.behaviour
        checked_s = start_s + (how.cac_s or self._limits.cac_s + how.cac_extra_s)
        return [Phase(start_s, "checking"), Phase(checked_s, "operating", self._load)]

    def _plan(self, *phases: Phase) -> None:
        """Replace the future, from the first of `phases` on."""
        self._phases = [p for p in self._phases if p.start_s < phases[0].start_s] + list(phases)

    def _phase_index(self, time_s: float) -> int:
        return bisect_right(self._phases, time_s, key=lambda phase: phase.start_s) - 1
