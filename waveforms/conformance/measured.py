"""Judging measured pulses: allowing for the measurement's own error, and against a table."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed, Tolerance
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.measuring import MeasuredPulse
from dfsgen.waveforms.measuring.recording import Recording

_SIGMAS = 6
_LEVEL_SPREAD_DB = 0.1
# The middle of a pulse of four samples takes in the ends of its edges, and reads a little low.
_NARROW_SAMPLES, _NARROW_DB = 4.5, 0.11
_CLOCK_PPM = 25  # as 802.11 allows a radio
_CHIRP_SHARE = 0.02  # another generator may sweep through a pulse's edges
_SEEN_SHARE = 0.95  # of the rate


def observe(recording: Recording, pulses: Sequence[MeasuredPulse], rendered: bool) -> Observed:
    """A trial with no type yet. A file that dfsgen `rendered` is held to tighter limits."""

    def noise(errors: list[float]) -> float:
        return _SIGMAS * sorted(errors)[len(errors) * 3 // 4] if errors else 0.0

    rate_mhz = recording.rate_hz / 1e6
    # dfsgen promises 5 ns from 20 MS/s up, and a tenth of a sample below. Other generators put
    # each edge on a whole sample, which moves a width by just under one.
    floor_us = max(0.005, (0.1 if rendered else 0.995) / rate_mhz)
    noise_us = 2**0.5 * noise([p.edge_error_us for p in pulses])
    # A short pulse shows its chirp poorly, and must not loosen the limit on a long one's.
    chirps_mhz = [
        p.chirp_mhz if abs(p.chirp_mhz) > 0.05 + _SIGMAS * p.chirp_error_mhz else 0.0
        for p in pulses
    ]
    chirped = [p for p, chirp_mhz in zip(pulses, chirps_mhz, strict=True) if chirp_mhz]
    chirp_mhz = 0.05 + noise([p.chirp_error_mhz for p in chirped or pulses])
    if not rendered:
        chirp_mhz += _CHIRP_SHARE * max(map(abs, chirps_mhz), default=0.0)
    frequency_mhz = 0.02 + noise([p.frequency_error_mhz for p in pulses])
    return Observed(
        "",
        1,
        [
            Pulse(p.start_us, p.width_us, p.frequency_mhz, chirp)
            for p, chirp in zip(pulses, chirps_mhz, strict=True)
        ],
        Tolerance(
            floor_us + noise_us, frequency_mhz, chirp_mhz, noise_us, 0 if rendered else _CLOCK_PPM
        ),
        has_bursts=False,
        has_origin=rendered,
        has_frequency=recording.center_mhz is not None,
        has_number=rendered,
        window=Band.around(recording.center_mhz or 0.0, _SEEN_SHARE * rate_mhz),
    )


def top_dbfs(pulses: Sequence[MeasuredPulse]) -> float:
    return median(pulse.level_dbfs for pulse in pulses)


def level_spread_db(pulses: Sequence[MeasuredPulse]) -> float:
    """How far the strongest pulse is above the weakest, beyond what noise can explain."""
    surely_above_db = max(p.level_dbfs - _SIGMAS * p.level_error_db for p in pulses)
    return surely_above_db - min(p.level_dbfs + _SIGMAS * p.level_error_db for p in pulses)


def widest(tolerances: Sequence[Tolerance]) -> Tolerance | None:
    if not tolerances:
        return None
    return replace(
        max(tolerances, key=lambda one: one.time_us),
        frequency_mhz=max(one.frequency_mhz for one in tolerances),
        chirp_mhz=max(one.chirp_mhz for one in tolerances),
    )


def compare_with_table(
    found: Observed,
    measured: Sequence[MeasuredPulse],
    expected: Sequence[Pulse],
    file_name: str,
    rate_hz: float,
) -> list[Finding]:
    """Whether a recording holds the table's pulses and no others, all at one level."""
    judge = Judge(found, "the set's table")
    if len(measured) != len(expected):
        message = f"it holds {len(measured)} pulses, and the table {len(expected)}"
        judge.report("recording", message, file_name)
        return judge.findings
    slack = found.tolerance
    for number, (got, want) in enumerate(zip(measured, expected, strict=True), 1):
        chirp_slack_mhz = max(slack.chirp_mhz, _SIGMAS * got.chirp_error_mhz)
        for name, value, listed, unit, allowed in (
            ("start", got.start_us, want.start_us, "us", slack.time_us),
            ("width", got.width_us, want.width_us, "us", slack.time_us),
            ("frequency", got.frequency_mhz, want.frequency_mhz, "MHz", slack.frequency_mhz),
            ("chirp", got.chirp_mhz, want.chirp_mhz, "MHz", chirp_slack_mhz),
        ):
            if abs(value - listed) > allowed:
                message = f"pulse {number} has {name} {show(value)} {unit}, not {show(listed)}"
                judge.report(f"recorded {name}", message, file_name)
    noise_db = _SIGMAS * max((pulse.level_error_db for pulse in measured), default=0.0)
    levels_db = [pulse.level_dbfs for pulse in measured]
    narrow = any(pulse.width_us * rate_hz / 1e6 < _NARROW_SAMPLES for pulse in expected)
    spread_db = _LEVEL_SPREAD_DB + _NARROW_DB * narrow
    judge.same("level", levels_db, "dBFS", spread_db / 2 + noise_db, file_name)
    return judge.findings
