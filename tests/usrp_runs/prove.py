"""A whole FCC 2016 run at full length, through gr-uhd and libuhd. `make prove` runs it."""

import time
from itertools import accumulate

import pytest

from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.wifi import WifiDevice
from usrp_runs import truth
from usrp_runs.running import run

GAP_S = 1.0  # between two radars; a hopper, the longest of the short ones, lasts 0.3 s


@pytest.mark.timeout(0)
def test_a_whole_run_agrees_with_the_device(fake_usrp):
    fake, began_s = fake_usrp(profile="x310"), time.perf_counter()
    print(f"\nA simulated device behind a fake X310. The run is in {fake.folder}", flush=True)
    device = WifiDevice(load_standard("fcc-2016"), DEVICES["compliant"])
    done = run(fake, device, "fcc-2016", stderr=None)
    for test in done.document["tests"]:
        results = "; ".join(check["result"] for check in test["checks"])
        print(f"{test['name']:20} {test['verdict']} {results} {test['reason']}")
    bench_s, wall_s = fake.log()[-1]["now_s"], time.perf_counter() - began_s
    print(f"{bench_s:.0f} s and {len(done.watches_s)} watches, in {wall_s:.0f} s of wall time")

    judged = {name for name, verdict in done.verdicts.items() if verdict == "pass"}
    assert judged >= set(load_standard("fcc-2016").procedures.by_name())
    assert done.document["verdict"] == "pass"
    assert (done.document["partial"], done.document["invalid_steps"]) == (False, 0)
    watch, errors_us = truth.assert_move_is_true(done, 10)
    print(f"Errors in watch {watch}:", *(f"{k} {us:+.1f} us" for k, us in errors_us.items()))
    assert watch >= 100
    truth.assert_check_is_true(done)
    truth.assert_radar_met_the_check(done)

    truth.assert_sweep_is_true(done, GAP_S)
    outcomes = truth.true_outcomes(done, GAP_S)
    scored, rates = outcomes[-done["statistical"]["trials"] :], done["statistical"]["types"]
    assert [rate["trials"] for rate in rates] == [30] * 6
    for rate, end in zip(rates, accumulate(rate["trials"] for rate in rates), strict=True):
        assert rate["detected"] == sum(scored[end - rate["trials"] : end]), rate["type"]
    barred = [life for life in done.lives if life["states"] and life["states"][-1][1] == "barred"]
    assert max(life["power_off_s"] - life["states"][-1][0] for life in barred) >= 1800
