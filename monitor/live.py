"""A live watch: keeps the record going, feeds the waterfall, and fires when asked. No Qt here."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from dfsgen.bench.traces.analysis.spectrum import BandwidthMeter, spectra
from dfsgen.bench.traces.model.facts import POWER_ON, Levels, Radar
from dfsgen.bench.traces.model.power import to_db
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.sending import SentTrial, send_planned
from dfsgen.monitor.messages import UNFINISHED, WATERFALL_BINS, Fire, Line, PowerOn, Tuning
from dfsgen.monitor.remote import Remote
from dfsgen.monitor.sources import Sender, Source
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.selection import select_trials
from dfsgen.waveforms.standards.placement import place

_STEP_S = 0.1
_MARGIN_S = 0.2  # over the radio's own lead, for the work between two steps


class LiveWatch:
    def __init__(self, source: Source, remote: Remote, seed: int) -> None:
        self._source, self._remote, self._seed = source, remote, seed
        self._sent: SentTrial | None = None
        self._begin()

    def run(self, duration_s: float = math.inf) -> None:
        """Until the window is closed, or the time is up."""
        source, remote = self._source, self._remote
        end_s = source.now_s() + duration_s
        while not remote.closed.is_set() and source.now_s() < end_s:
            self._step(end_s)
            match None if remote.jobs.empty() else remote.jobs.get():
                case Levels() as levels if levels.band == source.recorder.setup.band:
                    source.recorder.keep_levels(levels)
                case Tuning() as tuning if tuning != source.records.tuning:
                    self._retune(tuning)
                case PowerOn():
                    source.recorder.mark(POWER_ON, source.now_s())
                    source.power_on()
                case Fire() as order:
                    try:
                        remote.message = self._fire(order)
                    except InputError as error:
                        remote.message = f"Not sent: {error}"
                    finally:
                        remote.sending = False

    def wait(self, until_s: float) -> bool:
        """Keep the picture going until then; return False as soon as the user says stop."""
        while not self._remote.stop.is_set() and self._source.now_s() < until_s:
            self._step(until_s)
        return not self._remote.stop.is_set()

    def _begin(self) -> None:
        source = self._source
        self._line_s = source.now_s()
        self._meter = BandwidthMeter(source.recorder.setup.channel, source.bandwidth)
        self._remote.record = source.records.path, source.records.tuning
        self._remote.bandwidth = self._meter.result

    def _retune(self, tuning: Tuning) -> None:
        records, refusal = self._source.records, ""
        try:
            records.retune(tuning)
        except (BenchError, InputError) as error:
            refusal = f"Not changed: {error} "
        self._remote.message = f"{refusal}A new record has begun, {records.path.name}."
        self._begin()

    def _step(self, until_s: float) -> None:
        source = self._source
        if self._line_s + _STEP_S > until_s:
            source.wait_until(until_s)
            return
        source.wait_until(self._line_s + _STEP_S)
        before_s, self._line_s = self._line_s, source.now_s()
        if (capture := source.glance()) is None:
            return
        if not self._remote.sending:  # our own radar would count
            self._meter.add(capture)
            self._remote.bandwidth = self._meter.result
        frequencies_mhz, power = spectra(capture, WATERFALL_BINS)
        if not power.size:
            return
        radar = np.zeros(len(frequencies_mhz), bool)
        for pulse in self._sent.pulses if self._sent else ():
            if self._sent and before_s <= self._sent.start_s + pulse.start_us / 1e6 < self._line_s:
                reach_mhz = max(abs(pulse.chirp_mhz), 1 / pulse.width_us, 0.5) / 2
                radar |= np.abs(frequencies_mhz - pulse.frequency_mhz) <= reach_mhz
        self._remote.lines.append(Line(capture.window, to_db(power.mean(axis=0)), radar))

    def _fire(self, order: Fire) -> str:
        source, sender = self._source, self._source.sender
        if sender is None:
            raise InputError("This radio only receives. Start again with --bench and --arm.")
        radio, standard = sender.radio, order.standard
        placement = place(
            standard, source.recorder.setup.channel, frequency_mhz=order.frequency_mhz
        )
        selection = select_trials(
            standard,
            [order.radar_type],
            numbers=[order.trial],
            seed=self._seed,
            placement=placement,
        )
        selection.require_rate(radio.rate_hz)
        (trial,) = selection.trials()
        name = f"{standard.name} type {trial.radar_type}, trial {trial.number}, seed {self._seed}"
        self._remote.message = f"Sending {name}."
        if not self.wait(source.now_s() + sender.prepare(standard)):
            return f"Not sent: {name} was stopped."
        try:
            budget = sender.budget(standard, trial.center_mhz)
            level_dbm = budget.radio_dbm + order.extra_db if budget else None
            plan = plan_trial(radio, trial, level_dbm)
        except BenchError as error:  # such as a level or a frequency beyond the calibration
            return f"Not sent: {error}"
        lead_s = radio.lead_s + radio.capabilities.start_within_s
        # On record before it is on the air, so that no pulse is ever taken for the UUT's.
        at_s = math.ceil((source.now_s() + lead_s + _MARGIN_S) * radio.rate_hz) / radio.rate_hz
        self._sent = SentTrial(trial, plan.pulses, at_s, level_dbm, (UNFINISHED,))
        departures = _departures(order, calibrated=bool(budget))
        at_uut_dbm = budget.target_dbm + order.extra_db if budget else None
        facts = {"level_dbm": at_uut_dbm, "departures": departures}
        planned = self._sent.in_trace.model_copy(update=facts)
        if radio.capabilities.timed_bursts:  # else its time is known only once it has been heard
            source.recorder.radar(planned)
        attended = _Attended(sender, self)
        sent = send_planned(radio if plan.retunes else cast(Radio, attended), trial, plan, at_s)
        self._sent = replace(self._sent, problems=sent.problems)
        if not radio.capabilities.timed_bursts:
            self._sent = sent
        radar = _as_sent(self._sent, planned, attended.stopped_at_us)
        source.recorder.radar(radar.model_copy(update=facts))
        if sent.problems:
            self._sent = None
            return f"Invalid: {name}: {'; '.join(sent.problems)}."
        return f"Sent {name}" + (", at an uncalibrated level." if level_dbm is None else ".")


def _departures(order: Fire, calibrated: bool) -> tuple[str, ...]:
    found = [] if calibrated else ["sent at an uncalibrated level"]
    if calibrated and order.extra_db:
        side = "over" if order.extra_db > 0 else "under"
        found.append(f"{show(abs(order.extra_db))} dB {side} the test level")
    if order.frequency_mhz:
        found.append(f"put at {show(order.frequency_mhz)} MHz by hand")
    return tuple(found)


def _as_sent(sent: SentTrial, planned: Radar, stopped_at_us: float | None) -> Radar:
    """Of a trial that was stopped, only the bursts that the radio was handed."""
    if stopped_at_us is None:
        return sent.in_trace
    pulses = tuple(pulse for pulse in sent.pulses if pulse.end_us <= stopped_at_us)
    radar = replace(sent, pulses=pulses).in_trace
    end_us = radar.pulses_us[-1][1] if pulses else planned.start_us
    return radar.model_copy(update={"start_us": planned.start_us, "end_us": end_us})


class _Attended:
    """A radio that is handed each burst only just in time, so that it can be stopped."""

    def __init__(self, sender: Sender, watch: LiveWatch) -> None:
        self._radio, self._watch = sender.radio, watch
        self.clock = self
        self.stopped_at_us: float | None = None  # into the trial, of the first burst kept back

    def __getattr__(self, name: str) -> Any:
        return getattr(self._radio, name)

    def wait_until(self, time_s: float) -> None:
        self._watch.wait(time_s)
        self._radio.clock.wait_until(time_s)

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        radio = self._radio

        def in_time() -> Iterator[Segment]:
            for burst in bursts:
                start_s = at_s + burst.start_sample / radio.rate_hz
                if not self._watch.wait(start_s - radio.lead_s - _MARGIN_S):
                    self.stopped_at_us = burst.start_sample / radio.rate_hz * 1e6
                    return
                yield burst

        problems = radio.send(in_time(), at_s)
        return problems if self.stopped_at_us is None else [*problems, "it was stopped"]
