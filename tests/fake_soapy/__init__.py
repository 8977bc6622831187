"""A fake HackRF under the real SoapyHackRF module, and a fake SoapySDR module for a bladeRF.

Both stand on the fake USRP's board. They take its keys for the clock, the levels, the cables and
the receiver, and write the same log. Every fake that is open in a process hears all the others,
and so does the Wi-Fi device. Neither models its analogue filter.

While either's transmitter is on, every receiver hears its LO, at `lo_dbc` from a pulse: -40 for the
HackRF, and -50 for the bladeRF. The Wi-Fi device does not, since there it is under the noise.

Faults of either, each with the number of the burst that it hits; a HackRF's stream is one burst:
    silent          nothing leaves the connector
Of the HackRF:
    usb_gap         its firmware sends zeros for gap_s (0.005) after the first pulse
    unplugged       it is gone after the first pulse
    untuned         this call to tune, from 1, fails
    left_on         1: another program has left its amplifier and bias tee on
    overflow_s      its firmware loses lost_s of samples, and does not say so
Of the bladeRF:
    underflow       its FPGA runs dry for gap_s (0.0002) within that burst, and does not say so
    unplugged_s     when it is gone
    board           bladerf1 is the first model
"""

from types import MappingProxyType

from fake_usrp import FakeUsrp


class FakeSoapy(FakeUsrp):
    @property
    def args(self):
        return f"driver={self.keys['profile']},serial={self.keys['serial']}"

    @property
    def plug(self):
        """Its entry in the variable that lists the radios of its kind."""
        return super().args

    def full_scale_dbm(self, rate_hz, clock_hz, center_mhz, lo_mhz, gain_db, offset_mhz):
        """Its baseband is centred on its LO."""
        from_lo_mhz = center_mhz + offset_mhz - lo_mhz
        return super().full_scale_dbm(rate_hz, clock_hz, lo_mhz, lo_mhz, gain_db, from_lo_mhz)

    def history(self, name):
        """Each time and value at which a setting was written."""
        return [(row["from_s"], row["value"]) for row in self.log("set") if row["name"] == name]


class FakeHackrf(FakeSoapy):
    """By default it is as strong as a USRP, so that it suits the template's bench."""

    VARIABLE = "FAKE_HACKRF"
    KEYS = MappingProxyType(
        {"profile": "hackrf", "top_dbm": 2, "lo_dbc": -40, "rx_full_scale_dbm": 5}
    )

    @property
    def identity(self):
        return super().identity | {"model": "HackRF One"}


class FakeBladerf(FakeSoapy):
    # The noise is just over the converter's last bit at the template's gain.
    VARIABLE = "FAKE_BLADERF"
    KEYS = MappingProxyType(
        {"profile": "bladerf", "top_dbm": 6, "lo_dbc": -50, "noise_dbm_per_hz": -150}
    )

    @property
    def identity(self):
        return super().identity | {"model": "bladeRF 2.0", "lowest_gain_db": -23}
