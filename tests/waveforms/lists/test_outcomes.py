"""An outcome is read rightly or refused, and so is a table with no heading."""

import pytest

from dfsgen.waveforms import InputError, verify
from dfsgen.waveforms.lists import open_list


def outcomes(tmp_path, heading, cells):
    rows = (f"{n};{1 + n / 10};200;25;{cell}" for n, cell in enumerate(cells.split(","), 1))
    head = f"Radar Type 2\nTrial;Pulse Width (us);PRI (us);Number of Pulses;{heading}"
    (tmp_path / "list.csv").write_text("\n".join([head, *rows]))
    return [entry.detected for entry in open_list(tmp_path / "list.csv").entries]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Detected", "1,0,0"),
        ("Detection (1=Yes 0=No)", "1,0,0"),
        ("Detected (Yes/No)", "Yes,No,No"),
        ("Result (Pass/Fail)", "Pass,Fail,Fail"),
        ("Undetected", "0,1,1"),
        ("Missed detection", "no,yes,yes"),
        ("Missed", "N,Y,Y"),
        ("Not detected (Y/N)", "N,Y,Y"),
        ("No detection", "false,true,true"),
        ("Missed detection", "detected,missed,missed"),
        ("Detection (0=Yes 1=No)", "0,1,1"),
        ("Detection (Yes=0, No=1)", "0,1,1"),
        ("Result (1 = missed)", "0,1,1"),
        ("Undetected (0=Yes 1=No)", "1,0,0"),
        ("Result (X = detected)", "X,O,O"),
    ],
)
def test_the_heading_says_what_yes_means(tmp_path, heading, cells):
    assert outcomes(tmp_path, heading, cells) == [True, False, False]


@pytest.mark.parametrize("heading", ["False detection", "Detection error", "Late detection"])
def test_another_question_is_not_taken_for_the_outcome(tmp_path, heading):
    with pytest.raises(InputError, match=f"not clear whether '0' under '{heading}'"):
        outcomes(tmp_path, heading, "0,1,1")


def test_outcomes_under_an_unknown_heading_are_not_dropped_in_silence(tmp_path):
    assert outcomes(tmp_path, "Erkannt", "yes,no,no") == [None] * 3
    findings = open_list(tmp_path / "list.csv").findings
    assert [f.severity for f in findings if "Erkannt" in f.message] == ["warning"]


HEADED = "Bin 1\n\nWave #, Pulse Width(us), Pri(us), # of Pulses\n1 1 558.0 95\n2 1 638.0 83\n"


@pytest.mark.parametrize("between", ["\n", "\nShort pulse parameters\n"])
def test_a_second_table_with_no_heading_is_refused_by_its_line(tmp_path, between):
    (tmp_path / "list.txt").write_text(f"{HEADED}{between}2 3.3 181 24\n2 1.9 226 27\n")
    with pytest.raises(InputError, match=f"line {6 + between.count(chr(10))}: .* another table"):
        verify(tmp_path / "list.txt", standard="fcc-2016")


def test_a_table_goes_on_after_a_page_break(tmp_path):
    (tmp_path / "list.txt").write_text(f"{HEADED}\nPage two\n\n3 1 918.0 58\n")
    assert [entry.number for entry in open_list(tmp_path / "list.txt").entries] == [1, 2, 3]
