import pytest

from support.command import dfsgen, dfsgen_json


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
