"""Sensors and analysers, against mocks that keep their state and refuse what they do not know."""

from contextlib import ExitStack, closing

import pytest

from dfsgen.bench.instruments import visa
from dfsgen.bench.instruments.scpi import ScpiInstrument
from dfsgen.waveforms import BenchError, InputError
from support.meters import Analyser, KeysightSensor, Nrp, NrpZ, XSeries

pytestmark = pytest.mark.usefixtures("isolated_network")


@pytest.fixture
def connect():
    def connect(mock, signal="carrier", kind=None):
        kind = kind or ("analyser" if isinstance(mock, Analyser) else "sensor")
        resource = stack.enter_context(mock).resource
        return stack.enter_context(closing(ScpiInstrument(resource, kind, signal, 0, "@py")))

    with ExitStack() as stack:
        yield connect


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(visa, "TIMEOUT_S", 0.5)


LEFT = {"continuous": True, "trigger": "BUS", "result": 3.0}


@pytest.mark.parametrize(
    ("model", "left_over"),
    [
        (Nrp, {"averages": 1024, "auto_average": False}),
        (NrpZ, {}),
        (KeysightSensor, {"relative": True}),
        (Analyser, {"trace_mode": "MAXH", "unit": "DBUV"}),
        (XSeries, {"trace_mode": "VIEW"}),
    ],
)
def test_the_level_at_the_input_is_read_whatever_the_last_user_left(connect, model, left_over):
    mock = model(errors=[(-113, "Undefined header")], **LEFT, **left_over)
    instrument = connect(mock)
    assert instrument.name == model.identity
    for mhz, dbm in ((5250, -3), (5500, -45), (5725, 0)):
        mock.input = lambda signal=(mhz, dbm): signal
        assert instrument.read_dbm(mhz) == pytest.approx(dbm, abs=0.02 + 0.05 * (dbm < -40))
    assert mock.errors == []
    assert not getattr(mock, "overloaded", False)


@pytest.mark.parametrize(
    ("model", "setting", "said"),
    [
        (Nrp, "offset", "an offset"),
        (Nrp, "duty_cycle", "duty cycle"),
        (NrpZ, "offset", "an offset"),
        (NrpZ, "duty_cycle", "duty cycle"),
        (KeysightSensor, "offset", "an offset"),
        (KeysightSensor, "duty_cycle", "duty cycle"),
        (KeysightSensor, "display_offset", "display offset"),
        (KeysightSensor, "offset_table", "table of offsets"),
        (Analyser, "offset_db", "reference level offset"),
        (XSeries, "external_gain_db", "external gain"),
        (XSeries, "corrections", "amplitude corrections"),
    ],
)
def test_a_correction_is_named_and_left_for_its_owner_to_clear(connect, model, setting, said):
    mock = model(**{setting: True})
    with pytest.raises(BenchError, match=f"{said}.*--path"):
        connect(mock)
    assert getattr(mock, setting)


def test_weak_pulses_are_not_lifted_by_the_noise(connect):
    # With the reference level left at +5 dBm, this analyser's noise adds 0.5 dB.
    mock = Analyser(pulse_s=1e-6, input=lambda: (5500, -38))
    assert connect(mock, "pulses").read_dbm(5500) == pytest.approx(-38, abs=0.1)


@pytest.mark.parametrize(
    ("model", "state", "signal", "said"),
    [
        (Analyser, {"widest_hz": 1e6}, "pulses", "resolution bandwidth to 1 MHz.*--signal carrier"),
        (Analyser, {"widest_video_hz": 1e6}, "pulses", "video bandwidth to 1 MHz"),
        (Analyser, {"least_span_hz": 100}, "carrier", "span of 100 Hz"),
        (Analyser, {"highest_hz": 3.6e9}, "carrier", "went to 3600 MHz"),
        (Analyser, {"input": lambda: (5500, -60)}, "pulses", "noise peaks at -77"),
        (Nrp, {"input": lambda: (5500, 25)}, "carrier", "9.91E37.*overloaded"),
        (NrpZ, {"input": lambda: (5500, -90), "zero_error_w": -1e-10}, "carrier", "zero the"),
    ],
)
def test_a_reading_that_would_be_wrong_is_refused(connect, model, state, signal, said):
    with pytest.raises(BenchError, match=said):
        connect(model(**state), signal).read_dbm(5500)


def test_a_unit_that_is_not_taken_is_noticed(connect):
    mock = Nrp()
    mock.changed = lambda name: setattr(mock, "unit", "W")
    with pytest.raises(BenchError, match="keeps reading in W"):
        connect(mock)


def test_a_rejected_command_is_named(connect):
    with pytest.raises(BenchError, match=r"rejects :SENS:FREQ 20000000000 with '-222,"):
        connect(Nrp()).read_dbm(20_000)


def test_a_rejected_query_does_not_blame_the_cable(connect, impatient):
    mock = Nrp(fetch=None)
    with pytest.raises(BenchError, match=r"rejects :FETC\? with '-113,"):
        connect(mock).read_dbm(5500)
    assert mock.errors == []


def test_a_sensor_is_no_analyser(connect, impatient):
    with pytest.raises(BenchError, match=r"rejects :FREQ:SPAN 0 .* SCPI analyser"):
        connect(Nrp(), kind="analyser")


def test_a_sensor_cannot_read_pulses(connect):
    with pytest.raises(InputError, match="--signal carrier"):
        connect(Nrp(), "pulses")


@pytest.mark.parametrize(("model", "said"), [(Nrp, r"no answer to \*OPC"), (NrpZ, "not finish")])
def test_a_measurement_that_never_ends(connect, impatient, model, said):
    with pytest.raises(BenchError, match=said):
        connect(model(too_slow=lambda: True)).read_dbm(5500)


def test_an_instrument_that_goes_away(impatient):
    with Nrp() as mock:
        instrument = ScpiInstrument(mock.resource, "sensor", "carrier", 0, "@py")
    with closing(instrument), pytest.raises(BenchError, match=r"Cannot talk|still connected"):
        instrument.read_dbm(5500)
    with pytest.raises(BenchError, match=r"Cannot talk.*refused"):
        ScpiInstrument(mock.resource, "sensor", "carrier", 0, "@py")


def test_a_usb_sensor_is_looked_for(monkeypatch):
    monkeypatch.setattr("usb.core.find", lambda *_, **__: [])  # a bus with nothing on it
    with pytest.raises(BenchError, match=r"No device found.*libusb"):
        ScpiInstrument("USB::0x0AAD::0x0138::100001::INSTR", "sensor", "carrier", 0, "@py")
