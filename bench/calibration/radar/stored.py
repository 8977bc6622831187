"""Which of the sweeps on file hold for a bench as it now is."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from dfsgen.bench.config.radar_sweeps import Conditions, RadarSweep, read_sweeps
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.response import load_response
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import Hopper

AGAIN = "dfsgen calibrate --radar"
_WHAT = {  # the first that differs is named
    "edition": "edition",
    "inject_at": "injection point",
    "frequency_mhz": "frequency",
    "signal_sha256": "edition",
    "level_dbm": "level",
    "losses_db": "path",
    "attenuator_db": "setting of the step attenuator",
    "calibration_sha256": "calibration",
    "hop": "way of hopping",
}


def sweeps_path(bench: Bench) -> Path:
    calibration = bench.file(bench.settings.radio.calibration)
    return calibration.with_name(f"{calibration.stem}-radar.json")


def conditions_at(bench: Bench, frequency_mhz: float) -> dict[str, Conditions]:
    """For each type of the edition."""
    budget, response = bench.budget(frequency_mhz), load_response(bench)
    calibration = None
    if response:
        readings = response.calibration.model_dump_json(exclude={"receive"}, exclude_defaults=True)
        calibration = _sha256(readings)
    return {
        name: Conditions(
            edition=bench.standard.name,
            radar_type=name,
            frequency_mhz=frequency_mhz,
            inject_at=bench.settings.paths.inject_at,
            signal_sha256=_sha256(signal.model_dump_json(exclude_defaults=True)),
            hop=bench.settings.radio.hop if isinstance(signal, Hopper) else None,
            calibration_sha256=calibration,
            losses_db=tuple(round(db, 3) for _, db in bench.radar_path.lines(frequency_mhz)),
            attenuator_db=bench.stepped(budget.radio_dbm).setting_db,
            level_dbm=round(budget.target_dbm, 3),
        )
        for name, signal in bench.standard.signals.items()
    }


def sweeps_for(
    bench: Bench, frequencies_mhz: Iterable[float]
) -> tuple[list[RadarSweep], list[str]]:
    """Those that hold, and why others do not. A bench whose sweep has failed is refused."""
    if not (stored := read_sweeps(path := sweeps_path(bench))):
        return [], []
    held: list[RadarSweep] = []
    unused: dict[tuple[float, str], list[str]] = {}
    for frequency_mhz in dict.fromkeys(frequencies_mhz):
        for name, now in conditions_at(bench, frequency_mhz).items():
            of_type = [sweep for sweep in stored if sweep.conditions.radar_type == name]
            if same := [sweep for sweep in of_type if sweep.conditions == now]:
                held.append(same[-1])
            elif of_type:
                nearest = min(of_type, key=lambda sweep: _differences(sweep.conditions, now))
                what = list(_WHAT.values())[_differences(nearest.conditions, now).index(True)]
                unused.setdefault((frequency_mhz, what), []).append(name)
    for sweep in held:
        if sweep.fault:
            raise InputError(
                f"{path}: on {sweep.date} the analyser saw Type {sweep.conditions.radar_type} "
                f"{sweep.fault} on this very bench. Mend the bench or its file, and run {AGAIN}."
            )
    return held, [
        f"The analyser's sweeps of Type {', '.join(names)} were made with another {what} than "
        f"this run has at {show(frequency_mhz)} MHz, and are not used."
        for (frequency_mhz, what), names in unused.items()
    ]


def _differences(was: Conditions, now: Conditions) -> list[bool]:
    return [getattr(was, key) != getattr(now, key) for key in _WHAT]


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
