"""Many trials on one open radio, the fake USRP: memory, threads and files must not grow.

Run it as: sh scripts/isolated.sh .venv/bin/python benchmarks/soak.py [TRIALS]
"""

import itertools
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from fakes import wall_clock_fake

from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.waveforms import draw_trials

TYPES = "12346"  # a Type 5 trial takes 12 s


def usage() -> tuple[float, int, int]:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    files = len(list(Path("/proc/self/fd").iterdir()))
    return int(status["VmRSS"].split()[0]) / 1024, int(status["Threads"]), files


def main(count: int = 1000) -> None:
    with wall_clock_fake() as fake:
        bench = load_bench(fake.calibrate(fake.bench_file(lead_s=0.1)))
        drawn = (draw_trials(bench.standard, name, seed=1, count=30) for name in TYPES)
        trials = itertools.cycle(itertools.chain(*zip(*drawn, strict=True)))
        problems, marks, started = Counter(), [], time.monotonic()
        print("Trials  Memory, MB  Threads  Open files   (simulated radio, with the witness)")
        with closing(open_radio(bench, armed=True)) as radio:
            for number, trial in enumerate(itertools.islice(trials, count), 1):
                problems.update(send_trial(radio, trial, bench.budget().radio_dbm).problems[:1])
                if number % max(1, count // 10) == 0:
                    marks.append(usage())
                    print("{:6} {:11.1f} {:8} {:11}".format(number, *marks[-1]), flush=True)
    growth = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    print("Growth after the first tenth: {:+.1f} MB, {:+} threads, {:+} files".format(*growth))
    print(f"{problems.total()} invalid, in {time.monotonic() - started:.0f} s", *problems, sep="; ")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
