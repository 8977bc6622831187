"""`compare`: the right test, its bound on false alarms, and what a nightly job gets."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binomtest, fisher_exact

from dfsgen.bench.insight.comparison import compare_outcomes
from dfsgen.waveforms import InputError, load_standard
from support.command import dfsgen_json
from support.lists import HEADINGS, TYPE_2, table
from support.outcomes import made_up


def missing(numbers, types="4", **options):
    return made_up(np.random.default_rng(1), lambda t: t.number in numbers, types, **options)


def test_the_same_waveforms_are_paired():
    (change,) = compare_outcomes(missing({1, 2}), missing(range(2, 11))).types
    assert (change.method, change.lost, change.gained) == ("paired", [*range(3, 11)], [1])
    assert change.p_value == pytest.approx(binomtest(8, 9, alternative="greater").pvalue)
    assert change.worse


def test_other_waveforms_are_not_though_their_numbers_are_the_same():
    (change,) = compare_outcomes(missing({1, 2, 3}), missing(range(16), seed=2)).types
    assert (change.method, change.lost, change.worse) == ("unpaired", [], True)
    assert change.p_value == pytest.approx(fisher_exact([[27, 3], [15, 15]], "greater")[1])


def test_trials_are_paired_by_waveform_in_whatever_order():
    old = missing(range(16))
    (change,) = compare_outcomes(old, replace(old, trials=old.trials[::-1])).types
    assert (change.method, change.lost, change.gained) == ("paired", [], [])


def test_a_better_build_is_not_worse():
    assert compare_outcomes(missing(range(20)), missing({})).worse == []


def test_types_in_which_nothing_flipped_cost_nothing():
    def five_of_type_4(trial):
        return trial.type == "4" and trial.number <= 5

    new = made_up(np.random.default_rng(1), five_of_type_4)
    assert compare_outcomes(missing({}, "123456"), new).worse == ["4"]  # 1 / 32


@pytest.mark.parametrize("new_seed", [1, 2], ids=["paired", "unpaired"])
def test_chance_alone_seldom_fails_the_job(new_seed):
    dice = np.random.default_rng(2)
    failed = [
        bool(compare_outcomes(made_up(dice, 0.3), made_up(dice, 0.3, seed=new_seed)).worse)
        for _ in range(200)
    ]
    assert 0 < sum(failed) <= 10


def test_what_cannot_be_compared_is_said():
    found = compare_outcomes(missing({}, "34"), missing(range(5), count=4))
    assert list(found.not_compared) == ["Type 3"]
    assert found.notes == ["Too few trials for even a total loss to count: Type 4."]
    with pytest.raises(InputError, match="no radar type"):
        compare_outcomes(missing({}, "3"), missing({}))
    with pytest.raises(InputError, match="one edition"):
        compare_outcomes(missing({}), replace(missing({}), standard=load_standard("fcc-2006")))


def test_the_command_fails_a_nightly_job(tmp_path):
    for name, lost in (("old.csv", 0), ("new.csv", 12)):
        rows = [(*row, int(row[0] > lost)) for row in TYPE_2]
        (tmp_path / name).write_text(table((*HEADINGS, "Detected"), rows))
    found = dfsgen_json("compare", "old.csv", "new.csv", "--junit", "j.xml", status=1, cwd=tmp_path)
    assert found["worse"] == ["2"]
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert "18 of 30, 60 % now" in suite.find("testcase/failure").get("message")


def test_a_list_without_outcomes_for_some_trials_gives_no_answer(tmp_path):
    for name, given in (("old.csv", 30), ("new.csv", 10)):
        rows = [(2, n, "yes" * (n <= given)) for n in range(1, 31)]
        (tmp_path / name).write_text(table(("Type", "Trial", "Detected"), rows))
    files = tmp_path / "old.csv", tmp_path / "new.csv", "--junit", tmp_path / "c.xml"
    dfsgen_json("compare", *files, status=3)
    assert "20 of its 30" in ElementTree.parse(tmp_path / "c.xml").find(".//error").get("message")
