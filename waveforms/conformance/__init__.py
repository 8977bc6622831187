"""Checking trials against a standard. It knows nothing of how dfsgen draws them."""

from collections.abc import Iterable

from dfsgen.waveforms.conformance.burst import check_one_frequency, unit_hint
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed
from dfsgen.waveforms.conformance.hopper import check_hopper
from dfsgen.waveforms.conformance.long_pulse import check_long_pulse, check_overlap
from dfsgen.waveforms.conformance.together import check_together
from dfsgen.waveforms.conformance.trains import (
    check_pairs,
    check_series,
    check_staggered,
    check_train,
)
from dfsgen.waveforms.core.channel import WIDEST_CHANNEL_MHZ, Band
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Sourced
from dfsgen.waveforms.standards.signals import (
    BurstSeries,
    Hopper,
    LongPulse,
    Pairs,
    Staggered,
    Train,
)
from dfsgen.waveforms.standards.standard import Standard


def cite(standard: Standard, table: Sourced) -> str:
    return f"{standard.name} {table.clause}"


def check_trial(
    standard: Standard, trial: Observed, detection_band: Band | None = None
) -> list[Finding]:
    """The rules that one trial can break by itself."""
    signal = standard.signal(trial.radar_type)
    clause = cite(standard, signal)
    judge = Judge(trial, clause, signal.steps_bind)
    if not trial.pulses:
        if not trial.lacks:
            judge.report("pulse count", "there are no pulses")
        return judge.findings
    findings = []
    weather_pulses = _weather_pulses(standard, trial, detection_band)
    match signal:
        case Hopper():
            check_hopper(judge, signal, detection_band)
            return judge.findings
        case LongPulse():
            findings = check_long_pulse(trial, signal, clause)
            check_overlap(judge, signal, detection_band)
        case Train():
            check_train(judge, signal, weather_pulses)
        case Staggered():
            check_staggered(judge, signal, weather_pulses)
        case Pairs():
            check_pairs(judge, signal, weather_pulses)
        case BurstSeries():
            check_series(judge, signal)
    check_one_frequency(judge, trial.pulses)
    return findings + judge.findings + _check_band(standard, trial)


def check_trials(
    standard: Standard,
    trials: Iterable[Observed],
    detection_band: Band | None = None,
    required_types: Iterable[str] = (),
    complete: bool = False,
) -> list[Finding]:
    """Each trial's rules, then those of each type's trials together."""
    findings = []
    by_type: dict[str, list[Observed]] = {name: [] for name in required_types}
    for trial in trials:
        findings += check_trial(standard, trial, detection_band)
        by_type.setdefault(trial.radar_type, []).append(trial)
    for name, group in by_type.items():
        signal = standard.signal(name)
        clause = cite(standard, signal)
        if not group and not signal.trials:
            findings.append(Finding("breach", "trial count", "it has no trial", name, None, clause))
        findings += (
            Finding(severity, rule, message, name, number, clause)
            for severity, rule, message, number in check_together(signal, group, complete)
        )
    return findings


def _weather_pulses(standard: Standard, trial: Observed, band: Band | None) -> int | None:
    """The longer burst that is allowed if the trial can have been meant for a weather channel."""
    if standard.weather is None:
        return None
    around = Band.around(trial.pulses[0].frequency_mhz, WIDEST_CHANNEL_MHZ)
    near = standard.weather_on(around) or standard.weather_on(band or around)
    return standard.weather.min_cac_pulses if near or not trial.has_frequency else None


def _check_band(standard: Standard, trial: Observed) -> list[Finding]:
    judge, bands = Judge(trial, cite(standard, standard.bands)), standard.bands
    mhz, tolerance = trial.pulses[0].frequency_mhz, trial.tolerance
    slack_mhz = tolerance.frequency_mhz + abs(mhz) * tolerance.clock_ppm / 1e6
    if trial.has_frequency and not bands.holds(mhz, slack_mhz):
        hint = unit_hint(mhz, bands.ranges_mhz[0].low_mhz, bands.ranges_mhz[-1].high_mhz)
        judge.report("band", f"frequency {show(mhz)} MHz is outside {bands}{hint}")
    return judge.findings
