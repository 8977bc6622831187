"""The tests that follow a device beyond its channel, and a client's non-occupancy."""

from dataclasses import replace

import pytest

from dfsgen.bench.record.summary import summarise
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.standards.standard import load_standard
from support.runs import edition, job, result, run

SHORT = edition(types=["2"], response={"non_occupancy_s": 900})
ETSI = load_standard("etsi-301893")


@pytest.mark.parametrize(
    ("test", "device", "verdict", "seconds"),
    [
        ("cac-after-move", "compliant", "pass", 61),
        ("cac-after-move", "no-cac-after-move", "fail", None),
        ("cac-after-move", "short-cac", "fail", 50),
        ("repeated-radar", "compliant", "pass", 900),
        ("repeated-radar", "forgets", "fail", None),
        ("non-occupancy", "client", "pass", 900),
        ("non-occupancy", "client-probes", "fail", 720),
        ("background-cac", "zero-wait", "pass", 61),
    ],
)
def test_each_device_gets_its_verdict(tmp_path, test, device, verdict, seconds):
    found = result(run(tmp_path, job(test, device, SHORT)))
    assert found.verdict == verdict, found.reason
    assert seconds is None or found.checks[0].value == pytest.approx(seconds, abs=1.5)


def test_a_deaf_second_receiver_fails_wherever_the_radar_falls(tmp_path):
    found = result(run(tmp_path, job("background-cac", "zero-wait-deaf", SHORT)))
    assert [check.verdict for check in found.checks] == ["pass", "fail", "fail", "fail"]


def test_a_device_that_ignores_the_commands_does_not_pass_by_its_silence(tmp_path):
    declared = {"uut": {"background_channel": 60}, "run": {"wait_s": 5.0, "attempts": 1}}
    found = result(run(tmp_path, job("background-cac", "compliant", SHORT, bench=declared)))
    assert found.verdict == "invalid"


@pytest.mark.parametrize(("device", "verdict"), [("zero-wait", "pass"), ("zero-wait-deaf", "fail")])
def test_the_off_channel_check(tmp_path, device, verdict):
    found = result(run(tmp_path, job("off-channel-cac", device, ETSI)))
    assert found.verdict == verdict, found.reason


def test_an_off_channel_time_under_six_minutes_fails(tmp_path):
    declared = {"uut": {"off_channel_cac_s": 300}}
    found = result(run(tmp_path, job("off-channel-cac", "zero-wait", ETSI, bench=declared)))
    assert found.verdict == "fail" and "360" in found.reason


@pytest.mark.parametrize(
    ("test", "standard"), [("background-cac", SHORT), ("off-channel-cac", ETSI)]
)
def test_a_device_that_declares_no_second_receiver_is_not_tested(tmp_path, test, standard):
    assert result(run(tmp_path, job(test, "compliant", standard))).verdict == "not-applicable"


@pytest.mark.parametrize("mishap", ["cable-off", "device-dies"])
@pytest.mark.parametrize("test", ["cac-after-move", "repeated-radar", "background-cac"])
def test_a_mishap_passes_no_faulty_device(tmp_path, monkeypatch, test, mishap):
    bad = replace(DEVICES["zero-wait-deaf"], checks_after_move=False, remembers=False)
    monkeypatch.setitem(DEVICES, "forgets", bad)
    brief = {"run": {"wait_s": 5.0, "attempts": 1}}
    asked = job(test, "forgets", SHORT, bench=brief, mishap=mishap)
    assert result(run(tmp_path, asked)).verdict in ("invalid", "fail")


@pytest.mark.long
def test_a_good_device_gets_a_whole_pass_in_japan(tmp_path):
    summary = summarise(run(tmp_path, job("", "compliant", load_standard("japan-w53"))).record)
    assert (summary.verdict, summary.partial) == ("pass", False), summary


@pytest.mark.parametrize(
    ("test", "device", "verdict"),
    [
        ("non-occupancy", "compliant", "pass"),
        ("non-occupancy", "client", "pass"),
        ("non-occupancy", "client-probes", "fail"),
        ("repeated-radar", "compliant", "pass"),
    ],
)
def test_skirts_from_the_next_channel_neither_fail_a_device_nor_hide_it(
    tmp_path, monkeypatch, test, device, verdict
):
    probes_s = DEVICES[device].client_probes_s and 100
    next_door = replace(DEVICES[device], guard_mhz=0, client_probes_s=probes_s)
    monkeypatch.setitem(DEVICES, device, next_door)
    standard = edition(types=["2"], response={"non_occupancy_s": 180})
    found = result(run(tmp_path, job(test, device, standard)))
    assert found.verdict == verdict, found.reason
    assert any("skirts" in note for note in found.notes)
