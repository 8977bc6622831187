"""Lists that hold only outcomes. Type 2 misses trials 4, 19 and 27; Type 3 misses 1 to 13."""

import openpyxl
import pytest

from dfsgen.waveforms import InputError, load_standard, verify
from support.command import dfsgen
from support.lists import table

TRIALS = range(1, 31)
HITS = {"2": [n not in (4, 19, 27) for n in TRIALS], "3": [n > 13 for n in TRIALS]}
PASTED = """      20MHz Bandwidth
                   Detection             Detection
Radar Type    Trial #            Trial #
                    yes/No                yes/No
"""


def hit(name, trial):
    return int(HITS[name][trial - 1])


def folded(name, label_row=8):
    return [
        (name * (n == label_row), n, hit(name, n), n + 15, hit(name, n + 15)) for n in range(1, 16)
    ]


def spaced(rows):
    return "".join("   ".join(map(str, row)) + "\n" for row in rows)


LONG = [(name, n, hit(name, n)) for name in HITS for n in TRIALS]
PAIRS = ("Radar Type", "Trial #", "Detected", "Trial #", "Detected")
BY_TYPE = [("Trial", "Type 2", "Type 3"), *((n, hit("2", n), hit("3", n)) for n in TRIALS)]
ACROSS = [("Type", *TRIALS), *((name, *map(int, hits)) for name, hits in HITS.items())]
FORMS = {
    "a row for each trial": table(("Type", "Trial", "Detected"), LONG),
    "with frequencies": table(
        ("Type", "Trial", "Detected", "Frequency (MHz)"), [(*row, 5500) for row in LONG]
    ),
    "misses": table(("Type", "Trial", "Missed"), [(*row[:2], 1 - row[2]) for row in LONG]),
    "titles": "".join(
        f"Radar Type {name}\n"
        + table(("Trial", "Result"), [(n, "YN"[1 - hit(name, n)]) for n in TRIALS])
        for name in HITS
    ),
    "pasted": PASTED + spaced(folded("2")) + "Detection rate 90 %\n" + spaced(folded("3")),
    "pasted, headed twice": PASTED + spaced(folded("2")) + PASTED + spaced(folded("3")),
    "pasted, the type on its own line": PASTED
    + "".join(spaced([*folded(n, 0)[:7], [n], *folded(n, 0)[7:]]) for n in HITS),
    "folded": table(PAIRS, folded("2", 1) + folded("3", 1)),
    "folded, the type in the middle": table(PAIRS, folded("2") + folded("3"), ";"),
    "a column for each type": table(BY_TYPE[0], [*BY_TYPE[1:], ("Percentage", "90%", "57%")]),
    "a column for each type, the trial last": "Channel,100\n"
    + table(BY_TYPE[0][::-1], [row[::-1] for row in BY_TYPE[1:]]),
    "a column for each type, pasted": spaced(BY_TYPE),
    "a column for each type, with a legend": "0 = detected\n"
    + table(BY_TYPE[0], [(n, 1 - a, 1 - b) for n, a, b in BY_TYPE[1:]]),
    "a row for each type": table(ACROSS[0], ACROSS[1:]),
    "a row for each type, pasted": spaced(ACROSS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_outcomes(lab, form):
    assert lab.read(FORMS[form]).outcomes == HITS


@pytest.mark.parametrize("rows", [BY_TYPE, ACROSS, [PAIRS, *folded("2", 1), *folded("3", 1)]])
def test_a_workbook(tmp_path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "x.xlsx")
    result = verify(tmp_path / "x.xlsx", load_standard("fcc-2016"))
    assert [(one.detected, one.verdict) for one in result.score.types] == [
        (27, "pass"),
        (17, "fail"),
    ]
    assert not result.waveforms_checked


def test_the_command_scores_them_and_claims_no_more(lab):
    path = lab.save(PASTED + spaced(folded("2")))
    printed = dfsgen("verify", path, "--standard", "fcc-2016").stdout
    assert "27 of 30" in printed and "waveforms are not checked" in printed
    assert "Conforms" not in printed
    assert not lab.verify(path.read_text(), complete=True, radar_types=["2"]).conforming


def test_the_type_may_be_given(lab):
    text = table(("Trial", "Detected"), [row[1:] for row in LONG[:30]])
    assert lab.read(text, types=["2"]).outcomes == {"2": HITS["2"]}
    with pytest.raises(InputError, match="--type"):
        lab.read(text)


def without(rows, row, *places):
    rows[row] = [cell for place, cell in enumerate(rows[row]) if place not in places]
    return rows


REFUSED = [
    (PASTED + spaced(folded("2")) + PASTED.replace("20M", "40M") + spaced(folded("2")), "again"),
    (table(("Type", "Trial", "Detected"), LONG + LONG), "again"),
    (PASTED + spaced(without(folded("2", 1), 2, 2)), "not clear"),
    (PASTED + spaced(without(folded("2"), 2, 2)), "not clear"),
    (PASTED + spaced(without(folded("2"), 2, 2, 4)), "does not say"),
    (spaced(without(list(BY_TYPE), 4, 1)), "not clear"),
    (table(BY_TYPE[0], [*BY_TYPE[1:], ("?", "N", "N")]), "not clear"),
    (spaced(without(list(ACROSS), 1, 4)), "not clear"),
    ("Trials that failed in the first run\n" + spaced(BY_TYPE), "not clear"),
    (table(("Type", "Trial", "Detected", "Breite"), [(*row, 1.5) for row in LONG]), "no waveform"),
    (table(("Frequency", *range(1, 11)), [(5490 + n, *[1] * 10) for n in range(5)]), "."),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_not_clear_is_refused(lab, text, cause):
    with pytest.raises(InputError, match=cause):
        lab.read(text)


@pytest.mark.parametrize("heading", ["Detection error", "Detection lost", "Result is wrong"])
def test_a_heading_with_an_unknown_word_is_not_taken_for_detected(tmp_path, heading):
    rows = "".join(f"2,{n},{int(n > 10)}\n" for n in TRIALS)
    (path := tmp_path / "list.csv").write_text(f"Type,Trial,{heading}\n{rows}")
    with pytest.raises(InputError, match="not clear whether"):
        verify(path, load_standard("fcc-2016"))
