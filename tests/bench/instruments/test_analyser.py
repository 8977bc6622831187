"""Zero-span sweeps, against mocks that take their time and coerce their settings."""

import pickle
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from dfsgen.bench.instruments import visa
from dfsgen.bench.instruments.analyser import OverloadError, Trigger, ZeroSpanAnalyser
from dfsgen.waveforms import BenchError
from support.analysers import Fsv, Fsw, Mxa
from support.meters import Nrp

pytestmark = pytest.mark.usefixtures("isolated_network")
makes = pytest.mark.parametrize("model", [Fsv, Mxa])


@pytest.fixture
def connect():
    def connect(mock):
        resource = stack.enter_context(mock).resource
        return stack.enter_context(closing(ZeroSpanAnalyser(resource, "@py")))

    with ExitStack() as stack:
        yield connect


def pulses(times_s, dbm):
    """Far shorter than a bin. `times_s` is a function, so that they can follow the sweep."""
    return lambda mhz, _, edges_s: (
        (np.histogram(times_s(), edges_s)[0] > 0) * 10 ** (dbm / 10) * (mhz == 5500)
    )


def until(condition):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.005)


def swept(analyser):
    analyser.start()
    until(analyser.done)
    return analyser.fetch()


@pytest.mark.parametrize(
    ("mock", "limits"),
    [
        (Fsv(), (28, 32001, 16000)),
        (Fsw(), (80, 100001, 16000)),
        (Fsw(widest_video_hz=10e6), (10, 100001, 16000)),
        (Mxa(application="WLAN"), (8, 40001, 6000)),
    ],
)
def test_its_limits_are_found_by_asking(connect, mock, limits):
    analyser = connect(pickle.loads(pickle.dumps(mock)))
    assert (analyser.widest_mhz, analyser.most_points, analyser.longest_s) == limits
    sweep = analyser.prepare(5500, 160, 1, -20)
    assert (sweep.rbw_mhz, sweep.points) == limits[:2]
    with pytest.raises(BenchError, match="sweeps for at most"):
        analyser.prepare(5500, 3, 20_000, -20)


@pytest.mark.parametrize(("model", "rbw_mhz"), [(Fsv, 5), (Mxa, 3)])
def test_short_pulses_are_read_in_their_bins_whatever_was_left(connect, model, rbw_mhz):
    mock = model(trace_mode="MAXH", unit="DBUV", trigger="EXT", errors=[(-113, "Undefined")])
    offsets_s = np.array([0.001, 0.02, 0.049])
    mock.signal = pulses(lambda: (mock.began_s or 0) + offsets_s, -30)
    analyser = connect(mock)
    sweep = analyser.prepare(5500, 3.2, 0.05012, -25)
    assert sweep.rbw_mhz == rbw_mhz
    assert sweep.duration_s == pytest.approx(mock.sweep_s) != 0.05012
    dbm = swept(analyser)
    assert (dbm.dtype, len(dbm)) == (np.float32, mock.most_points)
    (found,) = np.nonzero(dbm > -60)
    assert (found + 0.5) * sweep.bin_s == pytest.approx(offsets_s, abs=sweep.bin_s)
    assert dbm[found] == pytest.approx(-30, abs=0.1)
    assert mock.errors == []


@makes
def test_no_trace_is_given_but_that_of_a_whole_new_sweep(connect, model):
    analyser = connect(mock := model())
    analyser.prepare(5500, 3, 0.01, -20, 1001)
    swept(analyser)
    with pytest.raises(BenchError, match="an old one"):
        analyser.fetch()
    analyser.prepare(5500, 3, 600, -20, 1001)
    analyser.start()
    until(analyser.began)
    assert not analyser.done()
    with pytest.raises(BenchError, match="an old one"):
        analyser.fetch()
    analyser.abort()  # which the instrument counts as the end of the operation
    with pytest.raises(BenchError, match="an old one"):
        analyser.fetch()
    analyser.start()
    assert not analyser.done()
    mock.abort()  # at its front panel
    with pytest.raises(BenchError, match="ended a sweep of 600 s after"):
        analyser.done()


@makes
def test_a_knob_that_is_turned_is_noticed(connect, model):
    analyser = connect(mock := model())
    analyser.prepare(5500, 3, 0.01, -20, 1001)
    mock.hz = 5520e6
    with pytest.raises(BenchError, match="settings changed"):
        swept(analyser)


@makes
def test_a_passing_overload_is_reported_once(connect, model):
    mock = model()
    mock.signal = pulses(lambda: [mock.began_s + 0.005], -10)
    analyser = connect(mock)
    analyser.prepare(5500, 3, 0.01, -30, 1001)
    with pytest.raises(OverloadError, match="overloaded at a reference level of -30 dBm"):
        swept(analyser)
    mock.signal = pulses(list, 0)
    assert swept(analyser).max() < -60


@makes
@pytest.mark.parametrize("spoilt", [[-80] * 1000, [-80] * 1000 + [9.91e37], [np.nan] * 1001])
def test_a_trace_with_points_missing_is_refused(connect, model, spoilt):
    analyser = connect(mock := model())
    analyser.prepare(5500, 3, 0.01, -20, 1001)
    analyser.start()
    until(analyser.done)
    mock.trace = np.array(spoilt, float)
    with pytest.raises(BenchError, match=r"are readings, for a sweep of 1001"):
        analyser.fetch()


@makes
def test_a_trigger_waits_for_its_level(connect, model):
    times_s = []
    analyser = connect(model(signal=pulses(lambda: times_s, -60)))
    sweep = analyser.prepare(5500, 3, 0.02, -50, 1001, Trigger(-66, before_s=0.004))
    analyser.start()
    until(analyser.began)
    time.sleep(0.05)
    assert not analyser.done()
    times_s += [time.monotonic() + 0.01]
    until(analyser.done)
    assert analyser.fetch().argmax() * sweep.bin_s == pytest.approx(0.004, abs=2 * sweep.bin_s)


@makes
def test_weak_signals_get_the_least_noise_that_it_has(connect, model):
    def noise_dbm(reference_dbm, **state):
        analyser = connect(model(**state))
        analyser.prepare(5500, 1, 0.001, reference_dbm, 1001)
        return 10 * np.log10(np.mean(10 ** (swept(analyser) / 10)))

    assert noise_dbm(-50) == pytest.approx(-90, abs=3)  # -150 dBm/Hz in 1 MHz
    assert noise_dbm(-50, has_preamplifier=True) < -98
    assert noise_dbm(10, has_preamplifier=True) > -72


def test_closing_ends_the_sweep():
    with Fsv() as mock:
        analyser = ZeroSpanAnalyser(mock.resource, "@py")
        analyser.prepare(5500, 3, 600, -20)
        analyser.start()
        until(analyser.began)
        analyser.close()
        analyser.close()
        until(lambda: mock.operation() == "0")


@pytest.mark.parametrize(
    ("mock", "said"),
    [
        (Nrp(), "NRP18SN.*must be an R&S FSV"),
        (Mxa(external_gain_db=-20), "external gain.*bench file's paths"),
        (Fsv(highest_hz=4e9), "went to 4000 MHz"),
        (Fsv(send_trace=None), r"rejects :TRAC\? TRACE1"),
    ],
)
def test_an_instrument_that_will_not_do(connect, monkeypatch, mock, said):
    def use():
        analyser = connect(mock)
        analyser.prepare(5500, 3, 0.01, -20, 1001)
        swept(analyser)

    monkeypatch.setattr(visa, "TIMEOUT_S", 2)
    with pytest.raises(BenchError, match=said):
        use()
