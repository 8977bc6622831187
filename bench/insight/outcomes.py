"""Scored trials, from the record of a run or from anyone's trial list."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dfsgen.bench.insight.parameters import pulse_parameters
from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import DATABASE_NAME, Record, read_record
from dfsgen.bench.record.summary import summarise
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.lists import open_list
from dfsgen.waveforms.standards.standard import Standard

# These choose their trials without regard to any outcome, which the statistics rely on.
SAMPLING_TESTS = ("statistical", "quick-check")


@dataclass(frozen=True, slots=True)
class ScoredTrial:
    """One radar waveform that was sent, and whether the device detected it."""

    type: str
    number: int
    detected: bool
    parameters: dict[str, float]  # such as width_us, pri_us, pulses and frequency_mhz
    pulses: tuple[Pulse, ...] = field(default=(), repr=False)  # none where a list leaves them out
    bandwidth_mhz: float | None = None  # of the device's channel; a list does not say


@dataclass(frozen=True, slots=True)
class Outcomes:
    path: Path
    standard: Standard
    trials: list[ScoredTrial]
    record: Record | None = None
    notes: list[str] = field(default_factory=list)
    unsettled: str = ""  # why its trials may not be all, or not be sound

    @property
    def simulated(self) -> bool:
        return bool(self.record and self.record.header.settings.simulated)

    @property
    def bandwidths_mhz(self) -> list[float | None]:
        return list(dict.fromkeys(trial.bandwidth_mhz for trial in self.trials))

    def groups(self) -> dict[tuple[str, float | None], list[ScoredTrial]]:
        """By type and bandwidth, each in the order in which it was sent."""
        found: dict[tuple[str, float | None], list[ScoredTrial]] = {}
        for trial in self.trials:
            found.setdefault((trial.type, trial.bandwidth_mhz), []).append(trial)
        return found


def type_title(radar_type: str, bandwidth_mhz: float | None, several_modes: bool) -> str:
    mode = f" at {show(bandwidth_mhz)} MHz" if several_modes and bandwidth_mhz else ""
    return f"Type {radar_type}{mode}"


def is_run(path: Path) -> bool:
    return path.is_dir() or path.name == DATABASE_NAME


def read_outcomes(
    path: Path,
    standard: Standard | None = None,
    radar_types: Sequence[str] = (),
    bandwidth_mhz: float | None = None,
    columns: str | None = None,
    sheet: str | None = None,
) -> Outcomes:
    """`standard`, `columns` and `sheet` say how to read a list; a run has its own edition."""
    if is_run(path):
        record = read_record(path if path.is_dir() else path.parent)
        if standard and standard.name != record.standard.name:
            raise InputError(f"{path} is a run of {record.standard.name}. Leave out --standard.")
        return run_outcomes(record, radar_types, bandwidth_mhz)
    listed = open_list(path, columns, sheet)
    found, trials = listed.trials(standard, radar_types), []
    for trial in found.trials:
        entry = found.entries.get((trial.radar_type, trial.number))
        if entry is None or entry.detected is None:
            continue
        values = pulse_parameters(trial.pulses, found.standard.signal(trial.radar_type))
        if not trial.pulses and "frequency" in entry.rows[0].values:
            values["frequency_mhz"] = entry.rows[0].values["frequency"]
        pulses = () if trial.lacks else tuple(trial.pulses)
        values["order"] = trial.number
        trials.append(ScoredTrial(trial.radar_type, trial.number, entry.detected, values, pulses))
    if not trials:
        raise InputError(
            f"{path} gives no outcomes. Add a column 'Detected' of 1 and 0, or yes and no."
        )
    notes = [f"{path}: {finding}." for finding in found.findings]
    if not (standard or listed.named):
        notes.append(f"{path} is read as {found.standard.name}. Choose another with --standard.")
    blank = len(found.trials) - len(trials)
    unsettled = f"{path} has no outcome for {blank} of its {len(found.trials)} trials." * bool(
        blank
    )
    return Outcomes(path, found.standard, trials, notes=notes, unsettled=unsettled)


def read_both(
    old: Path, new: Path, standard: Standard | None = None, *how: Any
) -> tuple[Outcomes, Outcomes]:
    """A list that is compared with a run is read under that run's edition."""
    runs = {path: read_outcomes(path, standard, *how) for path in (old, new) if is_run(path)}
    standard = standard or next((run.standard for run in runs.values()), None)
    before, after = (runs.get(path) or read_outcomes(path, standard, *how) for path in (old, new))
    return before, after


def require_trials(outcomes: Outcomes) -> None:
    if outcomes.trials:
        return
    if outcomes.unsettled:
        raise BenchError(outcomes.unsettled)
    raise InputError(
        f"{outcomes.path} holds no such trials of the statistical check or the quick check, which "
        "alone are a fair sample. dfsgen report shows the other tests."
    )


def run_outcomes(
    record: Record, radar_types: Sequence[str] = (), bandwidth_mhz: float | None = None
) -> Outcomes:
    wanted, modes_mhz = record.standard.select(radar_types), record.header.settings.bandwidths_mhz
    if bandwidth_mhz and bandwidth_mhz not in modes_mhz:
        raise InputError(
            f"{record.folder} has no {show(bandwidth_mhz)} MHz mode. "
            f"Choose from {', '.join(map(show, modes_mhz))}."
        )
    planned = {test.name for test in record.header.plan if not test.left_out}
    name = next((name for name in SAMPLING_TESTS if name in planned), None)
    steps = [step for step in record.steps if step.test == name]
    steps = [step for step in steps if bandwidth_mhz in (None, step.bandwidth_mhz)]
    trials = [trial for trial in scored_trials(record, steps) if trial.type in wanted]
    doubts = [r for r in summarise(record).results if r.name == name and r.verdict == "invalid"]
    unsettled = f"{record.folder}: {name} is invalid. {doubts[0].reason}" if doubts else ""
    return Outcomes(record.folder, record.standard, trials, record, unsettled=unsettled)


def scored_trials(record: Record, steps: Sequence[Step]) -> list[ScoredTrial]:
    """Invalid attempts are no trials. Of one that was taken again, the last counts."""
    trials = {}
    for step in steps:
        if not (step.radar and step.outcome in ("detected", "missed")):
            continue
        radar, pulses = step.radar, tuple(step.radar.pulses)
        band = parse_channel(step.channel, step.bandwidth_mhz).band
        values = pulse_parameters(pulses, record.standard.signal(radar.type), band)
        values["order"] = radar.number
        if step.loading_percent is not None:
            values["loading_percent"] = round(step.loading_percent, 1)
        trials[step.case, step.key] = ScoredTrial(
            radar.type, radar.number, step.outcome == "detected", values, pulses, step.bandwidth_mhz
        )
    return list(trials.values())
