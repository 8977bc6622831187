"""Bench files and editions that have been through a word processor, or have numbers in quotes."""

import re
from pathlib import Path

import pytest

from dfsgen.bench.levels.bench import load_bench, parse_bench, template_text
from dfsgen.waveforms import InputError
from dfsgen.waveforms.standards.standard import export_standard, load_standard, parse_standard

NO_BREAK, MINUS = "\xa0", "\N{MINUS SIGN}"
OPEN, CLOSE = "\u201c\u201d"
VALUE = r"(?m)^(\w+ = )(-?[\d.]+|true|false)(?= |$)"
CHANGES = {
    "quoted": lambda text: re.sub(VALUE, r'\1"\2"', text),
    "no-break spaces": lambda text: re.sub(r"(?m)^(\w+) = ", rf"\1{NO_BREAK}={NO_BREAK}", text),
    "zero-width spaces": lambda text: text.replace("\n", "\u200b\n"),
    "curly": lambda text: re.sub(r'"([^"\n]*)"', rf"{OPEN}\1{CLOSE}", text),
    "half curly": lambda text: re.sub(r'(?m)^(\w+ = ".*)"$', rf"\1{CLOSE}", text),
    "single curly": lambda text: re.sub(r'"([\w-]*)"', "\u2018\\1\u2019", text),
}


def bench(text):
    return parse_bench(text, Path(), "b.toml").settings


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_it_reads_as_the_clean_one(change):
    text = template_text()
    assert change(text) != text and bench(change(text)) == bench(text)
    text = export_standard(load_standard("fcc-2006"))
    assert change(text) != text
    assert parse_standard(change(text), "e.toml") == parse_standard(text, "e.toml")


def test_signs_and_commas_are_read_and_text_stays_as_typed():
    name = f"A{NO_BREAK}{OPEN}B{CLOSE} {MINUS}1"
    text = template_text().replace("max_output_dbm = 0", f"max_output_dbm = {MINUS}3")
    text = text.replace("occupied_mhz = 17.8", 'occupied_mhz = "17,9"')
    text = re.sub(r"(?m)^(# )?serial = .*", 'serial = "007"', text, count=1)
    read = bench(text.replace('"Access point"', f'"{name}"'))
    assert (read.radio.max_output_dbm, read.uut.modes[0].occupied_mhz) == (-3, 17.9)
    assert (read.uut.name, read.uut.serial) == (name, "007")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format_version = 1", 'format_version = "one"', "whole number from 1, not 'one'"),
        ("eirp_mw = 500", 'eirp_mw = "1,500"', "uut.eirp_mw: '1,500' is not a plain number"),
        ("eirp_mw = 500", 'eirp_mw = "27 dBm"', "uut.eirp_mw: '27 dBm' is not a plain number"),
        ("eirp_mw = 500", 'eirp_mw = "true"', "uut.eirp_mw"),
        ("eirp_mw = 500", "eirp_mw = 500,5", "decimal point"),
        ('"master"', f'"master{NO_BREAK}"', r"uut.role: .*no-break space \(U\+00A0\)"),
        ('"TX/RX"', f"{OPEN}ls \u2013l{CLOSE}", "line .*left double quotation mark"),
    ],
)
def test_what_cannot_be_read_has_its_cause_named(old, new, cause):
    assert old in template_text()
    with pytest.raises(InputError, match=cause):
        bench(template_text().replace(old, new, 1))


LOSSES = "losses = [3.5, 10, 3.5, 30, 3.5, 5.5]"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (f"{LOSSES}\n{LOSSES}", "given twice"),
        ("losses = [.5, 55]", "0 before the decimal point"),
        ("losses = [3.5, 52 dB]", "without its unit"),
        ("losses = [3.5 52]", "comma between the entries"),
        (r'losses = ["C:\Users\a.s2p"]', "single quotes"),
        (r'losses = ["cal\new.s2p"]', "single quotes"),
        ("losses = 056", "cannot start with 0"),
        (f"{LOSSES}\nnumber = 'R-1'", r"belongs under the line \[report\]"),
    ],
)
def test_a_slip_of_the_hand_is_named(typed, cause):
    with pytest.raises(InputError, match=cause) as refused:
        bench(template_text().replace(LOSSES, typed))
    assert "\n" not in str(refused.value)


@pytest.mark.parametrize(
    ("typed", "warned"),
    [
        ("[3.5, 10, 3.5, 30, 3.5, 5,5]", True),
        ("[\n  47,  # the pad\n  9,5,\n]", True),
        ("[50,5]", True),
        ("[50, 5]", False),
        ("[10,30,16]", False),
        ("[10, 30, 16]  # once 5,5", False),
    ],
)
def test_what_may_be_a_decimal_comma_in_a_list_gets_a_warning(tmp_path, caplog, typed, warned):
    (tmp_path / "b.toml").write_text(template_text().replace(LOSSES, f"losses = {typed}"))
    load_bench(tmp_path / "b.toml")
    assert ("decimal comma" in caplog.text) == warned
