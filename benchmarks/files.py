"""Writing and measuring waveform files, each beside its baseline.

    python benchmarks/files.py            the three ratios
    python benchmarks/files.py --large    also ten times the usual size; needs 21 GB of disk

Times are CPU time, user and system, so that a busy machine changes them little. Files go in
TMPDIR, which should be on a disk whose file system has holes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from dfsgen.waveforms import Trial, draw_trials, load_standard, select_trials, write_set
from dfsgen.waveforms.formats.clips import whole_clip
from dfsgen.waveforms.formats.kinds import FORMATS
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.measuring import measure
from dfsgen.waveforms.render import render_trial

RATE_HZ = 40e6
FCC = load_standard("fcc-2006")
_NOISE_DB = 15  # below the pulses
# A child inherits the peak of the process that forked it, so a small one must stand between.
_LAUNCHER = """import resource, subprocess, sys
done = subprocess.run(sys.argv[2:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
assert done.returncode == 2 * bool(sys.argv[1]) and sys.argv[1] in done.stderr, done.stderr
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)"""


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="dfsgen-bench-") as folder:
        yield Path(folder)


def _best_s(rounds: int, **runs: Callable[[Path], object]) -> dict[str, float]:
    """The least CPU time of each, over interleaved rounds; each run gets an empty folder."""
    best = dict.fromkeys(runs, float("inf"))
    for _ in range(rounds):
        for name, run in runs.items():
            with _scratch() as folder:
                start_s = time.process_time()
                run(folder)
                best[name] = min(best[name], time.process_time() - start_s)
    return best


def _second_of(radar_type: str) -> Trial:
    """A type's train, kept up for one second."""
    trial = draw_trials(FCC, radar_type, seed=1, count=1)[0]
    first, second = trial.pulses[:2]
    starts_us = np.arange(first.start_us, 1e6 - 100, second.start_us - first.start_us).tolist()
    pulses = tuple(replace(first, start_us=start_us) for start_us in starts_us)
    return replace(trial, pulses=pulses, duration_us=1e6, radar_end_us=pulses[-1].end_us)


def _noisy(trial: Trial) -> np.ndarray:
    iq = render_trial(trial, RATE_HZ)
    noise = np.random.default_rng(1).standard_normal(2 * len(iq), np.float32)
    noise *= np.abs(iq).max() * 10 ** (-_NOISE_DB / 20) / 2**0.5
    iq += noise.view(np.complex64)
    return iq


def sigmf_set() -> dict[str, float]:
    """A full FCC set as SigMF, against writing the 3.84 GB of one 12 s trial. Less is better."""
    disk_mb = []

    def whole_set(folder: Path) -> None:
        write_set(folder, select_trials(FCC, seed=1), formats=["sigmf"], rate_hz=RATE_HZ)
        disk_mb.append(sum(path.stat().st_blocks for path in folder.iterdir()) * 512 / 1e6)

    def one_trial(folder: Path) -> None:
        block = np.zeros(int(RATE_HZ / 100), np.complex64)
        with (folder / "trial.cf32").open("wb") as file:
            for _ in range(1200):
                file.write(block.data)

    took = _best_s(2, set_s=whole_set, baseline_s=one_trial)
    return took | {"ratio": took["set_s"] / took["baseline_s"], "disk_mb": max(disk_mb)}


def wv_second() -> dict[str, float]:
    """One second of Type 1 pulses as .wv. RsWaveform is handed the samples. More is better."""
    from RsWaveform import RsWaveform

    trial, layout = _second_of("1"), FORMATS["wv"]
    theirs = RsWaveform()
    theirs.data[0] = render_trial(trial, RATE_HZ)
    theirs.meta[0].update(clock=RATE_HZ)

    def ours(folder: Path) -> None:
        layout.write(folder / "ours", layout.padded(whole_clip(trial, RATE_HZ)))

    took = _best_s(2, baseline_s=lambda folder: theirs.save(str(folder / "theirs.wv")))
    took |= _best_s(5, dfsgen_s=ours)
    return took | {"ratio": took["baseline_s"] / took["dfsgen_s"]}


def measure_noisy(radar_type: str = "1") -> dict[str, float]:
    """`measure` on one noisy second of unbroken pulses, against np.fromfile. Less is better."""
    trial = _second_of(radar_type)
    with _scratch() as folder:
        path = folder / "capture.cf32"
        _noisy(trial).tofile(path)

        def ours(_: Path) -> None:
            found = measure(open_recording(path, RATE_HZ).recording)
            assert len(found) == len(trial.pulses)

        took = _best_s(5, measure_s=ours, baseline_s=lambda _: np.fromfile(path, np.complex64))
    return took | {"ratio": took["measure_s"] / took["baseline_s"], "pulses": len(trial.pulses)}


def command_cost(*args: object, refused_for: str = "") -> tuple[float, float]:
    """CPU seconds and peak memory in MB. It must succeed, or be refused with the words given."""
    dfsgen = Path(sys.executable).with_name("dfsgen")
    command = [sys.executable, "-c", _LAUNCHER, refused_for, dfsgen, *args]
    cpu_s, peak_mb = map(float, subprocess.check_output(list(map(str, command))).split())
    return cpu_s, peak_mb


def _growth(usual: tuple[float, float], large: tuple[float, float]) -> dict[str, float]:
    return {
        "usual_s": usual[0],
        "large_s": large[0],
        "ratio": large[0] / usual[0],
        "peak_mb": large[1],
    }


def large_set() -> dict[str, float]:
    """`generate --format sigmf` with 300 trials a type, against 30. The work grows 10 times."""
    with _scratch() as folder:
        options = ("generate", "--seed", 1, "--format", "sigmf", "--trials")
        return _growth(*(command_cost(*options, n, "--out", folder / str(n)) for n in (30, 300)))


def large_capture(size_gb: float = 20) -> dict[str, float]:
    """`measure` on a noisy capture of unbroken Type 1 pulses, against a tenth of it."""
    second = _noisy(_second_of("1"))
    with _scratch() as folder:
        if shutil.disk_usage(folder).free < 1.05e9 * size_gb:
            sys.exit(f"{folder} has no room for {size_gb:g} GB. Set TMPDIR to a larger disk.")
        path, size = folder / "capture.cf32", int(size_gb * 1e9) // 80 * 80
        with path.open("wb") as file:
            while file.tell() < size:
                file.write(second.data)
        large = _measure_from_disk(path, size)
        return _growth(_measure_from_disk(path, size // 10), large)


def _measure_from_disk(path: Path, size: int) -> tuple[float, float]:
    """Left in the page cache, a small file would be read more cheaply than a large one."""
    with path.open("r+b") as file:
        file.truncate(size)
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return command_cost("measure", path, "--rate", RATE_HZ)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--large", action="store_true", help="also ten times the usual size")
    lines = [sigmf_set, wv_second, measure_noisy]
    for line in lines + [large_set, large_capture] * parser.parse_args().large:
        figures = ", ".join(f"{name} {value:.3g}" for name, value in line().items())
        print(f"{line.__name__}: {figures}", flush=True)


if __name__ == "__main__":
    main()
