"""All that a bug report needs, in one zip file, with none of the bench file's commands."""

import json
import os
import platform
import resource
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from dfsgen.bench.config.calibration import Calibration, Leakage, read_stored
from dfsgen.bench.doctor.health import Check
from dfsgen.bench.levels.bench import Bench
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file

FORMAT_VERSION = 1
# Any other text of a bench file is left out, so that a key which is added later is safe too.
_SHOWN_TABLES = ("standard", "radio", "paths")
_SHOWN_KEYS = ("role", "kind", "patterns", "sensitivity_types")
_LEFT_OUT = "(left out)"
_HOST_FILES = (
    "/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor",
    "/sys/module/usbcore/parameters/usbfs_memory_mb",
    "/proc/sys/net/core/rmem_max",
    "/proc/sys/net/core/wmem_max",
    "/proc/loadavg",
)


def write_bundle(path: Path, checks: Sequence[Check], bench: Bench | None, uhd_log: str) -> None:
    documents: dict[str, Any] = {
        "checks.json": {"format_version": FORMAT_VERSION, "checks": list(map(asdict, checks))},
        "host.json": _host(),
    }
    if bench:
        tables = bench.settings.model_dump(mode="json")
        documents["bench.json"] = {
            key: table if key in _SHOWN_TABLES else _without_text(table)
            for key, table in tables.items()
        }
        center_mhz = bench.channel().center_mhz
        documents["losses.json"] = {key: rf.lines(center_mhz) for key, rf in bench.paths.items()}
        radio = bench.settings.radio
        with suppress(InputError):  # a check has said what is wrong with it
            if calibration := read_stored(bench.file(radio.calibration), Calibration):
                documents["calibration.json"] = calibration.model_dump(mode="json")
        with suppress(InputError):
            if leakage := read_stored(bench.file(radio.leakage), Leakage):
                documents["leakage.json"] = leakage.model_dump(mode="json")
    with staged_file(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("uhd.log", uhd_log)
        for name, document in documents.items():
            file.writestr(name, json.dumps(document, indent=1))


def _without_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: v if key in _SHOWN_KEYS else _without_text(v) for key, v in value.items()}
    if isinstance(value, list):
        return list(map(_without_text, value))
    return _LEFT_OUT if value and isinstance(value, str) else value


def _host() -> dict[str, Any]:
    host: dict[str, Any] = {
        "platform": platform.platform(),
        "processors": os.cpu_count(),
        "packages": {each.name: each.version for each in metadata.distributions()},
    }
    with suppress(AttributeError):  # Linux alone has it
        host["real_time_priority_limit"] = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    for name in _HOST_FILES:
        with suppress(OSError):
            host[name] = Path(name).read_text().strip()
    return host
