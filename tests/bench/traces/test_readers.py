"""Other people's files. In each, the UUT does what `leaving` says, unless the test says more."""

import numpy as np
import pytest

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, S, leaving, packets, samples, swept, write_sigmf, write_table

FCC = load_standard("fcc-2016")
# In bins of 1 ms, each packet of 0.6 ms counts whole.
POINTS, COARSE = list(zip(*swept(leaving(), 11_100 * MS, 1000), strict=True)), (0.702, 50, 10)
KEYSIGHT = """Trace\nSwept SA\nA.19.55,N9020B\n508,01\nNumber of Points,11100\nSweep Time,11.099
Start Frequency,5540000000\nStop Frequency,5540000000\nRBW,3000000\nTrace Type,Clearwrite
Detector,Peak\nX Axis Units,s\nY Axis Units,dBm\nDATA\n"""
ROHDE = """Type;FSW-26;\nDate;02.Mär 2026;\nMode;ANALYZER;\nCenter Freq;5540000000,000000;Hz
Span;0,000000;Hz\nRBW;3000000,000000;Hz\nx-Unit;s;\ny-Unit;dBm;\nWindow;1;Zero Span\nTrace 1;;
Trace Mode;BLANK;\nTrace 2:;\nTrace Mode;CLR/WRITE;\nDetector;AUTOPEAK;\nValues; 11100;\n"""


def rows(form, scale=1, comma=False):
    text = "".join(
        form.format(time * scale, level, i) + "\n" for i, (time, level) in enumerate(POINTS)
    )
    return text.replace(".", ",") if comma else text


PLAIN, SEMI = rows("{:.4f},{:.2f}"), rows("{:.4f};{:.2f};-99.5;", comma=True)


@pytest.fixture
def judge(tmp_path):
    def run(file, end_s=1.0, threshold_db=-60, start_s=None, **options):
        if isinstance(file, str):
            (tmp_path / "t.DAT").write_bytes(file.replace("\n", "\r\n").encode("cp1252"))
            file = tmp_path / "t.DAT"
        (tmp_path / "scratch").unlink(missing_ok=True)
        trace, _ = open_any(file, IqOptions(**options), tmp_path / "scratch")
        return analyse(trace, FCC, Question(end_s, start_s, threshold_db=threshold_db))

    return run


def figures(found):
    closing = found.closing
    return closing.move_time_s, closing.closing_initial_ms, closing.closing_aggregate_ms


FORMS = {
    "bare": PLAIN,
    "titled": f"Channel 100, 2 March\n\nTime (s),Level (dBm)\n{PLAIN}\nEnd of data\n",
    "savetxt": "# time_s level_dbm\n" + rows("{:.18e} {:.18e}"),
    "aligned": "Time [ms]   Level [dBm]\n" + rows("{:10.1f}  {:8.2f}", 1e3, comma=True),
    "pandas": ",time_us,power_dbm\n" + rows("{2},{0:.0f},{1}", 1e6),
    "numbered": "point,level,time\n" + rows("{2},{1},{0}"),
    "units row": "Time\tLevel\nµs\tdBm\n" + rows("{:.0f}\t{:.1f}", 1e6),
    "min and max": "time,min,max\n" + rows("{:.3f},-99,{:.1f}"),
    "few decimals": rows("{:.2f},{:.1f}").replace("11.10,", "11.099,"),
    "watts": "t/s,P/W\n" + "".join(f"{t},{10 ** (db / 10 - 3)}\n" for t, db in POINTS),
    "keysight": KEYSIGHT + PLAIN,
    "keysight, all traces": "All" + KEYSIGHT + rows("{:.4E},{:.2f},-200,-200,-200,-200,-200"),
    "rohde": ROHDE + SEMI,
    "spaces after semicolons": SEMI.replace(";", "; "),
    "units in cells": rows("{:.3f} s,{:.1f} dBm"),
    "two headings, a broken first row": "Values,\ntime_ms,dBm\n#REF!,-90\n"
    + rows("{:.0f},{:.1f}", 1e3),
    "rohde, no header": SEMI,
    "rohde, second window": ROHDE.replace("x-Unit;s", "x-Unit;Hz") + "5e9;-3\n" + ROHDE + SEMI,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_sweep_gives_the_same(judge, form):
    found = judge(FORMS[form])
    assert (figures(found), found.verdict) == (COARSE, "pass")
    assert found.closing.analyser.aggregate_bins == 10
    assert "detector" not in " ".join(found.notes)


@pytest.mark.parametrize(
    "text",
    [
        KEYSIGHT.replace("Peak", "Normal") + PLAIN,
        KEYSIGHT.replace("Peak", "Average") + PLAIN,
        ROHDE.replace("AUTOPEAK", "SAMPLE") + SEMI,
    ],
    ids=range(3),
)
def test_a_detector_that_can_hide_transmissions_gets_a_warning(judge, text):
    assert "can hide short transmissions" in judge(text).notes[0]


REFUSED = [
    (KEYSIGHT.replace("Units,s", "Units,Hz") + PLAIN, "swept trace"),
    (KEYSIGHT.replace("X Axis Units,s\n", "").replace("p Frequency,55", "p Frequency,56"), "swept"),
    (ROHDE.replace("x-Unit;s", "x-Unit;Hz") + SEMI, "swept trace"),
    ("Frequency (MHz),Level\n5490,-80\n5491,-80\n", "swept trace"),
    ("5.49e9,-80\n5.5e9,-80\n", "swept trace"),
    (ROHDE.replace("ANALYZER;", "ANALYZER;SPECTROGRAM") + SEMI, "SPECTROGRAM"),
    ("Limit\nX Axis Units,s\nDATA\n0,1\n1,1\n", "Limit file"),
    (ROHDE.replace("dBm", "%") + SEMI, "Export dBm"),
    (KEYSIGHT + PLAIN[:-34], "cut short"),
    ("0,-90\n1,high\n2,-90\n", "line 2: 'high'"),
    ("0,-90\n1,-90\n0.5,-90\n", "line 3: the time steps back"),
    ("0,-90\n#N/A,-40\n2,-90\n", "line 2 has no time"),
    ("0,-90\noops,-40\n2,-90\n", "line 2 has no time"),
    ("0,-90\n1,-90\n1,-40\n2,-90\n9,-90\n", "two rows at 1 s"),
    ("0,-90\n", "two or more"),
    ("time,level\n0,\n1,\n2,\n", "no levels"),
    ("0,-90\n0.4,-90\n", "outside the trace"),
    (PLAIN.replace(".", ","), "decimal commas"),
    ("time,level\n", "no rows"),
    ("", "no rows"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_no_zero_span_trace_is_refused_by_name(judge, text, cause):
    with pytest.raises(InputError, match=cause):
        judge(text)


@pytest.mark.parametrize("row", ["", "11.0500,\n", "11.0500,NaN\n", "11.0500,9.91E+37\n"])
def test_a_missing_point_is_not_silence(judge, row):
    lines = PLAIN.splitlines(keepends=True)
    found = judge("".join([*lines[:11_050], row, *lines[11_051:]]))
    assert (found.verdict, found.closing.unobserved_ms) == ("invalid", 1)


def test_a_table_of_edges_alone_holds_each_level(judge):
    edges = [f"{a / 1e6 - 1},-40\n{b / 1e6 - 1},-90\n" for a, b in leaving()]
    found = judge("".join(edges) + "11,-90\n", end_s=0)
    assert (figures(found), found.verdict) == ((0.702, 30, 10), "pass")


def test_points_closer_than_a_microsecond_give_it_their_peak(judge):
    text = "".join(f"{k * 1e-7:.7f},{-40 if k == 1234 else -90}\n" for k in range(2000))
    assert figures(judge(text, end_s=100e-6)) == (24e-6, 0.001, 0)


def test_a_device_that_stays_and_touches_every_bin_fails(judge, tmp_path):
    found = judge(write_table(tmp_path / "t.csv", packets(0, 13 * S), dwell_us=2000))
    assert (figures(found), found.verdict) == ((12, 200, 9800), "fail")
    assert judge(tmp_path / "t.csv", threshold_db=None).verdict == "invalid"


def type_1(end_us):
    return [(end_us - 1 - 1428 * k, end_us - 1428 * k, -10) for k in range(18)]


@pytest.mark.parametrize("end_us", [100 * MS, 500 * MS, 2 * S])
@pytest.mark.parametrize("dwell_us", [200, 2000])
def test_a_radar_in_the_trace_is_not_taken_for_traffic(judge, tmp_path, end_us, dwell_us):
    sweep = {"end_us": end_us + 10_100 * MS, "dwell_us": dwell_us}
    after = [row for row in leaving(end_us) if row[0] >= end_us]
    for on, verdict in ((leaving(end_us), "pass"), (after, "invalid")):
        found = judge(write_table(tmp_path / "t.csv", on + type_1(end_us), **sweep), end_us / 1e6)
        assert (found.closing.move_time_s, found.verdict) == (0.702, verdict)


@pytest.mark.parametrize("dwell_us", [1500, 12_000])
def test_the_bin_in_which_the_radar_starts_is_no_traffic(judge, tmp_path, dwell_us):
    radar = type_1(100 * MS)
    for on, verdict in ((leaving(100 * MS)[:40], "pass"), ([], "invalid")):
        path = write_table(tmp_path / "t.csv", on + radar, end_us=11 * S, dwell_us=dwell_us)
        assert judge(path, 0.1, start_s=radar[-1][0] / 1e6).verdict == verdict


@pytest.mark.parametrize(
    ("on", "end_s", "verdict", "words"),
    [
        (packets(0, 100 * MS), 1, "invalid", "may have left already"),
        (packets(0, 12_100 * MS), 13, "pass", "lasts 12 s"),
        (packets(0, 100 * MS), 0.02, "invalid", "add --radar-start"),
        ([(*row, -65) for row in leaving()], 1, "invalid", "-65.0 dBm lies under the threshold"),
    ],
)
def test_doubtful_traffic_is_explained(judge, tmp_path, on, end_s, verdict, words):
    sweep = {"end_us": round((end_s + 10.1) * S), "dwell_us": 2000}
    found = judge(write_table(tmp_path / "t.csv", on, **sweep), end_s)
    assert (found.verdict, len(found.reasons)) == (verdict, verdict == "invalid")
    assert words in " ".join([*found.reasons, *found.notes])


def test_typographic_minus_signs_do_not_make_a_table_binary(judge, tmp_path):
    (path := tmp_path / "t.csv").write_bytes(rows("{:.3f},{:.0f}").replace("-", "\u2212").encode())
    assert figures(judge(path)) == COARSE


def test_a_long_radar_may_end_long_after_the_traffic_and_is_no_traffic_itself(judge, tmp_path):
    bursts = packets(S, 13 * S, 100, 600 * MS)
    radar = [(a + k * 2 * MS, b + k * 2 * MS, -10) for a, b in bursts for k in range(3)]
    for on, verdict in ((packets(0, 4 * S), "pass"), ([], "invalid")):
        path = write_table(tmp_path / "t.csv", on + radar, end_us=24 * S, dwell_us=2000)
        assert judge(path, 13).verdict == verdict
    write_table(path, packets(0, 4 * S), end_us=24 * S, dwell_us=2000)
    assert judge(path, 13, start_s=12.97).verdict == "invalid"


@pytest.mark.parametrize(
    ("rate_hz", "noise_db", "noise_like"),
    [(1e6, -60, True), (1e6, None, True), (1.25e6, None, False), (1e5, -60, True)],
)
def test_iq_gives_the_exact_figures(judge, tmp_path, rate_hz, noise_db, noise_like):
    on = leaving(200 * MS) + type_1(200 * MS)
    iq = samples(on, 10_300 * MS, rate_hz, noise_db=noise_db, noise_like=noise_like)
    found = judge(write_sigmf(tmp_path / "i", iq, rate_hz), 0.2, -40)
    assert figures(found) == pytest.approx((0.702, 30, 10), rel=0.003)
    # With no noise, a silence cannot be told from a recorder that has stopped.
    assert (found.verdict, found.levels.unit) == ("pass" if noise_db else "invalid", "dBFS")


def test_raw_samples_and_a_narrow_band(judge, tmp_path):
    iq = samples([(0, 10 * MS), (20 * MS, 22 * MS)], 30 * MS, 20e6, noise_like=False)
    iq[400_000:] *= np.exp(2j * np.pi * 0.25 * np.arange(200_000))  # 5 MHz up
    np.rint(iq.view("f4") * 32767).astype("<i2").tofile(path := tmp_path / "capture.dat")
    with pytest.raises(InputError, match="--rate"):
        judge(path)
    raw = {"end_s": 0.005, "threshold_db": -40, "rate_hz": 20e6, "datatype": "ci16"}
    assert figures(judge(path, **raw))[1] == 7
    assert figures(judge(path, **raw, rbw_mhz=3))[1] == pytest.approx(5, abs=0.005)
    assert figures(judge(path, **raw, rbw_mhz=1, offset_mhz=5))[1] == pytest.approx(2, abs=0.005)


def test_samples_that_are_no_numbers_are_refused(judge, tmp_path):
    with pytest.raises(InputError, match="no usable numbers"):
        judge(write_sigmf(tmp_path / "i", np.full(100, np.nan, "c8"), 1e6))
