"""From a level in dBm to the radio's gain and digital amplitude."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import model_named, usual_range_dbm
from dfsgen.bench.levels.bench import Bench, load_bench
from dfsgen.bench.levels.budget import whole_db
from dfsgen.bench.transmit.response import Response, require_response
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.render import AMPLITUDE

# The clean range. Above it the radio's filters may overshoot; below it, the LO's leakage, which
# does not fall with the amplitude, comes too near the pulse.
HIGHEST_AMPLITUDE = 0.8
LOWEST_AMPLITUDE = 0.35


@dataclass(frozen=True, slots=True)
class Setting:
    """It holds for the calibrated radio at `rate_hz`."""

    gain_db: float
    amplitude: float
    level_dbm: float  # the pulse top at the radio's connector
    rate_hz: float
    notes: tuple[str, ...] = ()
    attenuator_db: float | None = None  # the step attenuator's setting, if the bench has one


class _UncleanError(InputError):
    pass


def require_clean(amplitude: float, level_dbm: float) -> None:
    """Refuse an amplitude that has to make up for too much, at the end of the gain's range."""
    if LOWEST_AMPLITUDE <= amplitude <= HIGHEST_AMPLITUDE:
        return
    excess_db = 20 * math.log10(amplitude / AMPLITUDE)
    side, remedy = ("above", "Remove") if excess_db > 0 else ("below", "Add")
    raise _UncleanError(
        f"{level_dbm:+.1f} dBm is {side} the radio's clean, calibrated range. "
        f"{remedy} {whole_db(abs(excess_db))} dB of attenuation."
    )


def usual_range_notes(level_dbm: float, args: str) -> list[str]:
    """For a radio that is not calibrated yet."""
    low_dbm, high_dbm = usual_range_dbm(args)
    if low_dbm <= level_dbm <= high_dbm:
        return []
    remedy = "Add" if level_dbm < low_dbm else "Remove"
    return [
        f"{level_dbm:+.1f} dBm is outside the radio's usual clean range, {low_dbm:+d} to "
        f"{high_dbm:+d} dBm. {remedy} {whole_db(max(low_dbm - level_dbm, level_dbm - high_dbm))} "
        "dB of attenuation."
    ]


def highest_bare_gain_db(radio: RadioFacts, cap_dbm: float) -> float:
    """The gain at which even a strong radio of its kind keeps a pulse under the cap."""
    most_dbm = model_named(radio.model).most_dbm + 20 * math.log10(AMPLITUDE)
    gain_db = radio.highest_gain_db - (most_dbm - cap_dbm)
    if gain_db < radio.lowest_gain_db:
        raise InputError(
            f"Even at its lowest gain this radio may give more than {cap_dbm:+.1f} dBm. "
            "Raise radio.max_output_dbm, and add attenuation."
        )
    return radio.step_under(gain_db)


def require_bare_gain(
    bench: Bench, radio: RadioFacts | None, gain_db: float, tones_mhz: Sequence[float]
) -> None:
    """The cap and the ports' protection hold for a bare gain, by the most such a radio gives."""
    cap_dbm = min(map(bench.most_output_dbm, tones_mhz))
    for tone_mhz in tones_mhz:
        bench.require_safe(tone_mhz, cap_dbm)
    if radio and gain_db > (most_db := highest_bare_gain_db(radio, cap_dbm)):
        raise InputError(
            f"A gain of {gain_db:g} dB may give more than the {cap_dbm:+.1f} dBm that "
            f"{bench.source} allows (radio.max_output_dbm, and the receive port's limit). "
            f"Keep the gain to {most_db:g} dB, or calibrate."
        )


def choose_gain(
    response: Response,
    center_mhz: float,
    tones_mhz: Sequence[float],
    level_dbm: Callable[[float], float],
    lo_offset_mhz: float,
    retuned: bool = False,
) -> tuple[float, Callable[[float], float]]:
    """The lowest gain that gives each tone its level, and the amplitude at each offset.

    With `retuned`, the radio is tuned to each tone in turn.
    """

    def amplitude(gain_db: float, tone_mhz: float) -> float:
        offset_mhz = 0.0 if retuned else tone_mhz - center_mhz
        full_dbm = response.full_scale_dbm(tone_mhz, gain_db, offset_mhz, lo_offset_mhz)
        return 10 ** ((level_dbm(tone_mhz) - full_dbm) / 20)

    def highest(gain_db: float) -> float:
        return max(amplitude(gain_db, tone_mhz) for tone_mhz in tones_mhz)

    gains_db = response.gains_db(tones_mhz)
    index = bisect_left(gains_db, True, key=lambda gain_db: highest(gain_db) <= AMPLITUDE + 1e-6)
    gain_db = gains_db[min(index, len(gains_db) - 1)]
    require_clean(highest(gain_db), level_dbm(center_mhz))
    return gain_db, lambda offset_mhz: amplitude(gain_db, center_mhz + offset_mhz)


def gain_on_bench(
    bench: Bench | None,
    response: Response,
    center_mhz: float,
    tones_mhz: Sequence[float],
    radio_dbm: float,
    lo_offset_mhz: float,
    retuned: bool = False,
) -> tuple[float, Callable[[float], float]]:
    """As `choose_gain`, for `radio_dbm` at the centre and a path that may slope."""

    def level_dbm(tone_mhz: float) -> float:
        return radio_dbm + (bench.slope_db(center_mhz, tone_mhz) if bench else 0.0)

    try:
        return choose_gain(response, center_mhz, tones_mhz, level_dbm, lo_offset_mhz, retuned)
    except _UncleanError:
        table = bench.settings.attenuator if bench else None
        if not (table and -1e-6 <= table.radio_dbm - radio_dbm < table.step_db):
            raise
        raise InputError(  # it would make up for any pad that was added or removed
            f"With the step attenuator the radio has to give {radio_dbm:+.1f} dBm, which is "
            "outside its clean, calibrated range. Change attenuator.radio_dbm."
        ) from None


def bench_setting(
    bench: Bench | str | Path, frequency_mhz: float, *, lo_offset_mhz: float = 0.0
) -> Setting:
    """The gain and amplitude that put the test level at the device, from the calibration."""
    if not isinstance(bench, Bench):
        bench = load_bench(bench)
    response = require_response(bench)
    stepped = bench.stepped(bench.budget(frequency_mhz).radio_dbm)
    level_dbm = stepped.radio_dbm
    bench.require_allowed(frequency_mhz, level_dbm)
    gain_db, amplitude = gain_on_bench(
        bench, response, frequency_mhz, [frequency_mhz], level_dbm, lo_offset_mhz
    )
    notes = response.age_notes(bench.settings.radio.calibration_days)
    rate_hz = response.calibration.radio.rate_hz
    return Setting(gain_db, amplitude(0.0), level_dbm, rate_hz, tuple(notes), stepped.setting_db)
