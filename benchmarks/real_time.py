"""Invalid trials on the wall clock, through a fake USRP with true buffer depths (simulated).

Each trial goes as in a run: tuned, then sent and witnessed inside a recorded watch of a busy
channel. Two things make it shorter, and both make it harder: a trial is handed over 0.1 s ahead
instead of 0.3 s, and Type 5's bursts follow each other 10 ms apart.

The baseline is a process that only sleeps, at real-time priority: when it wakes later than an
X310's buffer is long, no program could have kept that radio fed.

Run it as: sh scripts/isolated.sh .venv/bin/python benchmarks/real_time.py [TRIALS [RADIO...]]
"""

import multiprocessing
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from fakes import wall_clock_fake

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.sending import send_planned
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.blocks.drivers.uhd.priority import urgently
from dfsgen.waveforms import Trial, draw_trials

RADIOS = ("b210", "x310")
_DRAWN = 25
_STALL_S = 0.0026
_BURSTS_APART_US = 10_000


def invalid_trials(profile: str, count: int = 100) -> Iterator[tuple[str, Counter[str], float]]:
    """For each type: the first problem of each invalid trial, and the stalls a minute."""
    with wall_clock_fake(profile=profile) as fake, _counted_stalls() as stalls:
        bench = load_bench(fake.calibrate(fake.bench_file(standard="fcc-2016", lead_s=0.1)))
        fake.add_traffic()
        with closing(open_radio(bench, armed=True)) as radio:
            for name in bench.standard.signals:
                trials = draw_trials(bench.standard, name, seed=1, count=_DRAWN)
                trials, problems = [_hurried(trial) for trial in trials], Counter()
                stalls.value, began_s = 0, time.monotonic()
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
                yield name, problems, 60 * stalls.value / (time.monotonic() - began_s)


@contextmanager
def _counted_stalls() -> Iterator[Any]:
    context = multiprocessing.get_context("spawn")
    sleeper = context.Process(target=_sleep, args=[stalls := context.RawValue("i")], daemon=True)
    sleeper.start()
    try:
        yield stalls
    finally:
        sleeper.terminate()


def _sleep(stalls: Any) -> None:
    with urgently():
        while True:
            before_s = time.monotonic()
            time.sleep(0.001)
            stalls.value += time.monotonic() - before_s > 0.001 + _STALL_S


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
        for name, problems, stalls in invalid_trials(profile, int(count)):
            found = f"{profile} (simulated), Type {name}: {problems.total()} of {count} invalid"
            found += f", with {stalls:.0f} stalls of the host a minute"
            print(found, *(f"{n} x {text}" for text, n in problems.items()), sep="; ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
