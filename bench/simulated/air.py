"""What the simulated monitor receives: as run-length power for long watches, or as IQ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.simulated.noise import complex_noise, generator
from dfsgen.bench.simulated.traffic import Transmissions
from dfsgen.bench.traces.model.power import PowerBlock, to_db
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.iq import IQ, Segment, true_runs

# Beside a frame and in its holes. 802.11's masks allow -20 to -28 dB there (from memory).
SKIRT_DBR, SKIRT_MHZ = -26.0, 20.0
_GUARD_SHARE, _WIDEST_GUARD_MHZ = 0.11, 8.8  # at both edges together


def occupied_mhz(bandwidth_mhz: float) -> float:
    """How much of its channel an OFDM transmission fills."""
    return round(bandwidth_mhz - min(_GUARD_SHARE * bandwidth_mhz, _WIDEST_GUARD_MHZ), 3)


@dataclass(frozen=True, slots=True)
class Air:
    """The Wi-Fi devices as the monitor's port gets them."""

    channel: Channel
    master_dbm: float
    client_dbm: float
    holes: tuple[Band, ...] = ()  # that are punctured

    def occupied(self, wide: bool) -> Band:
        band = self.channel.band if wide else self.channel.primary_band
        return Band.around(band.center_mhz, occupied_mhz(band.width_mhz))

    def pieces(self, wide: bool) -> list[Band]:
        """The parts of the spectrum that a frame fills."""
        whole = self.occupied(wide)
        holes = sorted(self.holes) if wide else []
        edges = [whole.low_mhz, *(edge for hole in holes for edge in hole), whole.high_mhz]
        return [band for band in map(Band, edges[::2], edges[1::2]) if band.width_mhz > 0]

    def share(self, wide: bool, band: Band) -> float:
        """Of a frame's power that falls within `band`, its skirts included."""

        def within_mhz(part: Band) -> float:
            return seen.width_mhz if (seen := part.overlap(band)) else 0.0

        pieces, whole = self.pieces(wide), self.occupied(wide)
        filled_mhz = sum(map(within_mhz, pieces))
        skirts_mhz = (
            within_mhz(Band.around(whole.center_mhz, whole.width_mhz + 2 * SKIRT_MHZ)) - filled_mhz
        )
        return (filled_mhz + 10 ** (SKIRT_DBR / 10) * skirts_mhz) / sum(p.width_mhz for p in pieces)

    def power_mw(self, rows: Transmissions, band: Band) -> NDArray[np.float64]:
        """The part of each transmission's power that falls within `band`."""
        shares = [self.share(wide, band) for wide in (False, True)]
        level_dbm = np.where(rows["master"], self.master_dbm, self.client_dbm)
        power: NDArray[np.float64] = 10 ** (level_dbm / 10) * np.where(
            rows["wide"], shares[1], shares[0]
        )
        return power

    def render(self, rows: Transmissions, start_s: float, count: int, band: Band, seed: int) -> IQ:
        """Noise-like packets with no thermal noise, sampled at the width of `band`."""
        rate_hz = band.width_mhz * 1e6
        out = np.zeros(count, np.complex64)
        for row, power_mw in zip(rows, self.power_mw(rows, band), strict=True):
            length = round((row["end_s"] - row["start_s"]) * rate_hz)
            size = 1 << length.bit_length()
            occupied = self.occupied(bool(row["wide"]))
            from_center_mhz = (
                band.center_mhz + np.fft.fftfreq(size, 1 / band.width_mhz) - occupied.center_mhz
            )
            used = np.abs(from_center_mhz) <= occupied.width_mhz / 2
            if power_mw and used.any():
                rng = generator(seed, "packet", round(row["start_s"] * 1e9))
                iq = np.fft.ifft(complex_noise(rng, size, 0.0) * used)[:length]
                iq *= size * np.sqrt(power_mw / used.sum())
                first = round((row["start_s"] - start_s) * rate_hz)
                Segment(first, iq.astype(np.complex64)).add_to(out, 0)
        return out


def radar_powers(arrival: Arrival, band: Band) -> list[tuple[float, float, float]]:
    """Start, end and the flat top's power within `band` of each pulse in `arrival`."""
    pulses = []
    for first, last in true_runs(arrival.iq.view(np.int64) != 0, bridge=2):
        iq = arrival.iq[first:last]
        spectrum = np.abs(np.fft.fft(iq)) ** 2
        frequencies_mhz = arrival.center_mhz + np.fft.fftfreq(len(iq), 1e6 / arrival.rate_hz)
        seen = (frequencies_mhz >= band.low_mhz) & (frequencies_mhz <= band.high_mhz)
        if total := float(spectrum.sum()):
            power_mw = float(np.abs(iq).max()) ** 2 * float(spectrum[seen].sum()) / total
            start_s, end_s = (arrival.start_s + edge / arrival.rate_hz for edge in (first, last))
            pulses.append((start_s, end_s, power_mw))
    return pulses


def run_length_power(
    signals: NDArray[np.float64], start_us: int, end_us: int, noise_dbm: float
) -> PowerBlock:
    """Add up signals, given as rows of (start_s, end_s, power_mw), over a floor of noise."""
    edges_us = np.clip(np.rint(signals[:, :2] * 1e6).astype(np.int64), start_us, end_us)
    times_us, where = np.unique(
        np.append(edges_us.ravel(), [start_us, end_us]), return_inverse=True
    )
    steps_mw = np.append(np.column_stack((signals[:, 2], -signals[:, 2])).ravel(), [0.0, 0.0])
    power_mw = np.cumsum(np.bincount(where, steps_mw))[:-1]
    return PowerBlock(start_us, to_db(power_mw + 10 ** (noise_dbm / 10)), np.diff(times_us))
