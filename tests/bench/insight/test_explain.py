"""`explain`: its exact chances, its bound on false findings, and the causes that it names."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import fisher_exact

from dfsgen.bench.insight.causes import find_causes, unexplained
from dfsgen.bench.insight.outcomes import read_outcomes
from dfsgen.bench.insight.splits import Cuts
from dfsgen.waveforms import InputError
from support.command import dfsgen_json
from support.lists import HEADINGS, TYPE_1, TYPE_2, table
from support.outcomes import FCC, blind_beyond, made_up


def rng():
    return np.random.default_rng(1)


def listed(tmp_path, headings, rows, **options):
    (path := tmp_path / "lab.csv").write_text(table((*headings, "Detected"), rows))
    return read_outcomes(path, FCC, **options)


def test_a_cut_is_scored_by_fishers_test():
    missed = [False] * 15 + [True] + [True] * 6 + [False] + [True] * 7
    cut = Cuts([0] * 16 + [1] * 14, missed).best("above")
    assert np.exp(cut.score) == pytest.approx(fisher_exact([[13, 1], [1, 15]], "greater")[1])


@pytest.mark.parametrize("misses", [1, 4, 9])
def test_the_chance_of_the_best_cut_is_that_of_counting_every_placing(misses):
    values = [1, 2, 2, 3, 4, 4, 4, 5, 6, 7, 8]
    every = [
        Cuts(values, [i in placing for i in range(11)])
        for placing in combinations(range(11), misses)
    ]
    best = np.array([min(c.best("above").score, c.best("below").score) for c in every])
    for score in np.unique(best):
        assert every[0].chance_of(score) == pytest.approx(np.mean(best <= score + 1e-9))


@pytest.mark.parametrize(("types", "chance"), [("4", 0.4), ("123456", 0.2)])
def test_random_misses_seldom_get_a_cause(types, chance):
    dice = rng()
    named = [bool(find_causes(made_up(dice, chance, types))) for _ in range(200)]
    assert 0 < sum(named) <= 10


@pytest.mark.parametrize(
    ("radar_type", "parameter", "boundary", "within"),
    [
        ("4", "width_us", 15, 1),
        ("3", "pri_us", 350, 40),
        ("2", "pulses", 26, 1),
        ("4", "frequency_mhz", 5504, 4),
        ("5", "chirp_mhz", 12, 2),
        ("5", "bursts", 14, 1),
        ("6", "hops_in_band", 4, 1),
        ("2", "loading_percent", 35, 2),
        ("3", "order", 18, 2),
    ],
)
def test_each_kind_of_cause_is_named(radar_type, parameter, boundary, within):
    first, *_ = find_causes(made_up(rng(), blind_beyond(parameter, boundary, radar_type)))
    assert (first.type, first.parameter, first.side) == (radar_type, parameter, "above")
    assert first.boundary == pytest.approx(boundary, abs=within)


def test_misses_at_both_edges_of_the_channel_are_one_cause():
    outcomes = made_up(rng(), lambda trial: trial.parameters["frequency_mhz"] != 5500, "2")
    assert list(map(str, find_causes(outcomes))) == [
        "Type 2: 20 of 20 trials more than 4 MHz from the centre were missed, and 0 of 10 others."
    ]


def test_a_second_cause_is_found_among_the_rest():
    def chance(trial):
        return trial.parameters["width_us"] > 17 or trial.parameters["pri_us"] < 260

    found = find_causes(made_up(rng(), chance, "4", count=90))
    assert {(f.parameter, f.side) for f in found} == {("width_us", "above"), ("pri_us", "below")}
    assert sum(", of the rest: " in str(f) for f in found) == 1


def test_a_long_list_is_no_trouble():
    (found,) = find_causes(made_up(rng(), blind_beyond("width_us", 15), "4", count=3000))
    assert found.boundary == pytest.approx(15.05)


def test_parameters_that_cannot_be_told_apart_are_both_named(tmp_path):
    rows = [(*row, int(row[2] < 1000)) for row in TYPE_1[::2] + TYPE_1[1::2]]
    (found,) = find_causes(listed(tmp_path, HEADINGS[1:], [row[1:] for row in rows]))
    assert (found.parameter, found.between) == ("pri_us", (798, 1001))
    assert "They are also the trials with fewer than" in str(found)


def test_blank_outcomes_do_not_shift_the_others(tmp_path):
    rows = [(*row, "" if row[0] < 4 else "no" if row[1] < 2.5 else "yes") for row in TYPE_2]
    outcomes = listed(tmp_path, HEADINGS, rows)
    (found,) = find_causes(outcomes)
    assert (found.parameter, found.side, found.other_missed) == ("width_us", "below", 0)
    assert found.missed == found.trials == 27 - found.other_trials
    assert any("3 of 30 trials have no outcome" in note for note in outcomes.notes)


def test_a_type_that_is_always_missed_has_no_boundary():
    outcomes = made_up(rng(), lambda trial: trial.type == "5")
    assert find_causes(outcomes) == []
    assert next(unexplained(outcomes, [])).startswith("Type 5: 30 of 30 missed")


def test_a_list_without_outcomes_is_refused(tmp_path):
    (path := tmp_path / "lab.csv").write_text(table(HEADINGS, TYPE_2))
    with pytest.raises(InputError, match="gives no outcomes"):
        read_outcomes(path)


def test_the_command_reads_a_list_and_draws_it(tmp_path):
    listed(tmp_path, HEADINGS, [(*row, int(row[3] < 27)) for row in TYPE_2])
    plot = tmp_path / "misses.svg"
    (found,) = dfsgen_json("explain", tmp_path / "lab.csv", "--plot", plot)["findings"]
    fixed = [found[key] for key in ("type", "parameter", "side", "boundary")]
    assert fixed == ["2", "pulses", "above", 26.5]
    assert "with more than 26 pulses" in plot.read_text()
