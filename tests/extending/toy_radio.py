"""A radio in one module. It keeps what it is given, and has no receiver."""

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import UNKNOWN
from dfsgen.bench.instruments.driver import Instruments
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.waveforms.core.errors import InputError

AIR = []  # the time, frequency, gain and samples of each burst


class Tape:
    """Both the transmitter and the timebase."""

    simulated, model = False, UNKNOWN

    def __init__(self, opening):
        self.armed, self.about, self._now_s = opening.armed, {}, 0.0
        rate_hz = opening.settings.rate_hz
        self.capabilities = Capabilities(window_mhz=0.8 * rate_hz / 1e6, duplex=False)
        gains = {"lowest_gain_db": 0, "highest_gain_db": 60, "gain_step_db": 1}
        self.facts = RadioFacts(
            model="Tape", serial="1", port="TX", rate_hz=rate_hz, room_mhz=rate_hz / 1e6, **gains
        )

    def now_s(self):
        return self._now_s

    def wait_until(self, time_s):
        self._now_s = max(self._now_s, time_s)

    def tune(self, center_mhz, lo_offset_mhz):
        self._center_mhz = center_mhz
        return lo_offset_mhz

    def set_gain(self, gain_db):
        self._gain_db = round(gain_db)
        return self._gain_db

    def send(self, bursts, at_s):
        if not self.armed:
            raise InputError("The radio is not armed.")
        for burst in bursts:
            start_s = at_s + burst.start_sample / self.facts.rate_hz
            if start_s < self._now_s:
                return ["a burst was late"]
            AIR.append((start_s, self._center_mhz, self._gain_db, burst.iq))
            self.wait_until(start_s + len(burst.iq) / self.facts.rate_hz)
        return []

    def close(self):
        self.armed = False


def open_instruments(opening):
    tape = Tape(opening)
    return Instruments(tape, tape)
