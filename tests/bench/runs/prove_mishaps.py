"""Every device, mishap and test, on several seeds. `make prove` runs it.

The long waits are shortened; a fault keeps its place against them.
"""

from dataclasses import replace

import pytest

from dfsgen.bench.record.summary import summarise
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.bench.simulated.mishaps import MISHAPS
from support.runs import edition, job, run

SHORT = edition(
    trials=2,
    types=["2", "5"],
    response={"non_occupancy_s": 120},
    detection_bandwidth={"trials_per_step": 1},
)
TESTS = "detection-bandwidth cac-initial cac-start cac-end channel-move non-occupancy statistical"
# The tests that each fault breaks, by the rule.
BROKEN = {
    "compliant": TESTS,
    "client": "channel-move",
    "deaf": "detection-bandwidth cac-start cac-end channel-move non-occupancy statistical",
    "narrow": "detection-bandwidth",
    "no-chirp": "statistical",
    "slow-move": "channel-move non-occupancy",
    "chatty": "channel-move",
    "short-cac": "cac-initial cac-end",
    "early-return": "non-occupancy",
    "client-lingers": "channel-move",
}
GOOD = ("compliant", "client")
CASES = [(device, test) for device, tests in BROKEN.items() for test in tests.split()]


@pytest.mark.parametrize("mishap", [None, *MISHAPS])
@pytest.mark.parametrize(("device", "test"), CASES)
def test_no_wrong_verdict(tmp_path, monkeypatch, request, device, test, mishap):
    monkeypatch.setitem(DEVICES, "early-return", replace(DEVICES["early-return"], return_s=80))
    right = "pass" if device in GOOD else "fail"
    first = sum(request.node.name.encode())
    for seed in range(first, first + (1 if mishap else 3)):
        brief = {"run": {"wait_s": 30.0, "attempts": 2}}
        asked = job(test, device, SHORT, seed, brief, mishap=mishap)
        summary = summarise(run(tmp_path / str(seed), asked).record)
        if mishap:
            assert summary.verdict in (right, "invalid"), summary.results[0].reason
        else:
            assert (summary.verdict, summary.invalid_steps) == (right, 0)
