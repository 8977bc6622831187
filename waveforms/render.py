"""From the pulse table to samples, at a cost that follows the pulses and not the duration."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import parse_rate_hz, show
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import Hopper, Signal

DEFAULT_RATE_HZ = 40e6
AMPLITUDE = 0.7  # of the flat top: far above LO leakage, with 3 dB left for the radio's filters
USABLE_FRACTION = 0.4  # of the rate, on either side of the centre
# Edges rounded to whole samples err by up to a sample and overshoot after interpolation.
# A raised cosine this long can sit between samples, and hardly rings.
EDGE_SAMPLES = 3
_SHORTEST_PULSE_SAMPLES = EDGE_SAMPLES + 1  # so that one sample is always on the flat top

# The flat top's amplitude, or a function from a pulse's offset from the centre, in MHz, to it.
Amplitude = float | Callable[[float], float]


def usable_band(center_mhz: float, rate_hz: float) -> Band:
    return Band.around(center_mhz, 2 * USABLE_FRACTION * rate_hz / 1e6)


def sample_count(trial: Trial, rate_hz: float) -> int:
    return math.ceil(round(trial.duration_us * rate_hz / 1e6, 6))


def rendered_pulses(trial: Trial, rate_hz: float) -> list[Pulse]:
    """The pulses that get samples: all, but for hops that would alias. Refuses too low a rate."""
    pulses = list(trial.pulses)
    if trial.hopping:
        band = usable_band(trial.center_mhz, rate_hz)
        pulses = [p for p in pulses if band.holds(p.frequency_mhz, 1e-9 - abs(p.chirp_mhz) / 2)]
    needs = [_pulse_need(trial.radar_type, min(p.width_us for p in trial.pulses))]
    if pulses:
        reach_mhz = max(
            abs(p.frequency_mhz - trial.center_mhz) + abs(p.chirp_mhz) / 2 for p in pulses
        )
        needs.append(
            _reach_need(f"Type {trial.radar_type}'s {show(2 * reach_mhz)} MHz sweep", reach_mhz)
        )
    _require(needs, rate_hz)
    return pulses


def require_rate_for_signal(
    signals: Mapping[str, Signal], placement: Placement, rate_hz: float
) -> None:
    """Refuse a rate by what the signals may draw, so that the answer is the same for any seed."""
    needs = []
    for name, signal in signals.items():
        needs.append(_pulse_need(name, signal.width_us.min))
        chirp_mhz = signal.widest_chirp_mhz
        needs.append(_reach_need(f"Type {name}'s {show(chirp_mhz)} MHz chirp", chirp_mhz / 2))
        if isinstance(signal, Hopper):
            band = placement.detection_band
            reach_mhz = max(abs(edge_mhz - placement.frequency_mhz) for edge_mhz in band)
            what = f"Type {name}'s hops over the detection band {band}"
            needs.append(_reach_need(what, reach_mhz + chirp_mhz / 2))
    _require(needs, rate_hz)


def _pulse_need(radar_type: str, width_us: float) -> tuple[float, str]:
    return (
        _SHORTEST_PULSE_SAMPLES / width_us * 1e6,
        f"Type {radar_type}'s {show(width_us)} us pulse",
    )


def _reach_need(what: str, reach_mhz: float) -> tuple[float, str]:
    return reach_mhz * 1e6 / USABLE_FRACTION, what


def _require(needs: list[tuple[float, str]], rate_hz: float) -> None:
    needed_hz, what = max(needs)
    if parse_rate_hz(rate_hz) < needed_hz * (1 - 1e-9):
        rate = f"{show(rate_hz / 1e6)} MS/s" if rate_hz >= 1e5 else f"{rate_hz:g} samples a second"
        enough = show(math.ceil(round(needed_hz / 1e3, 3)) / 1e3)
        raise InputError(f"A rate of {rate} cannot hold {what}. Use --rate {enough}e6 or more.")


def render_pulse(
    pulse: Pulse, center_mhz: float, rate_hz: float, amplitude: Amplitude = AMPLITUDE
) -> Segment:
    """One pulse, whose half-amplitude points fall where the table says, between samples."""
    offset_mhz = pulse.frequency_mhz - center_mhz
    top = amplitude(offset_mhz) if callable(amplitude) else amplitude
    if not 0 <= top <= 1:
        raise InputError(f"An amplitude of {top:g} is beyond full scale. Keep it from 0 to 1.")
    per_us = rate_hz / 1e6
    half_width = pulse.width_us * per_us / 2
    middle = pulse.start_us * per_us + half_width
    reach = half_width + EDGE_SAMPLES / 2
    first = math.floor(middle - reach) + 1
    from_middle = np.arange(first, math.ceil(middle + reach)) - middle

    inside = np.minimum((half_width - np.abs(from_middle)) / EDGE_SAMPLES, 0.5)
    envelope = np.float32(top / 2) * (1 + np.sin((np.pi * inside).astype(np.float32)))
    iq = envelope.astype(np.complex64)
    if offset_mhz or pulse.chirp_mhz:
        time_us = from_middle / per_us
        # The carrier runs on between pulses, as a gated oscillator's would.
        cycles = offset_mhz * middle / per_us % 1 + time_us * (
            offset_mhz + pulse.chirp_mhz / (2 * pulse.width_us) * time_us
        )
        # Whole cycles go first, so that single precision, which is far faster, loses nothing.
        angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        iq.real, iq.imag = envelope * np.cos(angle), envelope * np.sin(angle)
    return Segment(first, iq)


def render_pulses(
    trial: Trial, rate_hz: float, amplitude: Amplitude = AMPLITUDE
) -> Iterator[Segment]:
    """A segment for each rendered pulse, in time order; sample 0 is the start of the trial."""
    pulses = rendered_pulses(trial, rate_hz)
    return (render_pulse(pulse, trial.center_mhz, rate_hz, amplitude) for pulse in pulses)


def render_bursts(
    trial: Trial,
    rate_hz: float,
    amplitude: Amplitude = AMPLITUDE,
    lead_us: float = 100.0,
    tail_us: float = 20.0,
) -> Iterator[Segment]:
    """A segment for each burst, as a radio wants it. The first may start before sample 0.

    Zeros in front let the transmit path settle, and zeros behind flush its filters. Bursts whose
    zeros would overlap are joined.
    """
    lead, tail = (math.ceil(pad_us * rate_hz / 1e6) for pad_us in (lead_us, tail_us))
    pulses = rendered_pulses(trial, rate_hz)
    group: list[Segment] = []
    for index, pulse in enumerate(pulses):
        segment = render_pulse(pulse, trial.center_mhz, rate_hz, amplitude)
        new_burst = index and pulse.burst != pulses[index - 1].burst
        if new_burst and segment.start_sample - lead > group[-1].end_sample + tail:
            yield _join(group, group[0].start_sample - lead, group[-1].end_sample + tail)
            group = []
        group.append(segment)
    if group:
        yield _join(group, group[0].start_sample - lead, group[-1].end_sample + tail)


def render_trial(
    trial: Trial, rate_hz: float = DEFAULT_RATE_HZ, amplitude: float = AMPLITUDE
) -> IQ:
    """The whole trial as one array, silence included: 3.84 GB for 12 s at 40 MS/s."""
    return _join(render_pulses(trial, rate_hz, amplitude), 0, sample_count(trial, rate_hz)).iq


def _join(segments: Iterable[Segment], start_sample: int, end_sample: int) -> Segment:
    iq = np.zeros(end_sample - start_sample, np.complex64)
    for segment in segments:
        segment.add_to(iq, start_sample)
    return Segment(start_sample, iq)
