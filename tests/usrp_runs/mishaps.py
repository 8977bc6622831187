"""Devices behind the fake USRP to which something happens."""

from dataclasses import dataclass

from fake_usrp.on_analyser import DeviceOnAnalyser
from fake_usrp.wifi import WifiDevice


class Dying(WifiDevice):
    """It crashes at the first pulse, until it is restarted."""

    def _arrivals(self):
        for arrival in super()._arrivals():
            self.access_point.crash(arrival.start_s)
            yield arrival


class Unplugged(WifiDevice):
    """Its cable comes off once it has detected."""

    def step(self, from_s, to_s):
        super().step(from_s, to_s)
        if self.access_point and self.access_point.detections:
            self.master_dbm = self.client_dbm = -200


class Stalling(WifiDevice):
    """It logs nothing in detect-only mode."""

    def _report(self, device, from_s, to_s):
        if not device.detect_only:
            super()._report(device, from_s, to_s)


class Flooding(WifiDevice):
    """100,000 lines come before each report of radar."""

    def _report(self, device, from_s, to_s):
        if any(from_s < match.time_s <= to_s for match in device.detections):
            self._log.write("wlan0: STA 02:00:00:00:00:01 IEEE 802.11: probed\n" * 100_000)
        super()._report(device, from_s, to_s)


class Interrupted(DeviceOnAnalyser):
    """Somebody stops the analyser's sweep, soon after the radar."""

    def step(self, from_s, to_s):
        super().step(from_s, to_s)
        if self._pulses and from_s <= self._pulses[0][0] + 0.3 < to_s:
            self.analyser.abort()


@dataclass
class Whispering(DeviceOnAnalyser):
    """It turns its power down once it has begun to leave."""

    down_db: float = 0

    def _transmit(self, device, from_s, to_s):
        left = bool(device.detections) and from_s > device.detections[0].time_s + 0.7
        self.master_dbm = WifiDevice.master_dbm - self.down_db * left
        super()._transmit(device, from_s, to_s)
