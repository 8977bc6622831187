"""The faults that other generators' lists are known to have, and scoring a list's outcomes."""

import pytest

from dfsgen.waveforms import load_standard, verify
from support.command import dfsgen, dfsgen_json
from support.editions import lab_sample, rules
from support.lists import HEADINGS, TYPE_1, TYPE_2, table


def test_the_real_sheet_conforms_with_its_headings_swapped():
    result = verify(lab_sample(), load_standard("fcc-2016"), radar_types=["1"], complete=True)
    assert result.conforming and result.types == {"1": 30}
    assert [finding.rule for finding in result.findings] == ["swapped headings"]


def test_swapped_headings_are_mended_only_if_every_row_says_so(lab):
    swapped = [(n, us, width, count) for n, width, us, count in TYPE_1]
    result = lab.verify(table(HEADINGS, swapped))
    assert result.conforming and rules(result.findings, "warning") == {"swapped headings"}
    assert not lab.verify(table(HEADINGS, swapped[:1] + TYPE_1[1:])).conforming


def test_with_no_standard_it_says_which_one_fits(lab):
    result = verify(lab.save(table(HEADINGS, TYPE_1)))
    assert (result.standard, result.conforming, result.types) == ("fcc-2006", False, {"1": 30})
    assert "conform to fcc-2016" in result.findings[-1].message


def counted(pris_us):
    return [(n, 1, us, -(-19_000_000 // (360 * us))) for n, us in enumerate(pris_us, 1)]


PRIS_US = [row[2] for row in TYPE_1]
ETSI = ("Signal", "Width (us)", "PRF (pps)", "Pulses")


@pytest.mark.parametrize(
    ("name", "text", "rule", "words"),
    [
        (
            "fcc-2016",
            table(HEADINGS, [(*r[:3], 20 + r[0]) for r in TYPE_1]),
            "pulse count",
            "formula",
        ),
        ("fcc-2016", table(HEADINGS, counted(range(1000, 2500, 50))), "Test A", "0 PRIs"),
        ("fcc-2016", table(HEADINGS, counted([*PRIS_US[:29], 1001])), "unique", "1001 us"),
        ("fcc-2016", table(HEADINGS, counted(us + 1 for us in PRIS_US)), "Test A", "gap"),
        ("fcc-2006", table(HEADINGS, [(1, 1, 1429, 18)]), "PRI", "gap"),
        ("fcc-2006", table(HEADINGS, [(n, w, us + w, k) for n, w, us, k in TYPE_2]), "PRI", "gap"),
        ("etsi-301893", table(ETSI, [(5, 1, 350, 10)]), "PRF count", "one PRF"),
        ("etsi-301893", table(ETSI, [(6, 1, 800, 30)]), "PRF count", "one PRF"),
        ("etsi-301893", table(ETSI, [(4, 25, 3000, 20)]), "chirp", "no chirp is on record"),
        ("etsi-301893", table(ETSI[1:], [(25, 3000, 20)]), "chirp", "no chirp is on record"),
        ("etsi-301893", "Width,PRF,PRI,Pulses\n4,500,2004,10", "PRI and PRF", "gap"),
        (
            "fcc-2006",
            table((*HEADINGS, "Frequency (MHz)"), [(*row, 5_500_000) for row in TYPE_2]),
            "frequency unit",
            "holds kHz",
        ),
    ],
    ids=range(12),
)
def test_a_known_fault_is_named(lab, name, text, rule, words):
    breaches = [f for f in lab.verify(text, name).findings if f.severity == "breach"]
    assert rules(breaches) == {rule} and words in str(breaches[0])


@pytest.mark.parametrize(
    ("width", "warnings"),
    [
        (lambda n: 1 + n % 5, {"whole widths"}),
        (lambda n: 1 + n % 15 / 10, {"narrow spread"}),
        (lambda n: 1 + n * 17 % 41 / 10, set()),
    ],
)
def test_poorly_drawn_widths_conform_with_a_warning(lab, width, warnings):
    result = lab.verify(table(HEADINGS, [(n, width(n), us, k) for n, _, us, k in TYPE_2]))
    assert result.conforming and rules(result.findings, "warning") == warnings


@pytest.mark.parametrize(
    ("prf", "conforms"), [(700, True), (700.3, True), (700.5, False), (702, False)]
)
def test_a_listed_prf_may_be_rounded_and_no_more(lab, prf, conforms):
    assert lab.verify(f"Width,PRF,Pulses\n1,{prf},18", "fcc-2006").conforming == conforms


def scored(heading, yes, no, detected):
    return table((*HEADINGS, heading), [(*r, yes if r[0] <= detected else no) for r in TYPE_2])


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("Detection (Yes/No)", "Yes", "no"),
        ("1=Detection 0=No Detection", 1, 0),
        ("1 = Detection; Blank = No Detection", 1, ""),
        ("Result", "PASS", "Not detected"),
        ("Detected?", "O", "X"),
    ],
)
def test_detections_are_scored(lab, heading, yes, no):
    scores = [lab.verify(scored(heading, yes, no, detected)).score for detected in (18, 17)]
    assert [(s.types[0].detected, s.verdict) for s in scores] == [(18, "pass"), (17, "fail")]


def test_an_empty_outcome_is_neither_a_hit_nor_a_miss(lab):
    result = lab.verify(scored("Detected", 1, "", 29))
    assert result.score.verdict == "incomplete" and rules(result.findings, "warning") == {
        "outcomes"
    }


def test_a_failed_score_exits_1_though_the_list_conforms(lab):
    result = dfsgen_json("verify", lab.save(scored("Detected", 1, 0, 17)), status=1)
    assert result["conforming"] and result["score"]["types"][0]["required_percent"] == 60
    assert "18 of 30" in dfsgen("verify", "-", input=scored("Detected", 1, 0, 18)).stdout
