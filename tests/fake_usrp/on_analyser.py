"""The Wi-Fi device and the radar, as a mock analyser beside the fake radio gets them."""

from dataclasses import dataclass

import numpy as np

from dfsgen.bench.simulated.air import Air
from dfsgen.waveforms.core.channel import Band
from fake_usrp.wifi import WifiDevice

_RING = 160  # samples, in which the filter rings out


@dataclass
class DeviceOnAnalyser(WifiDevice):
    """A frame is Gaussian noise, so a bin reads the highest of as many looks as fit into it."""

    analyser: object = None  # a mock whose address is reserved
    loop_db: float = 17  # from the radio's connector to the analyser

    def plug_in(self, folder):
        self._frames, self._heard, self._dice = {}, [], np.random.default_rng(self.seed)
        self.analyser.signal = self._peaks_mw
        self.analyser.__enter__()
        super().plug_in(folder)

    def _arrivals(self):
        for arrival in super()._arrivals():
            self._heard.append((arrival, self.radar_loss_db - self.loop_db))
            yield arrival

    def _transmit(self, device, from_s, to_s):
        rows = device.transmissions(from_s, to_s)
        if len(rows := rows[rows["start_s"] >= from_s]):
            air = Air(device.channel, self.master_dbm, self.client_dbm, tuple(device.holes))
            self._frames.setdefault(air, []).append(rows)

    def _frames_mw(self, band, edges_s):
        peaks_mw = np.zeros(len(edges_s) - 1)
        for air, pieces in list(self._frames.items()):
            recent = [piece for piece in pieces if piece["end_s"][-1] > edges_s[0] - 1]
            rows = np.concatenate(recent or pieces[:1])
            rows = rows[(rows["end_s"] > edges_s[0]) & (rows["start_s"] < edges_s[-1])]
            first = np.searchsorted(edges_s, rows["start_s"]).clip(1) - 1
            counts = np.searchsorted(edges_s, rows["end_s"]).clip(0, len(peaks_mw)) - first
            frame = np.repeat(np.arange(len(rows)), counts)
            bins = first[frame] + np.arange(len(frame)) - (np.cumsum(counts) - counts)[frame]
            inside_s = np.minimum(edges_s[bins + 1], rows["end_s"][frame])
            inside_s -= np.maximum(edges_s[bins], rows["start_s"][frame])
            looks = inside_s * band.width_mhz * 1e6
            chance = self._dice.random(len(looks)) ** (1 / np.maximum(1, looks))
            mean_mw = air.power_mw(rows, band)[frame] * np.minimum(1, looks)
            np.maximum.at(peaks_mw, bins, -mean_mw * np.log1p(-chance))
        return peaks_mw

    def _peaks_mw(self, center_mhz, rbw_mhz, edges_s):
        frames_mw = self._frames_mw(Band.around(center_mhz, rbw_mhz), edges_s)
        peaks_mw = frames_mw.copy()
        for arrival, gain_db in self._heard:
            if edges_s[0] - 0.1 < arrival.start_s < edges_s[-1]:
                spectrum = np.fft.fft(np.pad(arrival.iq, _RING))
                offsets_mhz = np.fft.fftfreq(len(spectrum), 1e6 / arrival.rate_hz)
                away = (arrival.center_mhz + offsets_mhz - center_mhz) / rbw_mhz
                size = np.abs(np.fft.ifft(spectrum * 2 ** (-2 * away**2))) * 10 ** (gain_db / 20)
                times_s = arrival.start_s + (np.arange(len(size)) - _RING) / arrival.rate_hz
                bins = np.searchsorted(edges_s, times_s, "right") - 1
                size, bins = (a[(bins >= 0) & (bins < len(peaks_mw))] for a in (size, bins))
                # Where a frame lies under a pulse, they add in voltage.
                np.maximum.at(peaks_mw, bins, (size + np.sqrt(frames_mw[bins]) / 4) ** 2)
        return peaks_mw
