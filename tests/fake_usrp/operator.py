"""`dfsgen calibrate`, answered as by someone who reads a power meter on a fake's port."""

import math
import subprocess

import numpy as np
import pytest

from support.command import DFSGEN


def meter(fake):
    """The frequency and the level of the carrier that is on the air."""
    burst = fake.bursts(last=True)[0]
    iq = fake.at_connector(burst)[burst.segments[0].start_sample :][1000:5000]
    turn = np.angle(np.vdot(iq[:-1], iq[1:])) / (2 * np.pi)
    return burst.center_mhz + turn * burst.rate_hz / 1e6, 10 * np.log10(np.mean(np.abs(iq) ** 2))


def operate(fake, *args, pad_db=0, most=math.inf):
    """Answer each prompt from the meter. Return the levels at the connector, and the status."""
    command = list(map(str, [DFSGEN, "calibrate", "--arm", *args]))
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    levels, said = [], ""
    with subprocess.Popen(command, env=fake.env, text=True, **pipes) as child:
        while len(levels) < most and (letter := child.stderr.read(1)):
            if (said := said + letter).endswith("in dBm: "):
                frequency_mhz, dbm = meter(fake)
                assert float(said.split()[-4]) == pytest.approx(frequency_mhz, abs=0.002)
                levels.append(dbm)
                child.stdin.write(f"{dbm - pad_db:.2f} dBm\n".replace(".", ","))
                child.stdin.flush()
        said += "".join(child.communicate())
    assert "Traceback" not in said
    return levels, child.returncode, said
