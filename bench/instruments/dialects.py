"""Where the two makes of analyser differ, from their programming manuals."""

from collections.abc import Callable
from dataclasses import dataclass

from dfsgen.bench.instruments import presets

_DIAGRAM_DB = 100  # from the top of an R&S screen to its bottom, after a reset


@dataclass(frozen=True)
class Dialect:
    models: str  # a pattern for *IDN?
    choices: tuple[tuple[str, str], ...]  # headers, and the answers that they must give
    attenuation: str
    preamplifier: str
    preamplifier_band: tuple[str, ...]
    overloads: tuple[tuple[str, int], ...]  # status registers, and the bits that mean it
    stale: tuple[tuple[str, int], ...]  # the same for a trace that does not fit the settings
    trigger_level: str
    trigger_value: Callable[[float, float], float]  # from the level and the reference level
    trigger_delay: str
    longest_before_s: float


DIALECTS = (
    Dialect(
        models=r"^Rohde.*,\s*FS[VW]",
        choices=((":DISP:WIND:TRAC:MODE", "WRIT"), (":DET", "POS")),  # always little-endian
        attenuation=":INP:ATT",
        preamplifier=":INP:GAIN:STAT",
        preamplifier_band=(),
        overloads=((":STAT:QUES:POW", 0b1101),),  # mixer, IF, and the input's protection
        stale=(),
        trigger_level=":TRIG:LEV:VID",
        trigger_value=lambda dbm, top_dbm: 100 * (1 + (dbm - top_dbm) / _DIAGRAM_DB),  # percent
        trigger_delay=":TRIG:HOLD",
        longest_before_s=float("inf"),
    ),
    Dialect(
        models=presets.X_SERIES,
        choices=(
            (":TRAC:TYPE", "WRIT"),
            (":DET:TRAC", "POS"),
            (":FORM:BORD", "SWAP"),
            (":TRIG:VID:DEL:STAT", "1"),
        ),
        attenuation=":POW:ATT",
        preamplifier=":POW:GAIN:STAT",
        preamplifier_band=(":POW:GAIN:BAND FULL",),  # the low band ends at 3.6 GHz
        overloads=((":STAT:QUES:INT", 0b11_0000), (":STAT:QUES:POW", 1 << 6)),
        stale=((":STAT:QUES:INT", 1 << 12),),
        trigger_level=":TRIG:VID:LEV",
        trigger_value=lambda dbm, _: dbm,
        trigger_delay=":TRIG:VID:DEL",
        longest_before_s=0.15,
    ),
)
