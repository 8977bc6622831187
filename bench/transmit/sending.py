"""Sending one trial through a radio."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise

from dfsgen.bench.config.calibration import LEAKAGE_AGAIN
from dfsgen.bench.traces.model.facts import Radar
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit import hearing
from dfsgen.bench.transmit.planning import Plan, plan_trial, render_plan
from dfsgen.bench.transmit.pulse_tops import spans_s
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.witness import LEVEL_SLACK_DB, Expectation, Witness, witness
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial, by_burst

UNWITNESSED = "this radio reports no underflow, and no receiver witnessed the trial"


@dataclass(frozen=True, slots=True)
class SentTrial:
    """What became of a trial. Times are on the bench's clock, and the earliest that they can be."""

    trial: Trial
    pulses: tuple[Pulse, ...]  # those that were rendered
    start_s: float
    level_dbm: float | None  # at the radio's connector; None if uncalibrated
    problems: tuple[str, ...]  # any at all make the trial invalid
    witness: Witness | None = None  # None if no receiver listened
    late_s: float = 0.0  # how much later it may have been, where the radio does not time it
    bin_us: float = 0.0  # of the analyser that heard it
    awaits: Expectation | None = None  # it lies in a sweep that has yet to end: see `heard_in`

    @property
    def radar_end_s(self) -> float:
        return self.start_s + self.trial.radar_end_us / 1e6

    @property
    def over_s(self) -> float:
        """When the radar had surely ended."""
        return self.radar_end_s + self.late_s

    @property
    def pulse_times_s(self) -> list[tuple[float, float]]:
        return [
            (self.start_s + p.start_us / 1e6, self.start_s + p.end_us / 1e6) for p in self.pulses
        ]

    @property
    def in_trace(self) -> Radar:
        before_us, after_us = self.bin_us, self.bin_us + self.late_s * 1e6
        pulses_us = tuple(
            (
                math.floor(round(start_s * 1e6 - before_us, 3)),
                math.ceil(round(end_s * 1e6 + after_us, 3)),
            )
            for start_s, end_s in self.pulse_times_s
        )
        widths_us = [pulse.width_us for pulse in self.pulses]
        pris_us = [
            round(second.start_us - first.start_us, 3)
            for burst in by_burst(self.pulses)
            for first, second in pairwise(burst)
        ]
        return Radar(
            start_us=pulses_us[0][0] if pulses_us else to_us(self.start_s),
            end_us=to_us(self.radar_end_s),
            late_us=to_us(self.late_s),
            pulses_us=pulses_us,
            label=f"Type {self.trial.radar_type}, trial {self.trial.number}",
            standard=self.trial.standard,
            problems=self.problems,
            frequency_mhz=None if self.trial.hopping else self.trial.center_mhz,
            widths_us=(min(widths_us), max(widths_us)) if widths_us else None,
            pris_us=(min(pris_us), max(pris_us)) if pris_us else None,
        )


def send_trial(
    radio: Radio, trial: Trial, level_dbm: float | None, at_s: float | None = None
) -> SentTrial:
    """Send at `at_s`, or as soon as the radio can, and return when the radar has ended."""
    return send_planned(radio, trial, plan_trial(radio, trial, level_dbm), at_s)


def send_planned(
    radio: Radio,
    trial: Trial,
    plan: Plan,
    at_s: float | None = None,
    expectation: Expectation | None = None,
) -> SentTrial:
    """The part of `send_trial` after the tuning. An `expectation` replaces the bench's."""
    bursts = render_plan(trial, plan, radio.rate_hz, radio.settings.lead_zeros_us)
    expectation = expectation or _expectation(radio, trial, plan)
    if expectation and radio.other:
        return _send_overheard(radio, trial, plan, bursts, at_s, expectation)
    audible = [p for p in plan.pulses if expectation and expectation.band.holds(p.frequency_mhz)]
    with ExitStack() as stack:
        excerpts = None
        if audible and expectation and radio.receiver:
            excerpts = stack.enter_context(radio.receiver.listen(expectation.band))
        sent = _timed(radio, trial, plan, at_s)
        until_s = sent.over_s
        if excerpts:
            excerpts.spans_s = spans_s(audible, sent.start_s, excerpts.lag_us)
            until_s = max(until_s, excerpts.spans_s[-1][1])
        problems = _emit(radio, sent, plan, bursts, until_s)
    if not (excerpts or radio.capabilities.reports_underflow):
        problems.append(UNWITNESSED)
    if problems or not (excerpts and expectation):
        return replace(sent, problems=tuple(problems))
    heard = witness(audible, sent.start_s, excerpts, expectation)
    return replace(sent, problems=tuple(heard.problems), witness=heard)


def heard_in(trace: Trace, sent: SentTrial, early_s: float = 0.0) -> SentTrial:
    """With the times at which it shows in a trace, whose stamps may be `early_s` early."""
    assert sent.awaits
    span_s = sent.start_s - early_s, sent.start_s + sent.late_s
    heard = hearing.hear(trace, sent.pulses, sent.trial.radar_end_us, span_s, sent.awaits)
    sent = replace(sent, witness=heard.witness, awaits=None)
    if not (found := heard.found):
        lost = heard.witness.problems if heard.witness.unobserved else None
        return replace(sent, problems=tuple(lost or [hearing.NOT_FOUND]))
    return replace(
        sent,
        start_s=(to_us(sum(span_s) / 2) + found.early_us) / 1e6,
        late_s=(found.late_us - found.early_us) / 1e6,
        bin_us=trace.setup.dwell_us or 0.0,
        problems=tuple(heard.witness.problems),
    )


def _timed(radio: Radio, trial: Trial, plan: Plan, at_s: float | None) -> SentTrial:
    within_s = radio.capabilities.start_within_s
    if at_s is None:
        at_s = radio.clock.now_s() + radio.lead_s + within_s
    at_s = math.ceil(round(at_s * radio.rate_hz, 3)) / radio.rate_hz  # it starts on a sample
    level_dbm = plan.drive.level_dbm
    return SentTrial(trial, plan.pulses, at_s - within_s, level_dbm, (), late_s=2 * within_s)


def _emit(
    radio: Radio, sent: SentTrial, plan: Plan, bursts: list[Segment], until_s: float
) -> list[str]:
    at_s = sent.start_s + sent.late_s / 2
    if not bursts:
        return ["no pulse of this trial lies within the radio's bandwidth"]
    if plan.retunes:
        hops_mhz = [hop[0].frequency_mhz for hop in by_burst(plan.pulses)]
        problems = radio.transmitter.send_hops(bursts, hops_mhz, at_s)
    else:
        problems = radio.send(bursts, at_s)
    if not problems:
        try:
            radio.clock.wait_until(until_s)
        except BenchError as error:
            problems = [str(error)]
    return problems


def _send_overheard(
    radio: Radio,
    trial: Trial,
    plan: Plan,
    bursts: list[Segment],
    at_s: float | None,
    expectation: Expectation,
) -> SentTrial:
    """The receiver is another instrument. An analyser that is sweeping already is left to it."""
    with ExitStack() as stack:
        recorder = None
        if not (radio.sweeper and radio.sweeper.ends_s):
            lasts_s = max(0.0, _timed(radio, trial, plan, at_s).over_s - radio.clock.now_s())
            recorder = stack.enter_context(hearing.listening(radio, expectation.band, lasts_s))
        sent = _timed(radio, trial, plan, at_s)
        if problems := _emit(radio, sent, plan, bursts, sent.over_s):
            return replace(sent, problems=tuple(problems))
    sent, early_s = replace(sent, awaits=expectation), radio.stamps_early_s
    if not recorder:
        return sent
    sent = heard_in(recorder.trace, sent, early_s)
    return replace(sent, late_s=sent.late_s + early_s)


def _expectation(radio: Radio, trial: Trial, plan: Plan) -> Expectation | None:
    """None if no receiver is to witness the trial."""
    receiver, drive, center_mhz = radio.receiver, plan.drive, trial.center_mhz
    if not (receiver and radio.capabilities.duplex and radio.settings.witness and plan.pulses):
        return None
    if radio.other:
        window = hearing.ear_band(radio, plan.pulses, center_mhz)
        heard_mhz = {p.frequency_mhz for p in plan.pulses if hearing.is_whole(p, window)}
    else:
        window = receiver.window_for(Band.around(center_mhz, 1e3 if trial.hopping else 0))
        heard_mhz = {p.frequency_mhz for p in plan.pulses if window.holds(p.frequency_mhz)}
    if not heard_mhz:
        radio.note("Some trials lay outside the band being watched, and had no witness.")
        return None
    leakage_dbfs = None
    if radio.leakage:
        top = drive.amplitude
        if callable(top):
            top = max(map(top, {pulse.frequency_mhz - center_mhz for pulse in plan.pulses}))
        leakage_dbfs = radio.leakage.at_gains_dbfs(drive.gain_db, receiver.gain_db)
        leakage_dbfs += 20 * math.log10(top)
    elif not radio.other:
        radio.note(f"The witness may be hearing only the radio's own leakage. {LEAKAGE_AGAIN}")
    bench = radio.bench
    loop = bench.paths.get("radio_to_receiver") if bench else None
    if not (bench and loop) or receiver.unit != "dBm" or drive.level_dbm is None:
        return Expectation(window, leakage_dbfs)
    expected_dbm = {
        mhz: drive.level_dbm + bench.slope_db(center_mhz, mhz) - loop.loss_db(mhz)
        for mhz in heard_mhz
    }
    return Expectation(
        window, leakage_dbfs, expected_dbm, LEVEL_SLACK_DB + (loop.uncertainty_db or 0)
    )
