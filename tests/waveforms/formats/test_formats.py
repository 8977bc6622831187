"""Each format, read back by a reader that is not ours, or by its documented layout."""

import re
from functools import reduce
from operator import xor

import numpy as np
import pytest
import sigmf
from RsWaveform import RsWaveform

from dfsgen.waveforms import InputError, Pulse
from dfsgen.waveforms.formats.clips import whole_clip
from dfsgen.waveforms.formats.kinds import FORMATS
from dfsgen.waveforms.formats.playlists import write_segments
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.measuring import measure
from dfsgen.waveforms.render import render_trial
from support.needs import need
from support.sets import listed_pulses, make_set
from support.trials import first_trial, made_up_trial

RAW = {  # suffix, numpy type, full scale
    "cf32": (".cf32", "<f4", 1),
    "ci16": (".ci16", "<i2", 32767),
    "ci8": (".ci8", "i1", 127),
    "bladerf": (".sc16q11", "<i2", 2047),
    "keysight": (".bin", ">i2", 32767),
}
CHIRPS = made_up_trial([Pulse(10.01 + 100 * k, 50, 5503, 20) for k in range(3)])


def write(folder, name, trial, rate_hz=40e6):
    layout = FORMATS[name]
    return layout.write(folder / "x", layout.padded(whole_clip(trial, rate_hz)))[0]


def assert_holds(iq, pulses, per_us=40):
    """The envelope is over half its top for just these pulses, and the top is 0.7."""
    high = np.diff((np.abs(iq) > 0.35).astype(int))
    starts, ends = np.flatnonzero(high > 0) + 0.5, np.flatnonzero(high < 0) + 0.5
    assert starts == pytest.approx([start * per_us for start, *_ in pulses], abs=0.51)
    assert ends - starts == pytest.approx([width * per_us for _, width, *_ in pulses], abs=1.01)
    assert np.abs(iq).max() == pytest.approx(0.7, abs=0.006)


def tags_of(path):
    with path.open("rb") as file:
        head = file.read(1 << 16).partition(b"{WAVEFORM")[0].decode("ascii")
    return dict(re.findall(r"\{([^:]+):([^}]*)\}", head))


def marker_edges(text):
    return [tuple(map(int, pair.split(":"))) for pair in text.split(";")]


@pytest.mark.parametrize("name", RAW)
def test_a_raw_file_has_its_players_layout_and_a_tail_of_zeros(tmp_path, name):
    suffix, part, scale = RAW[name]
    make_set(tmp_path, count=1, formats=[name])
    path = tmp_path / f"type2_trial001{suffix}"
    iq = (np.fromfile(path, part).astype(float) / scale).view(complex)
    assert_holds(iq, listed_pulses(tmp_path, "2"))
    assert not any(path.read_bytes()[-256 * 1024 :])
    assert len(iq) % 8 == 0


@pytest.mark.parametrize("name", RAW)
def test_i_comes_before_q(tmp_path, name):
    _, part, scale = RAW[name]
    path = write(tmp_path, name, made_up_trial([Pulse(10, 20, 5505)]))
    top = (np.fromfile(path, part).astype(float) / scale).view(complex)[410:1190]
    assert np.angle(np.vdot(top[:-1], top[1:])) / (2 * np.pi) * 40 == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("name", ["cf32", "ci16"])
def test_gnu_radios_file_source_plays_it(tmp_path, name):
    try:
        from gnuradio import blocks, gr
    except ImportError:
        need(False, "GNU Radio")
    make_set(tmp_path, count=1, formats=[name])
    path, sink = str(tmp_path / f"type2_trial001.{name}"), blocks.vector_sink_c()
    if name == "cf32":
        chain = [blocks.file_source(gr.sizeof_gr_complex, path)]
    else:
        convert = blocks.interleaved_short_to_complex(False, False, 32767)
        chain = [blocks.file_source(gr.sizeof_short, path), convert]
    graph = gr.top_block()
    graph.connect(*chain, sink)
    graph.run()
    assert_holds(np.array(sink.data()), listed_pulses(tmp_path, "2"))


@pytest.mark.parametrize("rate_hz", [40e6, 30.72e6])
@pytest.mark.parametrize("radar_type", ["2", "6"])
def test_a_file_holds_the_very_samples_that_a_radio_gets(tmp_path, radar_type, rate_hz):
    trial = first_trial(radar_type)
    expected = render_trial(trial, rate_hz)
    found = np.memmap(write(tmp_path, "cf32", trial, rate_hz), np.complex64, "r")
    live = np.flatnonzero(expected)
    assert found[live] == pytest.approx(expected[live], abs=1e-5)
    assert np.count_nonzero(found.view(np.uint64)) == pytest.approx(len(live), rel=0.02)


def test_the_sigmf_library_checks_the_hash_that_was_asked_for(tmp_path):
    make_set(tmp_path, count=1, sha512=True)
    recording = sigmf.sigmffile.fromfile(str(tmp_path / "type2_trial001.sigmf-meta"))
    assert len(recording.get_global_field("core:sha512")) == 128
    assert_holds(recording.read_samples(), listed_pulses(tmp_path, "2"))


def test_rswaveform_reads_samples_clock_and_level(tmp_path):
    loaded = RsWaveform(file=str(write(tmp_path, "wv", CHIRPS)))
    assert_holds(loaded.data[0], [(pulse.start_us, pulse.width_us) for pulse in CHIRPS.pulses])
    meta = loaded.meta[0]
    assert meta["clock"] == 40e6
    assert meta["samples"] == meta["control_length"] == len(loaded.data[0])
    assert len(meta["marker"]) == 3
    top_db = -20 * np.log10(np.abs(loaded.data[0]).max())
    assert (meta["rms"], meta["peak"]) == pytest.approx((top_db, top_db), abs=0.01)


@pytest.mark.parametrize("trial", [CHIRPS, first_trial("1"), first_trial("2")])
def test_the_wv_checksum_and_length_follow_the_manual(tmp_path, trial):
    path = write(tmp_path, "wv", trial)
    length, _, rest = path.read_bytes().partition(b"{WAVEFORM-")[2].partition(b":#")
    assert (int(length), rest[-1:]) == (len(rest), b"}")  # it counts the '#', and not the brace
    words = np.frombuffer(rest[:-1], "<u4")
    assert tags_of(path)["TYPE"] == f"SMU-WV,{reduce(xor, words[words != 0].tolist(), 0xA50F74FF)}"
    assert not words[-65536:].any()


@pytest.mark.parametrize(("radar_type", "end_us"), [("1", 10 + 17 * 1428 + 1), ("5", 12e6)])
def test_markers_give_the_trigger_the_move_time_and_the_gate(tmp_path, radar_type, end_us):
    make_set(tmp_path, [radar_type], count=1, formats=["wv", "keysight"])
    stem = tmp_path / f"type{radar_type}_trial001"
    tags = tags_of(stem.with_suffix(".wv"))
    trigger, move, gate = (marker_edges(tags[f"MARKER LIST {n}"]) for n in (1, 2, 3))
    assert trigger == [(0, 1), (40, 0)]
    assert move[:2] == [(0, 0), (end_us * 40, 1)]
    assert int(tags["SAMPLES"]) >= end_us * 40 + 40
    assert [state for _, state in gate] == [0] + [1, 0] * len(listed_pulses(tmp_path, radar_type))
    pulses = listed_pulses(tmp_path, radar_type)
    for (on, _), (off, _), (start, width, *_) in zip(gate[1::2], gate[2::2], pulses, strict=True):
        assert 2 < start - on / 40 < 2.2
        assert 2 < off / 40 - start - width < 2.2

    markers = np.memmap(stem.with_suffix(".mkr"), np.uint8, "r")
    assert len(markers) * 4 == stem.with_suffix(".bin").stat().st_size
    for bit, edges in enumerate((trigger, move, gate)):
        for sample, state in edges:
            assert markers[sample] >> bit & 1 == state
            assert sample == 0 or markers[sample - 1] >> bit & 1 != state


@pytest.mark.parametrize("name", FORMATS)
def test_measure_reads_every_format_with_no_options(tmp_path, name):
    manifest = make_set(tmp_path, ["5"], count=1, formats=[name])
    opened = open_recording(tmp_path / manifest.recordings[0].waveforms[0].name)
    assert (opened.standard, opened.radar_type, opened.trial) == ("fcc-2006", "5", 1)
    assert_measures_as(opened.recording, listed_pulses(tmp_path, "5"))


def assert_measures_as(recording, listed):
    found = [(p.start_us, p.width_us, p.frequency_mhz, p.chirp_mhz) for p in measure(recording)]
    assert np.array(found) == pytest.approx(np.array(listed), abs=0.005, rel=0)


@pytest.mark.parametrize(("rate_hz", "center_mhz"), [(500e6, 5487), (640e6, 5500)])
def test_from_500_msps_all_100_hops_are_rendered(tmp_path, rate_hz, center_mhz):
    (entry,) = make_set(tmp_path, ["6"], count=1, rate_hz=rate_hz).recordings
    assert (entry.bursts_rendered, entry.center_mhz) == (100, center_mhz)
    assert f"{center_mhz} MHz" in (tmp_path / "PLAYING.txt").read_text()
    recording = open_recording(tmp_path / "type6_trial001.sigmf-meta").recording
    assert_measures_as(recording, listed_pulses(tmp_path, "6"))


def test_below_500_msps_hops_outside_the_usable_band_stay_silent(tmp_path):
    (entry,) = make_set(tmp_path, ["6"], count=1, rate_hz=499e6).recordings
    inside = [p for p in listed_pulses(tmp_path, "6") if abs(p[2] - 5500) <= 0.4 * 499]
    assert entry.bursts_rendered == len(inside) / 9 < 100
    assert_measures_as(open_recording(tmp_path / "type6_trial001.sigmf-meta").recording, inside)


def test_pulses_that_would_add_up_beyond_full_scale_are_refused(tmp_path):
    with pytest.raises(InputError, match="overlap"):
        write(tmp_path, "ci16", made_up_trial([Pulse(10, 5, 5500), Pulse(12, 5, 5500)]))


def test_pulses_whose_edges_touch_are_added(tmp_path):
    trial = made_up_trial([Pulse(10, 1, 5500), Pulse(11.02, 1, 5500)])
    found, expected = np.fromfile(write(tmp_path, "cf32", trial), "c8"), render_trial(trial)
    assert found[: len(expected)] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["wv", "keysight", "ci8"])
@pytest.mark.parametrize("radar_type", ["1", "5", "6"])
def test_a_play_list_keeps_the_timing(tmp_path, name, radar_type):
    make_set(tmp_path, [radar_type], count=1, formats=[name], segments=True)
    playlist = tmp_path / f"type{radar_type}_trial001_{name}.playlist"
    listed = [p for p in listed_pulses(tmp_path, radar_type) if abs(p[2] - 5500) <= 16]
    assert_measures_as(open_recording(playlist).recording, listed)

    # As a sequencer would follow it.
    played, rises, moves, stored = 0, [], [], {}
    for line in playlist.read_text().splitlines()[1:]:
        file, repeats, samples, start_us, _ = line.split(",")
        data = (tmp_path / file).read_bytes()
        if name == "wv":
            data = data.partition(b"{WAVEFORM-")[2].partition(b":#")[2][:-1]
            edges = marker_edges(tags_of(tmp_path / file)["MARKER LIST 2"])
            moves += [played + sample for sample, state in edges if state]
        _, part, scale = RAW.get(name, RAW["ci16"])
        envelope = np.abs((np.frombuffer(data, part).astype(float) / scale).view(complex))
        assert len(envelope) == int(samples) >= 512
        assert float(start_us) == pytest.approx(played / 40, abs=0.001, rel=0)
        rises += (played + 0.5 + np.flatnonzero(np.diff((envelope > 0.35) * 1) > 0)).tolist()
        played += int(repeats) * len(envelope)
        stored[file] = len(envelope)
    assert rises == pytest.approx([start * 40 for start, *_ in listed], abs=0.51, rel=0)
    assert sum(stored.values()) < 6e6
    if radar_type == "5":
        assert played == pytest.approx(480e6, abs=150_000)
        assert moves == [480e6] * (name == "wv")


def test_a_long_gap_is_split_into_counts_that_fit_16_bits(tmp_path):
    trial = made_up_trial([Pulse(10, 1, 5500), Pulse(60e6, 1, 5500)])
    (playlist, *_), _ = write_segments(tmp_path / "x", whole_clip(trial, 40e6), FORMATS["wv"])
    repeats = [int(line.split(",")[1]) for line in playlist.read_text().splitlines()[1:]]
    assert max(repeats) == 65_535
    assert_measures_as(open_recording(playlist).recording, [(10, 1, 5500, 0), (60e6, 1, 5500, 0)])


def test_a_marker_just_past_a_segment_belongs_to_the_next():
    clip = whole_clip(made_up_trial([Pulse(10, 90, 5500)]), 40e6)  # the move time starts at 4000
    assert clip.cut(0, 4000).markers()[1] == []
    assert clip.cut(4000, 8000).markers()[1] == [(0, 40)]
