"""Radar pulses among Wi-Fi frames, which are made here from 802.11's clause 17."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from dfsgen.waveforms import load_standard, verify
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.formats.gaps import labelled_with_gaps
from dfsgen.waveforms.measuring import survey
from dfsgen.waveforms.measuring.recording import MemoryRecording
from support.command import dfsgen_json
from support.editions import rules
from support.sets import make_set

FCC = load_standard("fcc-2016")
NOISE_DB, RADAR_DB = -70, -40
SHORT = dict(
    zip(
        [*range(-24, 0, 4), *range(4, 25, 4)],
        [1, -1, 1, -1, -1, 1, -1, -1, 1, 1, 1, 1],
        strict=True,
    )
)
USED = [k for k in range(-26, 27) if k]


def frame(length_us, rng):
    """At 20 MS/s, with a mean power of 1: both training fields, then QPSK."""

    def symbol(carriers, values):
        bins = np.zeros(64, complex)
        bins[carriers] = values
        return np.fft.ifft(bins) * 64 / np.linalg.norm(bins)

    short, long = symbol([*SHORT], [*SHORT.values()]), symbol(USED, rng.choice([1, -1], 52))
    data = (symbol(USED, 1j ** rng.integers(4, size=52)) for _ in range((length_us - 16) // 4))
    parts = [np.tile(short, 3)[:160], long[32:], long, long, *(np.r_[s[48:], s] for s in data)]
    return np.concatenate(parts)


def air(pulses, frames, length_us, rate_mhz=20, seed=1):
    """Pulses are (start, width, chirp), and frames (start, length, level)."""
    rng = np.random.default_rng(seed)
    iq = rng.normal(0, 10 ** (NOISE_DB / 20) / 2**0.5, 2 * length_us * rate_mhz).view(complex)
    for start_us, frame_us, level_db in frames:
        samples = resample_poly(frame(frame_us, rng), rate_mhz, 20) * 10 ** (level_db / 20)
        iq[start_us * rate_mhz :][: len(samples)] += samples
    for start_us, width_us, chirp_mhz in pulses:
        time_us = np.arange(round(width_us * rate_mhz)) / rate_mhz - width_us / 2
        tone = np.exp(2j * np.pi * time_us * (1 + chirp_mhz / width_us / 2 * time_us))
        iq[round(start_us * rate_mhz) :][: len(tone)] += tone * 10 ** (RADAR_DB / 20)
    return iq.astype(np.complex64)


def recording(iq, rate_mhz=20):
    return MemoryRecording([Segment(0, iq)], len(iq), rate_mhz * 1e6)


def assert_pulses(found, pulses):
    got = np.array([(p.start_us, p.width_us, p.chirp_mhz) for p in found.pulses])
    assert got == pytest.approx(np.array(pulses), abs=0.11)


@pytest.mark.parametrize("rate_mhz", [10, 20, 40, 100])
@pytest.mark.parametrize("level_db", [-3, -40, -55, -64])
def test_frames_of_any_level_are_no_pulses(rate_mhz, level_db):
    pulses = [(600, 1, 0), (1600, 20, 0), (2600, 100, 5), (3600, 50, 0)]
    lengths = [(100, 24), (140, 28), (300, 200), (1000, 44), (1800, 600), (3000, 100)]
    frames = [(*one, level_db) for one in lengths]
    found = survey(recording(air(pulses, frames, 4000, rate_mhz), rate_mhz))
    assert_pulses(found, pulses)
    if level_db > -64:
        got = np.array([(f.start_us, f.width_us) for f in found.frames])
        assert got == pytest.approx(np.array(lengths), abs=2)
        lost_db = 10 * np.log10(min(1, rate_mhz / 16.6))
        assert [f.level_dbfs for f in found.frames] == pytest.approx(
            [level_db + lost_db] * 6, abs=1.2
        )


@pytest.mark.parametrize("under_db", [13, 25])
def test_pulses_that_stand_out_of_a_frame_are_measured(under_db):
    pulses = [(200, 1, 0), (400, 8, 0), (600, 60, 6), (1500, 2, 0)]
    found = survey(recording(air(pulses, [(100, 800, RADAR_DB - under_db)], 3000)))
    assert_pulses(found, pulses)
    assert found.frames and all(99 < f.start_us < f.end_us < 901 for f in found.frames)
    if under_db < 20:  # else the frame is hardly above the noise
        assert found.pulses[0].edge_error_us > 1.5 * found.pulses[3].edge_error_us


@pytest.mark.parametrize("above_db", [6, 9, 12, 30])
def test_frames_that_collide_make_no_pulse(above_db):
    frames = [(100, 800, -50), (300, 28, above_db - 50), (500, 200, above_db - 50)]
    found = survey(recording(air([], frames, 3000)))
    assert (found.pulses, len(found.frames)) == ([], 1)


def test_a_phase_coded_pulse_is_still_a_pulse():
    iq = air([], [], 500)
    iq[2000:3040] += 0.01 * np.repeat(np.random.default_rng(1).choice([1, -1], 260), 4)
    found = survey(recording(iq))
    assert ([round(p.width_us) for p in found.pulses], found.frames) == ([52], [])


def test_a_long_gap_is_neither_the_floor_nor_the_end_of_a_pulse():
    first, second = air([(50, 2, 0), (199, 1, 0)], [], 200), air([(0, 3, 0), (70, 2, 0)], [], 200)
    opened = labelled_with_gaps([(0, recording(first)), (20 * 10**6, recording(second))], "x")
    found = survey(opened.recording, opened.gaps)
    assert_pulses(found, [(50, 2, 0), (199, 1, 0), (1e6, 3, 0), (1e6 + 70, 2, 0)])
    assert ([p.cut_off for p in found.pulses], found.frames) == ([False, True, True, False], [])


TYPE_0 = [(500 + 1428 * k, 1, 0) for k in range(18)]
BETWEEN = [(600 + 1428 * k, 400, -20) for k in range(18)]


def over(pulses, *indices):
    return [(round(pulses[k][0]) - 50, 120, -20) for k in indices]


def checked(tmp_path, pulses, frames, standard=FCC, **options):
    air(pulses, frames, round(pulses[-1][0]) + 2000).tofile(tmp_path / "x.cf32")
    return verify(tmp_path / "x.cf32", standard, rate_hz=20e6, center_mhz=5500, **options)


def test_a_live_capture_conforms_and_lists_its_frames_apart(tmp_path):
    result = checked(tmp_path, TYPE_0, BETWEEN)
    assert result.conforming and result.types == {"0": 1}
    assert "18 Wi-Fi frames (26.9 % of the time)" in str(result.findings)
    listed = dfsgen_json("measure", tmp_path / "x.cf32", "--rate", "20e6")
    assert (len(listed["pulses"]), len(listed["frames"])) == (18, 18)


@pytest.mark.parametrize("hidden", [(5,), (0, 3, 4, 17), (1, 3, 5, 7, 9, 11)])
def test_hidden_pulses_are_counted_and_said_to_be(tmp_path, hidden):
    result = checked(tmp_path, TYPE_0, BETWEEN + over(TYPE_0, *hidden))
    assert result.conforming and result.types == {"0": 1}
    assert f"{len(hidden)} of its 18 pulses were not seen" in str(result.findings)
    strict = verify(tmp_path / "x.cf32", FCC, rate_hz=20e6, complete=True)
    assert "hidden pulses" in rules(strict.findings)


def test_hidden_pulses_of_a_staggered_train(tmp_path):
    pulses = [(500 + k // 2 * (1000 + 1e6 / 1150) + k % 2 * 1000, 1.3, 0) for k in range(30)]
    result = checked(tmp_path, pulses, over(pulses, 4, 7, 8), load_standard("etsi-301893"))
    assert result.conforming and result.types == {"6": 1}


@pytest.mark.parametrize(
    ("pulses", "hidden"),
    [
        (TYPE_0[:9] + TYPE_0[10:], (5,)),  # one is missing where the air was clear
        (TYPE_0[:17], (5,)),
        ([(start, 1.5, 0) for start, *_ in TYPE_0], (5,)),
        ([*TYPE_0, (500 + 1428 * 18, 1, 0)], (5,)),  # the hidden one is one too many
        (TYPE_0, range(4, 14)),
    ],
)
def test_frames_excuse_no_breach(tmp_path, pulses, hidden):
    result = checked(tmp_path, pulses, over(pulses, *hidden), radar_types=["0"])
    assert not result.conforming and "Wi-Fi frames" in rules(result.findings, "warning")


def test_noise_in_a_file_of_a_set_is_a_breach(tmp_path):
    make_set(tmp_path, count=1, formats=["cf32"])
    with (path := tmp_path / "type2_trial001.cf32").open("r+b") as file:
        file.seek(8 * 40 * 50)
        file.write((0.2 * frame(60, np.random.default_rng(1))).astype("c8").tobytes())
    assert rules(verify(tmp_path).findings) == {"recording"}
    assert rules(verify(path).findings) == {"Wi-Fi frames"}


@pytest.mark.parametrize("missing", [(5,), range(12, 18)])
def test_a_frame_too_weak_to_hide_a_pulse_excuses_none(tmp_path, missing):
    frames = [(start, length, RADAR_DB - 18) for start, length, _ in over(TYPE_0, *missing)]
    sent = [pulse for k, pulse in enumerate(TYPE_0) if k not in missing]
    for pulses, conforms in ((TYPE_0, True), (sent, False)):
        air(pulses, frames, 27_000).tofile(tmp_path / "x.cf32")
        result = verify(tmp_path / "x.cf32", FCC, radar_types=["0"], rate_hz=20e6, center_mhz=5500)
        assert result.conforming is conforms


@pytest.mark.parametrize("rate_mhz", [20, 40, 100])
@pytest.mark.parametrize("over_db", [0, 6, 10, 20])
def test_frames_that_overload_the_receiver_are_no_pulses(rate_mhz, over_db):
    pulses, full_db = [(600, 1, 0), (1600, 20, 0), (2600, 100, 5)], RADAR_DB + 6
    lengths = [(100, 24), (140, 28), (300, 200), (1000, 44), (1800, 600)]
    iq = air(pulses, [(*one, full_db + over_db) for one in lengths], 4000, rate_mhz)
    full = 10 ** (full_db / 20)
    found = survey(recording(iq.view("f4").clip(-full, full).view("c8"), rate_mhz))
    assert_pulses(found, pulses)
    assert len(found.frames) == len(lengths)


@pytest.mark.parametrize(
    ("kept_us", "frames", "lost", "ends"),
    [
        ((0, 30_000), [], False, None),
        ((1000, 30_000), [], False, "before its first"),
        ((0, 27_500), [], False, "after its last"),
        ((1000, 27_500), [], False, "before its first or after its last"),
        ((0, 30_000), [(27_600, 200, RADAR_DB)], False, "after its last"),
        ((0, 30_000), [(27_600, 200, RADAR_DB - 18)], False, None),
        ((0, 30_000), [], True, "after its last"),
    ],
)
def test_a_train_that_may_go_on_unseen_is_warned_of(tmp_path, kept_us, frames, lost, ends):
    """Of 18 pulses from 2,000 us on, 1,428 us apart, a 19th would lie at 572 or at 27,704 us."""
    iq = air([(2000 + 1428 * k, 1, 0) for k in range(18)], frames, 30_000)
    if lost:
        iq[20 * 27_600 : 20 * 27_800] = 0
    iq[20 * kept_us[0] : 20 * kept_us[1]].tofile(tmp_path / "x.cf32")
    result = verify(tmp_path / "x.cf32", FCC, rate_hz=20e6, center_mhz=5500)
    said = [one.message for one in result.findings if one.rule == "open end"]
    assert result.conforming
    assert [f"a pulse {ends} would" in message for message in said] == [True] * bool(ends)
