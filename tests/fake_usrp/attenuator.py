"""A step attenuator in a fake's folder. attenuation.txt holds what it really adds, in dB."""

from dataclasses import dataclass
from pathlib import Path

from fake_usrp.wifi import WifiDevice

TABLE = {
    "command": "echo {db} | tee attenuation.txt >>settings.txt",
    "read_command": "echo Channel 1: $(cat attenuation.txt)",
    "most_db": 30,
    "step_db": 0.5,
    "in_loop": True,
}


def attenuation_db(folder):
    return float(Path(folder, "attenuation.txt").read_text())


@dataclass
class AttenuatedDevice(WifiDevice):
    """`radar_loss_db` is with the attenuator at 0 dB."""

    def plug_in(self, folder):
        self._folder, self._fixed_db = folder, self.radar_loss_db
        super().plug_in(folder)

    def _arrivals(self):
        self.radar_loss_db = 0
        for arrival in super()._arrivals():
            arrival.iq[:] *= 10 ** (-(self._fixed_db + attenuation_db(self._folder)) / 20)
            yield arrival
