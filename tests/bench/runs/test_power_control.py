"""The template's device sends 27 dBm EIRP, and the FCC asks it to reach 24."""

from dataclasses import replace

import pytest

from dfsgen.bench.config.run import RunSettings
from dfsgen.bench.links.control import BenchControl
from dfsgen.bench.procedures.power_control import PowerControl
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms import load_standard
from support.runs import job, result, run


@pytest.fixture
def judged(tmp_path, monkeypatch):
    def judge(tpc_db=6, device="compliant", name="fcc-2016", tamper=None, uut=None, **more):
        monkeypatch.setitem(DEVICES, "own", replace(DEVICES[device], tpc_db=tpc_db))
        bench = {"uut": uut or {}, "run": {"attempts": 1, "wait_s": 10.0}}
        asked = job("power-control", "own", load_standard(name), bench=bench, **more)
        return result(run(tmp_path / str(len(list(tmp_path.iterdir()))), asked, tamper))

    return judge


@pytest.mark.parametrize(
    ("name", "channel", "highest_dbm"),
    [("fcc-2006", 100, 27), ("etsi-301893", 100, 27), ("etsi-301893", 64, 21)],
)
def test_only_a_device_that_goes_down_passes(tmp_path, name, channel, highest_dbm):
    for device, range_db, verdict in (("compliant", 6, "pass"), ("no-tpc", 0, "fail")):
        asked = job("power-control", device, load_standard(name), channel=channel)
        found = result(run(tmp_path / device, asked))
        read_dbm = found.figures.highest_dbm, found.figures.lowest_dbm
        assert read_dbm == pytest.approx((highest_dbm, highest_dbm - range_db), abs=0.1)
        assert found.verdict == verdict


@pytest.mark.parametrize(("tpc_db", "verdict"), [(1.5, "fail"), (2.5, "invalid"), (3.5, "invalid")])
def test_within_the_uncertainty_of_the_limit_there_is_no_verdict(judged, tpc_db, verdict):
    assert judged(tpc_db).verdict == verdict


def test_a_device_that_falls_under_its_companion_is_bounded_by_that(judged):
    found = judged(25)  # the client is 12.5 dB under the master
    assert found.verdict == "pass" and found.figures.hidden
    assert found.figures.lowest_dbm == pytest.approx(27 - 12.5, abs=0.1)


def test_a_client_is_read_and_not_its_master(judged):
    found = judged(4, "client", uut={"tpc": True})
    assert (found.figures.highest_dbm, found.figures.range_db) == pytest.approx((17, 4), abs=0.1)
    assert judged(60, "client", uut={"tpc": True}).verdict == "invalid"


def test_a_wide_mode_is_read_whole_through_a_narrow_receiver(judged):
    def narrow(rig):
        rig.radio.clock.widest_mhz = 20.0

    found = judged(tamper=narrow, bandwidths_mhz=[80])
    assert found.figures.lowest_dbm == pytest.approx(21, abs=0.2)


def more_loss(rig, loss_db):
    bench = rig.radio.clock
    wiring = bench.wiring
    bench.wiring = replace(
        wiring,
        master_at_monitor_dbm=wiring.master_at_monitor_dbm - loss_db,
        client_at_monitor_dbm=wiring.client_at_monitor_dbm - loss_db,
    )


def test_a_loss_in_the_path_is_not_taken_for_power_control(judged):
    unknown_pad = judged(0, tamper=lambda rig: more_loss(rig, 5))
    assert unknown_pad.verdict == "invalid" and "-5.0 dB from the declared" in unknown_pad.reason

    def loosens(rig):
        rig.control.set_power = lambda setting: more_loss(rig, 6 * (setting == "lowest"))

    assert "-6.0 dB the second time" in judged(0, tamper=loosens).reason


def test_a_device_that_falls_silent_has_not_lowered_its_power(judged):
    def dies(rig):
        bench = rig.radio.clock
        rig.control.set_power = lambda to: to == "lowest" and bench.device.crash(bench.now_s())

    assert "No traffic was seen at the lowest" in judged(tamper=dies).reason


def test_an_uncalibrated_receiver_counts_down_from_the_declared_power(judged):
    def uncalibrated(rig):
        rig.radio.clock.unit = "dBFS"
        more_loss(rig, 4)

    found = judged(tamper=uncalibrated)
    assert found.verdict == "pass" and found.figures.lowest_dbm == pytest.approx(21, abs=0.1)
    assert judged(0, tamper=uncalibrated).verdict == "fail"


def test_more_than_etsi_allows_is_a_fail(judged):
    strong = {"eirp_mw": 2000, "highest_gain_dbi": 10}
    assert "highest setting: 33 dBm" in judged(12, name="etsi-301893", uut=strong).reason


@pytest.mark.parametrize(
    ("name", "channel", "uut", "breach"),
    [
        ("fcc-2016", 100, {"eirp_mw": 500, "tpc": False}, "500 mW without it"),
        ("fcc-2016", 100, {"eirp_mw": 1000, "lowest_eirp_mw": 260}, "must reach 24 dBm"),
        ("etsi-301893", 100, {"eirp_mw": 510, "tpc": False}, "above 27 dBm"),
        ("etsi-301893", 64, {"eirp_mw": 101, "tpc": False}, "above 20 dBm"),
        ("etsi-301893", 64, {"eirp_mw": 150, "lowest_eirp_mw": 51}, "must reach 17 dBm"),
    ],
)
def test_a_declaration_that_falls_short_fails_with_no_measurement(
    judged, name, channel, uut, breach
):
    found = judged(name=name, channel=channel, uut=uut)
    assert found.verdict == "fail" and breach in found.reason
    asked = job("power-control", standard=load_standard(name), channel=channel, bench={"uut": uut})
    assert found.reason in make_header(asked).deviations  # which the dry run prints


@pytest.mark.parametrize(
    ("tests", "bench", "left_out"),
    [
        ("", {"uut": {"eirp_mw": 499, "tpc": False}}, "not-applicable"),
        ("", {}, "not-covered"),  # an unattended run must not stop to ask
        ("power-control", {}, None),
        ("", {"run": {"power_command": "set {power}"}}, None),
    ],
)
def test_a_real_bench_measures_it_only_if_it_can_set_the_power(tests, bench, left_out):
    asked = replace(job(tests, bench=bench), simulated=None, gain_db=30.0)
    assert (PowerControl().excuse(asked) or [None])[0] == left_out


def test_the_command_is_told_which_setting(tmp_path):
    control = BenchControl(RunSettings(power_command="echo {power} >>set"), None, tmp_path)
    control.set_power("lowest")
    assert (tmp_path / "set").read_text() == "lowest\n"
    with pytest.raises(ValueError, match="power_command needs"):
        RunSettings(power_command="./set-power.sh")
