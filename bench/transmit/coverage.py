"""All that a run would refuse, as far as the bench's files tell without opening the radio."""

import math
import re
from collections.abc import Iterable, Sequence

from dfsgen.bench.config.calibration import RadioFacts, ReceiveSide
from dfsgen.bench.config.models import UNKNOWN, RadioModel, model_named
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import (
    expected_radio,
    require_witness,
    sent_pulses,
    tones_mhz,
    wanted_lo_mhz,
)
from dfsgen.bench.transmit.files import load_files
from dfsgen.bench.transmit.planning import Plan, render_plan
from dfsgen.bench.transmit.radio import NO_RETUNED_REFERENCE, Drive
from dfsgen.bench.transmit.response import Response
from dfsgen.bench.transmit.setting import gain_on_bench, require_bare_gain
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.render import AMPLITUDE


def require_coverage(
    bench: Bench,
    radars: Iterable[tuple[Trial, float | None]],
    watched_mhz: Iterable[float],
    gain_db: float | None,
) -> None:
    """Each radar comes with its level at the connector, or with None for a bare `gain_db`.

    A calibration that is absent is no error here, so that a bench can be planned before it is
    built. `missing_calibration` says so.
    """
    settings = bench.settings.radio
    bench.require_safe_devices()
    require_witness(settings, bench)
    files = load_files(bench, armed=True, levelled=False)
    response = files.response if gain_db is None else None
    model, rate_hz = expected_radio(settings, bench, calibrated=gain_db is None)
    facts = files.response.calibration.radio if files.response else None
    if response and facts:
        _require_its_radio(bench, response, model, rate_hz)
        rate_hz = facts.rate_hz
        if files.leakage:
            files.leakage.require_for(facts, settings.rx_port, bench.file(settings.leakage))
    table = _receive_table(bench, files.response)
    if table:
        for frequency_mhz in watched_mhz:
            table.require_covers(frequency_mhz)

    room_mhz = facts.room_mhz if response and facts else model.analogue_mhz / 2
    checked, retuned_before = set(), False
    for trial, level_dbm in radars:
        retunes = trial.hopping and settings.hop == "retune"
        pulses = tuple(sent_pulses(trial, rate_hz, room_mhz, settings.hop))
        if retunes and not retuned_before:  # are the hops far enough apart?
            plan, retuned_before = Plan(Drive(AMPLITUDE, 0.0, None), pulses, True), True
            render_plan(trial, plan, rate_hz, settings.lead_zeros_us)
        key = trial.center_mhz, tuple(tones_mhz(pulses)), level_dbm, retunes
        if key in checked or not pulses:
            continue
        checked.add(key)
        if level_dbm is None:
            require_bare_gain(bench, facts, gain_db or 0.0, key[1])
        else:
            _require_level(bench, response, trial.center_mhz, key[1], level_dbm, retunes)
        if table and settings.witness:
            table.require_covers(trial.center_mhz)


def missing_calibration(bench: Bench) -> list[str]:
    settings = bench.settings.radio
    if settings.power_reference or bench.file(settings.calibration).exists():
        return []
    return [
        f"There is no calibration at {bench.file(settings.calibration)}, so the run will be "
        "refused. Run dfsgen calibrate. A single run or transmit can use --uncalibrated --gain DB."
    ]


def _require_its_radio(bench: Bench, response: Response, model: RadioModel, rate_hz: float) -> None:
    """Against what the arguments and the port say of the radio that will be opened."""
    settings, own = bench.settings.radio, response.calibration.radio
    said: dict[str, str | float] = {}
    if model.name != model_named(own.model).name:
        said["model"] = model.name
    if serial := re.search(r"\bserial\s*=\s*(\w+)", settings.args):
        said["serial"] = serial[1]
    if "tx_port" in settings.model_fields_set:
        said["port"] = settings.tx_port
    if model is not UNKNOWN and not _may_run_at(model, settings.rate_hz, rate_hz, own):
        said["rate_hz"] = rate_hz
    response.require_for(own.model_copy(update=said))


def _may_run_at(model: RadioModel, asked_hz: float, rate_hz: float, own: RadioFacts) -> bool:
    """A rate that is no ratio of the usual clock came from another, which UHD may choose again."""
    ratio = model.clock_hz / own.rate_hz if model.clock_hz else 1
    if not math.isclose(ratio, round(ratio)):
        return 0.99 * asked_hz <= own.rate_hz < 2 * asked_hz
    return math.isclose(own.rate_hz, rate_hz, rel_tol=1e-6)


def _receive_table(bench: Bench, response: Response | None) -> ReceiveSide | None:
    """The receiver's calibration, if the run would use it."""
    settings, table = bench.settings.radio, response.calibration.receive if response else None
    if not (table and bench.settings.receives and table.port == settings.rx_port):
        return None
    if bench.settings.swept or bool(table.receiver) != bool(bench.settings.receiver):
        return None
    return table if abs(table.gain_db - settings.rx_gain_db) < 0.5 else None


def _require_level(
    bench: Bench,
    response: Response | None,
    center_mhz: float,
    tones: Sequence[float],
    level_dbm: float,
    retunes: bool,
) -> None:
    level_dbm = bench.stepped(level_dbm).radio_dbm
    for tone_mhz in tones:
        bench.require_allowed(tone_mhz, level_dbm + bench.slope_db(center_mhz, tone_mhz))
    if response:
        room_mhz = response.calibration.radio.room_mhz
        lo_mhz = wanted_lo_mhz(center_mhz, tones, retunes, bench.channel_bands, room_mhz)
        gain_on_bench(bench, response, center_mhz, tones, level_dbm, lo_mhz, retunes)
    elif retunes and bench.settings.radio.power_reference:
        raise InputError(NO_RETUNED_REFERENCE)
