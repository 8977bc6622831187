"""What every driver has to do. A new one adds a line to `DRIVEN`."""

from contextlib import closing

import pytest
from extending import toy_radio

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.sending import send_planned
from dfsgen.blocks.drivers.registry import DRIVERS, open_radio
from dfsgen.blocks.drivers.simulated import open_simulated
from dfsgen.waveforms import InputError, load_standard, measure_samples
from dfsgen.waveforms.core.channel import Band, Channel
from fake_usrp.driving import opened
from fake_usrp.probe import Probe
from support.analysers import Mxa
from support.trials import first_trial

CHANNEL = Channel(5500, 20, 5500)


def heard_in(bursts):
    """The start and frequency of each pulse, by `measure`, which shares nothing with a driver."""
    return [
        (start_s + pulse.start_us / 1e6, pulse.frequency_mhz)
        for start_s, center_mhz, iq in bursts
        for pulse in measure_samples(iq, 40e6, center_mhz)
    ]


def simulated(request):
    bench = simulated_bench(load_standard(), CHANNEL, None, Behaviour(), 1)
    arrivals = []
    bench.tap = arrivals.append
    radio = closing(open_simulated(bench, 40e6))
    return radio, lambda: heard_in((a.start_s, a.center_mhz, a.iq * 1e3) for a in arrivals)


def toy(request):
    request.getfixturevalue("monkeypatch").setitem(DRIVERS, "tape", "extending.toy_radio")
    toy_radio.AIR.clear()
    radio = closing(open_radio("driver=tape", gain_db=20, armed=True))
    return radio, lambda: heard_in((at_s, mhz, iq) for at_s, mhz, _, iq in toy_radio.AIR)


def usrp(profile):
    def open_it(request):
        fake = request.getfixturevalue("fake_usrp")(profile=profile, clock="skips")
        return opened(fake), lambda: [(p.start_s, p.frequency_mhz) for p in fake.pulses()]

    return open_it


def soapy(name):
    def open_it(request):
        fake = request.getfixturevalue(f"fake_{name}")(clock="skips")
        return opened(fake), lambda: [(p.start_s, p.frequency_mhz) for p in fake.pulses()]

    return open_it


def joined(sender, listener):
    """The receiver is another instrument."""

    def open_it(request):
        fake = request.getfixturevalue(f"fake_{sender}")(clock="skips")
        if isinstance(listener, str):
            second = request.getfixturevalue(f"fake_{listener}")(clock="skips")
            table = f'args = "{second.args}"'
        else:
            mock = listener(signal=Probe(fake, loss_db=17))
            table = f'analyser = "{mock.reserve()}"\nvisa_library = "@py"'
            mock.__enter__()
            request.addfinalizer(lambda: mock.__exit__(None, None, None))
        path = fake.bench_file(rx_port="RX2")
        path.write_text(f"{path.read_text()}\n[receiver]\n{table}\n")
        radio = closing(open_radio(load_bench(fake.calibrate(path)), armed=True))
        return radio, lambda: [(p.start_s, p.frequency_mhz) for p in fake.pulses()]

    return open_it


DRIVEN = {"simulated": simulated, "toy": toy, "b210": usrp("b210"), "x310": usrp("x310")}
DRIVEN |= {"hackrf": soapy("hackrf"), "bladerf": soapy("bladerf")}
DRIVEN |= {"hackrf+b210": joined("hackrf", "usrp"), "b210+analyser": joined("usrp", Mxa)}


@pytest.fixture(params=DRIVEN)
def driven(request):
    """A radio, and what reads the pulses that have left it."""
    opening, air = DRIVEN[request.param](request)
    with opening as radio:
        yield radio, air


def test_each_pulse_leaves_at_its_time_and_frequency_trial_after_trial(driven):
    radio, air = driven
    trial, expected = first_trial("1"), []
    for _ in range(2):
        plan = plan_trial(radio, trial, -7)
        at_s = radio.clock.now_s() + radio.lead_s + 0.5
        sent = send_planned(radio, trial, plan, at_s)
        assert sent.problems == () and radio.clock.now_s() >= sent.radar_end_s - 1e-3
        if radio.capabilities.timed_bursts:
            assert sent.start_s == pytest.approx(at_s, abs=1e-7)
        if radio.receiver and radio.capabilities.duplex:
            assert (sent.witness.heard, sent.witness.planned) == (18, 18)
        expected += [sent.start_s + pulse.start_us / 1e6 for pulse in trial.pulses]
    times_s, frequencies_mhz = zip(*air(), strict=True)
    assert times_s == pytest.approx(expected, abs=1e-7 if radio.capabilities.timed_bursts else 0.2)
    for first in (0, 18):  # with or without a clock, the pulses keep their spacing
        errors_s = [t - e for t, e in zip(times_s[first:][:18], expected[first:], strict=False)]
        assert max(errors_s) - min(errors_s) < 2e-8
    assert frequencies_mhz == pytest.approx([5500] * 36, abs=0.05)


def test_a_time_that_has_passed_is_owned_up_to(driven):
    radio, _ = driven
    trial = first_trial("1")
    plan = plan_trial(radio, trial, -7)
    radio.clock.wait_until(radio.clock.now_s() + 1)
    sent = send_planned(radio, trial, plan, radio.clock.now_s() - 0.5)
    assert "late" in " ".join(sent.problems)


def test_its_window_and_its_gains_are_as_it_says(driven):
    radio, _ = driven
    facts = radio.facts
    assert 0 < radio.capabilities.window_mhz <= min(facts.rate_hz / 1e6, 2 * facts.room_mhz)
    wanted_db = (facts.lowest_gain_db + facts.highest_gain_db) / 2 + 0.3
    assert radio.transmitter.set_gain(wanted_db) == pytest.approx(wanted_db, abs=facts.gain_step_db)


def test_a_watch_covers_all_the_time_that_it_was_open(driven):
    radio, _ = driven
    if not radio.receiver:
        assert not radio.capabilities.duplex
        return
    for _ in range(2):
        band = Band.around(5500, min(5, radio.receiver.widest_mhz))
        if radio.sweeper:
            radio.sweeper.prepare(band, 0.25)
        with record(radio.receiver, CHANNEL, simulated=True, band=band) as recorder:
            from_s = radio.clock.now_s() + 0.01
            radio.clock.wait_until(from_s + 0.2)
        assert recorder.trace.unobserved_us(round(from_s * 1e6), round((from_s + 0.19) * 1e6)) == 0
        radio.clock.wait_until(radio.clock.now_s() + 0.5)


def test_an_unknown_driver_is_refused():
    with pytest.raises(InputError, match="no driver 'tin'"):
        open_radio("driver=tin", armed=False)
