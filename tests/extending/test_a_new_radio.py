"""A radio in one module, with one line to register it."""

import pytest
from click.testing import CliRunner
from extending import toy_radio

from dfsgen.blocks.drivers.registry import DRIVERS
from dfsgen.cli.main import dfsgen
from dfsgen.waveforms import measure_samples


def test_transmit_sends_through_it(monkeypatch):
    monkeypatch.setitem(DRIVERS, "tape", "extending.toy_radio")
    monkeypatch.setattr(toy_radio, "AIR", [])
    args = "transmit --device driver=tape --uncalibrated --gain 20 --arm --type 1 --trials 1"
    done = CliRunner().invoke(dfsgen, args.split())
    assert done.exit_code == 0, done.output
    ((_, center_mhz, gain_db, iq),) = toy_radio.AIR
    starts_us = [pulse.start_us for pulse in measure_samples(iq, 40e6)]
    assert (center_mhz, gain_db, len(starts_us)) == (5500, 20, 18)  # FCC 06-96, Type 1
    assert starts_us[-1] - starts_us[0] == pytest.approx(17 * 1428, abs=0.05)
