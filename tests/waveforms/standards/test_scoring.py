from fractions import Fraction

import pytest

from dfsgen.waveforms import load_standard
from dfsgen.waveforms.standards.scoring import score


def hits(*rounds):
    return [n < detected for detected, trials in rounds for n in range(trials)]


def test_the_worked_example_of_fcc_06_96():
    counts = {"1": (29, 35), "2": (18, 30), "3": (27, 30), "4": (44, 50)}
    result = score(load_standard(), {k: hits(v) for k, v in counts.items()}, complete=False)
    assert round(float(result.aggregate.percent), 1) == 80.2
    assert (result.verdict, result.unconfirmed) == ("pass", ())


@pytest.mark.parametrize(("last", "verdict"), [(24, "pass"), (23, "fail")])
def test_the_aggregate_is_80_percent(last, verdict):
    outcomes = {name: hits((24, 30)) for name in "123"} | {"4": hits((last, 30))}
    result = score(load_standard("fcc-2016"), outcomes, complete=False)
    assert result.verdict == result.aggregate.verdict == verdict
    assert result.aggregate.percent == Fraction(100 * (72 + last), 120)


@pytest.mark.parametrize(
    ("name", "radar_type", "least", "trials"),
    [
        *((fcc, kind, 18, 30) for fcc in ("fcc-2006", "fcc-2016") for kind in "1234"),
        *((fcc, "5", 24, 30) for fcc in ("fcc-2006", "fcc-2016")),
        *((fcc, "6", 21, 30) for fcc in ("fcc-2006", "fcc-2016")),
        *(("etsi-301893", kind, 12, 20) for kind in "123456"),
        ("etsi-302502", "hopping-2", 18, 30),
    ],
)
def test_pass_marks(name, radar_type, least, trials):
    verdicts = [
        score(load_standard(name), {radar_type: hits(counts)}, complete=False).verdict
        for counts in ((least, trials), (least - 1, trials), (trials - 1, trials - 1))
    ]
    assert verdicts == ["pass", "fail", "incomplete"]


@pytest.mark.parametrize(
    ("radar_type", "rounds", "verdict"),
    [
        ("4", [15], "pass"),
        ("4", [14], "incomplete"),
        ("4", [11, 13], "pass"),
        ("4", [11, 12], "fail"),
        ("4", [10, 20], "fail"),
        ("chirp", [18], "pass"),
        ("chirp", [17, 15], "pass"),
        ("chirp", [17, 14], "fail"),
        ("hopping", [16], "pass"),
        ("hopping", [15, 13], "pass"),
        ("hopping", [15, 12], "fail"),
    ],
)
def test_japan_tests_again(radar_type, rounds, verdict):
    outcomes = {radar_type: hits(*((n, 20) for n in rounds))}
    result = score(load_standard("japan-w56"), outcomes, complete=False)
    assert result.verdict == verdict and "retest" in result.unconfirmed[0].keys


def test_no_pass_without_every_type_or_without_a_pass_mark():
    assert score(load_standard(), {"1": hits((30, 30))}).verdict == "incomplete"
    assert score(load_standard("fcc-2003"), {"1": hits((30, 30))}).verdict == "not-scored"
