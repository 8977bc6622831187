"""Judging measured pulses: allowing for the measurement's own error, and against a table."""

from collections.abc import Sequence
from statistics import median

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed, Tolerance
from dfsgen.waveforms.measuring import MeasuredPulse
from dfsgen.waveforms.measuring.recording import Recording
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.units import show

_SIGMAS = 6
_LEVEL_SPREAD_DB = 0.1


def observe(
    recording: Recording,
    pulses: Sequence[MeasuredPulse],
    radar_type: str,
    number: int,
    has_origin: bool,
) -> Observed:
    def noise(errors: list[float]) -> float:
        return _SIGMAS * median(errors) if errors else 0.0

    rate_mhz = recording.rate_hz / 1e6
    # 5 ns is what dfsgen promises from 20 MS/s up; below that, a tenth of a sample.
    time_us = max(0.005, 0.1 / rate_mhz) + 2**0.5 * noise([p.edge_error_us for p in pulses])
    return Observed(
        radar_type,
        number,
        [Pulse(p.start_us, p.width_us, p.frequency_mhz, p.chirp_mhz) for p in pulses],
        Tolerance(
            time_us,
            0.02 + noise([p.frequency_error_mhz for p in pulses]),
            0.05 + noise([p.chirp_error_mhz for p in pulses]),
        ),
        has_bursts=False,
        has_origin=has_origin,
        has_frequency=recording.center_mhz is not None,
        window=Band.around(recording.center_mhz or 0.0, rate_mhz),
    )


def compare_with_table(
    found: Observed, levels_db: Sequence[float], expected: Sequence[Pulse], file_name: str
) -> list[Finding]:
    """Whether a recording holds the table's pulses and no others, all at one level."""
    judge = Judge(found, "the set's table")
    if len(found.pulses) != len(expected):
        message = f"it holds {len(found.pulses)} pulses, and the table {len(expected)}"
        judge.report("recording", message, file_name)
        return judge.findings
    slack = found.tolerance
    for number, (got, want) in enumerate(zip(found.pulses, expected, strict=True), 1):
        for name, value, listed, unit, allowed in (
            ("start", got.start_us, want.start_us, "us", slack.time_us),
            ("width", got.width_us, want.width_us, "us", slack.time_us),
            ("frequency", got.frequency_mhz, want.frequency_mhz, "MHz", slack.frequency_mhz),
            ("chirp", got.chirp_mhz, want.chirp_mhz, "MHz", slack.chirp_mhz),
        ):
            if abs(value - listed) > allowed:
                message = f"pulse {number} has {name} {show(value)} {unit}, not {show(listed)}"
                judge.report(f"recorded {name}", message, file_name)
    judge.same("level", levels_db, "dBFS", _LEVEL_SPREAD_DB / 2, file_name)
    return judge.findings
