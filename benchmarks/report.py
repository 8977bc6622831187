"""The peak memory of `dfsgen report` for 1,800 trials, beside that for the 180 of one run.

    python benchmarks/report.py [RUN]

RUN is a whole simulated fcc-2016 run, and is made if it is not given. Its trials are repeated
under new numbers, with their logs and traces, since simulating so many would take minutes.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from files import command_cost

TIMES = 10
MOST_MB = 500
_DFSGEN = str(Path(sys.executable).with_name("dfsgen"))


def multiply_trials(folder: Path, times: int) -> None:
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        texts = [text for (text,) in database.execute("SELECT entry FROM steps ORDER BY id")]
        trials = [text for text in texts if json.loads(text)["test"] == "statistical"]
        for index, text in enumerate(trials * (times - 1)):
            step = json.loads(text)
            step["number"] = len(texts) + index + 1
            step["radar"]["number"] += 30 * (1 + index // len(trials))
            if step["trace"]:
                name = f"traces/{step['number']:05}-statistical.dfstrace"
                os.link(folder / step["trace"], folder / name)
                step["trace"] = name
            database.execute("INSERT INTO steps (entry) VALUES (?)", (json.dumps(step),))


def report_memory(run: Path | None = None) -> dict[str, float]:
    with tempfile.TemporaryDirectory(prefix="dfsgen-bench-") as scratch:
        folder = Path(scratch) / "run"
        if run:
            shutil.copytree(run, folder)
        else:
            options = ["--simulate", "compliant", "--standard", "fcc-2016", "--seed", "1", "--out"]
            subprocess.run([_DFSGEN, "run", *options, folder], check=True, capture_output=True)
        one_s, one_mb = command_cost("report", folder)
        multiply_trials(folder, TIMES)
        cpu_s, peak_mb = command_cost("report", folder)
    return {"peak_mb": peak_mb, "cpu_s": cpu_s, "one_mb": one_mb, "one_s": one_s}


if __name__ == "__main__":
    found = report_memory(Path(sys.argv[1]) if sys.argv[1:] else None)
    print("180 trials: {one_mb:.0f} MB, {one_s:.1f} s of CPU".format(**found))
    print("1,800 trials: {peak_mb:.0f} MB, {cpu_s:.1f} s of CPU".format(**found))
    sys.exit(found["peak_mb"] > MOST_MB)
