"""Power sensors and spectrum analysers that measure what is at their `input`.

The commands are those of the makers' programming guides and examples. Where those leave a doubt,
the mock is the stricter: an NRP takes no READ?, and an NRP-Z no *OPC? and no unit.
"""

import math

from support.scpi import Choice, MockInstrument, Number, ScpiError, Switch, command


class Meter(MockInstrument):
    input = staticmethod(lambda: (5500, -20))  # MHz, and dBm of the carrier or the pulse top
    result = None
    running = False

    def settings(self):
        return {
            "continuous": ("INITiate:CONTinuous", Switch(False)),
            "trigger": ("TRIGger[:SEQuence]:SOURce", Choice("IMM", "IMMediate|BUS|EXTernal")),
        }

    @command("INITiate[:IMMediate]")
    def initiate(self):
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.running = True

    @command("*OPC?")
    def complete(self):
        return "1" if self.finish() else None

    def finish(self):
        """Until somebody waits for it, the result is that of the measurement before."""
        if self.running and self.trigger == "IMM" and not self.too_slow():
            self.result, self.running = self.measure(), False
        return not self.running

    def too_slow(self):
        return False

    def last_result(self):
        if self.result is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.result


class Sensor(Meter):
    """It reads 0.1 dB low for each GHz by which the signal is above the frequency that is set."""

    most_dbm = 23

    def settings(self):
        return super().settings() | {
            "hz": ("[SENSe]:FREQuency", Number(50e6, 10e6, 18e9)),
            "averaging": ("[SENSe]:AVERage[:STATe]", Switch(True)),
            "auto_average": ("[SENSe]:AVERage:COUNt:AUTO", Switch(True)),
            "averages": ("[SENSe]:AVERage:COUNt", Number(4, 1, 1024)),
            "duty_cycle": ("[SENSe]:CORRection:DCYCle:STATe", Switch(False)),
            "unit": ("UNIT:POWer", Choice("W", "W|DBM")),
        }

    def too_slow(self):
        return self.input()[1] < -35 if self.auto_average else self.averages > 200

    def corrections_db(self):
        return 10 * self.offset + 20 * self.duty_cycle

    def measure(self):
        mhz, dbm = self.input()
        return dbm - 0.1 * (mhz / 1e3 - self.hz / 1e9) + self.corrections_db()

    @command("FETCh[:SCALar][:POWer]?")
    def fetch(self):
        dbm = self.last_result()
        if dbm > self.most_dbm:
            return "9.91E37"
        return f"{dbm if self.unit == 'DBM' else 10 ** (dbm / 10 - 3):.8E}"


class Nrp(Sensor):
    identity = "ROHDE&SCHWARZ,NRP18SN,100001,02.50"

    def settings(self):
        return super().settings() | {
            "offset": ("[SENSe]:CORRection:OFFSet:STATe", Switch(False)),
            "filter": ("[SENSe]:AVERage:TCONtrol", Choice("REP", "MOVing|REPeat")),
        }


class NrpZ(Nrp):
    identity = "ROHDE&SCHWARZ,NRP-Z21,100002,04.16"
    complete = None
    zero_error_w = 0
    polls = 0

    def settings(self):
        return {
            name: (header, Switch(kind.default, "12") if isinstance(kind, Switch) else kind)
            for name, (header, kind) in super().settings().items()
            if name != "unit"
        }

    @command("STATus:OPERation:CONDition?")
    def condition(self):
        self.polls += 1
        return "0" if self.polls % 2 == 0 and self.finish() else "16"

    def fetch(self):
        return f"{10 ** (self.last_result() / 10 - 3) + self.zero_error_w:.8E},0.0,0.0"


class KeysightSensor(Sensor):
    identity = "Keysight Technologies,N1911A,MY00000003,A1.05"
    kept_by_reset = ("offset_table",)

    def settings(self):
        return super().settings() | {
            "offset": ("[SENSe]:CORRection:GAIN2:STATe", Switch(False)),
            "offset_table": ("[SENSe]:CORRection:CSET2:STATe", Switch(False)),
            "display_offset": ("CALCulate:GAIN:STATe", Switch(False)),
            "relative": ("CALCulate:RELative:STATe", Switch(False)),
        }

    def corrections_db(self):
        others_db = 3 * self.offset_table + 6 * self.display_offset + 7 * self.relative
        return super().corrections_db() + others_db

    @command("READ?")
    def read(self):
        if self.trigger == "BUS":
            raise ScpiError(-214, "Trigger deadlock")
        self.initiate()
        return self.fetch() if self.finish() else None


class Analyser(Meter):
    """A Gaussian filter, and a peak detector that adds the noise. Attenuation is automatic."""

    identity = "Rohde&Schwarz,FSV-7,100004/007,3.40"
    pulse_s = None  # a carrier
    widest_hz = widest_video_hz = 10e6
    highest_hz = 7e9
    least_span_hz = 0
    overloaded = False

    def __init__(self, **left_over):
        vars(self).update(left_over)  # its limits shape its settings
        super().__init__(**left_over)

    def settings(self):
        trace = "DISPlay[:WINDow]:TRACe"
        return super().settings() | {
            "continuous": ("INITiate:CONTinuous", Switch(True)),
            "hz": ("[SENSe]:FREQuency:CENTer", Number(1e9, 0, self.highest_hz, clips=True)),
            "span_hz": ("[SENSe]:FREQuency:SPAN", Number(1e9, self.least_span_hz, 7e9, clips=True)),
            "rbw_hz": ("[SENSe]:BANDwidth[:RESolution]", Number(1e6, 1, self.widest_hz, True)),
            "vbw_hz": ("[SENSe]:BANDwidth:VIDeo", Number(1e6, 1, self.widest_video_hz, True)),
            "detector": ("[SENSe]:DETector[:FUNCtion]", Choice("SAMP", "POSitive|SAMPle|RMS")),
            "sweep_s": ("[SENSe]:SWEep:TIME", Number(1e-3, 1e-6, 6000)),
            "unit": ("UNIT:POWer", Choice("DBM", "DBM|DBUV")),
            "reference_dbm": (f"{trace}:Y[:SCALe]:RLEVel", Number(0, -130, 30)),
            "offset_db": (f"{trace}:Y[:SCALe]:RLEVel:OFFSet", Number(0, -200, 200)),
            "trace_mode": (f"{trace}:MODE", Choice("WRIT", "WRITe|MAXHold|VIEW")),
            "marker": ("CALCulate:MARKer[:STATe]", Switch(False)),
        }

    def corrections_db(self):
        return self.offset_db + 107 * (self.unit == "DBUV")

    def measure(self):
        mhz, dbm = self.input()
        self.overloaded |= dbm > self.reference_dbm + 3
        away_hz = max(0, abs(mhz * 1e6 - self.hz) - self.span_hz / 2)
        volts = 10 ** (dbm / 20) * 2 ** (-2 * (away_hz / self.rbw_hz) ** 2)
        if self.pulse_s:
            cycles = min(self.rbw_hz, self.vbw_hz) * self.pulse_s
            volts *= math.erf(math.pi * cycles / math.sqrt(8 * math.log(2)))
            volts *= self.detector == "POS"
        attenuation_db = max(0, self.reference_dbm + 10)
        noise_dbm = -150 + attenuation_db + 10 * math.log10(self.rbw_hz)
        level = 20 * math.log10(volts + 2.5 * 10 ** (noise_dbm / 20)) + self.corrections_db()
        if self.result is None or self.trace_mode == "WRIT":
            return level
        return max(level, self.result) if self.trace_mode == "MAXH" else self.result

    @command("CALCulate:MARKer:MAXimum[:PEAK]")
    def find_peak(self):
        self.marker, self.marked = True, self.last_result()

    @command("CALCulate:MARKer:Y?")
    def marker_level(self):
        if not (self.marker and hasattr(self, "marked")):
            raise ScpiError(-221, "Settings conflict")
        return f"{self.marked:.6E}"


class XSeries(Analyser):
    identity = "Keysight Technologies,N9020B,MY00000005,A.19.55"
    kept_by_reset = ("external_gain_db", "corrections")

    def settings(self):
        return super().settings() | {
            "external_gain_db": ("[SENSe]:CORRection:SA[:RF]:GAIN", Number(0, -120, 120)),
            "corrections": ("[SENSe]:CORRection:CSET:ALL[:STATe]", Switch(False)),
        }

    def corrections_db(self):
        return super().corrections_db() - self.external_gain_db + 2 * self.corrections
