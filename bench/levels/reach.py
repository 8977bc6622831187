"""What a radio can cover: the widths and types that fit, and where its LO can go."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from dfsgen.bench.config.calibration import Calibration, read_stored
from dfsgen.bench.config.models import (
    HACKRF,
    MODELS,
    UNKNOWN,
    RadioModel,
    model_in_args,
    model_named,
)
from dfsgen.bench.config.settings import Hop, RadioSettings
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.listening import drowned_radar
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.selection import Selection
from dfsgen.waveforms.render import USABLE_FRACTION, rendered_pulses, require_rate_for_signal
from dfsgen.waveforms.standards.placement import Placement, place
from dfsgen.waveforms.standards.signals import Hopper, Signal

SIMULATED_ARGS = "simulated"
SKIRT_MHZ = 2.0  # of a pulse's spectrum, beyond its nominal frequencies
_CLEARANCE_MHZ = 2.0  # between the LO and the channel


def window_mhz(rate_hz: float, room_mhz: float) -> float:
    """The width that both the rate and the analogue filter pass."""
    return 2 * min(USABLE_FRACTION * rate_hz / 1e6, room_mhz)


def lo_offset_mhz(signal: Band, center_mhz: float, avoid: Sequence[Band], room_mhz: float) -> float:
    """Where to put the LO: clear of the widest of `avoid` that leaves `signal` in its room."""
    lowest, highest = signal.high_mhz - room_mhz, signal.low_mhz + room_mhz
    if lowest > highest:
        return 0.0
    for band in sorted(avoid, key=lambda band: -band.width_mhz):
        above = min(max(band.high_mhz, signal.high_mhz) + _CLEARANCE_MHZ, highest)
        below = max(min(band.low_mhz, signal.low_mhz) - _CLEARANCE_MHZ, lowest)
        if clear := [lo_mhz for lo_mhz in (above, below) if not band.holds(lo_mhz)]:
            return min((lo_mhz - center_mhz for lo_mhz in clear), key=abs)
    return min(highest, signal.high_mhz + _CLEARANCE_MHZ) - center_mhz


def occupied(frequencies_mhz: Iterable[float]) -> Band:
    """The spectrum of pulses at these frequencies."""
    ordered = sorted(frequencies_mhz)
    return Band(ordered[0] - SKIRT_MHZ, ordered[-1] + SKIRT_MHZ)


def wanted_lo_mhz(
    center_mhz: float, tones: Sequence[float], retuned: bool, avoid: Sequence[Band], room_mhz: float
) -> float:
    """The LO's offset for a trial. A radio that is `retuned` has each tone at its centre."""
    return lo_offset_mhz(occupied([center_mhz] if retuned else tones), center_mhz, avoid, room_mhz)


def retune_limit(model: RadioModel) -> str | None:
    return None if model.timed_retune else cannot_retune(model)


def cannot_retune(model: RadioModel) -> str:
    able = ", ".join(other.name for other in MODELS if other.timed_retune)
    return (
        f"This radio ({model.name}) is not known to time an RF retune; these are: {able}. "
        "Hop in baseband."
    )


def signal_limit(
    name: str,
    signal: Signal,
    placement: Placement,
    rate_hz: float,
    room_mhz: float,
    retunes: bool,
    own: RadioModel | None = None,
) -> str | None:
    """Why a radio cannot send a radar type, and what could; None if it can."""
    reach_mhz, what = signal.widest_chirp_mhz / 2, f"Type {name}'s chirp"
    at = placement.frequency_mhz
    remedy = ""
    if isinstance(signal, Hopper) and not retunes:
        reach_mhz += max(abs(edge_mhz - at) for edge_mhz in placement.detection_band)
        what = f"Type {name}'s hops over the detection band {placement.detection_band}"
        remedy = " Or use --hop retune, on a radio that can time one."
    if 2 * reach_mhz > (window := window_mhz(rate_hz, room_mhz)) + 1e-6:
        needed_hz = reach_mhz * 1e6 / USABLE_FRACTION
        needed = f"--rate {show(needed_hz / 1e6)}e6"
        if own is HACKRF and needed_hz > own.top_rate_hz:
            needed = f"{show(needed_hz / 1e6)} MS/s"
            remedy = f" A HackRF goes no faster than {show(own.top_rate_hz / 1e6)} MS/s."
        able = [
            model.name
            for model in MODELS
            if model.top_rate_hz >= needed_hz and model.analogue_mhz >= 2 * reach_mhz
        ]
        return (
            f"At {show(rate_hz / 1e6)} MS/s the radio's window is {show(window)} MHz, too narrow "
            f"for {what}. That takes {needed} or more and "
            f"{show(2 * reach_mhz)} MHz of analogue bandwidth "
            f"({', '.join(able) or 'no radio that dfsgen knows'}).{remedy}"
        )
    try:
        on_its_own = Placement(placement.channel, Band(at, at), at)
        require_rate_for_signal({name: signal}, on_its_own, rate_hz)
    except InputError as error:
        return str(error)
    return None


def sent_pulses(trial: Trial, rate_hz: float, room_mhz: float, hop: Hop) -> list[Pulse]:
    """All but the hops that stay silent because they lie outside the window."""
    if trial.hopping and hop == "retune":
        return list(trial.pulses)
    window = Band.around(trial.center_mhz, window_mhz(rate_hz, room_mhz))
    pulses = [
        pulse
        for pulse in rendered_pulses(trial, rate_hz)
        if window.holds(pulse.frequency_mhz, 1e-6 - abs(pulse.chirp_mhz) / 2)
    ]
    if len(pulses) < len(trial.pulses) and not trial.hopping:
        raise InputError(
            f"The radio passes only {window}, too little for Type {trial.radar_type}. "
            "Use a radio with more analogue bandwidth."
        )
    return pulses


def tones_mhz(pulses: Iterable[Pulse]) -> list[float]:
    """The pulses' frequencies, with the ends of their chirps."""
    return sorted({p.frequency_mhz + k * p.chirp_mhz / 2 for p in pulses for k in (-1, 0, 1)})


def require_sendable(
    selection: Selection, rate_hz: float, room_mhz: float, hop: Hop, model: RadioModel | None
) -> None:
    """Refuse before the first trial what could not be sent. The model may not be known yet."""
    for name in selection.counts:
        signal = selection.standard.signal(name)
        retunes = hop == "retune" and isinstance(signal, Hopper)
        limit = retune_limit(model) if retunes and model else None
        if isinstance(signal, Hopper) or not selection.replay:
            limit = limit or signal_limit(
                name, signal, selection.placement, rate_hz, room_mhz, retunes, model
            )
        if limit:
            raise InputError(limit)
    for trial in selection.replayed:
        sent_pulses(trial, rate_hz, room_mhz, hop)


def expected_radio(
    settings: RadioSettings, bench: Bench | None, *, calibrated: bool = True
) -> tuple[RadioModel, float]:
    """The model and the rate it will run at, by the arguments and the bench's calibration."""
    model, stored = model_in_args(settings.args), None
    if bench and settings.args != SIMULATED_ARGS:
        with suppress(InputError):  # those who need the file say what is wrong with it
            stored = read_stored(bench.file(settings.calibration), Calibration)
    if stored and model is UNKNOWN:
        model = model_named(stored.radio.model)
    return model, model.rate_for(
        settings.rate_hz, stored.radio.rate_hz if stored and calibrated else None
    )


def unknown_limits(settings: RadioSettings, bench: Bench | None) -> list[str]:
    model, rate_hz = expected_radio(settings, bench)
    if model is not UNKNOWN or settings.args == SIMULATED_ARGS:
        return []
    return [
        f"'{settings.args}' names no model that dfsgen knows, so the radio's limits are unknown "
        f"until it is opened. This takes it to give {show(rate_hz / 1e6)} MS/s, with no analogue "
        "limit. Add type= or product= to the arguments, or run dfsgen doctor."
    ]


def require_witness(settings: RadioSettings, bench: Bench | None) -> None:
    """Refuse a radio that reports no underflow, unless a receiver will hear each trial."""
    model, _ = expected_radio(settings, bench)
    if model.reports_underflow or (settings.witness and (not bench or bench.settings.receives)):
        return
    remedy = "Set radio.witness = true" if not settings.witness else "Add a receive path"
    raise InputError(
        f"A {model.name} never reports a late or broken burst, so a trial counts only if a "
        f"receiver heard it. {remedy} in the bench file."
    )


def radio_limits(
    bench: Bench,
    bandwidth_mhz: float,
    radar_type: str | None = None,
    *,
    rate_hz: float | None = None,
    detection_band: Band | None = None,
) -> list[str]:
    """What the bench's radio cannot do, as far as its arguments tell without opening it.

    With a type, that is about sending it; with none, about watching the whole channel. `rate_hz` is
    that of a radio that is open.
    """
    radio = bench.settings.radio
    model, expected_hz = expected_radio(radio, bench)
    rate_hz, room = rate_hz or expected_hz, model.analogue_mhz / 2
    if radar_type is None:
        if not (bench.settings.receives or model.duplex):
            return [f"A {model.name} cannot listen while it sends, so nothing can be watched."]
        if not bench.settings.receives:
            return ["The bench has no receive path, so nothing can be watched."]
        if other := bench.settings.receiver:
            model = model_in_args(other.args or "")
            rate_hz, room = model.rate_for(radio.rate_hz), model.analogue_mhz / 2
        found, window = drowned_radar(bench), window_mhz(rate_hz, room)
        if not bench.settings.swept and window < bandwidth_mhz - 1e-6:
            found.append(
                f"At {show(rate_hz / 1e6)} MS/s the radio watches {show(window)} MHz "
                f"of a {show(bandwidth_mhz)} MHz channel."
            )
        return found
    signal = bench.standard.signal(radar_type)
    placement = place(
        bench.standard,
        bench.channel(bandwidth_mhz),
        detection_band_mhz=detection_band,
        any_frequency=True,
    )
    retunes = radio.hop == "retune" and isinstance(signal, Hopper)
    limits = [
        signal_limit(radar_type, signal, placement, rate_hz, room, retunes, model),
        retune_limit(model) if retunes and model in MODELS else None,
    ]
    return [limit for limit in limits if limit]
