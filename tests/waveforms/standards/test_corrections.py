"""Where an edition's figures depend on the channel, and what earlier releases wrote."""

import shutil

import pytest
from click.testing import CliRunner

from dfsgen.cli.commands import generate
from dfsgen.waveforms import (
    InputError,
    draw_trials,
    load_standard,
    place,
    select_trials,
    verify,
    write_set,
)
from dfsgen.waveforms.standards.sourcing import unconfirmed_in_test, unconfirmed_in_waveforms
from dfsgen.waveforms.standards.standard import copy_notes, parse_standard, standard_names
from support.editions import rules
from support.needs import ROOT


@pytest.mark.parametrize(
    ("channel", "width_mhz", "limits"),
    [(100, 20, (60, 200, 60)), (116, 20, (60, 200, 60)), (116, 40, (600, 0, 1000))],
)
def test_canada_allows_a_second_only_in_the_weather_band(channel, width_mhz, limits):
    canada = load_standard("canada-etsi")
    found = canada.response_for(place(canada, channel, width_mhz).channel.band)
    assert (found.cac_s, found.closing_initial_ms, found.closing_aggregate_ms) == limits


@pytest.mark.parametrize(
    ("name", "channel", "width_mhz", "warned"),
    [
        ("etsi-301893", 144, 20, True),
        ("etsi-301893", 132, 80, True),
        ("etsi-301893", 140, 20, False),
        ("canada-etsi", 144, 20, False),
        ("fcc-2016", 144, 20, False),
    ],
)
def test_etsi_has_no_channel_past_5725_mhz(name, channel, width_mhz, warned):
    notes = place(load_standard(name), channel, width_mhz).notes
    assert any("no channel" in note for note in notes) == warned


def test_the_new_etsi_version_has_the_old_signals_unconfirmed():
    old, new = load_standard("etsi-301893"), load_standard("etsi-301893-v2.2.1")
    assert [s.figures() for s in new.signals.values()] == [
        s.figures() for s in old.signals.values()
    ]
    assert "prf_pps" in dict(unconfirmed_in_waveforms(new, ["5"]))["signals.5"]
    assert not unconfirmed_in_waveforms(old, ["5"])
    mine = 'format_version = 1\nname = "a"\ntitle = "A"\nbased_on = "china"\n'
    with pytest.raises(InputError, match="based_on_signals_grade: choose"):
        parse_standard(mine + "based_on_signals_grade = [1]", "a.toml")


def test_a_clause_from_memory_is_marked_and_casts_no_doubt_on_the_verdict():
    fcc = load_standard("fcc-2016")
    assert fcc.procedures.non_occupancy.cited.endswith("7.8.3 (unconfirmed)")
    assert unconfirmed_in_test(fcc, "channel-move", ("move_time_s",)) == []


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ("--trial 11", True),
        ("--trial 10", False),
        ("--trial 11 --detection-band 5491.1:5508.9", False),
        ("--trial 11 --standard fcc-2006", False),
    ],
)
def test_edge_trials_ask_for_the_occupied_band(tmp_path, options, warned):
    typed = f"--standard fcc-2016 --type 5 --seed 1 {options} --out".split()
    done = CliRunner().invoke(generate.command, [*typed, str(tmp_path / "set")])
    assert done.exit_code == 0 and ("--detection-band" in done.output) == warned


def test_verify_measures_how_much_of_each_chirp_meets_the_band(tmp_path):
    fcc, occupied_mhz = load_standard("fcc-2016"), (5491.1, 5508.9)
    for folder, band_mhz, short in (("edges", None, 20), ("occupied", occupied_mhz, 0)):
        placement = place(fcc, detection_band_mhz=band_mhz)
        selection = select_trials(fcc, ["5"], seed=1, placement=placement)
        assert any(trial.pulses[0].chirp_mhz == 20 for trial in selection.trials())  # only 89 %
        write_set(tmp_path / folder, selection)
        findings = verify(tmp_path / folder, detection_band_mhz=occupied_mhz).findings
        assert sum(finding.rule == "overlap" for finding in findings) == short


@pytest.mark.parametrize("radar_type", ["4", "5", "6", "chirp"])
def test_w56_draws_whole_microseconds(radar_type):
    trials = draw_trials(load_standard("japan-w56"), radar_type, seed=1)
    assert all(float(p.width_us).is_integer() for trial in trials for p in trial.pulses)


def test_what_the_first_release_wrote_for_w56_still_holds(tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/japan-w56-v1.zip", tmp_path)
    found = verify(tmp_path / "set")  # its widths are in tenths
    assert found.conforming and rules(found.findings, "warning") <= {"trial count"}
    exported = load_standard(tmp_path / "exported.toml")
    assert exported.name == "japan-w56" and copy_notes(exported)
    write_set(tmp_path / "again", select_trials(exported, ["4", "chirp"], count=2, seed=1))
    tables = [(tmp_path / name / "pulses.csv").read_bytes() for name in ("set", "again")]
    assert tables[0] == tables[1]
    text = (tmp_path / "exported.toml").read_text().replace("cac_s = 60", "cac_s = 6")
    assert parse_standard(text, "mine.toml").name == "japan-w56-edited"


def test_no_shipped_edition_is_taken_for_an_earlier_copy():
    assert not [name for name in standard_names() if load_standard(name).earlier_copy]
