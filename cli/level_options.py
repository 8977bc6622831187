"""The options that describe the device and the path to it: a bench file, or a few figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from dfsgen.bench.config.settings import path_part
from dfsgen.bench.levels.bench import Bench, load_bench
from dfsgen.bench.levels.budget import Budget, Stepped, level_budget
from dfsgen.bench.levels.declared import device_notes, threshold_notes
from dfsgen.bench.levels.paths import RfPath, read_parts
from dfsgen.cli.options import NUMBER, Command, parsed, several
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard

_FLAGS = {
    "eirp_mw": "--eirp-mw",
    "psd_dbm_per_mhz": "--psd-dbm-per-mhz",
    "antenna_gain_dbi": "--antenna-gain",
    "parts": "--path",
}


def _part(typed: str) -> float | str:
    try:
        return path_part(typed)
    except ValueError as error:
        raise InputError(f"{error}.") from None


PATH_PART = parsed("db|file", _part)


def _bench_gives_defaults(context: click.Context, _: object, path: Path | None) -> Bench | None:
    if path is None or context.resilient_parsing:
        return None
    bench = load_bench(path)
    uut = bench.settings.uut
    context.default_map = {
        "standard": bench.standard,
        "channel": str(uut.channel),
        "bandwidth_mhz": uut.modes[0].bandwidth_mhz,
    }
    return bench


def bench_option(help: str, **more: Any) -> Callable[[Command], Command]:
    """Gives the command a Bench, and makes its standard and its channel the defaults."""
    return click.option(
        "--bench",
        type=click.Path(dir_okay=False, path_type=Path),
        is_eager=True,
        callback=_bench_gives_defaults,
        help=help,
        **more,
    )


level_options = several(
    bench_option("A bench file, in place of the next four options."),
    click.option(
        "--eirp-mw",
        type=NUMBER,
        help="The device's highest equivalent isotropically radiated power (EIRP), in mW. "
        "[default: enough for the stricter threshold]",
    ),
    click.option(
        "--psd-dbm-per-mhz", type=NUMBER, help="The device's highest EIRP in any 1 MHz, in dBm."
    ),
    click.option(
        "--antenna-gain",
        "antenna_gain_dbi",
        type=NUMBER,
        help="The gain of the device's weakest antenna, in dBi. [default: 0]",
    ),
    click.option(
        "--path",
        "parts",
        type=PATH_PART,
        multiple=True,
        help="The loss from the radio to the device, in dB or as a Touchstone or CSV file "
        "(splitter.s3p:1-3 names the ports). Repeat it for each part.",
    ),
)


@dataclass(frozen=True, slots=True)
class Target:
    """What `level_options` said."""

    standard: Standard
    bench: Bench | None
    path: RfPath
    eirp_mw: float | None
    psd_dbm_per_mhz: float | None
    antenna_gain_dbi: float

    def budget(self, frequency_mhz: float) -> Budget:
        if self.bench:
            return self.bench.budget(frequency_mhz)
        loss_db = max(0.0, self.path.loss_db(frequency_mhz))
        return level_budget(
            self.standard, self.eirp_mw, self.antenna_gain_dbi, [loss_db], self.psd_dbm_per_mhz
        )

    def stepped(self, budget: Budget) -> Stepped:
        return self.bench.stepped(budget.radio_dbm) if self.bench else Stepped(budget.radio_dbm)

    @property
    def notes(self) -> list[str]:
        if self.bench:
            return device_notes(self.standard.threshold, self.bench.injected)
        return threshold_notes(self.standard.threshold, self.eirp_mw, self.psd_dbm_per_mhz)


def read_target(standard: Standard, bench: Bench | None, **typed: Any) -> Target:
    if bench is None:
        path = RfPath(read_parts(typed["parts"], Path()))
        figures = typed["eirp_mw"], typed["psd_dbm_per_mhz"], typed["antenna_gain_dbi"] or 0.0
        return Target(standard, None, path, *figures)
    for name, flag in _FLAGS.items():
        if typed[name] not in (None, ()):
            raise InputError(f"{bench.source} already says what {flag} would. Change it there.")
    device, bench = bench.injected, replace(bench, standard=standard)
    figures = device.eirp_mw, device.psd_dbm_per_mhz, device.lowest_gain_dbi
    return Target(standard, bench, bench.radar_path, *figures)
