"""Each faulty device fails the test that is meant to catch it, and the good ones pass."""

import pytest

from dfsgen.bench.record.summary import summarise
from dfsgen.bench.simulated.behaviour import DEVICES, Behaviour
from dfsgen.waveforms.standards.standard import load_standard, standard_names
from support.runs import after_sending, edition, job, result, run

EDITIONS = ["fcc-2006", "fcc-2016", "etsi-301893"]
UNMARKED = {
    "fcc-2003": {"uniform-spreading", "statistical"},
    "fcc-2006": {"uniform-spreading", "channel-loading"},
}
QUICK = {"run": {"starts": 3, "trials": 2, "function_check_s": 20.0}}


@pytest.mark.parametrize("name", EDITIONS)
@pytest.mark.parametrize(
    ("device", "test", "figure", "true_value"),
    [
        ("slow-move", "channel-move", "move_time_s", 11),
        ("client-lingers", "channel-move", "move_time_s", 12),
        ("short-cac", "cac-initial", "first_transmission_s", 50),
        ("early-return", "non-occupancy", "first_transmission_s", 1200),
        ("deaf", "channel-move", "move_time_s", 15),
        ("deaf", "cac-start", "first_transmission_s", 61),
        ("deaf", "cac-end", "first_transmission_s", 61),
        ("deaf", "non-occupancy", "first_transmission_s", 10),
    ],
)
def test_a_fault_is_measured_as_what_it_is(tmp_path, name, device, test, figure, true_value):
    found = result(run(tmp_path, job(test, device, load_standard(name))))
    if device == "deaf" and name == "etsi-301893":  # these tests are 10 dB over its threshold
        assert found.verdict == "pass"
        return
    assert found.verdict == "fail" and found.reason
    assert getattr(found.figures, figure) == pytest.approx(true_value, abs=0.15)


@pytest.mark.parametrize(
    ("name", "verdict"), [*zip(EDITIONS, ["fail", "fail", "pass"], strict=True)]
)
def test_90_ms_of_control_signals_break_60_ms_and_not_1_s(tmp_path, name, verdict):
    found = result(run(tmp_path, job("channel-move", "chatty", load_standard(name))))
    assert found.verdict == verdict
    assert 90 <= found.figures.closing_aggregate_ms <= 110
    assert found.figures.runs[0].move_verdict == "pass"


@pytest.mark.parametrize(("name", "chirped"), [*zip(EDITIONS, "554", strict=True)])
def test_the_statistical_check_catches_deaf_and_no_chirp(tmp_path, name, chirped):
    standard = edition(name, trials=2)
    deaf = result(run(tmp_path / "a", job("statistical", "deaf", standard)))
    assert (deaf.verdict, deaf.figures.trials, deaf.figures.detected) == ("fail", 12, 0)
    found = result(run(tmp_path / "b", job("statistical", "no-chirp", standard)))
    assert found.verdict == "fail"
    assert [rate.type for rate in found.figures.types if rate.verdict == "fail"] == [chirped]


@pytest.mark.parametrize(("name", "required_mhz"), [("fcc-2006", 14.24), ("fcc-2016", 17.8)])
def test_a_narrow_device_fails_and_its_band_feeds_the_hopper(tmp_path, name, required_mhz):
    standard = edition(name, trials=8, types=["6"], detection_bandwidth={"trials_per_step": 2})
    ending = run(tmp_path, job("detection-bandwidth statistical", "narrow", standard))
    found = result(ending, "detection-bandwidth")
    assert (found.verdict, found.figures.required_mhz) == ("fail", required_mhz)
    assert (found.figures.low_mhz, found.figures.high_mhz) == (5495, 5505)  # it hears 5494-5506
    assert all(step.loading_percent < 1 for step in ending.record.steps if "MHz" in step.key)
    hopper = result(ending, "statistical").figures
    assert (hopper.hop_band_mhz, hopper.hop_band_source) == ((5495, 5505), "measured")
    for step in ending.record.steps_of(result(ending, "statistical").case):
        assert any(5495 <= pulse.frequency_mhz <= 5505 for pulse in step.radar.pulses)


def test_the_threshold_during_the_check_on_a_weather_channel(tmp_path):
    counts = {"trials": 5, "min_detected": 5, "weather_trials": 4, "weather_min_detected": 4}
    standard = edition("etsi-301893", cac_threshold=counts)
    ending = run(tmp_path, job("cac-initial cac-threshold", "deaf", standard, channel=124))
    assert result(ending, "cac-initial").figures.required_s == 600
    mixed, weather = result(ending, "cac-threshold").figures.types
    assert (mixed.detected, mixed.verdict, weather.detected, weather.verdict) == (
        0,
        "fail",
        4,
        "pass",
    )
    for step in ending.record.steps[-4:]:
        assert step.radar.level_dbm == -54 and len(step.radar.rows) >= 18
        assert step.radar.start_s - step.start.check_start_s == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("name", standard_names())
@pytest.mark.long
def test_the_good_devices_pass_what_each_edition_covers(tmp_path, name):
    standard = load_standard(name)
    if "retest" not in standard.to_toml():
        tables = standard.procedures.by_name()
        fewer = {
            "detection-bandwidth": {"trials_per_step": 1},
            "cac-threshold": {"trials": 2, "min_detected": 2},
        }
        standard = edition(name, 1, **{key: fewer[key] for key in fewer if key in tables})
        tests = ""
    else:
        tests = "cac-initial channel-loading channel-move non-occupancy"
    for device in ("compliant", "client"):
        ending = run(tmp_path / device, job(tests, device, standard, bench=QUICK))
        summary = summarise(ending.record)
        assert (summary.verdict, ending.stopped, summary.invalid_steps) == ("pass", None, 0)
        role = "master" if device == "compliant" else "client"
        tables = standard.procedures.by_name()
        owed = {test for test in tests.split() or tables if test in tables}
        unmarked = UNMARKED.get(name, set()) | ({"power-control"} if device == "client" else set())
        unmarked |= {"off-channel-cac"}  # it declares none
        owed = {test for test in owed - unmarked if role in tables[test].roles}
        owed |= {"non-occupancy"} & set(tests.split())  # on request, of any client too
        assert {found.name for found in summary.results if found.verdict == "pass"} == owed
        if name in EDITIONS:
            assert summary.partial == (name == "etsi-301893")


def test_a_retest_runs_a_second_round_only_when_it_is_earned(tmp_path):

    def misses(numbers):
        def tamper(rig):
            after_sending(rig, numbers, lambda: rig.radio.clock.device.detections.clear())

        return tamper

    standard = edition("japan-w56", trials=20, types=["2"])
    figures = [
        result(run(tmp_path / str(n), job("statistical", standard=standard), misses(range(n + 1))))
        for n in (5, 6, 10)
    ]
    assert [(f.figures.detected, f.figures.trials, f.verdict) for f in figures] == [
        (15, 20, "pass"),
        (34, 40, "pass"),
        (10, 20, "fail"),
    ]


def test_each_bandwidth_gets_its_tests_and_a_slow_radio_leaves_the_run_partial(tmp_path):
    standard = edition(trials=1, types=["2", "6"])
    asked = job(
        "channel-move statistical", "compliant", standard, bandwidths_mhz=[20, 80], rate_hz=40e6
    )
    summary = summarise(run(tmp_path, asked).record)
    assert [(r.name, r.bandwidth_mhz, r.verdict) for r in summary.results] == [
        ("statistical", 20, "pass"),
        ("channel-move", 80, "pass"),
        ("statistical", 80, "not-covered"),
    ]
    assert "Type 6" in summary.results[2].reason and "statistical" in summary.left_out


def test_a_channel_across_the_band_edge_is_tested_on_its_dfs_part(tmp_path):
    standard = edition(detection_bandwidth={"trials_per_step": 1})
    ending = run(tmp_path, job("detection-bandwidth", standard=standard, channel=144))
    found = result(ending)
    assert (found.verdict, found.figures.high_mhz, found.figures.occupied_mhz) == (
        "pass",
        5725,
        13.9,
    )
    assert any("5710-5725" in text for text in ending.record.header.deviations)


def test_sensitivity_finds_the_devices_own_threshold(tmp_path):
    few = {"run": {"sensitivity_trials": 4, "blank_trials": 3}}
    for device, margin_db in (("compliant", 1.5), ("deaf", -4)):
        ending = run(tmp_path / device, job("sensitivity false-alarms", device, bench=few))
        (sweep,) = result(ending, "sensitivity").figures.sweeps
        assert sweep.margin_db == pytest.approx(margin_db, abs=0.7)
        assert (sweep.points[0].percent, sweep.points[-1].percent) == (0, 100)
        assert result(ending, "false-alarms").figures.detected == 0
        assert summarise(ending.record).verdict is None


def test_uniform_spreading_reports_the_channels_and_no_verdict(tmp_path):
    found = result(run(tmp_path, job("uniform-spreading", standard=load_standard("fcc-2006"))))
    assert found.verdict is None and len(found.figures.chosen_mhz) == 20
    assert len(set(found.figures.chosen_mhz)) > 5


def test_a_fail_outranks_what_a_slow_radio_cannot_send(tmp_path):
    standard = edition(trials=1, types=["2", "6"])
    asked = job("statistical", "deaf", standard, bandwidths_mhz=[80], rate_hz=40e6)
    assert result(run(tmp_path, asked)).verdict == "fail"


def test_the_function_check_repeats_each_type_at_its_period(tmp_path, monkeypatch):
    monkeypatch.setitem(DEVICES, "deaf", Behaviour(threshold_offset_db=12))
    ending = run(tmp_path, job("function-check", "deaf", load_standard("fcc-2003"), bench=QUICK))
    assert (result(ending).verdict, result(ending).figures.detected) == ("fail", 0)
    step = ending.record.steps[1]
    starts_s = [radar.start_s - step.radar.start_s for radar in step.repeats]
    assert starts_s == pytest.approx(range(2, 20, 2))


@pytest.mark.parametrize(
    ("device", "failed"),
    [("compliant", []), ("lingers", ["channel-move"]), ("narrow", ["detection-bandwidth"])],
)
def test_a_client_with_its_own_detection_is_tested_like_a_master(
    tmp_path, monkeypatch, device, failed
):
    monkeypatch.setitem(DEVICES, "lingers", Behaviour(hold_s=0.012, client_lingers_s=12))
    roles = {"uut": {"role": "client-with-detection"}, "companion": {"role": "master"}}
    brief = edition(
        trials=1,
        types=["2"],
        response={"non_occupancy_s": 60},
        detection_bandwidth={"trials_per_step": 1},
    )
    asked = job(" ".join(failed), device, brief, bench=roles)
    summary = summarise(run(tmp_path, asked).record)
    verdicts = {each.name: each.verdict for each in summary.results}
    if failed:
        assert verdicts == dict.fromkeys(failed, "fail")
        return
    tested = ["detection-bandwidth", "channel-loading", "channel-move", "non-occupancy"]
    assert [name for name in verdicts if verdicts[name] == "pass"] == [
        *tested,
        "statistical",
        "power-control",
    ]
    assert verdicts["cac-initial"] == "not-applicable"
    assert summary.headline == "pass (partial)"
    assert summary.left_out == ["channel-move with the radar at the master"]
