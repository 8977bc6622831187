"""Invalid trials on the wall clock, through a fake USRP with true buffer depths (simulated).

Each trial goes as in a run: tuned, then sent and witnessed inside a recorded watch of a busy
channel. Two things make it shorter, and both make it harder: a trial is handed over 0.1 s ahead
instead of 0.3 s, and Type 5's bursts follow each other 10 ms apart.

Run it as: sh scripts/isolated.sh .venv/bin/python benchmarks/real_time.py [TRIALS [RADIO...]]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from fakes import wall_clock_fake

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.transmit.sending import plan_trial, send_planned
from dfsgen.blocks.drivers.uhd.radio import open_usrp
from dfsgen.waveforms import Trial, draw_trials

RADIOS = ("b210", "x310")
_DRAWN = 25
_BURSTS_APART_US = 10_000


def invalid_trials(profile: str, count: int = 100) -> Iterator[tuple[str, Counter[str]]]:
    """For each FCC type, the first problem of each invalid trial."""
    with wall_clock_fake(profile=profile) as fake:
        bench = load_bench(fake.calibrate(fake.bench_file(standard="fcc-2016", lead_s=0.1)))
        fake.add_traffic()
        with closing(open_usrp(bench, armed=True)) as radio:
            for name in bench.standard.signals:
                trials = draw_trials(bench.standard, name, seed=1, count=_DRAWN)
                trials, problems = [_hurried(trial) for trial in trials], Counter()
                for number in range(count):
                    trial, path = trials[number % len(trials)], fake.folder / "trace"
                    plan = plan_trial(radio, trial, bench.budget().radio_dbm)
                    with record(radio.receiver, bench.channel(), path, simulated=True) as recorder:
                        found = send_planned(radio, trial, plan).problems
                    trace = recorder.trace
                    if trace.unobserved_us(trace.start_us, trace.end_us):
                        found += ("the receiver lost samples",)
                    problems.update(found[:1])
                    path.unlink()
                yield name, problems


def _hurried(trial: Trial) -> Trial:
    if trial.hopping or len(trial.bursts) == 1:
        return trial
    pulses = [
        replace(pulse, start_us=pulse.start_us - burst[0].start_us + index * _BURSTS_APART_US)
        for index, burst in enumerate(trial.bursts)
        for pulse in burst
    ]
    end_us = pulses[-1].end_us
    return replace(trial, pulses=tuple(pulses), duration_us=end_us, radar_end_us=end_us)


def main(count: str = "100", *radios: str) -> None:
    for profile in radios or RADIOS:
        for name, problems in invalid_trials(profile, int(count)):
            found = f"{profile} (simulated), Type {name}: {problems.total()} of {count} invalid"
            print(found, *(f"{n} x {text}" for text, n in problems.items()), sep="; ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
