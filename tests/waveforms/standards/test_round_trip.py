"""Every signal of every edition: drawn, rendered, measured, identified and verified."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dfsgen.waveforms import draw_trials, load_standard, select_trials, verify, write_set
from dfsgen.waveforms.conformance import check_trial
from dfsgen.waveforms.conformance.measured import compare_with_table, observe
from dfsgen.waveforms.lists.replay import replay_trials
from dfsgen.waveforms.measuring import measure
from dfsgen.waveforms.measuring.recording import MemoryRecording
from dfsgen.waveforms.render import render_pulses, rendered_pulses, sample_count
from dfsgen.waveforms.standards.standard import standard_names
from support.editions import EVERY_SIGNAL, WITH_OWN_SIGNALS, rules


@pytest.mark.parametrize(("name", "radar_type"), EVERY_SIGNAL)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**9), rate_hz=st.sampled_from([25e6, 40e6, 61.44e6]))
def test_what_is_rendered_measures_as_drawn_and_conforms(name, radar_type, seed, rate_hz):
    standard = load_standard(name)
    (trial,) = draw_trials(standard, radar_type, seed=seed, count=1)
    segments = list(render_pulses(trial, rate_hz))
    recording = MemoryRecording(segments, sample_count(trial, rate_hz), rate_hz, trial.center_mhz)
    pulses = measure(recording)
    found = replace(observe(recording, pulses, rendered=True), radar_type=radar_type)
    assert compare_with_table(found, pulses, rendered_pulses(trial, rate_hz), "it", rate_hz) == []
    assert not pulses or rules(check_trial(standard, found)) == set()


@pytest.mark.parametrize("name", standard_names())
def test_a_whole_set_is_complete_and_has_nothing_to_warn_of(name, tmp_path):
    write_set(tmp_path, select_trials(load_standard(name), seed=8))
    result = verify(tmp_path, complete=True)
    assert (result.standard, list(result.findings)) == (name, [])


@pytest.mark.parametrize("name", WITH_OWN_SIGNALS)
def test_the_workbook_and_the_table_replay_as_they_were_drawn(name, tmp_path):
    selection = select_trials(load_standard(name), seed=3, count=2)
    write_set(tmp_path, selection, formats=["xlsx"])
    assert verify(tmp_path).conforming
    assert list(replay_trials(tmp_path).trials()) == list(selection.trials())
    replayed = replay_trials((tmp_path / "trials.xlsx").rename(tmp_path / "lab.xlsx"))
    assert replayed.conforming and replayed.standard.name == name
    for got, want in zip(replayed.trials(), selection.trials(), strict=True):
        assert [p.start_us for p in got.pulses] == pytest.approx(
            [p.start_us for p in want.pulses], abs=0.0021
        )
        assert [replace(p, start_us=0) for p in got.pulses] == [
            replace(p, start_us=0) for p in want.pulses
        ]
