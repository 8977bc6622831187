"""The arithmetic of the procedures, at the edges of their limits."""

import math
from dataclasses import replace

import pytest

from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.bench.procedures.bandwidth import find_edge
from dfsgen.bench.procedures.sensitivity import crossing_dbm, pass_chance_percent, probability
from dfsgen.bench.procedures.statistical import spread_mhz
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.record.wording import omission_text
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms import InputError
from dfsgen.waveforms.standards.standard import Standard, load_standard
from support.runs import after_sending, edition, job, result, run


def missing(numbers):
    return lambda rig: after_sending(rig, numbers, rig_forgets(rig))


def rig_forgets(rig):
    return lambda: rig.radio.clock.device.detections.clear()


def left_out_of(header):
    return [omission_text(omission) for omission in header.left_out]


def bench_job(tmp_path, tests=(), only_mhz=(), **replacements):
    text = template_text()
    for old, new in replacements.values():
        assert old in text
        text = text.replace(old, new, 1)
    return Job(parse_bench(text, tmp_path, "bench.toml"), 1, tests, only_mhz)


@pytest.mark.parametrize(
    ("deaf_mhz", "bound_mhz", "edge_mhz", "tried_mhz"),
    [
        ({10}, 20, 9, [5, 10, 6, 7, 8, 9]),
        ({7, 10}, 20, 6, [5, 10, 6, 7]),
        ({5, 1}, 20, 0, [5, 1]),
        (set(), 7.5, 7.5, [5, 6, 7, 7.5]),
        ({-10, -8}, -10, -7, [-5, -10, -6, -7, -8]),
    ],
)
def test_the_search_for_an_edge(deaf_mhz, bound_mhz, edge_mhz, tried_mhz):
    tried = []
    found = find_edge(lambda mhz: tried.append(mhz) or mhz not in deaf_mhz, 0, bound_mhz, (5, 1))
    assert (found, tried) == (edge_mhz, tried_mhz)


@pytest.mark.parametrize(("misses", "passed"), [([1], True), ([1, 2], False)])
def test_9_of_10_pass_a_frequency(tmp_path, misses, passed):
    asked = job("detection-bandwidth", "narrow")
    rows = result(run(tmp_path, asked, missing(misses))).figures.rows
    assert next(row.passed for row in rows if row.frequency_mhz == 5500) == passed


@pytest.mark.parametrize(("occupied_mhz", "verdict"), [(18, "pass"), (18.001, "fail")])
def test_a_detection_bandwidth_equal_to_the_occupied_passes(tmp_path, occupied_mhz, verdict):
    modes = {"uut": {"modes": [{"bandwidth_mhz": 20, "occupied_mhz": occupied_mhz}]}}
    standard = edition(detection_bandwidth={"trials_per_step": 1})
    found = result(run(tmp_path, job("detection-bandwidth", standard=standard, bench=modes)))
    assert (found.figures.width_mhz, found.verdict) == (18, verdict)


@pytest.mark.parametrize(("last_misses", "verdict"), [(6, "pass"), (7, "fail")])
@pytest.mark.long
def test_the_aggregate_is_the_mean_of_the_percentages(tmp_path, last_misses, verdict):
    document = edition(statistical={"types": list("1234")}).model_dump(mode="json", by_alias=True)
    for name, count in zip("1234", (35, 30, 30, 50), strict=True):
        document["signals"][name]["trials"] = count
    misses = [*range(1, 7), *range(36, 48), *range(66, 69), *range(96, 96 + last_misses)]
    asked = job("statistical", standard=Standard.model_validate(document))
    found = result(run(tmp_path, asked, missing(misses)))
    assert [rate.detected for rate in found.figures.types] == [29, 18, 27, 50 - last_misses]
    assert {rate.verdict for rate in found.figures.types} == {"pass"}  # 18 of 30 is just enough
    assert found.verdict == verdict  # pooled, 117 of 145 would pass too
    assert round(found.figures.aggregate.percent, 1) == (80.2 if verdict == "pass" else 79.7)


@pytest.mark.parametrize(
    ("test", "change", "verdict"),
    [
        ("cac-initial", {"cac_s": 59.8}, "fail"),
        ("cac-initial", {"cac_s": 60.0}, "pass"),
        ("non-occupancy", {"return_s": 1800.2}, "fail"),  # its last beacon came after 0.45 s
        ("non-occupancy", {"return_s": 1801.0}, "pass"),
        ("cac-start", {"cac_s": 300.0, "threshold_offset_db": 4}, "fail"),
    ],
)
def test_devices_close_to_a_limit(tmp_path, monkeypatch, test, change, verdict):
    monkeypatch.setitem(DEVICES, "compliant", replace(DEVICES["compliant"], **change))
    asked = job(test, bench={"run": {"wait_s": 400.0}})
    assert result(run(tmp_path, asked)).verdict == verdict


@pytest.mark.parametrize(
    ("name", "test", "level_dbm"),
    [
        ("fcc-2016", "statistical", -63),
        ("etsi-301893", "statistical", -64),
        ("etsi-301893", "channel-move", -54),
        ("fcc-2003", "function-check", -55),
    ],
)
def test_the_level_at_the_devices_port(tmp_path, name, test, level_dbm):
    levels_dbm = []

    def tap(rig):
        rig.radio.clock.tap = lambda a: levels_dbm.append(20 * math.log10(abs(a.iq).max()))

    brief = {"run": {"function_check_s": 1.0}}
    ending = run(tmp_path, job(test, standard=edition(name, 1, ["2"]), bench=brief), tap)
    assert levels_dbm == pytest.approx([level_dbm] * len(levels_dbm), abs=0.01) and levels_dbm
    assert {step.radar.level_dbm for step in ending.record.steps} == {level_dbm}


def test_trials_are_spread_over_the_edges_and_the_bonded_channels(tmp_path):
    asked = job("statistical", standard=edition(trials=7, types=["2"]), bandwidths_mhz=[80])
    expected_mhz = [5530, 5495, 5565, 5500, 5520, 5540, 5560]
    assert spread_mhz(asked.placement(80)) == expected_mhz
    steps = run(tmp_path, asked).record.steps
    assert [step.radar.pulses[0].frequency_mhz for step in steps] == expected_mhz


def test_intervals_and_chances_match_the_binomial_law():
    assert probability(0, 20).interval_percent == pytest.approx((0, 100 * (1 - 0.025**0.05)))
    assert probability(5, 10).interval_percent == pytest.approx((18.71, 81.29), abs=0.01)
    chance = sum(math.comb(30, k) * 0.7**k * 0.3 ** (30 - k) for k in range(18, 31))
    assert pass_chance_percent(70, 30, 60) == pytest.approx(100 * chance)
    assert crossing_dbm([(-66, 0), (-65, 40), (-64, 80), (-63, 100)], 60) == -64.5
    assert crossing_dbm([(-64, 0), (-63, 10)], 60) is None


@pytest.mark.parametrize(
    ("verdicts", "overall"),
    [
        (["pass", "invalid", "fail"], "fail"),
        (["pass", "invalid", "not-covered"], "invalid"),
        (["pass", "pass"], "invalid"),  # the third has not run
        (["pass", None, "not-covered"], "pass"),
        (["not-covered", "not-applicable", "not-covered"], "not-covered"),
    ],
)
def test_the_overall_verdict(tmp_path, verdicts, overall):
    header = make_header(job("cac-initial cac-start cac-end"))
    results = [test.result(verdict) for test, verdict in zip(header.plan, verdicts, strict=False)]
    summary = summarise(Record(tmp_path, header, [], [], results, []))
    assert summary.verdict == overall and summary.partial


def test_the_plan_follows_the_role_and_where_the_radar_goes(tmp_path):
    swapped = {
        "uut": ('role = "master"  #', 'role = "client-with-detection"  #'),
        "companion": ('role = "client-without-detection"\n', 'role = "master"\n'),
    }

    def plan(**more):
        header = make_header(bench_job(tmp_path, **swapped, **more))
        return {test.name: test.left_out for test in header.plan}, left_out_of(header)

    tests, left_out = plan()
    assert [name for name in tests if tests[name] is None] == [
        "detection-bandwidth",
        "channel-loading",
        "channel-move",
        "non-occupancy",
        "statistical",
    ]
    assert left_out == ["channel-move with the radar at the master"]
    tests, _ = plan(at=('inject_at = "uut"', 'inject_at = "companion"'))
    assert (tests["statistical"], tests["channel-move"]) == ("not-covered", None)


def test_a_mode_that_is_left_out_makes_the_run_partial(tmp_path):
    asked = bench_job(tmp_path, only_mhz=(20,), wide=("# { bandwidth", "{ bandwidth"))
    assert "statistical at 40 MHz" in left_out_of(make_header(asked))
    assert "channel-move at 40 MHz" in left_out_of(make_header(asked))


def test_an_uncalibrated_run_is_partial_and_says_so(tmp_path):
    header = make_header(replace(bench_job(tmp_path), gain_db=30.0))
    assert left_out_of(header) == ["a calibrated level"] and "uncalibrated" in header.deviations[0]


def test_a_level_over_the_cap_is_refused_before_the_run(tmp_path):
    asked = bench_job(tmp_path)
    asked = replace(asked, bench=replace(asked.bench, standard=load_standard("etsi-301893")))
    with pytest.raises(InputError, match="Remove 2 dB"):
        make_header(asked)
