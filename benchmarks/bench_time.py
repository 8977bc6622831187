"""How long a whole FCC certification keeps the bench, on the simulated bench's clock."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

WIDTHS_MHZ = (20, 40, 80, 160)


def certification() -> dict[str, float]:
    """Its real duration, and the dry run's."""
    command = [str(Path(sys.executable).with_name("dfsgen")), "run", "--simulate=compliant"]
    command += ["--standard=fcc-2016", "--seed=1", "--json"]
    command += [f"--bandwidth={width_mhz}" for width_mhz in WIDTHS_MHZ]
    with tempfile.TemporaryDirectory() as folder:
        plan, done = (
            json.loads(subprocess.check_output([*command, *more], cwd=folder))
            for more in (["--dry-run"], [])
        )
    if (done["verdict"], done["partial"]) != ("pass", False):
        raise SystemExit("The compliant device got no whole pass.")
    return {
        "real_h": done["bench_time_s"] / 3600,
        "planned_h": plan["duration_s"] / 3600,
        "without_detect_only_h": plan["without_detect_only_s"] / 3600,
    }


if __name__ == "__main__":
    print(certification())
