import hashlib
import json

import pytest

from dfsgen.waveforms import InputError, Pulse, load_standard, select_trials, verify, write_set
from dfsgen.waveforms.lists.replay import replay_trials
from support.command import dfsgen, refusal
from support.editions import rules
from support.lists import HEADINGS, TYPE_2, table

TUNED = (*HEADINGS, "Frequency (MHz)")


def test_one_trial_is_replayed_as_listed_and_where_listed(lab):
    path = lab.save(table(TUNED, [(*row, 5291 + row[0] % 19) for row in TYPE_2]))
    selection = replay_trials(path, numbers=[7])
    (trial,) = selection.trials()
    assert trial.pulses == tuple(Pulse(10 + 191 * k, 4.7, 5298) for k in range(23))
    assert (trial.number, trial.center_mhz, selection.placement.channel.center_mhz) == (
        7,
        5298,
        5300,
    )
    assert (selection.seed, selection.marks) == (None, ("Replayed from lab.csv.",))
    assert selection.replay.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert {t.center_mhz for t in replay_trials(path, frequency_mhz=5520).trials()} == {5520}
    assert replay_trials(path, count=2).total == 2


def test_only_the_trials_that_are_replayed_decide_the_mark(lab):
    path = lab.save(table(HEADINGS, [*TYPE_2, (31, 5.1, 200, 25)]))
    assert replay_trials(path, numbers=[30]).conforming
    selection = replay_trials(path, numbers=[31], channel=52)
    assert "do not conform to fcc-2006" in selection.marks[1]
    assert next(selection.trials()).pulses[0] == Pulse(10, 5.1, 5260)


def test_a_listed_frequency_outside_the_bands_needs_any_frequency(lab):
    path = lab.save(table(TUNED, [(*TYPE_2[0], 5345), (*TYPE_2[1], 5351)]))
    with pytest.raises(InputError, match="--any-frequency"):
        replay_trials(path)
    selection = replay_trials(path, any_frequency=True)
    assert selection.placement.outside_bands and "5351" in selection.marks[-1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (table(HEADINGS, [*TYPE_2, (31, 300, 200, 25)]), {}, "overlap"),
        (table(HEADINGS, [(1, 0, 200, 25)]), {}, "width"),
        (table(HEADINGS, [(1, 1, 1e8, 25)]), {}, "lasts over"),
        (table(HEADINGS, [(1, 1, 200, 0)]), {}, "its pulses"),
        (table(HEADINGS, [(1, 1, 333, 9)]), {}, "hop frequencies are not in"),
        (table(HEADINGS, TYPE_2), {"numbers": [31]}, "no trial 31"),
        (table(TUNED, [(*TYPE_2[0], 5300)]), {"channel": 100}, "--frequency"),
    ],
    ids=range(7),
)
def test_what_cannot_be_sent_is_refused(lab, text, options, words):
    with pytest.raises(InputError, match=words):
        replay_trials(lab.save(text), **options)


def test_an_edited_table_is_generated_again_and_marked(tmp_path):
    write_set(tmp_path / "a", select_trials(load_standard("etsi-301893"), ["reference"], seed=1))
    edited = tmp_path / "edited.csv"
    edited.write_text((tmp_path / "a" / "pulses.csv").read_text().replace(",1.000,", ",1.500,"))
    done = dfsgen("generate", "--from", edited, "--format", "ci16", "--out", tmp_path / "b")
    assert "width 1.5 us is not 1 us" in done.stderr and "do not conform" in done.stderr
    assert (tmp_path / "b" / "pulses.csv").read_bytes() == edited.read_bytes()
    manifest = json.loads((tmp_path / "b" / "manifest.json").read_text())
    assert (manifest["seed"], manifest["replay"]["conforming"]) == (None, False)
    assert rules(verify(tmp_path / "b").findings) == {"width"}
    assert "--seed" in refusal("generate", "--from", edited, "--seed", 1, "--out", tmp_path / "c")


def test_a_drawn_trial_can_be_picked_by_number():
    every = list(select_trials(load_standard(), ["5"], seed=4, count=9).trials())
    assert list(select_trials(load_standard(), ["5"], seed=4, numbers=[9, 3]).trials()) == [
        every[2],
        every[8],
    ]
