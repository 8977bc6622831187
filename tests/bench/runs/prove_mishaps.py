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
    response={"non_occupancy_s": 180},
    detection_bandwidth={"trials_per_step": 1},
)
TESTS = "detection-bandwidth cac-initial cac-start cac-end channel-move non-occupancy statistical"
# The tests that each fault breaks, by the rule.
BROKEN = {
    "compliant": f"{TESTS} power-control",
    "client": "channel-move non-occupancy",
    "deaf": "detection-bandwidth cac-start cac-end channel-move non-occupancy statistical",
    "narrow": "detection-bandwidth",
    "no-chirp": "statistical",
    "slow-move": "channel-move non-occupancy",
    "chatty": "channel-move",
    "short-cac": "cac-initial cac-end",
    "early-return": "non-occupancy",
    "client-lingers": "channel-move",
    "client-probes": "non-occupancy",
    "narrows": "channel-move non-occupancy",
    "punctures": "channel-move",
    "stays-on-radar": "channel-move non-occupancy",
    "rewidens": "non-occupancy",
    "zero-wait": "background-cac cac-after-move repeated-radar",
    "zero-wait-deaf": "background-cac",
    "no-cac-after-move": "cac-after-move",
    "forgets": "repeated-radar",
    "no-tpc": "power-control",
}
GOOD = ("compliant", "client", "narrows", "punctures", "zero-wait")
WIDE = ("narrows", "punctures", "stays-on-radar", "rewidens")
SOONER = {
    "early-return": {"return_s": 80},
    "rewidens": {"return_s": 80},
    "client-probes": {"client_probes_s": 100},
}
CASES = [(device, test) for device, tests in BROKEN.items() for test in tests.split()]


@pytest.mark.parametrize("mishap", [None, *MISHAPS])
@pytest.mark.parametrize(("device", "test"), CASES)
def test_no_wrong_verdict(tmp_path, monkeypatch, request, device, test, mishap):
    monkeypatch.setitem(DEVICES, device, replace(DEVICES[device], **SOONER.get(device, {})))
    widths_mhz = [80 if device in WIDE else 20]
    right = "pass" if device in GOOD else "fail"
    first = sum(request.node.name.encode())
    for seed in range(first, first + (1 if mishap else 3)):
        brief = {"run": {"wait_s": 30.0, "attempts": 2}}
        asked = job(test, device, SHORT, seed, brief, mishap=mishap, bandwidths_mhz=widths_mhz)
        summary = summarise(run(tmp_path / str(seed), asked).record)
        if mishap:
            assert summary.verdict in (right, "invalid"), summary.results[0].reason
        else:
            assert (summary.verdict, summary.invalid_steps) == (right, 0)
