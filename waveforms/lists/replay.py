"""Turning a list back into trials that can be written or sent."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from dfsgen.waveforms.conformance import check_trials
from dfsgen.waveforms.conformance.findings import Finding, Observed, conforms
from dfsgen.waveforms.core.channel import Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.manifest import manifest_beside
from dfsgen.waveforms.formats.sets import file_sha256
from dfsgen.waveforms.formats.table import TABLE_NAME
from dfsgen.waveforms.generation.selection import Replay, Selection
from dfsgen.waveforms.generation.shape import QUIET_US
from dfsgen.waveforms.lists import open_list
from dfsgen.waveforms.standards.placement import Placement, place
from dfsgen.waveforms.standards.signals import (
    MAX_PULSES,
    MAX_TRIAL_US,
    MAX_WIDTH_US,
    Hopper,
    LongPulse,
)
from dfsgen.waveforms.standards.standard import NO_STANDARD, Standard

_BREACHES_SHOWN = 3
_CHANNEL_CENTERS_MHZ = (*range(5180, 5321, 20), *range(5500, 5721, 20), *range(5745, 5886, 20))


def replay_trials(
    path: str | Path,
    standard: Standard | None = None,
    radar_types: Sequence[str] = (),
    *,
    count: int | None = None,
    numbers: Sequence[int] = (),
    columns: str | None = None,
    sheet: str | None = None,
    channel: str | float | Channel | None = None,
    bandwidth_mhz: float | None = None,
    detection_band_mhz: tuple[float, float] | None = None,
    frequency_mhz: float | None = None,
    any_frequency: bool = False,
) -> Selection:
    """The trials of a list or a pulse table, conforming or not, each at its listed frequency.

    `frequency_mhz` moves them all, but for hops. The placement's notes say what was found.
    """
    path = Path(path) / TABLE_NAME if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path} to replay.")
    listed = open_list(path, columns, sheet).trials(standard, radar_types)
    standard, trials = listed.standard, _pick(listed.trials, count, numbers, path)
    fixed = [t for t in trials if not isinstance(standard.signal(t.radar_type), Hopper)]
    tuned_mhz = [p.frequency_mhz for t in fixed if t.has_frequency for p in t.pulses]
    tuned_mhz = tuned_mhz if frequency_mhz is None else [frequency_mhz]

    told_channel = channel is not None
    manifest = manifest_beside(path)
    center_mhz = frequency_mhz
    untold = (channel, bandwidth_mhz, frequency_mhz, detection_band_mhz) == (None,) * 4
    if untold and manifest and path.name in (TABLE_NAME, *manifest.other_files):
        channel, detection_band_mhz = manifest.channel, manifest.detection_band_mhz
        center_mhz = manifest.frequency_mhz
    if channel is None and tuned_mhz:
        channel = _channel_for(tuned_mhz, bandwidth_mhz or 20)
    placement = place(
        standard,
        channel,
        bandwidth_mhz or 20,
        detection_band_mhz=detection_band_mhz,
        frequency_mhz=center_mhz,
        any_frequency=any_frequency,
    )
    if frequency_mhz is None and tuned_mhz:
        placement = _holding(standard, placement, tuned_mhz, told_channel, any_frequency)
    trials = [_tuned(trial, standard, placement, frequency_mhz is not None) for trial in trials]

    picked = {(trial.radar_type, trial.number) for trial in trials}
    findings = [
        f
        for f in listed.findings
        if None in (f.radar_type, f.trial) or (f.radar_type, f.trial) in picked
    ]
    if standard.name != NO_STANDARD:
        checked = check_trials(standard, trials, placement.detection_band)
        findings += (f for f in checked if f.severity == "breach")
    conforming = conforms(findings) and standard.name != NO_STANDARD
    order = list(standard.signals)
    trials.sort(key=lambda trial: (order.index(trial.radar_type), trial.number))
    return Selection(
        standard,
        replace(placement, notes=(*placement.notes, *_notes(findings))),
        None,
        Counter(trial.radar_type for trial in trials),
        numbers=tuple(sorted(set(numbers))),
        replay=Replay(file=path.name, sha256=file_sha256(path), conforming=conforming),
        replayed=tuple(playable(trial, standard, placement) for trial in trials),
    )


def _pick(
    trials: list[Observed], count: int | None, numbers: Sequence[int], path: Path
) -> list[Observed]:
    if numbers and count is not None:
        raise InputError("--trial picks trials by number, and --trials by count. Give only one.")
    if count is not None and count < 1:
        raise InputError(f"{count} trials were asked for. Ask for at least 1.")
    if absent := set(numbers) - {trial.number for trial in trials}:
        raise InputError(f"{path} has no trial {min(absent)}. Check --trial and --type.")
    wanted, taken, picked = set(numbers), Counter[str](), []
    for trial in trials:
        taken[trial.radar_type] += 1
        if trial.number in wanted or not (wanted or (count and taken[trial.radar_type] > count)):
            if trial.lacks or not trial.pulses:
                raise InputError(
                    f"Type {trial.radar_type}, trial {trial.number} cannot be replayed: "
                    f"{trial.lacks or 'its pulses'} are not in {path}. Leave it out with --type."
                )
            picked.append(trial)
    return picked


def _channel_for(tuned_mhz: list[float], bandwidth_mhz: float) -> Channel:
    """The 802.11 channel that holds the frequencies, or else one that is centred on them."""
    low_mhz, high_mhz = min(tuned_mhz), max(tuned_mhz)
    for primary_mhz in sorted(_CHANNEL_CENTERS_MHZ, key=lambda mhz: abs(mhz - low_mhz))[:2]:
        try:
            channel = parse_channel((primary_mhz - 5000) // 5, bandwidth_mhz)
        except InputError:
            continue
        if channel.band.holds(low_mhz) and channel.band.holds(high_mhz):
            return channel
    return parse_channel(f"{max(1, (low_mhz + high_mhz) / 2):.3f} MHz", bandwidth_mhz)


def _holding(
    standard: Standard, placement: Placement, tuned_mhz: list[float], told: bool, anywhere: bool
) -> Placement:
    """Hold the listed frequencies to the same rules as a typed one."""
    if len(set(tuned_mhz)) == 1 and placement.detection_band.holds(tuned_mhz[0]):
        placement = replace(placement, frequency_mhz=round(tuned_mhz[0], 3))
    for mhz in tuned_mhz:
        if mhz <= 0:
            raise InputError(f"The list has a frequency of {show(mhz)} MHz. Give a --frequency.")
        if not standard.bands.holds(mhz):
            stray = place(standard, placement.channel, frequency_mhz=mhz, any_frequency=anywhere)
            return replace(placement, outside_bands=True, notes=stray.notes)
    band = placement.channel.band
    if off := [mhz for mhz in tuned_mhz if not band.holds(mhz)]:
        problem = f"The list has radar at {show(off[0])} MHz, off the channel ({band})."
        if told and len(off) == len(tuned_mhz):
            raise InputError(f"{problem} Leave out --channel, or move it with --frequency.")
        return replace(placement, notes=(*placement.notes, problem))
    return placement


def _tuned(trial: Observed, standard: Standard, placement: Placement, move: bool) -> Observed:
    """As it will stand in the table: to three decimals, and with room for its first edge."""
    signal = standard.signal(trial.radar_type)
    keep = trial.has_frequency and (not move or isinstance(signal, Hopper))
    first_us = trial.pulses[0].start_us
    from_origin = isinstance(signal, LongPulse) and first_us > 0
    shift_us = 0.0 if from_origin or first_us >= QUIET_US else QUIET_US - first_us
    pulses = [
        Pulse(
            round(pulse.start_us + shift_us, 3),
            round(pulse.width_us, 3),
            round(pulse.frequency_mhz if keep else placement.frequency_mhz, 3),
            round(pulse.chirp_mhz, 3),
            pulse.burst,
        )
        for pulse in trial.pulses
    ]
    return replace(trial, pulses=pulses, has_frequency=True, window=None)


def playable(trial: Observed, standard: Standard, placement: Placement) -> Trial:
    signal, pulses = standard.signal(trial.radar_type), tuple(trial.pulses)
    end_us = pulses[-1].end_us
    for holds, problem in (
        (
            all(0 < p.width_us <= MAX_WIDTH_US for p in pulses),
            f"a width is not 0-{MAX_WIDTH_US} us",
        ),
        (all(a.end_us < b.start_us for a, b in pairwise(pulses)), "its pulses overlap"),
        (end_us <= MAX_TRIAL_US, f"it lasts over {MAX_TRIAL_US / 1e6:g} s"),
        (len(pulses) <= MAX_PULSES, f"it has over {MAX_PULSES:,} pulses"),
    ):
        if not holds:
            raise InputError(
                f"Type {trial.radar_type}, trial {trial.number} cannot be replayed: {problem}. "
                "Mend it, or choose others with --trial."
            )
    tuned_mhz = [pulse.frequency_mhz for pulse in pulses]
    center_mhz, duration_us = (min(tuned_mhz) + max(tuned_mhz)) / 2, end_us + QUIET_US
    if isinstance(signal, Hopper):
        center_mhz = placement.frequency_mhz
        duration_us = max(duration_us, signal.hops * signal.hop_us)
    elif isinstance(signal, LongPulse):
        duration_us, end_us = max(duration_us, signal.period_us), max(end_us, signal.period_us)
    return Trial(
        standard.name,
        trial.radar_type,
        trial.number,
        pulses,
        center_mhz,
        duration_us,
        end_us,
        isinstance(signal, Hopper),
        signal.burst_period_s,
    )


def _notes(findings: list[Finding]) -> list[str]:
    breaches = [f"Breach: {finding}." for finding in findings if finding.severity == "breach"]
    notes = [f"{f}." for f in findings if f.severity != "breach" and f.rule != "outcomes"]
    if len(breaches) > _BREACHES_SHOWN:
        more = len(breaches) - _BREACHES_SHOWN
        breaches[_BREACHES_SHOWN:] = [f"dfsgen verify names {more} more breaches."]
    return notes + breaches
