"""The checks of `dfsgen doctor` that need no radio."""

import platform
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module, metadata
from typing import Literal

from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.declared import device_notes
from dfsgen.bench.levels.reach import radio_limits, require_witness, unknown_limits
from dfsgen.bench.transmit.attenuator import StepAttenuator
from dfsgen.bench.transmit.response import load_response
from dfsgen.bench.transmit.setting import bench_setting
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show

_NUMPY_REMEDY = (
    "This GNU Radio was built for another numpy. In dfsgen's environment run pip uninstall numpy, "
    "which uncovers the one that GNU Radio came with, or run make setup again."
)


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    status: Literal["ok", "warning", "fail", "skipped"]
    found: str
    remedy: str = ""

    @classmethod
    def failed(cls, name: str, error: Exception) -> "Check":
        """dfsgen's errors give the cause, then the remedy."""
        cause, stop, remedy = str(error).rpartition(". ")
        return (
            cls(name, "fail", cause + stop.strip(), remedy) if cause else cls(name, "fail", remedy)
        )


def checked(name: str, check: Callable[[], Check]) -> Check:
    try:
        return replace(check(), name=name)
    except (BenchError, InputError) as error:
        return Check.failed(name, error)


def check_software() -> Iterator[Check]:
    python = f"Python {platform.python_version()} ({sys.executable})"
    yield Check("dfsgen", "ok", f"{metadata.version('dfsgen')}, {python}, {platform.platform()}")
    numpy = import_module("numpy").__version__
    try:
        version = import_module("gnuradio.gr").version()
        import_module("gnuradio.blocks")
    except Exception as error:  # a binary that does not fit raises all sorts
        found = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        if "numpy" in found.lower() or "_ARRAY_API" in found:
            yield Check("numpy", "fail", f"{numpy}; GNU Radio raises {found}", _NUMPY_REMEDY)
            return
        yield Check("numpy", "ok", numpy)
        remedy = "Install GNU Radio 3.10 from apt or conda-forge, then run make setup."
        yield Check("GNU Radio", "fail", found, remedy)
        return
    yield Check("numpy", "ok", numpy)
    if version.lstrip("v").startswith("3.10."):
        yield Check("GNU Radio", "ok", version)
    else:
        yield Check("GNU Radio", "warning", version, "dfsgen is tested with 3.10 only.")
    try:
        yield Check("UHD", "ok", import_module("gnuradio.uhd").get_version_string())
    except ImportError as error:
        yield Check("UHD", "fail", str(error), "Install gr-uhd (conda-forge: gnuradio-uhd).")


def check_bench(bench: Bench) -> Iterator[Check]:
    yield checked("Bench", lambda: _bench(bench))
    yield checked("Calibration", lambda: _calibration(bench))
    if bench.settings.attenuator:
        yield checked("Step attenuator", lambda: _attenuator(bench))


def _bench(bench: Bench) -> Check:
    center_mhz, stepped = bench.channel().center_mhz, bench.stepped(bench.budget().radio_dbm)
    bench.require_allowed(center_mhz, stepped.radio_dbm)
    require_witness(bench.settings.radio, bench)
    notes = device_notes(bench.standard.threshold, bench.injected)
    notes += unknown_limits(bench.settings.radio, bench)
    for mode in bench.settings.uut.modes:
        for radar_type in (None, *bench.standard.signals):
            notes += radio_limits(bench, mode.bandwidth_mhz, radar_type)
    found = (
        f"{bench.source}: '{bench.settings.radio.args}', {bench.standard.name}, "
        f"{stepped.radio_dbm:+.1f} dBm from the radio at {show(center_mhz)} MHz."
    )
    return Check("", "warning" if notes else "ok", found, " ".join(dict.fromkeys(notes)))


def _attenuator(bench: Bench) -> Check:
    table, test_db = bench.settings.attenuator, bench.stepped(bench.budget().radio_dbm).setting_db
    assert table and test_db is not None
    highest_db, attenuator = table.setting_under(table.most_db), StepAttenuator(table, bench.folder)
    for setting_db in (table.least_db, highest_db, test_db):
        attenuator.set(setting_db)
    found = (
        f"Set to {show(table.least_db)} and {show(highest_db)} dB, then to the test level's "
        f"{show(test_db)} dB"
    )
    if table.read_command:
        return Check("", "ok", f"{found}, and read back each time.")
    return Check("", "warning", f"{found}, and not read back.", "Add attenuator.read_command.")


def _calibration(bench: Bench) -> Check:
    if not (response := load_response(bench)):
        reference = bench.settings.radio.power_reference
        found = "UHD's power reference is used." if reference else "No level in dBm is known."
        return Check("", "warning", f"There is none. {found}", "Run dfsgen calibrate.")
    calibration = response.calibration
    setting = bench_setting(bench, bench.channel().center_mhz)
    notes = list(setting.notes)
    if bench.settings.receives and not (bench.settings.swept or calibration.receive):
        notes.append("Traces are in dBFS until you run dfsgen calibrate --receive.")
    found = (
        f"{calibration.radio}, {calibration.date}, {response.band}, by {calibration.instrument}. "
        f"The test takes a gain of {setting.gain_db:g} dB."
    )
    return Check("", "warning" if notes else "ok", found, " ".join(notes))
