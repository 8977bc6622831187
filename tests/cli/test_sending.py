import json

import pytest
from click.testing import CliRunner

from dfsgen.cli.commands import level, transmit
from dfsgen.waveforms.standards.standard import standard_names
from fake_usrp import FakeUsrp
from support.command import dfsgen, dfsgen_json, refusal


@pytest.mark.parametrize(("eirp_mw", "threshold_dbm"), [(200, -64), (199.9, -62)])
def test_level_is_threshold_plus_1_db_plus_gain_plus_loss(eirp_mw, threshold_dbm):
    budget = dfsgen_json(
        "level", "--eirp-mw", eirp_mw, "--antenna-gain", 3, "--path", 30, "--path", 26.5
    )
    assert budget["threshold_dbm"] == threshold_dbm
    assert budget["target_dbm"] == threshold_dbm + 4
    assert (budget["path_loss_db"], budget["radio_dbm"]) == (56.5, threshold_dbm + 60.5)


def test_transmit_to_the_simulated_access_point():
    result = dfsgen_json("transmit", "--simulate", "compliant", "--trials", 1, "--seed", 1)
    assert result["simulated"]
    assert [trial["outcome"] for trial in result["trials"]] == ["detected"] * 6


def test_unarmed_nothing_is_sent(isolated_network):
    result = dfsgen_json(
        "transmit", "--device", "type=b200", "--uncalibrated", "--gain", 0, "--trials", 1
    )
    assert {trial["outcome"] for trial in result["trials"]} == {"not sent"}


def test_no_radio_is_status_3(isolated_network):
    done = dfsgen(
        "transmit", "--device", "type=b200", "--uncalibrated", "--gain", 0, "--arm", status=3
    )
    assert "No USRP" in done.stderr


def in_process(module, *args):
    result = CliRunner().invoke(module.command, [*map(str, args), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.JSONDecoder().raw_decode(result.output, result.output.index("{"))[0]


@pytest.mark.parametrize("edition", standard_names())
def test_every_edition_has_a_level_and_says_what_it_assumed(edition):
    budget = in_process(level, "--standard", edition, "--path", 56)
    assert -70 < budget["threshold_dbm"] < -60
    assert "stricter" in " ".join(budget["notes"])
    args = ("--standard", edition, "--device", "type=x300", "--path", 56, "--trials", 1)
    result = in_process(transmit, *args)
    assert result["radio_dbm"] == budget["radio_dbm"]
    assert "stricter" in " ".join(result["notes"])


@pytest.mark.parametrize(("loss_db", "advice"), [(70, "Remove 5 dB"), (20, "Add 13 dB")])
def test_level_advises_on_attenuation_with_no_calibration(loss_db, advice):
    assert advice in in_process(level, "--eirp-mw", 500, "--path", loss_db)["notes"][0]


def test_level_takes_touchstone_at_the_channel(tmp_path):
    (tmp_path / "pad.s2p").write_text(
        "# MHz S DB R 50\n5250 0 0 -30 0 0 0 0 0\n5750 0 0 -35 170 0 0 0 0\n"
    )
    args = ("level", "--path", "pad.s2p", "--path", "20 dB")
    assert dfsgen_json(*args, cwd=tmp_path)["path_loss_db"] == pytest.approx(52.5)
    assert "never extrapolated" in refusal(*args, "--frequency", 5240, cwd=tmp_path)


def test_init_writes_the_rules_figure_2_and_overwrites_nothing(tmp_path):
    dfsgen("init", cwd=tmp_path)
    budget = dfsgen_json("level", "--bench", "bench.toml", cwd=tmp_path)
    assert (budget["path_loss_db"], budget["radio_dbm"], budget["gain_db"]) == (56, -7, None)
    assert budget["uncertainty_db"] == pytest.approx((3 * 0.5**2 + 0.25**2 + 0.3**2) ** 0.5)
    assert "--force" in refusal("init", cwd=tmp_path)
    assert "--path" in refusal("level", "--bench", "bench.toml", "--path", 3, cwd=tmp_path)


def test_level_ends_at_the_radios_gain_and_amplitude(tmp_path):
    fake = FakeUsrp(tmp_path, "", error_db=-4)
    budget = in_process(level, "--bench", fake.calibrate(fake.bench_file()))
    assert 0.68 < budget["amplitude"] <= 0.7
    assert budget["amplitude"] == pytest.approx(10 ** ((-7 - 6 + 89.75 - budget["gain_db"]) / 20))


def test_a_replayed_list_is_marked(tmp_path):
    dfsgen("generate", "--type", 2, "--trials", 1, "--seed", 1, "--out", tmp_path / "set")
    done = dfsgen("transmit", "--from", tmp_path / "set/pulses.csv", "--simulate", "compliant")
    assert "Replayed from pulses.csv." in done.stdout and "detected" in done.stdout
