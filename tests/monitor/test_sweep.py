"""The sweep and its triggers, on a trace that grows."""

import numpy as np
import pytest

from dfsgen.bench.traces.model.facts import Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.monitor.sweep import Sweeper


@pytest.fixture
def grow():
    recorder = Recorder(Setup(unit="dBm"))

    def add(length_us, *starts_us):
        """More of the trace, with packets of 5 us at these times."""
        start_us, levels = recorder.trace.end_us, np.full(length_us, -90, np.float32)
        for at in starts_us:
            levels[at - start_us :][:5] = -40
        recorder.deliver(PowerBlock(start_us, levels))
        return recorder.trace

    return add


def test_free_run_rolls_and_a_single_sweep_stops(grow):
    sweeper = Sweeper(1000, "free run")
    assert sweeper.advance(grow(400), None) == (0, 1000, 0)
    assert sweeper.advance(grow(2600), None) == (2000, 3000, 2000)
    sweeper.restart(3000, single=True)
    assert (
        sweeper.advance(grow(999), None) == sweeper.advance(grow(500), None) == (3000, 4000, 3000)
    )
    assert sweeper.advance(grow(500), None) is None


def test_the_level_trigger_misses_no_lone_packet_and_holds_it(grow):
    sweeper = Sweeper(1000, "level", -60)
    sweeper.advance(grow(5000), None)
    assert sweeper.waiting
    assert sweeper.advance(grow(5000, 9990), None) == (9890, 10_890, 9990)
    assert sweeper.advance(grow(5000, 10_100), None).origin_us == 9990  # during the sweep
    assert sweeper.advance(grow(5000, 15_000), None).origin_us == 15_000
    sweeper.restart(20_000, single=True)
    assert sweeper.advance(grow(5000, 21_000, 23_000), None).origin_us == 21_000
    assert not sweeper.running


def test_the_radar_trigger_waits_for_the_end_of_a_new_radar(grow):
    sweeper, radar = Sweeper(1000, "radar"), Radar(start_us=1000, end_us=5000)
    assert sweeper.advance(grow(3000), radar).origin_us == 2000
    assert sweeper.advance(grow(3000), radar) == (4900, 5900, 5000)
    sweeper.restart(6000, single=True)
    sweeper.advance(grow(100), radar)
    assert sweeper.waiting
