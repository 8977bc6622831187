"""Trials that are measured from anyone's recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

from dfsgen.waveforms.conformance import check_trial
from dfsgen.waveforms.conformance.burst import intervals_us, split_bursts
from dfsgen.waveforms.conformance.findings import Finding, Observed, Severity, Tolerance, conforms
from dfsgen.waveforms.conformance.identify import identify
from dfsgen.waveforms.conformance.measured import level_spread_db, observe, top_dbfs
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.file_meta import HEADER_SUFFIX
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.manifest import MANIFEST_NAME, manifest_beside
from dfsgen.waveforms.formats.recordings import is_recording, open_recording
from dfsgen.waveforms.formats.sigmf import DATA_SUFFIX
from dfsgen.waveforms.formats.table import TABLE_NAME
from dfsgen.waveforms.lists import TrialList
from dfsgen.waveforms.measuring import MeasuredPulse, Survey, survey
from dfsgen.waveforms.measuring.frames import Frame
from dfsgen.waveforms.standards.signals import Hopper, LongPulse, Signal
from dfsgen.waveforms.standards.standard import Standard
from dfsgen.waveforms.verification.hidden import completions, open_ends, strong_frames

HIDDEN_RULE = "hidden pulses"
_COMPANIONS = (DATA_SUFFIX, HEADER_SUFFIX)  # each is opened by way of another file
_PAUSE_PRIS = 10  # a silence this long may part two plays of a waveform
_LEVEL_MARGIN_DB = 1.0  # all that a test's level lies above the threshold


@dataclass(frozen=True, slots=True)
class MeasuredFile:
    """Measured files, before they are read by any standard."""

    files: list[tuple[str, Observed]]  # by name; the type is empty unless the file states it
    named: set[str]
    findings: list[Finding]
    frames: dict[str, list[Frame]] = field(default_factory=dict)  # that can hide a pulse, by file

    @property
    def tolerances(self) -> list[Tolerance]:
        return [trial.tolerance for _, trial in self.files]

    def trials(self, standard: Standard, radar_types: Sequence[str]) -> TrialList:
        found, wanted = TrialList(standard, [], list(self.findings)), standard.select(radar_types)
        for name, trial in self.files:
            stated = trial.radar_type in standard.signals
            if stated and trial.radar_type not in wanted and len(self.files) > 1:
                continue
            names = [trial.radar_type] if trial.radar_type in wanted else wanted
            typed, notes = _among_frames(standard, trial, names, self.frames.get(name, []))
            found.trials.append(typed)
            notes += _too_coarse(standard, typed)
            found.findings.extend(
                replace(note, message=f"{name}: {note.message}") for note in notes
            )
        if not found.trials:
            raise InputError(f"No recording is of type {', '.join(wanted)}. Leave out --type.")
        return found


def recordings_in(folder: Path) -> list[Path]:
    paths = sorted(p for p in folder.iterdir() if is_recording(p) and p.suffix not in _COMPANIONS)
    if (folder / TABLE_NAME).exists() or not paths:
        raise InputError(
            f"{folder} is not a whole set: it has no {MANIFEST_NAME}. Generate it again, "
            "or name a table or a recording."
        )
    return paths


def measure_files(
    paths: Sequence[Path], rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> MeasuredFile:
    capture, seen = MeasuredFile([], set(), []), set()
    for index, path in enumerate(paths, 1):
        opened = open_recording(path, rate_hz, center_mhz, datatype)
        if opened.is_segment:
            raise InputError(f"{path} is only a part of its trial. Name its play list or its set.")
        held = survey(opened.recording, opened.gaps)
        pulses, capture.frames[path.name] = held.pulses, strong_frames(held)
        trial = observe(opened.recording, _errors_alike(held), rendered=opened.trial is not None)
        if held.frames:  # no file that dfsgen wrote has any
            severity: Severity = "warning" if opened.trial is None else "breach"
            message = f"{path.name}: {held.about_frames(opened.recording)}"
            capture.findings.append(Finding(severity, "Wi-Fi frames", message))
        if ends := open_ends(held, opened.recording):
            message = (
                f"{path.name}: a pulse {' or '.join(ends)} would not have been seen, so the train "
                "may be longer; record over one PRI of clear air on each side"
            )
            capture.findings.append(Finding("warning", "open end", message))
        trial = replace(trial, radar_type=opened.radar_type or "", number=opened.trial or index)
        manifest = manifest_beside(path)
        for entry in manifest.recordings if manifest else ():
            if path.name in entry.files and entry.window_mhz:
                trial = replace(trial, window=entry.window_mhz)
        capture.findings.extend(_condition(path.name, opened, pulses))
        capture.named.update([opened.standard] if opened.standard else [])
        # One trial in two formats is no repeat.
        if (key := (trial.radar_type, trial.number, len(pulses))) not in seen:
            capture.files.append((path.name, trial))
            seen.add(key)
    return capture


def _errors_alike(held: Survey) -> list[MeasuredPulse]:
    """A trial has one tolerance, and a pulse on a frame is measured worse than the others."""
    if not (held.frames and held.pulses):
        return held.pulses
    names = ("edge_error_us", "frequency_error_mhz")
    worst = {name: max(getattr(pulse, name) for pulse in held.pulses) for name in names}
    return [replace(pulse, **worst) for pulse in held.pulses]


def _condition(
    name: str, opened: LabelledRecording, pulses: Sequence[MeasuredPulse]
) -> Iterator[Finding]:
    yield from (
        Finding("warning" if opened.gaps else "note", "reading", note.rstrip("."))
        for note in opened.notes
    )
    if damage := opened.damage():
        yield Finding(
            "breach" if opened.checksum_binds else "note", "checksum", f"{name}: {damage}"
        )
    if any(pulse.cut_off for pulse in pulses):
        message = (
            f"{name}: a pulse runs into a gap or an end of the file, and is judged as it stands"
        )
        yield Finding("warning", "cut off", message)
    if pulses and level_spread_db(pulses) > _LEVEL_MARGIN_DB:
        levels_db = [pulse.level_dbfs for pulse in pulses]
        spread = f"{show(min(levels_db), 1)} to {show(max(levels_db), 1)} dBFS"
        yield Finding("warning", "level", f"{name}: the pulses' level varies from {spread}")
    if pulses and opened.setting_dbfs is not None:
        above_db = top_dbfs(pulses) - opened.setting_dbfs
        if abs(above_db) > _LEVEL_MARGIN_DB:
            message = (
                f"{name}: by its LEVEL OFFS tag, the pulses come out {show(abs(above_db), 1)} dB "
                f"{'above' if above_db > 0 else 'below'} the generator's level setting"
            )
            yield Finding("warning", "level tag", message)
    if any(pulse.faint for pulse in pulses):
        message = f"{name}: pulses are so near the noise that some may have been missed"
        yield Finding("warning", "faint", message)
    if opened.recording.center_mhz is None:
        message = f"{name} has no centre frequency, so bands are not judged; add --center"
        yield Finding("note", "centre", message)


def _too_coarse(standard: Standard, trial: Observed) -> list[Finding]:
    signal = standard.signal(trial.radar_type)
    grid, slack_us = signal.width_us, trial.tolerance.width_us(max(1, len(trial.pulses)))
    if slack_us < (grid.step if grid.min < grid.max and not grid.listed else grid.min / 10):
        return []
    message = f"widths are known only to {show(slack_us)} us, which may hide a breach"
    return [Finding("warning", "tolerance", message)]


def _among_frames(
    standard: Standard, trial: Observed, names: list[str], frames: list[Frame]
) -> tuple[Observed, list[Finding]]:
    """The trial as it was seen; or, if only that conforms, with the pulses that frames hide."""
    typed, notes = _typed(standard, trial, names)
    if not frames or conforms(check_trial(standard, typed)):
        return typed, notes
    trains = [name for name in names if not isinstance(standard.signal(name), Hopper | LongPulse)]
    for whole in completions(trial, frames):
        if fit := [
            n for n in trains if conforms(check_trial(standard, replace(whole, radar_type=n)))
        ]:
            message = (
                f"{len(whole.pulses) - len(trial.pulses)} of its {len(whole.pulses)} pulses were "
                "not seen, as Wi-Fi frames lie where they belong; the trial is judged as if they "
                "were there"
            )
            typed, notes = _typed(standard, whole, fit)
            return typed, [*notes, Finding("warning", HIDDEN_RULE, message)]
    message = "pulses under Wi-Fi frames may explain its breaches; record it with no traffic"
    return typed, [*notes, Finding("warning", "Wi-Fi frames", message)]


def _typed(standard: Standard, trial: Observed, names: list[str]) -> tuple[Observed, list[Finding]]:
    """The trial as one of `names`. A waveform that is played over and over counts once."""

    def choose(parts: list[Observed]) -> tuple[list[Observed], list[Finding]]:
        readings = [{name: replace(part, radar_type=name) for name in names} for part in parts]
        chosen, notes = identify(standard, readings) if names[1:] else (names * len(parts), [])
        return [one[name] for one, name in zip(readings, chosen, strict=True)], notes

    (whole,), notes = choose([trial])
    if trial.has_origin or len(trial.pulses) < 2 or conforms(check_trial(standard, whole)):
        return whole, notes
    for name in names:
        play = replace(trial, radar_type=name, pulses=_first_play(trial, standard.signal(name)))
        if len(play.pulses) < len(trial.pulses) and conforms(check_trial(standard, play)):
            message = f"it plays one trial of type {name} over again, which counts once"
            return play, [Finding("note", "repeats", message)]
    pause_us = _PAUSE_PRIS * median(intervals_us(trial.pulses))
    plays = split_bursts(trial.pulses, lambda a, b: b.start_us - a.start_us > pause_us)
    if len(plays) > 1:
        parts, part_notes = choose([replace(trial, pulses=play) for play in plays])
        hopping = (isinstance(standard.signal(part.radar_type), Hopper) for part in parts)
        if not any(hopping) and all(conforms(check_trial(standard, part)) for part in parts):
            message = f"it holds {len(parts)} bursts that each conform, and counts as one trial"
            return parts[0], [*part_notes, Finding("note", "repeats", message)]
    return whole, notes


def _first_play(trial: Observed, signal: Signal) -> Sequence[Pulse]:
    """Hops and long pulses have pauses of their own, so a loop shows only by its repeating."""
    pulses, slack = trial.pulses, trial.tolerance
    if isinstance(signal, Hopper):
        most, length_us = float(signal.hops), signal.hops * (signal.hop_us - signal.hop_slack_us)
    elif isinstance(signal, LongPulse):
        most, length_us = signal.bursts.max, signal.period_us
    else:
        return pulses
    shortest_us = length_us - slack.span_us(length_us)
    for count in range(1, min(len(pulses), int(most * signal.pulses.max) + 1)):
        period_us = pulses[count].start_us - pulses[0].start_us
        if period_us >= shortest_us and all(
            abs(pulses[index].start_us - first.start_us - period_us) <= 2 * slack.time_us
            and abs(pulses[index].width_us - first.width_us) <= 2 * slack.time_us
            and abs(pulses[index].frequency_mhz - first.frequency_mhz) <= 2 * slack.frequency_mhz
            and abs(pulses[index].chirp_mhz - first.chirp_mhz) <= 2 * slack.chirp_mhz
            for index, first in zip(range(count, len(pulses)), pulses, strict=False)
        ):
            return pulses[:count]
    return pulses
