"""What every measurement asks before it says pass or fail."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

from dfsgen.bench.traces.analysis.companion import masked_us, strays
from dfsgen.bench.traces.analysis.levels import (
    APART_DB,
    OVER_NOISE_DB,
    SLACK_DB,
    UNDER_TRAFFIC_DB,
    companion_transmissions,
    faint_transmissions,
    is_never_quiet,
    noise_floor_db,
)
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.intervals import mean_levels_db, on_time_us, spans
from dfsgen.bench.traces.model.power import NO_POWER_DB
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.units import show

TraceVerdict = Literal["pass", "fail", "invalid"]
UNHEARD = "The UUT was not seen through this receive path, so it may be unheard."
_NOISE_DROP_DB = 10.0  # a floor this much lower than before means a dead or changed receiver
_FIRST_US = 200_000
_CLEARLY_NOISE_DB = 25.0  # under the traffic; a higher floor may be frames that touch every bin


@dataclass(frozen=True, slots=True)
class Result:
    verdict: TraceVerdict
    reasons: tuple[str, ...]  # the breaches, then what could not be vouched for
    notes: tuple[str, ...]


class Ruling(TypedDict):
    verdict: TraceVerdict
    reasons: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(slots=True)
class Findings:
    """The evidence so far. A breach that was seen is a fail, whatever else is missing."""

    breaches: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    attributable: bool = True  # False where what looks like a breach may not be the UUT's fault

    def discredit(self, doubt: str) -> None:
        self.doubts.append(doubt)
        self.attributable = False

    def ruling(self) -> Ruling:
        breaches = self.breaches if self.attributable else []
        verdict: TraceVerdict = "fail" if breaches else "invalid" if self.doubts else "pass"
        return Ruling(verdict=verdict, reasons=(*breaches, *self.doubts), notes=tuple(self.notes))


def open_case(trace: Trace, levels: Levels) -> tuple[Findings, Levels]:
    """Check that `levels` suit the trace. Also give levels at which noise cannot be a breach."""
    setup, unit = trace.setup, trace.setup.unit
    case = Findings(notes=_notes(trace))
    if (levels.unit, levels.band) != (unit, setup.band):
        case.discredit("The threshold was chosen for another band or unit than this trace has.")
    if trace.damaged:
        case.doubts.append(f"The record is damaged after {show(trace.end_us / 1e6)} s.")
    if not setup.sees_primary:
        case.doubts.append(
            f"The watched band ({setup.band}) misses the primary channel, where beacons are sent."
        )

    noise_db = noise_floor_db(trace)
    trusted = levels
    if levels.noise_db <= NO_POWER_DB and is_never_quiet(noise_db, levels.threshold_db):
        case.doubts.append(
            f"The trace stays near {noise_db:.1f} {unit}, which is taken for unbroken traffic. "
            "If that is the noise, raise the threshold."
        )
    elif levels.threshold_db < noise_db + OVER_NOISE_DB - SLACK_DB:
        case.doubts.append(
            f"The threshold is {_against(levels.threshold_db, noise_db)} the noise "
            f"({noise_db:.1f} {unit}), and needs {show(OVER_NOISE_DB)} dB over it."
        )
        trusted = levels.model_copy(update={"threshold_db": noise_db + OVER_NOISE_DB})
    elif noise_db < levels.noise_db - _NOISE_DROP_DB and trace.end_us > trace.start_us:
        case.doubts.append(
            f"The noise is {levels.noise_db - noise_db:.0f} dB lower than when the threshold was "
            "chosen, so the receive path has changed."
        )

    if levels.traffic_db is None:
        case.doubts.append(UNHEARD)
        return case, trusted
    first_db = noise_floor_db(trace, (trace.start_us, trace.start_us + _FIRST_US))
    if noise_db + _NOISE_DROP_DB < first_db < levels.traffic_db - _CLEARLY_NOISE_DB:
        case.discredit(
            f"The noise falls by {first_db - noise_db:.0f} dB within the trace, so the receive "
            "path or its attenuator has changed. Record it again."
        )
    if levels.threshold_db > levels.traffic_db - UNDER_TRAFFIC_DB + SLACK_DB:
        case.doubts.append(
            f"The threshold is {_against(levels.threshold_db, levels.traffic_db)} the traffic "
            f"({levels.traffic_db:.1f} {unit}), and needs {show(UNDER_TRAFFIC_DB)} dB under it."
        )
    _check_companion(case, levels, levels.traffic_db)
    return case, trusted


def require_explained(
    case: Findings, trace: Trace, levels: Levels, span_us: tuple[int, int], spare_us: int = 0
) -> None:
    """What was not counted may be the UUT's, or hide it. `spare_us` would change nothing."""
    _explain_faint(case, trace, levels, span_us, spare_us)
    _explain_companion(case, trace, levels, span_us, spare_us)


def _explain_companion(
    case: Findings, trace: Trace, levels: Levels, span_us: tuple[int, int], spare_us: int
) -> None:
    if not any(len(heard) for heard in companion_transmissions(trace, levels, *span_us)):
        return
    if (hidden_us := masked_us(trace, levels, span_us)) > spare_us:
        case.doubts.append(
            f"The stronger companion fills {show_us(hidden_us)} in which the UUT may have sent "
            "unseen. Attenuate the companion until the UUT is the stronger, or keep it silent."
        )
        return
    stray_us, level_db = strays(trace, levels, span_us)
    if stray_us > spare_us:
        seen = (
            f"signals at about {level_db:.0f} {levels.unit} fill {show_us(stray_us)}, and lie "
            f"between the UUT's level and its companion's ({levels.companion_db:.0f} {levels.unit})"
        )
        if levels.by_user:
            case.notes.append(f"Warning: {seen}. They were taken for the companion's.")
        else:
            case.doubts.append(
                f"Some {seen}, so they may be the UUT's. Screen the bench, or set the two devices "
                "further apart."
            )
    elif not (spare_us or trace.setup.test):  # a run has its own warning
        case.notes.append(
            "Something sent while the UUT had to be silent, and was taken for its companion by "
            "its level alone."
        )


def _explain_faint(
    case: Findings, trace: Trace, levels: Levels, span_us: tuple[int, int], spare_us: int
) -> None:
    on_us, first = 0, None
    for heard in faint_transmissions(trace, levels, *span_us):
        on_us, first = on_us + on_time_us(spans(heard), *span_us), heard if first is None else first
    if first is None or on_us <= spare_us:
        return
    level_db = float(mean_levels_db(first).max())
    seen = (
        f"Signals at about {level_db:.0f} {levels.unit}, {level_db - levels.noise_db:.0f} dB over "
        f"the noise and under the threshold, fill {show_us(on_us)} from "
        f"{show(max(span_us[0], first['start_us'][0]) / 1e6)} s on"
    )
    if levels.by_user:
        case.notes.append(f"Warning: {seen[0].lower()}{seen[1:]}. They were not counted.")
    elif trace.setup.test:
        case.doubts.append(
            f"{seen}, and may be the UUT's. Screen the bench from other networks, or take "
            "attenuation out of paths.uut_to_receiver."
        )
    else:
        case.doubts.append(
            f"{seen}, and may be the UUT's. If they are its companion's, say which is the stronger "
            "(--uut); if they are on a neighbouring channel, narrow the band (--rbw) or screen the "
            "bench. Or choose the threshold yourself."
        )


def show_us(duration_us: float) -> str:
    if duration_us < 1e3:
        return f"{show(duration_us)} us"
    return (
        f"{show(duration_us / 1e3)} ms" if duration_us < 1e6 else f"{show(duration_us / 1e6, 6)} s"
    )


def _against(level_db: float, other_db: float) -> str:
    return f"{abs(level_db - other_db):.1f} dB {'over' if level_db > other_db else 'under'}"


def _check_companion(case: Findings, levels: Levels, traffic_db: float) -> None:
    if levels.companion_db is not None:
        if (apart_db := abs(traffic_db - levels.companion_db)) < APART_DB - SLACK_DB:
            case.discredit(
                f"The UUT and its companion are {apart_db:.1f} dB apart, and need "
                f"{show(APART_DB)} dB. Add attenuation to one of them."
            )
    elif levels.split_db is None and levels.uut == "weaker":
        case.discredit("Only one device was seen, and the UUT should be the weaker of two.")
    elif levels.split_db is None and levels.uut == "stronger":
        case.notes.append("No companion was seen, so every transmission counts as the UUT's.")


def _notes(trace: Trace) -> list[str]:
    notes = list(trace.setup.notes)
    if parts := trace.setup.unobserved:
        notes.append(f"Not observed of the channel: {', '.join(map(str, parts))}.")
    if len(trace.clipped):
        notes.append("The receiver clipped, so the highest levels read too low.")
    return notes
