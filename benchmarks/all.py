"""Each line of docs/figures.md beside its baseline, in one run. Use an idle machine."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import bench_time
import files
import hackrf
import limits
import real_time
import receive
import report
import streaming

from dfsgen.cli.output import print_table


class Line(NamedTuple):
    work: str
    ratio: float
    detail: str
    at_least: float = 0.0
    at_most: float = float("inf")

    @property
    def target(self) -> str:
        if self.at_least and self.at_most < float("inf"):
            return f"{self.at_least:g} to {self.at_most:g}"
        if self.at_least:
            return f"at least {self.at_least:g}"
        return f"at most {self.at_most:g}" if self.at_most < float("inf") else ""

    @property
    def holds(self) -> bool:
        return self.at_least <= self.ratio <= self.at_most


def _start_up() -> Line:
    commands = (
        [str(Path(sys.executable).with_name("dfsgen")), "--help"],
        [sys.executable, "-c", "import numpy"],
    )

    def took_ms(command: list[str]) -> float:
        start_s = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return 1e3 * (time.perf_counter() - start_s)

    rounds = [[took_ms(command) for command in commands] for _ in range(15)]
    ours, baseline = map(median, zip(*rounds, strict=True))
    detail = f"{ours:.0f} against {baseline:.0f} ms"
    return Line("dfsgen --help / import numpy", ours / baseline, detail, at_most=1.5)


def _blocks() -> Iterator[Line]:
    rates = streaming.radar_source()
    baseline = rates.pop("baseline")
    slowest = min(rates, key=rates.__getitem__)
    detail = f"Type {slowest}: {rates[slowest]:.0f} against {baseline:.0f} MS/s"
    yield Line("RadarSource / vector_source_c", rates[slowest] / baseline, detail, 1.0)
    rates = streaming.zero_span()
    detail = "{ours:.0f} against {baseline:.0f} MS/s".format(**rates)
    yield Line("ZeroSpan / three C++ blocks", rates["ours"] / rates["baseline"], detail, 1.2)


def _receiving() -> Iterator[Line]:
    for rate_msps, width_mhz, at_least in ((61.44, 40, 1.5), (61.44, 3, 0), (200, 160, 0)):
        found = receive.receive(width_mhz, 600 / rate_msps, rate_msps * 1e6)
        detail = "all {packets} packets counted, {frames_drawn} frames drawn".format(**found)
        work = f"Receiving {width_mhz} MHz at {rate_msps:g} MS/s / real time"
        yield Line(work, found["times_real_time"], detail, at_least)


def _trials() -> Iterator[Line]:
    for profile in real_time.RADIOS:
        for name, problems, stalls in real_time.invalid_trials(profile):
            work = f"Invalid trials in 100, Type {name}, simulated {profile.upper()}"
            detail = "; ".join([f"{stalls:.0f} stalls of the host a minute", *problems])
            yield Line(work, problems.total(), detail, at_most=1)


def _hackrf() -> Line:
    found = hackrf.streaming()
    detail = "{cpu_s:.2f} s of CPU in {wall_s:.1f} s; {void} void trials".format(**found)
    work = "Streaming 12 s to a simulated HackRF / one core"
    return Line(work, found["cores"], detail, at_most=hackrf.MOST_CORES)


def _files() -> Iterator[Line]:
    found = files.sigmf_set()
    detail = "{set_s:.2f} against {baseline_s:.2f} s".format(**found)
    yield Line("A full set as SigMF / one 12 s trial", found["ratio"], detail, at_most=1)
    detail = "{disk_mb:.0f} MB".format(**found)
    yield Line("Its size on disk / 100 MB", found["disk_mb"] / 100, detail, at_most=1)
    found = files.wv_second()
    detail = "{baseline_s:.2f} against {dfsgen_s:.3f} s".format(**found)
    yield Line("RsWaveform / dfsgen, a second as .wv", found["ratio"], detail, 20)
    for name in "124":
        found = files.measure_noisy(name)
        work = f"measure / np.fromfile, unbroken Type {name}"
        yield Line(work, found["ratio"], "{pulses} pulses a second".format(**found), at_most=5)


def _refusals() -> Iterator[Line]:
    found = list(limits.refusals())
    slowest, largest = max(found, key=lambda r: r.cpu_s), max(found, key=lambda r: r.peak_mb)
    for work, ratio, case in (
        (f"The slowest refusal / {limits.MOST_S:g} s", slowest.cpu_s / limits.MOST_S, slowest.case),
        (f"The largest / {limits.MOST_MB:g} MB", largest.peak_mb / limits.MOST_MB, largest.case),
    ):
        yield Line(work, ratio, case, at_most=1)


def _report() -> Line:
    found = report.report_memory()
    detail = "{peak_mb:.0f} MB; {one_mb:.0f} MB for 180 trials".format(**found)
    work = f"The report of 1,800 trials / {report.MOST_MB} MB"
    return Line(work, found["peak_mb"] / report.MOST_MB, detail, at_most=1)


def _certification() -> Iterator[Line]:
    found = bench_time.certification()
    detail = "{real_h:.2f} h; {without_detect_only_h:.0f} h with no detect-only mode"
    work = "fcc-2016 at four widths, simulated / 3 h"
    yield Line(work, found["real_h"] / 3, detail.format(**found), at_most=1)
    ratio = found["planned_h"] / found["real_h"]
    yield Line("Its dry run / its real duration", ratio, "", at_least=0.85, at_most=1.15)


def main() -> int:
    lines = [_start_up(), *_blocks(), *_receiving(), *_trials(), *_files(), *_refusals(), _report()]
    lines += [_hackrf(), *_certification()]
    print_table(
        ("Work / baseline", "Ratio", "Target", "", ""),
        [
            (
                line.work,
                f"{line.ratio:.2f}",
                line.target,
                "" if line.holds else "MISSED",
                line.detail,
            )
            for line in lines
        ],
    )
    return 0 if all(line.holds for line in lines) else 1


if __name__ == "__main__":
    sys.exit(main())
