"""Radar goes into one sub-channel, and the verdict is about the part that has to fall silent."""

from dataclasses import replace

import pytest

from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.core.errors import InputError
from support.runs import edition, job, result, run

SHORT = edition(types=["2"], response={"non_occupancy_s": 400})


def wide(tmp_path, test, device, channel, width_mhz, **options):
    asked = job(test, device, SHORT, channel=channel, bandwidths_mhz=[width_mhz], **options)
    ending = run(tmp_path, asked)
    return result(ending), ending.record.steps


def struck_mhz(steps):
    return [step.radar.pulses[0].frequency_mhz for step in steps if step.radar]


@pytest.mark.parametrize("test", ["channel-move", "non-occupancy", "cac-start", "cac-end"])
@pytest.mark.parametrize(
    ("channel", "width_mhz", "radar_mhz"), [(100, 80, 5500), (36, 160, 5260), (108, 240, 5540)]
)
def test_a_good_device_is_struck_in_the_middle_of_a_dfs_subchannel(
    tmp_path, test, channel, width_mhz, radar_mhz
):
    """On channel 36 it drops to 80 MHz, and goes on sending right beside the struck part."""
    found, steps = wide(tmp_path, test, "compliant", channel, width_mhz)
    assert (found.verdict, struck_mhz(steps)) == ("pass", [radar_mhz]), found.reason


@pytest.mark.parametrize("test", ["channel-move", "non-occupancy"])
@pytest.mark.parametrize(("channel", "width_mhz"), [(100, 80), (112, 40), (36, 160)])
def test_one_that_goes_on_right_on_the_radar_fails(tmp_path, test, channel, width_mhz):
    assert wide(tmp_path, test, "stays-on-radar", channel, width_mhz)[0].verdict == "fail"


@pytest.mark.parametrize(
    ("device", "channel", "width_mhz", "radars_mhz"),
    [
        ("narrows", 100, 80, [5560, 5500]),
        ("narrows", 36, 160, [5320]),  # its primary needs no DFS
        ("punctures", 100, 80, [5560, 5500, 5540]),
        ("punctures", 112, 160, [5640, 5560, 5620]),
    ],
)
def test_one_that_stays_is_struck_outside_its_primary_and_in_it(
    tmp_path, device, channel, width_mhz, radars_mhz
):
    found, steps = wide(tmp_path, "channel-move", device, channel, width_mhz)
    assert (found.verdict, struck_mhz(steps)) == ("pass", radars_mhz), found.reason
    before, after = (dict(steps[0].spectra[when]) for when in ("before", "after"))
    struck = min(before, key=lambda mhz: abs(mhz - radars_mhz[0]))
    primary = min(before, key=lambda mhz: abs(mhz - (5000 + 5 * channel)))
    assert after[struck] < before[struck] - 20 and after[primary] > before[primary] - 1


@pytest.mark.parametrize("device", ["narrows", "punctures"])
def test_one_that_stays_fails_if_it_is_declared_to_leave(tmp_path, device):
    leaves = {"uut": {"on_radar": "leaves"}}
    found, _ = wide(tmp_path, "channel-move", device, 100, 80, bench=leaves, rate_hz=40e6)
    assert found.verdict == "fail" and "5550-5570" in found.reason


@pytest.mark.parametrize("declared", ["narrows", "punctures"])
def test_giving_up_more_than_the_struck_part_is_no_fault(tmp_path, declared):
    stays = {"uut": {"on_radar": declared}}
    assert wide(tmp_path, "channel-move", "compliant", 100, 80, bench=stays)[0].verdict == "pass"


def test_what_a_narrow_receiver_did_not_observe_is_said(tmp_path):
    found, _ = wide(tmp_path, "channel-move", "compliant", 100, 80, rate_hz=40e6)
    (note,) = (note for note in found.notes if "not observed" in note)
    assert all(part in note for part in ("5510-5530", "5530-5550", "5550-5570"))


@pytest.mark.parametrize(("device", "verdict"), [("narrows", "pass"), ("punctures", "pass")])
def test_its_neighbours_skirts_do_not_break_the_period(tmp_path, device, verdict):
    assert wide(tmp_path, "non-occupancy", device, 100, 80)[0].verdict == verdict


def test_widening_again_too_soon_fails(tmp_path):
    found, _ = wide(tmp_path, "non-occupancy", "rewidens", 100, 80)
    assert found.verdict == "fail"
    assert found.figures.first_transmission_s == pytest.approx(300, abs=0.2)


def test_a_deaf_one_that_is_said_to_narrow_fails(tmp_path, monkeypatch):
    monkeypatch.setitem(DEVICES, "deaf", replace(DEVICES["deaf"], on_radar="narrows"))
    assert wide(tmp_path, "channel-move", "deaf", 100, 80)[0].verdict == "fail"


def test_a_channel_that_is_always_punctured_is_not_struck_there(tmp_path):
    mode = {"bandwidth_mhz": 80, "occupied_mhz": 76, "punctured": [112]}
    bench = {"uut": {"modes": [mode]}}
    _, steps = wide(tmp_path, "channel-move", "narrows", 100, 80, bench=bench)
    assert struck_mhz(steps) == [5540, 5500]


@pytest.mark.parametrize("punctured", [100, 116])
def test_neither_the_primary_nor_a_stranger_can_be_punctured(punctured):
    mode = {"bandwidth_mhz": 80, "occupied_mhz": 76, "punctured": [punctured]}
    with pytest.raises((InputError, ValueError), match="cannot be punctured"):
        job("channel-move", bandwidths_mhz=[80], bench={"uut": {"modes": [mode]}})
