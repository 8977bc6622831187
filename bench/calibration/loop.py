"""The radio listening to itself: its leakage with no cable, and its receiver through one."""

import datetime
import math

from dfsgen.bench.config.calibration import Leakage, Point, ReceiveSide
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.planning import Plan
from dfsgen.bench.transmit.radio import Drive, Radio
from dfsgen.bench.transmit.response import Response
from dfsgen.bench.transmit.sending import send_planned
from dfsgen.bench.transmit.setting import choose_gain, highest_bare_gain_db
from dfsgen.bench.transmit.witness import Expectation, Witness
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import AMPLITUDE

_PULSES, _WIDTH_US, _PRI_US = 10, 50.0, 500.0
_WATCHED_MHZ = 4.0
_LO_MHZ = 6.0  # outside what is watched
_ATTEMPTS = 3


def probe_trial(frequency_mhz: float) -> Trial:
    pulses = tuple(Pulse(k * _PRI_US, _WIDTH_US, frequency_mhz) for k in range(_PULSES))
    return Trial("none", "probe", 1, pulses, frequency_mhz, _PULSES * _PRI_US, pulses[-1].end_us)


def measure_leakage(radio: Radio, bench: Bench, rx_gain_db: float) -> Leakage:
    """With both ports terminated. What is under the noise is taken to be as strong as the noise."""
    found = []
    centers_mhz = [band.center_mhz for band in bench.standard.bands.ranges_mhz]
    channel_mhz = bench.channel().center_mhz
    gain_db = highest_bare_gain_db(radio.facts, bench.most_output_dbm(channel_mhz))
    for frequency_mhz in sorted({channel_mhz, *centers_mhz}):
        witness = _hear(radio, _point(radio, frequency_mhz, gain_db), AMPLITUDE, None)
        found.append((witness.level_db or 0.0, frequency_mhz))
    level_dbfs, frequency_mhz = max(found)
    return Leakage(
        radio=radio.facts,
        date=datetime.date.today(),
        rx_port=bench.settings.radio.rx_port,
        rx_gain_db=rx_gain_db,
        tx_gain_db=gain_db,
        frequency_mhz=frequency_mhz,
        level_dbfs=round(level_dbfs - 20 * math.log10(AMPLITUDE), 2),
    )


def calibrate_receiver(
    radio: Radio, bench: Bench, response: Response, leakage: Leakage | None, rx_gain_db: float
) -> ReceiveSide:
    """Through `paths.radio_to_receiver`, at the test's level. The receiver must be in dBFS.

    A second radio has no `leakage`.
    """
    response.require_for(radio.facts)
    loop = bench.paths["radio_to_receiver"]
    level_dbm = bench.stepped(bench.budget().radio_dbm).radio_dbm
    if radio.attenuator:  # as the path counts it, so that the witness can check its other settings
        radio.attenuator.set(radio.attenuator.settings.least_db)
    frequencies_mhz = loop.covered(response.frequencies_mhz)
    if not frequencies_mhz:
        raise InputError(f"paths.radio_to_receiver was not measured within {response.band}.")
    offsets_db = []
    for mhz in frequencies_mhz:
        if level_dbm > bench.most_output_dbm(mhz):
            raise InputError(f"{bench.source} does not allow {level_dbm:+.1f} dBm at {mhz:g} MHz.")
        lo_mhz = _point(radio, mhz, 0).lo_offset_mhz
        gain_db, amplitude = choose_gain(response, mhz, [mhz], lambda _: level_dbm, lo_mhz)
        top_db = 20 * math.log10(amplitude(0))
        leakage_dbfs = leakage.at_gains_dbfs(gain_db, rx_gain_db) + top_db if leakage else None
        witness = _hear(radio, _point(radio, mhz, gain_db), amplitude(0), leakage_dbfs)
        if witness.problems or witness.level_db is None:
            raise BenchError(
                f"At {show(mhz)} MHz {witness.problems[0]}. "
                "Wire the bench as its file says, or lower the loss from radio to receiver."
            )
        if witness.clipped:
            raise BenchError(f"At {show(mhz)} MHz the receiver clips. Lower radio.rx_gain_db.")
        offsets_db.append(round(level_dbm - loop.loss_db(mhz) - witness.level_db, 3))
    return ReceiveSide(
        date=datetime.date.today(),
        receiver=radio.other,
        port=bench.settings.radio.rx_port,
        gain_db=rx_gain_db,
        frequencies_mhz=tuple(frequencies_mhz),
        offsets_db=tuple(offsets_db),
    )


def _point(radio: Radio, frequency_mhz: float, gain_db: float) -> Point:
    lo_mhz = min(_LO_MHZ, radio.facts.room_mhz / 2)
    return Point(frequency_mhz=frequency_mhz, gain_db=gain_db, lo_offset_mhz=lo_mhz)


def _hear(radio: Radio, point: Point, amplitude: float, leakage_db: float | None) -> Witness:
    """What the receiver made of a train that was sent without fault and observed without a gap."""
    trial = probe_trial(point.frequency_mhz)
    expectation = Expectation(Band.around(point.frequency_mhz, _WATCHED_MHZ), leakage_db)
    for _ in range(_ATTEMPTS):
        radio.set_point(point)
        plan = Plan(Drive(amplitude, point.gain_db, None), trial.pulses)
        sent = send_planned(radio, trial, plan, expectation=expectation)
        if sent.witness and not sent.witness.unobserved:
            return sent.witness
    raise BenchError(f"The loop-back failed: {'; '.join(sent.problems)}. Run dfsgen doctor.")
