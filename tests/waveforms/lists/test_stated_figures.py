"""Nothing that a list states about a trial is passed over, or given to another trial."""

import pytest
from openpyxl import Workbook

from dfsgen.waveforms import InputError, verify
from support.editions import rules
from support.lists import HEADINGS, TYPE_2, table

BURSTS = ("Burst", "Pulses", "Width (us)", "Chirp (MHz)", "PRI (us)", "Start in interval (us)")
HOPPER = ("Width (us)", "PRI (us)", "Pulses", "Hopping Rate (kHz)", "Hopping Sequence Length (ms)")


def bursts(count, width_us=50):
    return [(n, 2, width_us + n, 9, 1100 + n, 5000 * n) for n in range(1, count + 1)]


@pytest.mark.parametrize(
    ("headings", "counts", "found"),
    [
        (["Total pulses"], [10], {"pulse count"}),
        (["Total pulses"], [20], set()),
        (["Pulses"], [10], set()),
        (["Pulses per PRF", "Total pulses"], [10, 20], set()),
        (["Pulses per PRF", "Total pulses"], [10, 30], {"pulse count"}),
    ],
)
def test_a_total_is_never_taken_for_the_count_of_each_prf(lab, headings, counts, found):
    text = table(("Signal", "Width (us)", "PRF 1", "PRF 2", *headings), [(5, 1, 310, 340, *counts)])
    assert rules(lab.verify(text, "etsi-301893").findings) == found


@pytest.mark.parametrize(
    ("pri_us", "rate_khz", "length_ms", "found"),
    [
        (333, 0.333, 300, set()),
        (333, 0.33, 299.7, set()),
        (333.3, 0.3333, 300, set()),
        (333.333, 0.333, 300, set()),
        (333.2, 0.333, 300, {"PRI"}),
        (333.4, 0.333, 300, {"PRI"}),
        (333, 0.3, 300, {"hop timing"}),
        (333, 0.336, 300, {"hop timing"}),
        (333, 0.333, 301, {"hop timing"}),
    ],
)
def test_a_hoppers_timing(lab, pri_us, rate_khz, length_ms, found):
    result = lab.verify(table(HOPPER, [(1, pri_us, 9, rate_khz, length_ms)]), radar_types=["6"])
    assert rules(result.findings) == found
    assert ("even PRI" in rules(result.findings, "warning")) == (333.25 < pri_us < 333.35)


@pytest.mark.parametrize("listed", [8, 9])
@pytest.mark.parametrize(
    "above",
    [
        "Type 5\nTrial Number: 1\nNumber of Bursts in Trial: 9\n",
        "Type 5\nTrial,Number of Bursts,Center Frequency (GHz)\n1,9,5.5\nTrial 1\n",
    ],
)
def test_a_burst_that_was_lost_in_copying(lab, above, listed):
    text = above + table(BURSTS, bursts(listed)) + "Trial 2\n" + table(BURSTS, bursts(10))
    result = lab.verify(text)
    assert result.types == {"5": 2}
    assert rules(result.findings) == ({"burst numbers"} if listed == 8 else set())


def test_types_side_by_side_keep_their_own_titles(lab):
    rows = [(*TYPE_2[n], "", n + 1, 7, 300 + n, 17) for n in range(3)]
    text = "Type 2,,,,,Radar Type 3\n" + table((*HEADINGS, "", *HEADINGS), rows)
    result = lab.verify(
        text + "Page 2 of 9\n4,3,200,25,,4,7,310,17\nType 4\n1,12,300,14,,2,13,300,14"
    )
    assert result.conforming and result.types == {"2": 4, "3": 4, "4": 2}


def test_trials_side_by_side_keep_their_own_titles(lab):
    rows = [(*left, *right) for left, right in zip(bursts(8), bursts(8, 70), strict=True)]
    titles = "Trial 3,,,,,,Trial 4\nFrequency: 5500 MHz,,,,,,Frequency: 5495 MHz\n"
    trials = lab.read(titles + table(BURSTS * 2, rows)).trials
    found = [(t.number, len(t.pulses), t.pulses[0].frequency_mhz) for t in trials]
    assert found == [(3, 16, 5500), (4, 16, 5495)]


def test_the_numbered_columns_of_a_block_of_hops_are_no_lost_row(lab):
    rows = [(n, *range(5300 + n, 5305 + n)) for n in range(0, 100, 5)]
    result = lab.verify(table(("Frequency List (MHz)", *range(5)), rows))
    assert result.conforming and "unread rows" not in rules(result.findings, "warning")


@pytest.mark.parametrize("last", [("=A2+1", "=B2+9", "=C2", "=D2"), ("Average", "=AVERAGE(B2:B2)")])
def test_formulas_that_were_never_worked_out_hide_no_trial(tmp_path, last):
    book = Workbook()
    for row in (HEADINGS, TYPE_2[0], last):
        book.active.append(row)
    book.save(tmp_path / "lab.xlsx")
    if last[0] == "Average":
        assert verify(tmp_path / "lab.xlsx").conforming
    else:
        with pytest.raises(InputError, match="row 3: the formula under 'Trial' has no stored"):
            verify(tmp_path / "lab.xlsx")
