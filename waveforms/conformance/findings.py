"""What the conformance check is given, and how it says what is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.figures import Grid
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.units import show

Severity = Literal["breach", "warning"]


@dataclass(frozen=True, slots=True)
class Tolerance:
    """How far a value may be off. The defaults allow for a table's three decimals."""

    time_us: float = 0.0011
    frequency_mhz: float = 0.0006
    chirp_mhz: float = 0.0006

    def __str__(self) -> str:
        return (
            f"{show(self.time_us * 1e3, 1)} ns, {show(self.frequency_mhz)} MHz in frequency, "
            f"{show(self.chirp_mhz)} MHz in chirp"
        )


@dataclass(frozen=True, slots=True)
class Observed:
    """One trial as it was found in a table or a recording."""

    radar_type: str
    number: int
    pulses: Sequence[Pulse]
    tolerance: Tolerance = Tolerance()
    has_bursts: bool = True  # the pulses' burst numbers are given
    has_origin: bool = True  # time 0 is the start of the trial
    has_frequency: bool = True  # frequencies are absolute, not offsets
    window: Band | None = None  # hops outside this could not have been seen


@dataclass(frozen=True, slots=True)
class Finding:
    """A breach of the standard, or a warning."""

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


class Judge:
    """Collects the findings of one trial, at most one for each rule and burst."""

    def __init__(self, trial: Observed, clause: str) -> None:
        self.trial = trial
        self.tolerance = trial.tolerance
        self._clause = clause
        self._found: dict[tuple[str, str], Finding] = {}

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
        self._found.setdefault((rule, where), finding)

    def on_grid(
        self,
        rule: str,
        values: Sequence[float],
        grid: Grid,
        unit: str,
        slack: float,
        where: str = "",
    ) -> None:
        for value in values:
            stated = f"{rule} {show(value)} {unit}".strip()
            off_step = (value - grid.min) % grid.step
            if not grid.min - slack <= value <= grid.max + slack:
                relation = "is not" if grid.min == grid.max else "is outside"
                self.report(rule, f"{stated} {relation} {grid} {unit}".strip(), where)
            elif min(off_step, grid.step - off_step) > slack:
                self.report(rule, f"{stated} is off the {show(grid.step)} {unit} step", where)

    def same(
        self, rule: str, values: Sequence[float], unit: str, slack: float, where: str = ""
    ) -> None:
        if values and max(values) - min(values) > 2 * slack:
            spread = f"{show(min(values))} to {show(max(values))} {unit}"
            self.report(f"constant {rule}", f"{rule} varies from {spread}, and must not", where)
