"""A legend outside the heading never leaves a list scored the wrong way round."""

import pytest

from dfsgen.waveforms import InputError, load_standard, verify

FCC = load_standard("fcc-2016")


def scored(tmp_path, marks, line, layout="outcomes", place="below", heading="Result"):
    """Of 30 trials, 20 have the first mark and 10 the second."""
    more = ("", "") if layout == "outcomes" else ("Width (us);PRI (us);Pulses;", "2.5;{};25;")
    rows = [f"{n};{more[1].format(170 + n)}{marks[n > 20]}" for n in range(1, 31)]
    table = ["Radar Type 2", f"Trial;{more[0]}{heading}", *rows]
    lines = [line, *table] if place == "above" else [*table, "", line]
    (tmp_path / "list.csv").write_text("\n".join(lines), "utf-8")
    return verify(tmp_path / "list.csv", FCC).score.types[0].detected


@pytest.mark.parametrize("layout", ["outcomes", "waveforms"])
@pytest.mark.parametrize("place", ["above", "below"])
@pytest.mark.parametrize(
    ("marks", "line"),
    [
        ("OX", "X = detected"),
        ("OX", "Note: X means detected and O means not detected"),
        ("OX", "'O' denotes a miss"),
        ("OX", "X;Detected"),
        ("OX", "Detected: X"),
        ("OX", "X \u2013 radar detected"),
        ("10", "0 = detected; 1 = missed"),
        ("10", "Legend: 0 means detected and 1 means missed"),
        ("10", "A 1 indicates that the radar was not detected."),
        ("10", "(0: yes, 1: no)"),
        ("10", "Pass = 0, Fail = 1"),
    ],
)
def test_a_legend_that_turns_the_marks_is_followed_or_refused(tmp_path, marks, line, layout, place):
    try:
        assert scored(tmp_path, marks, line, layout, place) == 10
    except InputError as error:
        assert "list.csv, line" in str(error)


@pytest.mark.parametrize("layout", ["outcomes", "waveforms"])
@pytest.mark.parametrize(
    ("marks", "line"),
    [
        ("10", "1 = detected; 0 = missed"),
        ("OX", "Note: O means detected and X means not detected"),
        ("10", "Missed: 1"),
        ("10", "Remark: type 1 - failed last week"),
        ("10", "Firmware 2.0 - passed"),
    ],
)
def test_a_legend_that_agrees_or_a_remark_changes_nothing(tmp_path, marks, line, layout):
    assert scored(tmp_path, marks, line, layout) == 20


def test_blanks_that_a_footnote_calls_misses_are_not_left_unscored(tmp_path):
    with pytest.raises(InputError, match=r"Result \(blank = missed\)"):
        scored(tmp_path, ("yes", ""), "Blank cells: not detected", "waveforms")


def test_the_remedy_that_the_refusal_gives_works(tmp_path):
    with pytest.raises(InputError, match=r"Result \((x = detected|o = missed)\)"):
        scored(tmp_path, "OX", "X = detected")
    for heading in ("Result (x = detected)", "Result (o = missed)"):
        assert scored(tmp_path, "OX", "X = detected", heading=heading) == 10


def test_trial_numbers_that_are_skipped_get_a_warning(tmp_path):
    rows = (f"2,{n},yes\n" for n in range(1, 60, 2))
    (tmp_path / "list.csv").write_text("Type,Trial,Detected\n" + "".join(rows))
    findings = verify(tmp_path / "list.csv", FCC).findings
    assert [f.severity for f in findings if "29 of the trials 1 to 59" in f.message] == ["warning"]


def test_a_row_of_totals_is_no_trial(tmp_path):
    rows = (f"{n},1,{int(n > 3)}\n" for n in range(1, 31))
    (tmp_path / "list.csv").write_text(f"Trial,Type 2,Type 3\n{''.join(rows)}Total,30,27\n")
    assert [one.detected for one in verify(tmp_path / "list.csv", FCC).score.types] == [30, 27]
