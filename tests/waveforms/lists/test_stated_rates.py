"""A detection rate that a list states is held against its rows."""

import pytest
from openpyxl import Workbook

from dfsgen.waveforms import load_standard, verify

FCC = load_standard("fcc-2016")


def table(missed, layout="outcomes", radar_type=2):
    more = ("", "") if layout == "outcomes" else ("Width (us);PRI (us);Pulses;", "2.5;{};25;")
    rows = [f"{n};{more[1].format(170 + n)}{int(n > missed)}" for n in range(1, 31)]
    return [f"Radar Type {radar_type}", f"Trial;{more[0]}Detected", *rows]


def doubts(path, lines=None):
    if lines:
        path.write_text("\n".join(lines), "utf-8")
    return [one.message for one in verify(path, FCC).findings if one.rule == "stated rate"]


@pytest.mark.parametrize("layout", ["outcomes", "waveforms"])
@pytest.mark.parametrize(
    "line",
    [
        "Detection rate: {} %",
        "Detection Percentage (%);{}",
        "Percentage of successful detection = {}",
        "Detection probability;{}%;Limit;96.7%",
        "Detection rate {}% (minimum 60%)",
    ],
)
def test_a_rate_that_the_rows_do_not_give_is_named(tmp_path, layout, line):
    path = tmp_path / "list.csv"
    for right in ("96.67", "96.7", "96,6", "97", "96"):  # 29 of 30
        assert not doubts(path, [*table(1, layout), line.format(right)])
    for wrong in ("3.3", "93.3", "100"):
        (doubt,) = doubts(path, [*table(1, layout), line.format(wrong)])
        assert "line 33" in doubt
        assert verify(path, FCC).score.types[0].detected == 29


@pytest.mark.parametrize(
    "line",
    [
        "Minimum percentage of successful detection;60%",
        "Detection rate limit: 60 %",
        "Detection rate >= 60 %",
        "False detection rate: 0 %",
        "Aggregate detection rate;88.3 %",
        "Detection bandwidth: 112 %",
        "Channel loading;17 %",
    ],
)
def test_other_percentages_are_no_stated_rate(tmp_path, line):
    assert not doubts(tmp_path / "list.csv", [*table(1), line])


def test_each_type_has_its_own_rate(tmp_path):
    lines = [*table(3), "Detection rate;90 %", *table(6, radar_type=3), "Detection rate;{} %"]
    text = "\n".join(lines)
    assert not doubts(tmp_path / "list.csv", [text.format(80)])
    (doubt,) = doubts(tmp_path / "list.csv", [text.format(70)])
    assert "line 66" in doubt


@pytest.mark.parametrize(("fraction", "count"), [(29 / 30, 0), (1 / 30, 1)])
def test_a_workbook_keeps_a_percentage_as_a_fraction(tmp_path, fraction, count):
    book = Workbook()
    for line in table(1):
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(";")])
    book.active.append(["Detection rate", fraction])
    book.save(tmp_path / "list.xlsx")
    assert len(doubts(tmp_path / "list.xlsx")) == count


@pytest.mark.parametrize("line", ["Average;90", "Limit (%);60", "Detections;27", "Pd (%);90"])
def test_a_footer_with_a_whole_number_is_no_trial(tmp_path, line):
    assert not doubts(tmp_path / "list.csv", [*table(3), line])
    (score,) = verify(tmp_path / "list.csv", FCC).score.types
    assert (score.detected, score.trials) == (27, 30)


def test_a_footer_under_a_column_for_each_type(tmp_path):
    lines = ["Trial;Type 2;Type 3", *(f"{n};{int(n > 3)};{int(n > 6)}" for n in range(1, 31))]
    assert not doubts(tmp_path / "list.csv", [*lines, "Detection rate;90;80"])
    assert [one.detected for one in verify(tmp_path / "list.csv", FCC).score.types] == [27, 24]
