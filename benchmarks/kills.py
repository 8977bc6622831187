"""Kill a simulated run at random moments, and compare it with one that was left alone.

Usage: python benchmarks/kills.py [KILLS]
"""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dfsgen.bench.record.store import Record, find_record, read_record
from dfsgen.bench.record.summary import summarise

RUN = [
    str(Path(sys.executable).with_name("dfsgen")),
    "run",
    "--simulate",
    "compliant",
    "--seed",
    "9",
]


def valid_steps(record: Record | None) -> list[dict[str, object]]:
    place = {"number", "invocation", "started_utc", "ended_utc", "trace"}
    steps = record.steps if record else []
    return [step.model_dump(exclude=place) for step in steps if step.outcome != "invalid"]


def kill_once(folder: Path, traces: int, delay_s: float) -> bool:
    """Kill the run a little after it has made this many traces. False if it ended first."""
    process = subprocess.Popen([*RUN, "--out", str(folder)], stdout=subprocess.DEVNULL)
    while process.poll() is None and len(list(folder.glob("traces/*"))) < traces:
        time.sleep(0.005)
    time.sleep(delay_s)
    running = process.poll() is None
    process.kill()
    process.wait()
    return running


def main(kills: int) -> int:
    dice = random.Random(1)
    with tempfile.TemporaryDirectory() as scratch:
        whole, killed = Path(scratch, "whole"), Path(scratch, "killed")
        subprocess.run([*RUN, "--out", str(whole)], stdout=subprocess.DEVNULL, check=True)
        expected = valid_steps(read_record(whole))
        kept, done = 0, 0
        for place in sorted(dice.randrange(len(expected) - 30) for _ in range(kills)):
            more = max(1, place - kept)
            traces = len(list(killed.glob("traces/*"))) + more
            done += kill_once(killed, traces, dice.uniform(0, 0.05))
            record = find_record(killed)
            steps = valid_steps(record)
            if len(steps) < kept or steps != expected[: len(steps)]:
                print(f"After kill {done}, the record has lost or changed a step.")
                return 1
            if record and len(steps) < len(expected) and summarise(record).verdict != "invalid":
                print(f"After kill {done}, an unfinished run has a verdict.")
                return 1
            kept = len(steps)
        subprocess.run([*RUN, "--out", str(killed)], stdout=subprocess.DEVNULL, check=True)
        record = read_record(killed)
        summary = summarise(record)
        same = (valid_steps(record), summary.results) == (
            expected,
            summarise(read_record(whole)).results,
        )
        print(
            f"{done} kills, {len(expected)} valid steps, {summary.invalid_steps} cut off and on "
            f"record. Steps and results are {'the same' if same else 'DIFFERENT'}."
        )
        return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50))
