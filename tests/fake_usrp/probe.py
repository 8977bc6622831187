"""What the fake USRP sent, as the `signal` of a mock analyser in the same process."""

import math

import numpy as np

from fake_usrp.attenuator import attenuation_db

_RING_S = 4e-6  # a filter of 1 MHz or more has rung out by then


class Probe:
    """The radio's connector, through `loss_db` and a Gaussian filter. It can be pickled.

    With `stepped`, the fake's step attenuator adds what it does now. `lost_pulse` is the number of
    a pulse, from 1, that is missing from every burst.
    """

    def __init__(self, fake, loss_db, stepped=False, lost_pulse=None):
        self.fake, self.loss_db, self.stepped, self.lost_pulse = fake, loss_db, stepped, lost_pulse
        self._size, self._bursts, self._opened_s = None, [], 0

    def loss_at_db(self, time_s):
        """A subclass may let it change, on the host's clock."""
        return self.loss_db + (attenuation_db(self.fake.folder) if self.stepped else 0)

    def __call__(self, center_mhz, rbw_mhz, edges_s):
        peaks_mw = np.zeros(len(edges_s) - 1)
        for burst in self._sent():
            start_s = self._opened_s + burst.start_s
            end_s = start_s + burst.segments[-1].end_sample / burst.rate_hz
            if start_s > edges_s[-1] or end_s + _RING_S < edges_s[0]:
                continue
            for first, mw in self._filtered(burst, center_mhz, rbw_mhz):
                times_s = start_s + (first + np.arange(len(mw))) / burst.rate_hz
                mw = mw * 10 ** (-self.loss_at_db(start_s) / 10)
                bins = np.searchsorted(edges_s, times_s, "right") - 1
                inside = (bins >= 0) & (bins < len(peaks_mw))
                np.maximum.at(peaks_mw, bins[inside], mw[inside])
                # Bins may be shorter than a sample.
                low, high = np.searchsorted(edges_s[:-1], times_s[[0, -1]])
                between = np.interp(edges_s[low:high], times_s, mw)
                peaks_mw[low:high] = np.maximum(peaks_mw[low:high], between)
        return peaks_mw

    def _sent(self):
        log = self.fake.folder / "log.jsonl"
        if log.exists() and (size := log.stat().st_size) != self._size:
            self._size, self._bursts = size, self.fake.bursts()
            self._opened_s = self.fake.log("open")[0]["monotonic_s"]
        return self._bursts

    def _filtered(self, burst, center_mhz, rbw_mhz):
        tuning = burst.rate_hz, burst.clock_hz, burst.center_mhz, burst.lo_mhz, burst.gain_db
        pad = math.ceil(_RING_S * burst.rate_hz)
        for number, (start, samples) in enumerate(burst.segments, 1):
            if number == self.lost_pulse:
                continue
            spectrum = np.fft.fft(np.pad(samples, pad))
            offsets_mhz = np.fft.fftfreq(len(spectrum), 1e6 / burst.rate_hz)
            spectrum *= 10 ** (self.fake.full_scale_dbm(*tuning, offsets_mhz) / 20)
            spectrum *= 2 ** (-2 * ((burst.center_mhz + offsets_mhz - center_mhz) / rbw_mhz) ** 2)
            yield start - pad, np.abs(np.fft.ifft(spectrum)) ** 2
