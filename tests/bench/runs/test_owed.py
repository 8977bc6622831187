"""What each edition asks of a run: declarations, widths, channels, loading and spreading."""

from dataclasses import replace

import pytest

from dfsgen.bench.record.entries import Focus
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.bench.record.wording import omission_text
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.traces.analysis.activity import judged_span_s, measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.waveforms import InputError, load_standard
from dfsgen.waveforms.standards.standard import parse_standard
from support.air import MS, S, packets, recorded
from support.runs import edition, job, result, run

ETSI = edition("etsi-301893", 1, ["1"], cac_threshold={"trials": 1, "min_detected": 1})
LOWER, UPPER = [52, 56, 60, 64], [100, 104, 108, 112, 116, 132, 136, 140]


def header(standard=ETSI, device="compliant", uut=None, **options):
    return make_header(job("", device, standard, bench={"uut": uut or {}}, **options))


def left_out(header):
    return [omission_text(omission) for omission in header.left_out]


@pytest.mark.parametrize(
    ("uut", "refusal"),
    [
        ({"eirp_mw": 201, "tpc": True}, "only under 200 mW"),
        ({"conducted_power_dbm": 20, "highest_gain_dbi": 4}, "at 251.2 mW"),
        ({"eirp_mw": 101, "tpc": False}, "up to 100 mW EIRP without power control"),
        ({"eirp_mw": 50, "fixed_outdoor": True}, "fixed outdoor"),
    ],
)
def test_etsi_refuses_a_client_that_needs_detection(uut, refusal):
    with pytest.raises(InputError, match=refusal):
        header(device="client", uut=uut)
    header(edition(), "client", uut)


@pytest.mark.parametrize(
    ("uut", "warning"),
    [
        ({"eirp_mw": 200, "tpc": True}, "is at that"),
        ({"eirp_mw": 150}, "Declare uut.tpc"),
        ({"eirp_mw": 90, "highest_gain_dbi": 10}, "power plus gain is 501.2 mW"),
        ({"eirp_mw": 190, "tpc": True}, None),
        ({"eirp_mw": 100, "tpc": False}, None),
    ],
)
def test_a_client_near_the_limit_gets_a_warning(uut, warning):
    notes = [note for note in header(device="client", uut=uut).deviations if "a client" in note]
    assert [warning in note for note in notes] == [True] * bool(warning)


def widths_mhz(header, name):
    return [test.bandwidth_mhz for test in header.plan if test.name == name]


def test_etsi_tests_the_narrowest_and_the_widest():
    planned = header(bandwidths_mhz=[40, 20, 80])
    for name in ("cac-initial", "cac-threshold", "channel-move", "non-occupancy", "statistical"):
        assert widths_mhz(planned, name) == [20, 80]


def test_the_long_check_is_judged_wherever_a_mode_reaches_the_weather_band():
    in_one_mode = edition("etsi-301893", 1, ["1"], cac_initial={"modes": "one"})
    asked = job("cac-initial", standard=in_one_mode, bandwidths_mhz=[20, 80, 160])
    short, long = make_header(asked).plan
    assert (short.bandwidth_mhz, long.bandwidth_mhz) == (20, 160)
    assert short.duration_s < 600 < long.duration_s
    assert "cac-initial at 160 MHz" in left_out(make_header(replace(asked, only_mhz=(20,))))


IN_LOWER = "the tests on a channel in 5250-5350 MHz"
IN_WEATHER = "the availability check on a channel in 5600-5650 MHz"
ORDINARY = "the availability check outside 5600-5650 MHz on a channel in 5470-5725 MHz"


@pytest.mark.parametrize(
    ("channel", "channels", "owed"),
    [
        (100, [], [IN_LOWER, IN_WEATHER]),
        (100, LOWER + UPPER, [IN_LOWER]),
        (100, UPPER, []),
        (124, [*UPPER, 124], [ORDINARY]),
        (64, LOWER + UPPER, ["the tests on a channel in 5470-5725 MHz"]),
        (64, [36, *LOWER], []),
    ],
)
def test_one_etsi_channel_is_whole_only_for_a_device_of_one_band(channel, channels, owed):
    missing = left_out(header(uut={"channels": channels}, channel=channel))
    assert [text for text in missing if "on a channel" in text] == owed


@pytest.mark.parametrize("channel", [42, 6, 53])
def test_only_20_mhz_channels_can_be_declared(channel):
    with pytest.raises(ValueError, match=f"{channel} is no"):
        header(uut={"channels": [channel]})


@pytest.mark.parametrize(
    ("name", "channels", "percent", "verdict"),
    [
        ("etsi-301893", UPPER, 100 * 160 / 255, "pass"),
        ("etsi-301893", [*UPPER[:-1], 100], 100 * 140 / 255, "fail"),
        ("etsi-301893", LOWER[:3], 60, "pass"),
        ("etsi-301893", [*LOWER, 144], 100 * 95 / 355, "fail"),
        ("australia", UPPER[:-1], 100 * 140 / 205, "pass"),
    ],
)
def test_spreading_from_the_declared_channels(tmp_path, name, channels, percent, verdict):
    bench = {"uut": {"channels": channels}, "link": {"kind": "air", "command": None}}
    found = result(
        run(tmp_path, job("uniform-spreading", standard=load_standard(name), bench=bench))
    )
    assert (found.verdict, found.figures.declared_percent) == (verdict, pytest.approx(percent))


def test_a_device_that_picks_an_undeclared_channel_does_not_pass(tmp_path):
    bench = {"uut": {"channels": LOWER}, "run": {"starts": 6}}
    found = result(run(tmp_path, job("uniform-spreading", standard=ETSI, bench=bench)))
    assert found.verdict == "invalid" and "uut.channels" in found.reason


@pytest.mark.parametrize(("name", "percent"), [("japan-w53", 25.6), ("etsi-301893", 40)])
def test_japan_judges_the_emptiest_100_ms(name, percent):
    """A pause that straddles two tenths of a second leaves 32 % in each."""
    on = packets(0, 281 * MS, 800) + packets(318 * MS, S, 800)
    trace = recorded(on, S, radar=None).trace
    levels, rule = propose_levels(trace), load_standard(name).procedures.channel_loading
    span_s = judged_span_s(trace, levels, rule, (0, 1))
    found = measure_loading(trace, levels, *span_s, least_percent=rule.least_percent)
    assert found.percent == pytest.approx(percent, abs=0.01)
    assert found.verdict == ("pass" if percent >= 30 else "fail")


def test_the_2006_loading_has_no_limit_but_needs_traffic(tmp_path):
    def loaded(load):
        def tamper(rig):
            bench = rig.radio.clock
            rig.control.set_traffic = lambda on: bench.device.set_load(bench.now_s(), load)

        asked = job("channel-loading", standard=load_standard("fcc-2006"))
        return result(run(tmp_path / str(load), asked, tamper))

    light = loaded(0.05)
    assert light.verdict is None and light.checks[0].least is None and 5 < light.checks[0].value < 7
    assert loaded(0.0).verdict == "invalid"


def test_bridge_mode_takes_one_type_and_stands_for_no_whole_test(tmp_path):
    asked = job("", standard=edition(trials=2), bench={"uut": {"operating_mode": "bridge"}})
    record = run(tmp_path / "first", asked).record
    assert [step.key for step in record.steps if step.radar] == [
        "type 1, trial 1",
        "type 1, trial 2",
    ]
    assert summarise(record).headline == "pass (partial)"
    assert summary_document(record)["operating_mode"] == "bridge"
    chosen = make_header(replace(asked, focus=Focus(radar_types=["3"])))
    assert left_out(chosen) == ["the full tests in the ordinary operating mode"]


@pytest.mark.parametrize(("standard", "mode"), [(edition(trials=1), "mesh"), (ETSI, "bridge")])
def test_elsewhere_the_mode_is_only_a_label(standard, mode):
    labelled = header(standard, uut={"operating_mode": mode})
    assert labelled.plan == header(standard).plan
    assert f"The device is in {mode} mode." in labelled.deviations


def test_a_run_under_a_users_file_resumes_after_its_base_is_corrected(tmp_path):
    own = 'format_version = 1\nname = "acme"\ntitle = "Acme"\nbased_on = "fcc-2016"\n'
    today = parse_standard(own, "acme.toml")
    earlier = edition(trials=30, channel_loading={"min_percent": 20})
    run(tmp_path, job("channel-loading", standard=earlier.model_copy(update={"name": "acme"})))
    assert result(run(tmp_path, job("channel-loading", standard=today))).checks[0].least == 20
    changed = today.model_copy(update={"response": today.response.model_copy(update={"cac_s": 6})})
    with pytest.raises(InputError, match="other settings"):
        run(tmp_path, job("channel-loading", standard=changed))


@pytest.mark.parametrize(
    ("name", "uut", "said"),
    [
        # 500 mW in 20 MHz is at least 14 dBm/MHz, for which ETSI's threshold is -64 dBm.
        ("etsi-301893", {"psd_dbm_per_mhz": 4.5}, "at least 14.0 dBm/MHz in 20 MHz"),
        ("etsi-301893", {"psd_dbm_per_mhz": 12.5}, None),  # too low, and as strict
        ("etsi-301893", {"psd_dbm_per_mhz": 14}, None),
        ("fcc-2016", {"psd_dbm_per_mhz": 4.5}, None),
        (
            "fcc-2016",
            {"eirp_mw": 27, "lowest_eirp_mw": 5, "psd_dbm_per_mhz": 9},
            "for which it is -64 dBm",
        ),
    ],
)
def test_a_declaration_that_contradicts_itself_for_a_stronger_radar_is_on_record(name, uut, said):
    declared = {"eirp_mw": 500, "conducted_power_dbm": 23, "highest_gain_dbi": 4, "tpc": True}
    declared["modes"] = [{"bandwidth_mhz": 20, "occupied_mhz": 17.5}]
    found = header(load_standard(name), uut=declared | uut).deviations
    notes = [note for note in found if "EIRP of" in note]
    assert [said in note for note in notes] == [True] * bool(said)
