"""Analysers' exports with their oddities, and tables beyond the limits. All values are made up."""

import numpy as np
import pytest

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.bench.traces.importers.tables import read_table
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard

# 401 points, 30 ms apart, with a signal in every other one up to 1.2 s.
LEVELS = [(-38 if k <= 40 and k % 2 == 0 else -88) + k * 7 % 10 / 10 for k in range(401)]
ESA = """ 03/03/26   10:00:00,A:\\TRACE001.CSV\nTitle:   ,\nSerial Number:   ,MY000\0
Center Frequency:   ,5500000000,Hz\nSpan:   ,0,Hz\nResolution Bandwidth:   ,3000000,Hz
Sweep Time:   ,1.2e+01,Sec\nNum Points:   ,0401\n\n\n,Trace 1,Trace 2\nSec,dBm,dBm\n"""
N9340 = """File:,/bd0/A.CSV\nRef,0.00dBm,Ref Offset,0.0\nStart Freq,5.5e9,Stop Freq,5.5e9
Center Freq,5500000000.0,Span Freq,0.0\nVBW,1000000.0,AUTO,RBW,3000000.0,MAN
Scale DIV,10,Scale Type,LOG,Preamp,OFF\n\nMarker,Marker Trace,Mode,X Axis,Amplitude
1,1,Normal,1.2 s,-38.00dBm\n\nTrace Data:(Unit:dBm)\nTime(s),Trace1(VIEW),\n"""
TEKTRONIX = """Amplitude vs Time,3/3/2026 10:00:00 AM\n[Global Parameters]\nFrequency,5500000000,Hz
Span,40000000,Hz\nRBW,3000000,Hz\n[Results]\n1,C,0.5,s,-38,dBm\n[Traces]\n[Trace]
Trace 1,,dBm,0,12\nNumberPoints,401\nXStart,0,s\nXStop,12,s\n"""


def rows(form):
    return "".join(form.format(k * 0.03, level) + "\n" for k, level in enumerate(LEVELS))


def ended_by_nuls(text):
    return text.replace(",", "\0,").replace("\n", "\0\r\n")


def read(tmp_path, text):
    (tmp_path / "t.csv").write_bytes(text.encode())
    return read_table(tmp_path / "t.csv")


TIME_FIRST, LEVEL_FIRST = rows("{:.3f},{:.1f}"), rows("{1:.1f},{0:g}")
EXPORTS = {
    "esa": ESA + rows("{:.3f}, {:.5e}, -2.14748e+03"),
    "n9340b": ended_by_nuls(N9340 + rows("{:.6f},{:.2f},")),
    "tektronix": TEKTRONIX + LEVEL_FIRST,
    "tektronix, two traces": TEKTRONIX + LEVEL_FIRST + "[Trace]\nTrace 2,,dBm,0,12\n" + LEVEL_FIRST,
    "tektronix, time first": TEKTRONIX.replace("XStart,0,s\nXStop,12,s", "XUnits,s") + TIME_FIRST,
}
TABLES = {
    "level first": LEVEL_FIRST,
    "level first, unknown words": "Niveau,Temps\n" + LEVEL_FIRST,
    "remarks beside the first rows": TIME_FIRST.replace("\n", ",start\n", 3),
    "labels before the first rows": rows(",{:.3f},{:.1f}").replace(",", "radar,", 1),
    "a comment after each row": TIME_FIRST.replace("\n", "\n# swept\n"),
}


@pytest.mark.parametrize("name", [*EXPORTS, *TABLES])
def test_each_layout_gives_its_points(tmp_path, name):
    setup, points = read(tmp_path, (EXPORTS | TABLES)[name])
    assert points.levels_db == pytest.approx(LEVELS, abs=1e-4)
    assert points.edges_us.tolist() == list(range(0, 402 * 30_000, 30_000))
    assert (setup.unit, setup.band) == ("dBm", (5498.5, 5501.5) if name in EXPORTS else None)


def test_a_unit_above_the_headings_counts(tmp_path):
    setup, _ = read(tmp_path, ended_by_nuls(N9340.replace(":dBm", ":dBuV") + TIME_FIRST))
    assert setup.unit == "dBuV"


REFUSED = [
    ("! DATA Freq,S21\n! FREQ UNIT Hz\nBEGIN\n5e9,-30.2\n6e9,-30.9\nEND\n", "swept trace"),
    (ESA.replace(",0,Hz", ",2e7,Hz").replace("Sec,dBm", ",dBm") + TIME_FIRST, "swept trace"),
    (ended_by_nuls(N9340.replace("Time(s)", "Frequency(Hz)") + TIME_FIRST), "swept trace"),
    (TEKTRONIX.replace("XStart,0,s", "XStart,0,Hz") + LEVEL_FIRST, "swept trace"),
    ("Level,Frequency (MHz)\n" + LEVEL_FIRST, "swept trace"),
    (TEKTRONIX.replace(",,dBm", ",,dBuVPerMeter") + LEVEL_FIRST, "Export dBm"),
    (ESA + TIME_FIRST[:-26], "cut short"),
    (TEKTRONIX + LEVEL_FIRST[:-21], "cut short"),
    (TIME_FIRST[:900] + "\0" * 512 + TIME_FIRST[1412:], "NUL bytes"),
    (TIME_FIRST.replace("-38.0", "-3\0.0"), "NUL bytes"),
    ("words\n" * 2001 + TIME_FIRST, "first 2,000 lines"),
    ("0,-90," * 1001, "over 2,000 values"),
    ("0,-90," * 20_000, "line of over 100,000"),
    ("".join(f"{k},{'' if k % 2 else -90}\n" for k in range(10_004)), "over 5,000 gaps"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refusals_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_nul_bytes_do_not_make_an_export_samples(tmp_path):
    (tmp_path / "t.dat").write_text(EXPORTS["n9340b"])
    trace, samples = open_any(tmp_path / "t.dat", IqOptions(), tmp_path / "scratch")
    assert samples is None
    levels_db = np.concatenate([block.levels_db for block in trace.blocks(0, 13e6)])
    assert levels_db == pytest.approx(LEVELS, abs=0.01)


def test_a_first_row_with_no_time_is_not_dropped_in_silence(tmp_path):
    rows = "".join(f"{k / 100},{-90 + k % 3}\n" for k in range(1, 50))
    for first, noted in (("#DIV/0!,-40", True), ("s,dBm", False), ("0,-40", False)):
        (tmp_path / "t.csv").write_text(f"Time,Level\n{first}\n{rows}")
        setup, _ = read_table(tmp_path / "t.csv")
        assert any("first row was not read" in note for note in setup.notes) == noted


@pytest.mark.filterwarnings("error")
def test_a_long_filler_of_minus_infinity_was_not_observed(tmp_path):
    rows = (f"{k / 100},{'-inf' if k >= 100 else -90 + k % 3}\n" for k in range(400))
    (tmp_path / "t.csv").write_text("".join(rows))
    _, points = read_table(tmp_path / "t.csv")
    assert np.isnan(points.levels_db).tolist() == [False] * 100 + [True] * 300


X_SERIES = """Trace\nSwept SA\nA.19.55,N9020B\n508 B25,01\nNumber of Points,401\nSweep Time,12
Start Frequency,5620000000\nStop Frequency,5620000000\nRBW,3000000\nDetector,Peak
X Axis Units,ms\nY Axis Units,dBmV\nDATA\n"""


def columns_moved(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        columns_moved(X_SERIES + TIME_FIRST),
        X_SERIES.replace("DATA\n", "") + TIME_FIRST,
        X_SERIES.replace("5620000000", "5.62 GHz").replace("3000000", "3,MHz") + TIME_FIRST,
    ],
    ids=["columns moved", "no DATA", "units"],
)
def test_an_edited_export_keeps_its_band_and_units(tmp_path, text):
    setup, _ = read(tmp_path, text)
    assert setup.band == pytest.approx((5618.5, 5621.5))
    assert (setup.unit, setup.dwell_us, setup.notes) == ("dBmV", pytest.approx(30), ())


def check_limit_s(tmp_path, text, center_mhz=None):
    (tmp_path / "t.csv").write_text(text)
    trace, _ = open_any(tmp_path / "t.csv", IqOptions(center_mhz=center_mhz), tmp_path / "scratch")
    found = analyse(trace, load_standard("etsi-301893"), Question(1.0, threshold_db=-65))
    return found.limits.cac_s, "Add --center" in " ".join(found.notes)


NO_RBW = TEKTRONIX.replace("5500", "5620").replace("RBW,3000000,Hz\n", "") + LEVEL_FIRST
NO_FREQUENCY = NO_RBW.replace("Frequency,5620000000,Hz\n", "")


@pytest.mark.parametrize(
    ("text", "center_mhz", "expected"),
    [
        (NO_RBW, None, (600, False)),
        (NO_FREQUENCY, None, (60, True)),
        (NO_FREQUENCY, 5620, (600, False)),
        (TIME_FIRST, 5620, (600, False)),
        (TIME_FIRST, 5660, (60, False)),
        (TIME_FIRST, None, (60, True)),
        (TEKTRONIX.replace("5500", "5595") + LEVEL_FIRST, None, (600, False)),  # in channel 120
        (TEKTRONIX.replace("5500", "5585") + LEVEL_FIRST, None, (60, False)),
    ],
    ids=range(8),
)
def test_the_weather_band_has_its_longer_check(tmp_path, text, center_mhz, expected):
    assert check_limit_s(tmp_path, text, center_mhz) == expected


def test_a_centre_that_contradicts_the_export_is_refused(tmp_path):
    with pytest.raises(InputError, match="taken at 5620 MHz, not 5500"):
        check_limit_s(tmp_path, NO_RBW, 5500)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("Detector,MINPEAK", "lowest level"),
        ("Detector,Negative Peak", "lowest level"),
        ("Detection,-Peak", "lowest level"),
        ("Detector,Peak\nTrace Mode,MIN HOLD", "lowest level"),
        ("Detector,Peak\nTrace Type,Minhold", "lowest level"),
        ("Detector,Peak\nVBW,10", "10 Hz"),
        ("Detector,Peak\nVideo Bandwidth:,3,kHz", "3000 Hz"),
    ],
)
def test_a_sweep_that_would_hide_short_frames_is_refused(tmp_path, setting, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, X_SERIES.replace("Detector,Peak", setting) + TIME_FIRST)


def test_of_several_traces_the_detector_of_the_one_that_is_read_counts(tmp_path):
    def export(*detectors):
        listed = "".join(f"Detection,{name}\n" for name in detectors)
        return TEKTRONIX.replace("[Results]", listed + "[Results]") + LEVEL_FIRST

    assert read(tmp_path, export("+Peak", "-Peak"))[0].notes == ()
    with pytest.raises(InputError, match="lowest level"):
        read(tmp_path, export("-Peak", "+Peak"))
