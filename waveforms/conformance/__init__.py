"""Checking trials against a standard. It knows nothing of how dfsgen draws them."""

from collections import Counter
from collections.abc import Iterable

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.conformance.burst import check_plain_burst
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed, Severity
from dfsgen.waveforms.conformance.hopper import check_hopper
from dfsgen.waveforms.conformance.long_pulse import check_long_pulse
from dfsgen.waveforms.figures import Sourced
from dfsgen.waveforms.signals import Hopper, LongPulse, Signal, Train
from dfsgen.waveforms.standard import Standard
from dfsgen.waveforms.units import show


def cite(standard: Standard, table: Sourced) -> str:
    return f"{standard.name} {table.clause}"


def check_trial(
    standard: Standard, trial: Observed, detection_band: Band | None = None
) -> list[Finding]:
    """The rules that one trial can break by itself."""
    signal = standard.signal(trial.radar_type)
    clause = cite(standard, signal)
    judge = Judge(trial, clause)
    if not trial.pulses:
        judge.report("pulse count", "there are no pulses")
        return judge.findings
    match signal:
        case Hopper():
            return check_hopper(trial, signal, clause, detection_band)
        case LongPulse():
            findings = check_long_pulse(trial, signal, clause)
        case Train():
            check_plain_burst(judge, signal, trial.pulses)
            findings = judge.findings
    return findings + _check_band(standard, trial)


def check_trials(
    standard: Standard,
    trials: Iterable[Observed],
    detection_band: Band | None = None,
    required_types: Iterable[str] = (),
    complete: bool = False,
) -> list[Finding]:
    """Each trial's rules, then the set's. Too few trials is a breach only if `complete`."""
    findings = []
    counts = Counter(dict.fromkeys(required_types, 0))
    first_seen: dict[tuple[str, object], int] = {}
    for trial in trials:
        signal = standard.signal(trial.radar_type)
        findings += check_trial(standard, trial, detection_band)
        counts[trial.radar_type] += 1
        key = (trial.radar_type, _identity(signal, trial))
        if signal.unique and trial.pulses and key in first_seen:
            message = f"it repeats trial {first_seen[key]}, and must be unique"
            clause = cite(standard, signal)
            findings.append(
                Finding("breach", "unique", message, trial.radar_type, trial.number, clause)
            )
        first_seen.setdefault(key, trial.number)

    severity: Severity = "breach" if complete else "warning"
    for radar_type, count in counts.items():
        signal = standard.signal(radar_type)
        if count < signal.trials:
            message = f"trial count {count} is under the {signal.trials} that a test needs"
            findings.append(
                Finding(severity, "trial count", message, radar_type, None, cite(standard, signal))
            )
    return findings


def _check_band(standard: Standard, trial: Observed) -> list[Finding]:
    judge = Judge(trial, cite(standard, standard.bands))
    frequency_mhz = trial.pulses[0].frequency_mhz
    if trial.has_frequency and not standard.bands.holds(
        frequency_mhz, trial.tolerance.frequency_mhz
    ):
        judge.report("band", f"frequency {show(frequency_mhz)} MHz is outside {standard.bands}")
    return judge.findings


def _identity(signal: Signal, trial: Observed) -> object:
    """What makes a waveform the same as another: not its tuning, nor when it starts."""
    pulses = trial.pulses
    if not pulses:
        return None
    if isinstance(signal, Hopper):
        step_mhz = signal.frequency_mhz.step
        return hash(tuple(round(pulse.frequency_mhz / step_mhz) for pulse in pulses))
    span_us = pulses[-1].start_us - pulses[0].start_us
    width_us = sum(pulse.width_us for pulse in pulses) / len(pulses)
    if isinstance(signal, Train):
        pri_us = span_us / max(1, len(pulses) - 1)
        return (
            round(width_us / signal.width_us.step),
            round(pri_us / signal.pri_us.step),
            len(pulses),
        )
    return tuple(
        (
            round(p.start_us - pulses[0].start_us),
            round(p.width_us / signal.width_us.step),
            round(p.chirp_mhz),
        )
        for p in pulses
    )
