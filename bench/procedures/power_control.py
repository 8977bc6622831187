"""Transmit power control: the declaration, and the power at the highest and lowest setting."""

import math
from contextlib import suppress
from typing import Literal

import numpy as np

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, Task
from dfsgen.bench.engine.evidence.identity import BUSY_PERCENT, SEEN_DB, share_db
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import RECEIVER, Procedure
from dfsgen.bench.engine.session import Session
from dfsgen.bench.levels.declared import declared_eirp_mw, power_control_breach
from dfsgen.bench.levels.uncertainty import ASSUMED_DB, level_uncertainty
from dfsgen.bench.links.control import Power
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import PowerFigures, Verdict
from dfsgen.bench.record.wording import shortfalls
from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels, survey_levels
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.procedures import PowerRange

Span = tuple[float, float]

_SETTLING_S = 2.0  # after the command, for frames that were already queued
_LOOK_S = 1.0
_SAME_DB = 1.0  # frames, or readings, this close were sent at one setting
_CLEAR_DB = 3.0  # over the companion's frames: these cannot be its
_FEWEST_FRAMES = 20


def power_rule(job: Job) -> PowerRange | None:
    table = job.standard.procedures.power_control
    return table.range_on(job.bench.channel(max(job.declared_mhz)).band) if table else None


def declaration_breach(job: Job) -> str | None:
    rule = power_rule(job)
    return power_control_breach(rule, job.bench.settings.uut) if rule else None


class PowerControl(Procedure[Step | None]):
    """A device that declares it is measured, even at a power at which it could do without."""

    name = "power-control"
    title = "Transmit power control"
    sends_radar = False
    of_few_editions = True

    def excuse(self, job: Job) -> tuple[Literal["not-applicable", "not-covered"], str] | None:
        if (excuse := super().excuse(job)) or declaration_breach(job):
            return excuse
        uut, rule = job.bench.settings.uut, power_rule(job)
        if rule is None:
            return "not-applicable", f"{job.standard.name} does not ask it on this channel."
        lacking = None
        if not RECEIVER.is_met(job):
            lacking = RECEIVER.reason
        elif job.bench.settings.swept:
            lacking = (
                "It needs mean levels, and so a radio as the receiver: the analyser reads peaks."
            )
        elif not (job.simulated or job.settings.power_command or self.name in job.tests):
            lacking = f"Give run.power_command, or set the power by hand with --test {self.name}."
        if rule.needed_at(eirp_mw := declared_eirp_mw(uut)):
            return ("not-covered", lacking) if lacking else None
        if uut.tpc and not lacking:
            return None
        return "not-applicable", f"It is needed {rule.condition}, and the EIRP is {eirp_mw:.4g} mW."

    def bandwidths_mhz(self, job: Job, among_mhz: list[float]) -> list[float]:
        return [min(among_mhz)]  # of which the receiver sees the most

    def steps(self, case: Case) -> Step | None:
        if declaration_breach(case.job):
            return None
        duration_s = 3 * (_SETTLING_S + _LOOK_S + watching.SETTLING_S)
        return case.take(Task("highest and lowest", _measure, duration_s, case.mode()))

    def judge(self, case: Case, found: Step | None) -> Result:
        if found is None:
            return case.result("fail", reason=declaration_breach(case.job))
        rule, power = power_rule(case.job), found.power
        assert rule and power
        low_dbm, high_dbm = power.lowest_interval_dbm
        verdict: Verdict = "pass" if high_dbm <= rule.lowest_dbm else "fail"
        if verdict == "fail" and (power.hidden or low_dbm <= rule.lowest_dbm):
            raise Inconclusive(_why_unknown(case.job, power, rule))
        # The highest power has a test of its own, with a power meter. Only a plain excess counts.
        excess = power.calibrated and (
            power.highest_dbm - power.uncertainty_db > (rule.highest_dbm or math.inf)
        )
        checks = [
            Check(
                label="Mean EIRP at the highest setting" + ", as declared" * (not power.calibrated),
                value=power.highest_dbm,
                unit="dBm",
                most=rule.highest_dbm,
                verdict="fail" if excess else None,
            ),
            Check(
                label="Mean EIRP at the lowest setting" + ", at most" * power.hidden,
                value=power.lowest_dbm,
                unit="dBm",
                most=rule.lowest_dbm,
                verdict=verdict,
            ),
        ]
        notes = [
            f"The power fell by {power.range_db:.1f} dB{' or more' * power.hidden}. "
            f"The levels are uncertain by {power.uncertainty_db:.1f} dB."
        ]
        if not power.calibrated:
            notes.append("The receiver is not calibrated, so the declared highest EIRP is trusted.")
        lowest_mw = case.job.bench.settings.uut.lowest_eirp_mw
        if lowest_mw and not power.hidden and low_dbm > 10 * math.log10(lowest_mw):
            notes.append(f"It does not reach the {show(lowest_mw)} mW that is declared.")
        reason = shortfalls(checks)
        return case.result(
            "fail" if reason else "pass", reason=reason, checks=checks, figures=power, notes=notes
        )


def _measure(session: Session, step: Step) -> None:
    """The highest setting comes before and after, so that a loose cable is not taken for a fall."""
    with session.watch(step) as recorder:
        before_s = _look_at(session, recorder, "highest")
        levels = propose_levels(recorder.trace)
        try:
            lowest_s = _look_at(session, recorder, "lowest")
        except BaseException:
            session.device.mode = None
            if session.job.settings.power_command:
                with suppress(BenchError):
                    session.rig.control.set_power("highest")
            raise
        after_s = _look_at(session, recorder, "highest")
    session.device.listen()
    step.plots = [Plot(title="Highest, lowest and highest", span_s=(before_s[0], after_s[1]))]
    before_db, lowest_db, after_db = (
        _level_db(recorder.trace, levels, span_s) for span_s in (before_s, lowest_s, after_s)
    )
    if abs(after_db - before_db) > _SAME_DB:
        raise Invalid(
            f"the highest setting read {after_db - before_db:+.1f} dB the second time. Check the "
            "cables, and that run.power_command brings the power back"
        )
    other_db = levels.companion_db if levels.uut == "stronger" else None
    hidden = other_db is not None and lowest_db < other_db + _CLEAR_DB
    step.power = _figures(session, recorder.trace, min(before_db, after_db), lowest_db, hidden)


def _look_at(session: Session, recorder: Recorder, setting: Power) -> Span:
    """Return a span with traffic in it. A device may check its channel again after the command."""
    clock, control = session.clock, session.rig.control
    control.set_power(setting)
    recorder.mark(setting, clock.now_s())
    until_s = clock.now_s() + session.limits.cac_s + session.job.settings.wait_s
    while clock.now_s() < until_s:
        control.set_traffic(True)
        start_s = clock.now_s() + _SETTLING_S
        clock.wait_until(start_s + _LOOK_S + watching.SETTLING_S)
        anyone, span_s = propose_levels(recorder.trace, uut="only"), (start_s, start_s + _LOOK_S)
        anyone = anyone.model_copy(update={"threshold_db": anyone.noise_db + SEEN_DB})
        if measure_loading(recorder.trace, anyone, *span_s).percent >= BUSY_PERCENT:
            return span_s
    raise Invalid(
        f"no traffic was seen at the {setting} setting. See that the link holds at that power, "
        "and take attenuation out of paths.uut_to_receiver if it is too weak to be seen"
    )


def _level_db(trace: Trace, levels: Levels, span_s: Span) -> float:
    """The mean power within the UUT's strongest frames, at the receiver."""
    seen_db = survey_levels(trace, levels.noise_db + SEEN_DB, span_s)
    if levels.uut == "weaker":
        seen_db = seen_db[seen_db < (-math.inf if levels.split_db is None else levels.split_db)]
    if len(seen_db) < _FEWEST_FRAMES:
        raise Invalid(
            "too few of the UUT's frames were seen at one of its settings. Take attenuation out "
            "of paths.uut_to_receiver"
        )
    band, channel = trace.setup.band, trace.setup.channel
    assert channel
    # Where the receiver sees more of a beacon than of a wide frame, the beacons are passed over.
    alike = share_db(band, channel.primary_band) - share_db(band, channel.band) < _SAME_DB / 2
    top_db = seen_db[-3] if alike else np.quantile(seen_db, 0.9)
    return float(np.median(seen_db[np.abs(seen_db - top_db) <= _SAME_DB]))


def _figures(
    session: Session, trace: Trace, highest_db: float, lowest_db: float, hidden: bool
) -> PowerFigures:
    """The lowest EIRP is known twice: from the receiver's dBm, and from the declared highest."""
    bench, channel, range_db = session.job.bench, session.channel, highest_db - lowest_db
    uut, path = bench.settings.uut, bench.paths["uut_to_receiver"]
    highest_dbm, uncertainty_db = 10 * math.log10(declared_eirp_mw(uut)), ASSUMED_DB["drift_db"]
    ends_dbm = [highest_dbm - range_db + side * uncertainty_db for side in (-1, 1)]
    if calibrated := trace.setup.unit == "dBm":
        highest_dbm = highest_db - share_db(trace.setup.band, channel.band)
        highest_dbm += path.loss_db(channel.center_mhz)
        highest_dbm += 0.0 if path.radiated else uut.highest_gain_dbi
        uncertainty_db = level_uncertainty(path, ASSUMED_DB["instrument_db"]).total_db
        ends_dbm += [highest_dbm - range_db + side * uncertainty_db for side in (-1, 1)]
    return PowerFigures(
        highest_dbm=round(highest_dbm, 2),
        lowest_dbm=round(highest_dbm - range_db, 2),
        range_db=round(range_db, 2),
        uncertainty_db=round(uncertainty_db, 2),
        lowest_interval_dbm=(round(min(ends_dbm), 2), round(max(ends_dbm), 2)),
        calibrated=calibrated,
        hidden=hidden,
    )


def _why_unknown(job: Job, power: PowerFigures, rule: PowerRange) -> str:
    if power.hidden:
        return (
            "at its lowest setting the UUT is lost among its companion's frames. Add attenuation "
            "to paths.companion_to_receiver"
        )
    low_dbm, high_dbm = power.lowest_interval_dbm
    off_db = power.highest_dbm - 10 * math.log10(declared_eirp_mw(job.bench.settings.uut))
    remedy = "Measure it with a power meter"
    if abs(off_db) > power.uncertainty_db:
        remedy = (
            f"The highest setting reads {off_db:+.1f} dB from the declared EIRP: check "
            "paths.uut_to_receiver and uut.eirp_mw"
        )
    return (
        f"the lowest EIRP lies between {low_dbm:.1f} and {high_dbm:.1f} dBm, and the limit is "
        f"{show(rule.lowest_dbm)} dBm. {remedy}"
    )
