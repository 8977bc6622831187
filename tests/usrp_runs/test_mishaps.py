"""The rules of evidence, through gr-uhd and libuhd, with a device that writes a hostapd log."""

import pytest

from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.wifi import WifiDevice
from usrp_runs.mishaps import Dying, Flooding, Stalling, Unplugged
from usrp_runs.running import hurried, run, short_edition

pytestmark = pytest.mark.timeout(600)


def one_test(fake, kind, behaviour, test, **truth):
    edition = short_edition(fake.folder / "short.toml", types="2")
    device = kind(load_standard(str(edition)), behaviour, **truth)
    return run(fake, device, edition, [test], {"wait_s": 5, "attempts": 1})[test]


@pytest.mark.parametrize(
    ("kind", "truth", "test", "cause"),
    [
        (Dying, {}, "channel-move", "may have crashed"),
        (Unplugged, {}, "non-occupancy", "cable may have come off"),
        (Stalling, {}, "statistical", "link reported no radar"),
        (WifiDevice, {"master_dbm": -23, "radar_loss_db": 46}, "statistical", "dB over"),
        (WifiDevice, {"master_dbm": -45.5, "client_dbm": -33}, "channel-move", "swapped"),
        (WifiDevice, {"log_delay_s": 1.5}, "cac-initial", "s late"),
    ],
)
@pytest.mark.long
def test_a_mishap_is_named(fake_usrp, kind, truth, test, cause):
    found = one_test(fake_usrp(), kind, hurried("compliant"), test, **truth)
    assert found["verdict"] == "invalid" and cause in found["reason"]


@pytest.mark.long
def test_a_flooded_log_gives_no_miss(fake_usrp):
    found = one_test(fake_usrp(), Flooding, hurried("compliant"), "statistical")
    assert found["detected"] == found["trials"] and found["verdict"] in ("pass", "invalid")
