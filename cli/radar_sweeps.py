"""`dfsgen calibrate --radar`: each radar type at the device's port, on an analyser."""

import sys
from collections.abc import Callable
from contextlib import closing

import click

from dfsgen.bench.calibration.radar.stored import sweeps_path
from dfsgen.bench.calibration.radar.sweeping import sweep_radar
from dfsgen.bench.config.radar_sweeps import RadarSweep, read_sweeps, write_sweeps
from dfsgen.bench.engine.job import Job
from dfsgen.bench.instruments.analyser import ZeroSpanAnalyser
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.paths import RfPath
from dfsgen.bench.levels.reach import radio_limits
from dfsgen.bench.transmit.attenuator import UNCHECKED
from dfsgen.bench.transmit.coverage import require_coverage
from dfsgen.cli.output import print_json, print_table, progress, warn
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import trials_in_band

_SEED = 1


def to_analyser(bench: Bench, path: RfPath, gain_dbi: float | None) -> Callable[[float], float]:
    if bench.radar_path.radiated != (gain_dbi is not None):
        raise InputError(
            "A radiated path needs the --antenna-gain of the analyser's antenna, and a conducted "
            "one takes none."
        )
    if not -20 <= (gain_dbi or 0) <= 50:
        raise InputError("Give an --antenna-gain from -20 to 50 dBi.")
    return lambda frequency_mhz: path.loss_db(frequency_mhz) - (gain_dbi or 0)


def sweep_each_type(
    bench: Bench,
    resource: str,
    library: str,
    loss_db: Callable[[float], float],
    restart: bool,
    as_json: bool,
) -> None:
    from dfsgen.blocks.drivers.registry import open_radio

    path = sweeps_path(bench)
    on_file = {} if restart else {sweep.conditions.subject: sweep for sweep in read_sweeps(path)}
    trials, left_out = _trials(bench)
    if not trials:
        raise InputError(" ".join(left_out))
    levels = [(trial, bench.budget(trial.center_mhz).radio_dbm) for trial, _ in trials]
    require_coverage(bench, levels, [], None)
    made = []
    with (
        closing(ZeroSpanAnalyser(resource, library)) as analyser,
        closing(open_radio(bench, armed=True, alone=True, witness=False)) as radio,
        progress("Sweeping", len(trials)) as advance,
    ):
        for trial, band in trials:
            made.append(sweep := sweep_radar(radio, bench, analyser, trial, band, loss_db))
            on_file[sweep.conditions.subject] = sweep
            write_sweeps(path, list(on_file.values()))  # a failure must outlive a later mishap
            advance()
    warn(*(note for note in radio.notes if note != UNCHECKED), *left_out)
    holds = not any(sweep.fault for sweep in made)
    if as_json:
        sweeps = [
            sweep.model_dump(mode="json", exclude={"trial", "pulse"})
            | {"level_dbm": round(sweep.level_dbm, 2), "error_db": sweep.error_db}
            | {"fault": sweep.fault}
            for sweep in made
        ]
        print_json({"file": str(path), "holds": holds, "sweeps": sweeps, "left_out": left_out})
    else:
        _print(made)
        click.echo(f"\nWrote {path}. {_verdict(bench, made, holds)}")
    sys.exit(0 if holds else 1)


def _trials(bench: Bench) -> tuple[list[tuple[Trial, Band]], list[str]]:
    """One of each type on each mode's frequency, and why the radio cannot send the others."""
    job = Job(bench, _SEED, ())
    found: dict[tuple[str, float], tuple[Trial, Band]] = {}
    left_out = []
    for bandwidth_mhz in job.bandwidths_mhz:
        placement = job.placement(bandwidth_mhz)
        band = placement.detection_band
        for name in bench.standard.signals:
            if limits := radio_limits(bench, bandwidth_mhz, name, detection_band=band):
                left_out += limits
                continue
            trial = next(trials_in_band(bench.standard, name, _SEED, placement))
            found.setdefault((name, trial.center_mhz), (trial, band))
    return list(found.values()), list(dict.fromkeys(left_out))


def _print(sweeps: list[RadarSweep]) -> None:
    print_table(
        ("Type", "MHz", "Wanted, dBm", "Found, dBm", "Error, dB", "Pulses", ""),
        [
            (
                sweep.conditions.radar_type,
                show(sweep.center_mhz),
                f"{sweep.conditions.level_dbm:+.2f}",
                f"{sweep.level_dbm:+.2f}",
                f"{sweep.error_db:+.2f}",
                f"{sweep.pulses_seen} of {sweep.pulses_sent}",
                "FAIL" if sweep.fault else "ok",
            )
            for sweep in sweeps
        ],
    )


def _verdict(bench: Bench, sweeps: list[RadarSweep], holds: bool) -> str:
    allowed = f"{show(sweeps[0].allowed_db)} dB"
    if holds:
        return f"Each is within {allowed} of its level. Connect the device again."
    first = next(sweep for sweep in sweeps if sweep.fault)
    return (
        f"Type {first.conditions.radar_type} arrives {first.fault}; an error of {allowed} is "
        f"allowed. Check paths.radio_to_{bench.settings.paths.inject_at}, the --path to the "
        "analyser and the calibration. Until it is mended, a run on this bench is refused."
    )
