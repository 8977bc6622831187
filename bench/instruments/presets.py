"""What every SCPI analyser and power sensor is told first, and how its settings are read back.

Whatever its last user left in it, such as max hold, a delta marker or a bus trigger, goes with a
reset. IEEE 488.2 keeps calibration data out of a reset.
"""

import re
from contextlib import suppress
from typing import Literal

from dfsgen.bench.instruments.visa import RejectedError, ScpiLink
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.core.units import show

Kind = Literal["analyser", "sensor"]

NRP_Z = r"(NRP-?Z|FSH-Z)"
_KEYSIGHT = r"^(Keysight|Agilent|Hewlett)"
X_SERIES = _KEYSIGHT + r".*,\s*N90\d\d"

# What shifts every reading: in which instruments (by *IDN?), its query, and its name.
_CORRECTIONS: dict[Kind, tuple[tuple[str, str, str], ...]] = {
    "analyser": (
        ("", ":DISP:WIND:TRAC:Y:RLEV:OFFS?", "a reference level offset"),
        (X_SERIES, ":CORR:SA:GAIN?", "an external gain"),
        (X_SERIES, ":CORR:CSET:ALL?", "amplitude corrections"),
    ),
    "sensor": (
        ("", ":SENS:CORR:DCYC:STAT?", "a duty cycle correction"),
        ("^Rohde", ":SENS:CORR:OFFS:STAT?", "an offset"),
        (_KEYSIGHT, ":SENS:CORR:GAIN2:STAT?", "an offset"),
        (_KEYSIGHT, ":CALC:GAIN:STAT?", "a display offset"),
        (_KEYSIGHT, ":SENS:CORR:CSET2:STAT?", "a table of offsets"),
    ),
}


def is_model(models: str, name: str) -> bool:
    return bool(re.search(models, name, re.IGNORECASE))


def identify(link: ScpiLink) -> str:
    link.write("*CLS")
    return link.ask("*IDN?")


def reset(link: ScpiLink, kind: Kind, name: str, instead: str) -> None:
    """Leave it idle. `instead` says where a loss belongs, if not in the instrument."""
    if is_model(X_SERIES, name):
        link.prefer(":INST:SEL SA")  # its reset keeps the application that was in use
    # Before the reset: its owner may be counting on a correction to take out a pad.
    off = (0, 1) if is_model(NRP_Z, name) else (0,)  # an NRP-Z answers 1 for off and 2 for on
    for models, query, what in _CORRECTIONS[kind]:
        if is_model(models, name):
            with suppress(RejectedError):  # this model has no such setting
                answer = link.ask(query)
                if answer.upper() != "OFF" and parse_number(answer) not in off:
                    raise BenchError(
                        f"{link.resource} has {what} set ({query} gives {answer}), which would "
                        "shift every reading. Switch it off, and give any loss before the "
                        f"instrument {instead}."
                    )
    link.tell("*RST", ":INIT:CONT OFF")
    link.prefer(":TRIG:SOUR IMM")


def zero_span(link: ScpiLink) -> None:
    link.tell(":FREQ:SPAN 0")
    if span_hz := link.ask_number(":FREQ:SPAN?"):
        raise BenchError(f"{link.resource} keeps a span of {span_hz:g} Hz. It needs zero span.")


def read_in_dbm(link: ScpiLink) -> None:
    link.tell(":UNIT:POW DBM")
    if (unit := link.ask(":UNIT:POW?")).upper() != "DBM":
        raise BenchError(f"{link.resource} keeps reading in {unit}. Set it to dBm.")


def tune(link: ScpiLink, header: str, frequency_mhz: float) -> None:
    link.tell(f"{header} {frequency_mhz * 1e6:.0f}")
    actual_mhz = link.ask_number(f"{header}?") / 1e6
    if abs(actual_mhz - frequency_mhz) > 0.01:
        raise BenchError(
            f"{link.resource} went to {show(actual_mhz)} MHz when set to {show(frequency_mhz)} "
            "MHz. Use an instrument that covers the band."
        )
