"""The axes of a detection map, what it holds still, and the pulse train of each of its points."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.reach import expected_radio, signal_limit
from dfsgen.bench.record.figures import MapAxis
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.shape import QUIET_US, directed, shape_of
from dfsgen.waveforms.standards.one_off import ONE_OFF_TYPE, one_off_standard
from dfsgen.waveforms.standards.signals import Train

# Each with the decimals to which it is set.
AXES = {"width_us": 1, "pri_us": 0, "pulses": 0, "offset_mhz": 1, "level_dbm": 1, "chirp_mhz": 1}
_LEAST = {"width_us": 0.1, "pri_us": 1.0, "pulses": 1.0, "chirp_mhz": 0.0}
_VALUES = 25  # of an axis, at most
_LEVELS_DB = (-8.0, 4.0)  # around the test level
_CHIRP_MHZ = 10.0
Span = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Layout:
    radar_type: str
    axes: tuple[MapAxis, MapAxis]
    held: dict[str, float]


def lay_out(case: Case) -> Layout:
    """What the user has not said comes from the type: its middle, and its ranges with a margin."""
    job, focus = case.job, case.job.focus
    sweeps, held = dict(focus.sweeps), dict(focus.held)
    named = [name for name, _ in (*focus.sweeps, *focus.held)]
    for name in named:
        if name not in AXES:
            raise InputError(f"A map has no axis '{name}'. Choose from {', '.join(AXES)}.")
        if named.count(name) > 1:
            raise InputError(f"{name} is named twice. Sweep it or hold it, once.")
    sweeps |= dict.fromkeys([name for name in AXES if name not in named][: max(0, 2 - len(sweeps))])
    if len(sweeps) != 2:
        raise InputError(f"A map has two axes, and this would have {len(sweeps)}. Sweep two.")
    if job.gain_db is not None and "level_dbm" in (*sweeps, *held):
        raise InputError("The level of an uncalibrated radio cannot be set. Leave out level_dbm.")
    radar_type = _base_type(job)
    ranges = _standard_ranges(case, radar_type)
    first, second = (
        _axis(name, span or _usual_span(case, name, ranges[name]), ranges[name])
        for name, span in sweeps.items()
    )
    usual = {name: sum(span) / 2 for name, span in ranges.items()}
    usual |= {"offset_mhz": 0.0, "level_dbm": ranges["level_dbm"][0]}
    values = {name: _settable(name, held.get(name, usual[name])) for name in AXES}
    values["level_dbm"] = held.get("level_dbm", usual["level_dbm"])
    layout = Layout(radar_type, (first, second), {n: values[n] for n in AXES if n not in sweeps})
    for x, y in product(*((axis.values[0], axis.values[-1]) for axis in layout.axes)):
        _require_sendable(case, layout.held | {first.name: x, second.name: y})
    return layout


def train(case: Case, radar_type: str, number: int, at: dict[str, float]) -> Trial:
    standard = case.job.standard
    frequency_mhz = round(case.placement.frequency_mhz + at["offset_mhz"], 3)
    chirp_mhz = directed(standard.signal(radar_type), at["chirp_mhz"]) or 0.0
    pulses = (
        Pulse(QUIET_US + index * at["pri_us"], at["width_us"], frequency_mhz, chirp_mhz)
        for index in range(int(at["pulses"]))
    )
    return Trial(standard.name, radar_type, number, *shape_of(pulses))


def target_dbm(case: Case) -> float:
    return case.job.bench.budget(case.placement.frequency_mhz).target_dbm


def _base_type(job: Job) -> str:
    """By default the plain train whose width varies most."""
    trains = {name: s for name, s in job.standard.signals.items() if isinstance(s, Train)}
    asked = job.focus.radar_types
    if not trains or len(asked) > 1 or not set(asked) <= set(trains):
        raise InputError(
            "A map varies one plain pulse train. Give one --type of these: "
            f"{', '.join(trains) or f'{job.standard.name} has none'}."
        )
    return max(asked or trains, key=lambda n: trains[n].width_us.max - trains[n].width_us.min)


def _standard_ranges(case: Case, radar_type: str) -> dict[str, Span]:
    signal, table = case.job.standard.signal(radar_type), case.procedures.statistical
    band, middle_mhz, chirp = (
        case.placement.detection_band,
        case.placement.frequency_mhz,
        signal.chirp_mhz,
    )
    return {
        "width_us": (signal.width_us.min, signal.width_us.max),
        "pri_us": signal.pri_range_us,
        "pulses": (signal.pulses.min, signal.pulses.max),
        "offset_mhz": (band.low_mhz - middle_mhz, band.high_mhz - middle_mhz),
        "level_dbm": (target_dbm(case) + (table.extra_db if table else 0), math.inf),
        "chirp_mhz": (chirp.min, chirp.max) if chirp else (0.0, 0.0),
    }


def _usual_span(case: Case, name: str, standard: Span) -> Span:
    low, high = standard
    if name == "level_dbm":
        return low + _LEVELS_DB[0], low + _LEVELS_DB[1]
    if name == "chirp_mhz":
        return 0.0, max(_CHIRP_MHZ, 1.5 * high)
    margin = (high - low) / 2 or low / 2
    if name == "offset_mhz":
        band, middle_mhz = case.placement.dfs_band, case.placement.frequency_mhz
        assert band
        reach = [math.floor(abs(edge_mhz - middle_mhz)) for edge_mhz in band]
        return max(low - margin / 2, -reach[0]), min(high + margin / 2, reach[1])
    return max(low - margin, low / 2), high + margin


def _axis(name: str, span: Span, standard: Span) -> MapAxis:
    ends = sorted(_settable(name, end) for end in span)
    values = np.unique(np.linspace(ends[0], ends[1], _VALUES).round(AXES[name])).tolist()
    if len(values) < 2:
        raise InputError(f"The sweep of {name} has only one value. Widen it, or use --hold.")
    high = None if math.isinf(standard[1]) else round(standard[1], 3)
    return MapAxis(name=name, values=values, standard=(round(standard[0], 3), high))


def _settable(name: str, value: float) -> float:
    if round(value, AXES[name]) < _LEAST.get(name, -math.inf):
        raise InputError(
            f"{name} cannot be {show(value)}. Keep it to {show(_LEAST[name])} or more."
        )
    return round(value, AXES[name])


def _require_sendable(case: Case, at: dict[str, float]) -> None:
    """Checked at the map's corners, before anything is sent."""
    bench, standard = case.job.bench, case.job.standard
    frequency_mhz = case.placement.frequency_mhz + at["offset_mhz"]
    if not (case.placement.dfs_band and case.placement.dfs_band.holds(frequency_mhz)):
        raise InputError(
            f"An offset of {show(at['offset_mhz'])} MHz puts the radar at {show(frequency_mhz)} "
            f"MHz, outside the DFS band ({case.placement.dfs_band}). Keep offset_mhz inside it."
        )
    shape = at["width_us"], at["pri_us"], int(at["pulses"]), at["chirp_mhz"]
    try:
        signal = one_off_standard(standard, *shape).signal(ONE_OFF_TYPE)
    except InputError as error:
        cause = str(error).split(". ")[0].lstrip("-")
        raise InputError(f"A corner of the map cannot be sent. {cause}. Sweep less.") from None
    model, rate_hz = expected_radio(bench.settings.radio, bench)
    room_mhz = model.analogue_mhz / 2
    if limit := signal_limit(ONE_OFF_TYPE, signal, case.placement, rate_hz, room_mhz, False):
        raise InputError(limit.replace(f"Type {ONE_OFF_TYPE}", "this map"))
