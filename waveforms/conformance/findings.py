"""What the conformance check is given, and how it says what is wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Grid

Severity = Literal["breach", "warning", "note"]  # a note says how the input was read


@dataclass(frozen=True, slots=True)
class Tolerance:
    """How far a value of one pulse may be off. The defaults allow for a table's three decimals."""

    time_us: float = 0.0011
    frequency_mhz: float = 0.0006
    chirp_mhz: float = 0.0006
    noise_us: float = 0.0  # the part of time_us that averages out over several pulses
    clock_ppm: float = 0.0  # between another generator's clock and the recorder's

    def width_us(self, pulses: int) -> float:
        """For the mean width of so many pulses."""
        return self.time_us - self.noise_us * (1 - 1 / math.sqrt(pulses))

    def span_us(self, length_us: float) -> float:
        """For the time between two pulses."""
        return self.time_us + abs(length_us) * self.clock_ppm / 1e6

    def __str__(self) -> str:
        clock = f" + {self.clock_ppm:g} ppm" if self.clock_ppm else ""
        return (
            f"{show(self.time_us * 1e3, 1)} ns{clock} in time, {show(self.frequency_mhz)} MHz in "
            f"frequency, {show(self.chirp_mhz)} MHz in chirp"
        )


@dataclass(frozen=True, slots=True)
class Observed:
    """One trial as it was found in a table, a list or a recording."""

    radar_type: str
    number: int
    pulses: Sequence[Pulse]
    tolerance: Tolerance = Tolerance()
    has_bursts: bool = True  # the pulses' burst numbers are given
    has_origin: bool = True  # time 0 is the start of the trial
    has_frequency: bool = True  # frequencies are absolute, not offsets
    has_chirp: bool = True  # a chirp of 0 was stated or measured, not just left out
    has_number: bool = True  # the number is the trial's place in a test
    window: Band | None = None  # hops outside this could not have been seen
    lacks: str = ""  # what a list leaves out, so that only the shape of its bursts can be judged


@dataclass(frozen=True, slots=True)
class Finding:
    """A breach of the standard, a warning or a note."""

    severity: Severity
    rule: str
    message: str
    radar_type: str | None = None
    trial: int | None = None
    clause: str | None = None

    def __str__(self) -> str:
        places = [f"type {self.radar_type}"] if self.radar_type else []
        places += [f"trial {self.trial}"] if self.trial is not None else []
        where = f"{', '.join(places)}: " if places else ""
        return f"{where}{self.message}" + (f" [{self.clause}]" if self.clause else "")


def conforms(findings: Sequence[Finding]) -> bool:
    return all(finding.severity != "breach" for finding in findings)


def nearest(grid: Grid, value: float, steps_bind: bool = True) -> float:
    """The allowed value that is closest. A list of values always binds."""
    if grid.listed:
        return min(grid.listed, key=lambda allowed: abs(allowed - value))
    inside = min(max(value, grid.min), grid.max)
    return grid.min + round((inside - grid.min) / grid.step) * grid.step if steps_bind else inside


def fault(grid: Grid, value: float, unit: str) -> str:
    """How a value that is not allowed misses its grid."""
    if grid.listed or grid.min == grid.max:
        return f"is not {'one of ' * bool(grid.listed)}{grid} {unit}".strip()
    if grid.min <= value <= grid.max:
        return f"is off the {show(grid.step)} {unit} step".replace("  ", " ")
    return f"is outside {grid} {unit}".strip()


class Judge:
    """Collects the findings of one trial, at most one for each rule and burst."""

    def __init__(self, trial: Observed, clause: str, steps_bind: bool = True) -> None:
        self.trial = trial
        self.tolerance = trial.tolerance
        self.steps_bind = steps_bind
        self._clause = clause
        self._found: dict[tuple[str, str, Severity], Finding] = {}

    @property
    def findings(self) -> list[Finding]:
        return list(self._found.values())

    def report(
        self, rule: str, message: str, where: str = "", severity: Severity = "breach"
    ) -> None:
        text = f"{where}: {message}" if where else message
        finding = Finding(
            severity, rule, text, self.trial.radar_type, self.trial.number, self._clause
        )
        self._found.setdefault((rule, where, severity), finding)

    def on_grid(
        self, rule: str, value: float, grid: Grid, unit: str, slack: float, where: str = ""
    ) -> None:
        if abs(value - nearest(grid, value, self.steps_bind)) > slack + 1e-9:
            stated = f"{rule} {show(value)} {unit}".strip()
            self.report(rule, f"{stated} {fault(grid, value, unit)}", where)

    def same(
        self, rule: str, values: Sequence[float], unit: str, slack: float, where: str = ""
    ) -> bool:
        constant = not values or max(values) - min(values) <= 2 * slack
        if not constant:
            spread = f"{show(min(values))} to {show(max(values))} {unit}"
            self.report(f"constant {rule}", f"{rule} varies from {spread}, and must not", where)
        return constant
