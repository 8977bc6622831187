"""Checking the long-pulse signal."""

from dfsgen.waveforms.conformance.burst import Burst, check_burst, check_one_frequency, split_bursts
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed
from dfsgen.waveforms.pulses import by_burst
from dfsgen.waveforms.signals import LongPulse
from dfsgen.waveforms.units import show


def check_long_pulse(trial: Observed, signal: LongPulse, clause: str) -> list[Finding]:
    if trial.has_bursts:
        return _check(Judge(trial, clause), signal, list(by_burst(trial.pulses)))
    # Bursts of neighbouring intervals can fall close together, so a recording conforms if either
    # way of grouping does. The loose one names a wrong PRI or width as what it is.
    slack_us = trial.tolerance.time_us
    loose = split_bursts(trial.pulses, lambda a, b: b.start_us - a.start_us > 5 * signal.pri_us.max)
    tight = split_bursts(
        trial.pulses,
        lambda a, b: (
            b.start_us - a.start_us > signal.pri_us.max + slack_us
            or abs(b.width_us - a.width_us) > 2 * slack_us
        ),
    )
    results = [_check(Judge(trial, clause), signal, bursts) for bursts in (loose, tight)]
    clean = (found for found in results if all(f.severity != "breach" for f in found))
    return next(clean, results[0])


def _check(judge: Judge, signal: LongPulse, bursts: list[Burst]) -> list[Finding]:
    judge.on_grid("burst count", [len(bursts)], signal.bursts, "", 0)
    check_one_frequency(judge, judge.trial.pulses)
    for number, burst in enumerate(bursts, 1):
        where = f"burst {number}"
        chirps_mhz = [pulse.chirp_mhz for pulse in burst]
        check_burst(judge, signal, burst, where)
        judge.on_grid(
            "chirp", chirps_mhz, signal.chirp_mhz, "MHz", judge.tolerance.chirp_mhz, where
        )
        judge.same("chirp", chirps_mhz, "MHz", judge.tolerance.chirp_mhz, where)
    _check_starts(judge, signal, bursts)
    return judge.findings


def _check_starts(judge: Judge, signal: LongPulse, bursts: list[Burst]) -> None:
    interval_us = signal.period_us / len(bursts)
    # Where an interval is no whole number of microseconds, generators round it either way.
    whole = interval_us.is_integer()
    slack_us = judge.tolerance.time_us + (0 if whole else 1)
    starts_us = [burst[0].start_us - index * interval_us for index, burst in enumerate(bursts)]
    if not judge.trial.has_origin:
        # Take the origin that suits the trial best: the one that just admits its earliest burst.
        shift_us = min(starts_us) - signal.earliest_start_us
        starts_us = [start_us - shift_us for start_us in starts_us]

    for number, (start_us, burst) in enumerate(zip(starts_us, bursts, strict=True), 1):
        where = f"burst {number}"
        last_fit_us = interval_us - (burst[-1].end_us - burst[0].start_us)
        latest_us = last_fit_us + signal.pri_us.max  # the literal reading adds the random PRI
        stated = f"start {show(start_us)} us into its interval"
        off_step_us = (start_us - signal.earliest_start_us) % signal.start_step_us
        if not signal.earliest_start_us - slack_us <= start_us <= latest_us + slack_us:
            allowed = f"{signal.earliest_start_us}-{show(latest_us)} us"
            judge.report("burst start", f"{stated} is outside {allowed}", where)
        elif min(off_step_us, signal.start_step_us - off_step_us) > slack_us:
            judge.report(
                "burst start", f"{stated} is off the {signal.start_step_us} us step", where
            )
        elif start_us > last_fit_us + slack_us:
            message = f"{stated} lets it run past the interval, which only one reading allows"
            judge.report("burst start", message, where, "warning")
