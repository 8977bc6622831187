"""Checking the long-pulse signal."""

from dfsgen.waveforms.conformance.burst import (
    Burst,
    check_pri,
    check_shape,
    intervals_us,
    mean_width_us,
    split_bursts,
)
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed, conforms
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import LongPulse


def check_long_pulse(trial: Observed, signal: LongPulse, clause: str) -> list[Finding]:
    def check(bursts: list[Burst]) -> list[Finding]:
        return _check(Judge(trial, clause, signal.steps_bind), signal, bursts)

    if trial.has_bursts:
        return check(list(by_burst(trial.pulses)))
    # Bursts of neighbouring intervals can fall close together, so a recording conforms if either
    # way of grouping does. The loose one names a wrong PRI or width as what it is.
    longest_us = signal.pri_range_us[1]
    slack_us = trial.tolerance.span_us(longest_us)
    loose = split_bursts(trial.pulses, lambda a, b: b.start_us - a.start_us > 5 * longest_us)
    tight = split_bursts(
        trial.pulses,
        lambda a, b: (
            b.start_us - a.start_us > longest_us + slack_us
            or abs(b.width_us - a.width_us) > 2 * slack_us
        ),
    )
    if conforms(as_one := check(loose)) or not conforms(apart := check(tight)):
        return as_one
    judge = Judge(trial, clause, signal.steps_bind)
    breach = next(finding for finding in as_one if finding.severity == "breach")
    message = (
        "it conforms only if pulses that lie close together belong to two bursts, which is rare; "
        f"taken as one, {breach.message}"
    )
    judge.report("close bursts", message, severity="warning")
    return apart + judge.findings


def check_overlap(judge: Judge, signal: LongPulse, band: Band | None) -> None:
    """A chirp at an edge keeps most of its sweep within the band, or else covers all of that."""
    pulse = judge.trial.pulses[0]
    sweep = Band.around(pulse.frequency_mhz, abs(pulse.chirp_mhz))
    if not (band and signal.subset_trials and judge.trial.has_frequency and sweep.width_mhz):
        return
    shared = sweep.overlap(band)
    shared_mhz, share = shared.width_mhz if shared else 0.0, min(1, 0.5 + signal.edge_inset)
    slack_mhz = judge.tolerance.frequency_mhz + judge.tolerance.chirp_mhz
    if shared_mhz < min(share * sweep.width_mhz, band.width_mhz) - slack_mhz:
        message = (
            f"{show(100 * shared_mhz / sweep.width_mhz, 1)} % of the chirp lies within {band}, "
            f"and {show(100 * share)} % should"
        )
        judge.report("overlap", message, severity="warning")


def _check(judge: Judge, signal: LongPulse, bursts: list[Burst]) -> list[Finding]:
    tolerance = judge.tolerance
    judge.on_grid("burst count", len(bursts), signal.bursts, "", 0)
    for number, burst in enumerate(bursts, 1):
        where = f"burst {number}"
        judge.on_grid("pulse count", len(burst), signal.pulses, "", 0, where)
        check_shape(judge, signal, burst, where)
        width_us = mean_width_us(burst)
        for pri_us in intervals_us(burst):
            check_pri(judge, signal, pri_us, tolerance.span_us(pri_us), width_us, where)
    if signal.chirp_per == "trial":
        chirps_mhz = [burst[0].chirp_mhz for burst in bursts]
        judge.same("chirp", chirps_mhz, "MHz", tolerance.chirp_mhz, "from burst to burst")
    if not judge.trial.lacks:
        _check_starts(judge, signal, bursts)
    return judge.findings


def _check_starts(judge: Judge, signal: LongPulse, bursts: list[Burst]) -> None:
    interval_us = signal.period_us / len(bursts)
    starts_us = [burst[0].start_us - index * interval_us for index, burst in enumerate(bursts)]
    if not judge.trial.has_origin:
        # Take the origin that suits the trial best: the one that just admits its earliest burst.
        shift_us = min(starts_us) - signal.earliest_start_us
        starts_us = [start_us - shift_us for start_us in starts_us]

    for number, (start_us, burst) in enumerate(zip(starts_us, bursts, strict=True), 1):
        where = f"burst {number}"
        # Where an interval is no whole number of microseconds, generators round it either way,
        # and some add the rounded intervals up.
        rounding_us = 0 if interval_us.is_integer() else number - 1
        slack_us = judge.tolerance.span_us(signal.period_us) + rounding_us
        last_fit_us = interval_us - (burst[-1].end_us - burst[0].start_us)
        latest_us = last_fit_us + signal.pri_range_us[1]  # the literal reading adds the random PRI
        stated = f"start {show(start_us)} us into its interval"
        off_step_us = (start_us - signal.earliest_start_us) % signal.start_step_us
        off_step_us = min(off_step_us, signal.start_step_us - off_step_us)
        if not signal.earliest_start_us - slack_us <= start_us <= latest_us + slack_us:
            allowed = f"{signal.earliest_start_us}-{show(latest_us)} us"
            judge.report("burst start", f"{stated} is outside {allowed}", where)
        elif judge.steps_bind and off_step_us > slack_us + (not interval_us.is_integer()):
            judge.report(
                "burst start", f"{stated} is off the {signal.start_step_us} us step", where
            )
        elif start_us > last_fit_us + slack_us:
            message = f"{stated} lets it run past the interval, which only one reading allows"
            judge.report("burst start", message, where, "warning")
