"""Every step of every test passes through here. A breach that was seen stays a fail."""

from collections.abc import Iterable, Iterator
from typing import get_args

from dfsgen.bench.engine import bins
from dfsgen.bench.engine.case import Invalid, Task
from dfsgen.bench.engine.evidence import control, identity, silence
from dfsgen.bench.engine.session import Session
from dfsgen.bench.record.entries import Baseline, Proof, Result, Rule, Step
from dfsgen.bench.transmit.attenuator import UNCHECKED


class VouchedSession(Session):
    def perform(self, step: Step, task: Task) -> None:
        try:
            baseline = self._baseline(step, task) if self.radio.receiver else None
            if task.mode:
                self.device.bring_up(task.mode)
            if task.trial:
                self.tune(task.trial, task.extra_db)
            self.link_was_read = task.mode is not None
            task.act(self, step)
            if step.outcome == "invalid":
                step.outcome = "done"
            step.proofs += self._proofs(step, task, baseline)
        except Invalid:
            self._let_reports_pass(step)
            raise

    def vouched(self, result: Result) -> Result:
        """The result, with the evidence of its steps."""
        steps = [s for s in self.record.steps_of(self.test.case) if s.outcome != "invalid"]
        return result.model_copy(
            update={
                "proofs": _in_order(proof for step in steps for proof in step.proofs),
                "warnings": list(dict.fromkeys(w for step in steps for w in step.warnings))[:20],
                "older_rules": any(not step.proofs for step in steps),
            }
        )

    def _baseline(self, step: Step, task: Task) -> Baseline:
        """It is taken once for each mode."""
        needs_load = bool(task.mode and task.mode.traffic)
        for earlier in reversed(self.earlier_steps()):
            known = earlier.baseline if earlier.bandwidth_mhz == self.bandwidth_mhz else None
            if known and (known.loaded_db is not None or not needs_load):
                return known
        detect_only = bool(task.mode and task.mode.detect_only)
        step.baseline = identity.take_baseline(self, detect_only, needs_load)
        return step.baseline

    def _proofs(self, step: Step, task: Task, baseline: Baseline | None) -> Iterator[Proof]:
        silent = task.rests_on_silence and step.outcome != "missed"
        if not step.breaches:
            identity.require_said_width(self)
        yield from self._device_proofs(step, task, baseline)
        yield from _radar_proofs(step)
        if step.trace:
            yield Proof(rule="all-observed", shown=True, how=_OBSERVED)
        if step.outcome != "done":
            yield self._link_proof(step)
        elif step.start:
            yield _check_proof(step)
        elif step.trace:
            yield Proof(rule="time-known", shown=True, how=self._timing())
        if step.breaches:
            # Or another network's frames may have been taken for its.
            self.device.restart_in_the_dark(
                self.channel, self.trace.setup.band if self.trace else None
            )
        elif silent and baseline:
            yield silence.require_alive(self, step)
            yield silence.require_agreement(self, step)
            yield silence.require_seen_again(self, step, baseline)

    def _device_proofs(self, step: Step, task: Task, baseline: Baseline | None) -> Iterator[Proof]:
        if baseline is None:
            said = "Its link gave its channel and width. " if self.device.said_band else ""
            why = f"{said}With no receive path, its level and its traffic were not seen."
            yield Proof(rule="this-device", shown=False, how=why)
            return
        yield from baseline.proofs
        step.warnings += baseline.warnings
        levels = self.trace.levels if self.trace and task.mode else None
        if not (task.mode and levels and self.trace and self.trace.setup.channel == self.channel):
            return
        # These levels are from before the radar, so a change discredits a breach as well.
        now_db, band = (
            identity.strongest_db(bins.mean_levels(levels, self.trace)),
            self.channel.band,
        )
        if task.mode.traffic and baseline.loaded_db is not None:
            narrower_db = identity.share_db(levels.band, band)
            narrower_db -= identity.share_db(baseline.band_mhz, band)
            silence.require_like("The devices' frames", now_db, baseline.loaded_db + narrower_db)
        elif levels.companion_db is None and levels.band == baseline.band_mhz:
            silence.require_like("The master's beacons", now_db, baseline.beacon_db)

    def _timing(self) -> str:
        if not self.radio.other:
            return "Every time is on the radio's clock."
        how = "Times count from the radar as it shows in the trace."
        if self.radio.sweeper:
            how += " The verdict holds wherever in its bin each transmission lay."
        return how

    def _link_proof(self, step: Step) -> Proof:
        """Of a trial that the link has scored."""
        link, how = self.job.link, "Each report came within its trial's window."
        if step.outcome == "missed":
            assert step.window_s
            if unread := silence.unread_lines(self.device.heard, step.window_s[0]):
                step.warnings.append(f"A trial was missed{unread}.")
            if link.buffered:
                how = control.require_link_worked(self, step)
            else:
                how = "After each miss, the link was asked, and answered."
        if not link.live:
            how = "The link was asked after each trial, so no delay can move a report."
        return Proof(rule="time-known", shown=True, how=how)

    def _let_reports_pass(self, step: Step) -> None:
        """A late report of this attempt's radar must not count for the next."""
        ends_s = [r.end_s for r in (step.radar, *step.repeats, *step.controls) if r and r.end_s]
        if ends_s and self.job.link.buffered:
            self.clock.wait_until(max(ends_s) + self.device.patience_s)
            self.device.listen()


_OBSERVED = "The trace has no gap that matters, and nothing unexplained under its threshold."


def _radar_proofs(step: Step) -> Iterator[Proof]:
    for radar in filter(None, (step.radar, *step.repeats)):
        if radar.witnessed:
            how = "The radio reported no fault, and the receiver heard the pulses."
        elif radar.heard_whole:
            how = "The analyser heard each burst, in bins too long to count its pulses."
        else:
            how = "The radio reported no fault, but no receiver heard some of the radars."
        yield Proof(rule="radar-went-out", shown=bool(radar.witnessed), how=how)
        if radar.attenuator_db is not None and not radar.attenuator_checked:
            yield Proof(rule="radar-went-out", shown=False, how=UNCHECKED)


def _check_proof(step: Step) -> Proof:
    if step.start and step.start.check_source == "declared":
        why = "The link gave no start of the check, so the declared power-up time is trusted."
        return Proof(rule="time-known", shown=False, how=why)
    how = "The verdict allows for the link's delay and the host's stalls."
    return Proof(rule="time-known", shown=True, how=how)


def _in_order(proofs: Iterable[Proof]) -> list[Proof]:
    return sorted(dict.fromkeys(proofs), key=lambda proof: get_args(Rule).index(proof.rule))
