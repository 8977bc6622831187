"""A user's own edition, the standards command, and the stored formats."""

from pathlib import Path

import pytest

from dfsgen.waveforms import InputError, Pulse, draw_trials, load_standard, verify
from dfsgen.waveforms.formats.table import read_table
from dfsgen.waveforms.standards.standard import export_standard, parse_standard, standard_names
from support.command import dfsgen, dfsgen_json, refusal

FIXTURES = Path(__file__).parents[2] / "fixtures"
OWN = FIXTURES / "standard-v1.toml"


def test_a_stored_standard_opens():
    standard = load_standard(OWN)
    assert standard.name == "acme-margin" and list(standard.signals) == [*"0123456", "weather"]
    trials = draw_trials(standard, "weather", seed=1)
    assert [len(trial.pulses) for trial in trials] == [16] * 5
    assert {pulse.width_us for trial in trials for pulse in trial.pulses} == {0.8, 2}


def test_a_stored_table_opens():
    first, second = read_table(FIXTURES / "pulses-v1.csv")
    assert (first.standard, first.radar_type, len(first.pulses)) == ("etsi-301893", "1", 10)
    assert second.pulses[-1] == Pulse(7610, 24.3, 5504.5, 5, 1)
    assert verify(FIXTURES / "pulses-v1.csv").conforming


@pytest.mark.parametrize("name", standard_names())
def test_an_export_loads_as_the_edition(name):
    standard = load_standard(name)
    for text in (export_standard(standard), standard.to_toml()):
        assert parse_standard(text, "copy").model_dump() == standard.model_dump()


def test_an_edited_copy_cannot_pass_for_the_edition():
    text = export_standard(load_standard()).replace("pri_us = 1428", "pri_us = 1429")
    assert parse_standard(text, "copy").name == "fcc-2006-edited"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pulses = 8", "pulse = 8", "signals.weather.pulse: unknown key"),
        ("pulses = 8", "", "signals.weather.pulses: this key is missing"),
        ("pulses = 8", "pulses = 8.5", "pulses must be whole"),
        ("pulses = 8", "pulses = 1", "2 or more pulses"),
        ("pulses = 8", "pulses = 1e7", "100,000 pulses"),
        ("[0.8, 2]", '"wide"', "signals.weather.width_us: give a number"),
        ("[0.8, 2]", "nan", "signals.weather.width_us"),
        ("[0.8, 2]", "900", "width_us must be under the shortest PRI"),
        ("max = 1200", "max = 200", "signals.weather.prf_pps: max is below min"),
        ("max = 1200", "max = 1205", "whole number of steps"),
        ('"staggered"', '"wobbly"', "signals.weather.kind: choose from"),
        ("grades.pulses", "grades.pluses", "'pluses'"),
        ('"fcc-2016"', '"fcc-2061"', "based_on: choose from"),
        ('"fcc-2016"', "[]", "based_on: choose from"),
        ('"acme-margin"', '"../up"', "name"),
        ('"acme-margin"', '"none"', "name"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
        ("prfs = 2", "prfs = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_by_its_key(old, new, words):
    with pytest.raises(InputError, match=r"^mine\.toml") as caught:
        parse_standard(OWN.read_text().replace(old, new), "mine.toml")
    assert words in str(caught.value)


def test_an_own_edition_works_like_a_shipped_one(tmp_path):
    dfsgen("generate", "--standard", OWN, "--type", "weather", "--out", tmp_path)
    result = dfsgen_json("verify", tmp_path / "pulses.csv")
    assert result["standard"] == "acme-margin" and "signals.weather (pulses)" in result["caveat"]


def test_the_command_shows_grades_and_what_is_not_covered():
    shown = dfsgen("standards", "korea").stdout
    assert "Source: two sources" in shown and "(one source)" in shown and "hop plan" in shown
    assert dfsgen("standards", "korea", "--export").stdout.startswith("format_version = 1")
    assert "Name it" in refusal("standards", "--export")


def test_a_one_off_train_belongs_to_no_standard(tmp_path):
    train = ("--width", 1, "--pri", 1428, "--pulses", 18)
    assert "no standard" in dfsgen("generate", *train, "--out", tmp_path).stderr
    assert "no standard" in dfsgen("verify", tmp_path, status=1).stdout
    assert verify(tmp_path, load_standard("fcc-2016")).types == {"0": 1}
