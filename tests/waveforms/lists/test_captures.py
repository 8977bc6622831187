"""Captures of a made-up generator that shares no code with ours, through a noisy receiver."""

import numpy as np
import pytest

from dfsgen.waveforms import InputError, load_standard, select_trials, verify, write_set
from dfsgen.waveforms.formats.kinds import FORMAT_NAMES
from dfsgen.waveforms.formats.table import COLUMNS
from support.command import dfsgen
from support.editions import rules


def capture(path, pulses, rate_hz=40e6, snr_db=15, offset_mhz=0.13, ppm=10, edge=5, leak=0.02):
    """Each pulse is a start and a width in us, an offset and a chirp in MHz."""
    per_us = rate_hz / 1e6 * (1 + ppm / 1e6)
    iq = np.zeros(round((pulses[-1][0] + 700) * per_us), np.complex64)
    taps = np.hanning(edge + 2)[1:-1]
    for start_us, width_us, mhz, chirp_mhz in pulses:
        first = round((start_us + 321.7) * per_us)
        gate = np.convolve(np.ones(round(width_us * per_us)), taps / taps.sum())
        time_us = (np.arange(gate.size) - gate.size / 2) / per_us
        cycles = time_us * (mhz + offset_mhz + chirp_mhz / width_us / 2 * time_us)
        iq[first : first + gate.size] = 0.3 * gate * np.exp(2j * np.pi * cycles)
    noise = np.random.default_rng(0).standard_normal(2 * iq.size, np.float32).view(np.complex64)
    (iq + np.float32(0.3 / 2**0.5 / 10 ** (snr_db / 20)) * noise + leak).tofile(path)
    return path


def train(width_us, pri_us, count, chirp_mhz=0, start_us=0, mhz=0):
    return [(start_us + k * pri_us, width_us, mhz, chirp_mhz) for k in range(count)]


def check(tmp_path, pulses, name="fcc-2016", rate_hz=40e6, center_mhz=5500, **receiver):
    path = capture(tmp_path / "x.cf32", pulses, rate_hz, **receiver)
    return verify(path, load_standard(name), rate_hz=rate_hz, center_mhz=center_mhz)


STAGGERED = [(k // 2 * (1000 + 1e6 / 1150) + k % 2 * 1000, 1.3, 0, 0) for k in range(30)]
PAIRS = sorted(train(1, 1e6 / 1116, 30) + train(31, 1e6 / 1116, 30, 1.5, 61))
HOPS = [p for hop, mhz in ((0, -7), (1, -6), (5, 9)) for p in train(1, 333, 9, 0, hop * 3000, mhz)]


@pytest.mark.parametrize(
    ("name", "radar_type", "pulses"),
    [
        ("fcc-2016", "0", train(1, 1428, 18)),
        ("fcc-2016", "2", train(5, 230, 29)),
        ("fcc-2016", "3", train(6, 200, 16)),
        ("fcc-2016", "4", train(13.7, 500, 12)),
        ("fcc-2016", "6", HOPS),
        ("etsi-301893", "3", train(0.5, 250, 25)),
        ("etsi-301893", "4", train(20, 1e6 / 3333, 20, 5)),
        ("etsi-301893", "6", STAGGERED),
        ("japan-w53", "5", PAIRS),
    ],
)
@pytest.mark.parametrize(("rate_hz", "edge"), [(40e6, 5), (30.72e6, 1)])
def test_a_capture_is_identified_and_conforms(tmp_path, name, radar_type, pulses, rate_hz, edge):
    center_mhz = 5300 if name == "japan-w53" else 5500
    result = check(tmp_path, pulses, name, rate_hz, center_mhz, edge=edge)
    assert rules(result.findings) == set() and result.types == {radar_type: 1}
    assert 0.025 < result.tolerance.time_us < 0.2


@pytest.mark.parametrize(
    ("pulses", "radar_type", "rule"),
    [
        (train(5.1, 200, 25), "2", "width"),
        (train(3, 231, 25), "2", "PRI"),
        (train(3, 200.5, 25), "2", "PRI"),
        (train(8, 300, 19), "3", "pulse count"),
        (train(15, 300, 14, 2), "4", "chirp"),
        (HOPS + train(1, 333, 9, 0, 18_000, -7), "6", "hop repeat"),
        (HOPS + train(1, 333, 9, 0, 18_000, 2.4), "6", "hop frequency"),
    ],
)
def test_noise_hides_no_breach(tmp_path, pulses, radar_type, rule):
    result = check(tmp_path, pulses)
    assert rules(result.findings) == {rule} and result.types == {radar_type: 1}


@pytest.mark.parametrize(("interval_us", "found"), [(1.5e6, set()), (1.2e6, {"burst start"})])
def test_long_pulses_with_no_time_origin_and_a_fast_clock(tmp_path, interval_us, found):
    with (tmp_path / "long.cf32").open("wb") as file:
        for index in range(8):
            burst = train(50 + 7.1 * index, 1000 + 137 * index, 1 + index % 3, 17)
            file.seek(8 * round((index * interval_us + index % 2 * 1.1e6) * 40.0008))
            file.write(capture(tmp_path / "burst", burst, snr_db=200, leak=0).read_bytes())
    result = verify(tmp_path / "long.cf32", rate_hz=40e6, center_mhz=5500)
    assert rules(result.findings) == found and result.types == {"5": 1}


def test_where_types_overlap_the_narrower_is_taken_and_the_others_are_named(tmp_path):
    pulses = sorted(train(1, 1e6 / 930, 25) + train(31, 1e6 / 930, 25, 1.5, 101))
    result = check(tmp_path, pulses, "japan-w53", center_mhz=5300)
    assert result.types == {"6": 1} and "type 3, 4 fits as well" in result.findings[0].message


def test_a_looped_waveform_counts_once_and_each_play_is_judged(tmp_path):
    once = train(3, 200, 25)
    assert check(tmp_path, once + train(3, 200, 25, start_us=9000)).conforming
    assert not check(tmp_path, once + train(3, 200, 22, start_us=9000)).conforming


def test_noise_alone_does_not_conform(tmp_path):
    assert "no pulses" in str(check(tmp_path, [(2000, 1, 0, 0)], snr_db=-20).findings)


def test_too_coarse_a_capture_says_so(tmp_path):
    result = check(tmp_path, train(3, 200, 25), rate_hz=5e6, edge=1, snr_db=30)
    assert "tolerance" in rules(result.findings, "warning")


@pytest.mark.parametrize("segments", [False, True])
def test_a_set_in_every_format_and_each_file_of_it(tmp_path, segments):
    selection = select_trials(load_standard("fcc-2016"), ["4", "5", "6"], count=1, seed=2)
    manifest = write_set(tmp_path, selection, formats=FORMAT_NAMES, segments=segments)
    result = verify(tmp_path)
    assert result.conforming and result.recordings == 3 * (len(FORMAT_NAMES) - 1)
    assert result.tolerance.time_us < 0.01
    for entry in manifest.recordings:
        for waveform in entry.waveforms:
            alone = verify(tmp_path / waveform.name)
            assert alone.conforming and (alone.standard, alone.types) == (
                "fcc-2016",
                {entry.type: 1},
            )


def test_a_workbook_that_is_not_the_table_is_a_breach(tmp_path):
    for seed in (1, 2):
        selection = select_trials(load_standard(), ["3"], count=1, seed=seed)
        write_set(tmp_path / str(seed), selection, formats=["xlsx"])
    (tmp_path / "2" / "trials.xlsx").replace(tmp_path / "1" / "trials.xlsx")
    assert rules(verify(tmp_path / "1").findings) == {"workbook"}
    assert rules(verify(tmp_path / "2").findings) == {"file"}
    with pytest.raises(InputError, match="Leave out --type"):
        verify(tmp_path / "1", radar_types=["2"])


def test_a_weak_pulse_is_pointed_out_and_noise_is_not(tmp_path):
    assert "level" not in rules(check(tmp_path, train(1, 200, 25)).findings, "warning")
    iq = np.fromfile(capture(tmp_path / "x.cf32", train(3, 200, 25), snr_db=40), np.complex64)
    iq[500 * 40 : 540 * 40] *= 10 ** (-2 / 20)
    iq.tofile(tmp_path / "x.cf32")
    assert "level" in rules(verify(tmp_path / "x.cf32", rate_hz=40e6).findings, "warning")


def sparse_capture(path, bursts):
    with path.open("wb") as file:
        for start_us, burst in bursts:
            file.seek(8 * round(start_us * 20))
            part = capture(path.with_name("burst"), burst, 20e6, snr_db=200, leak=0, edge=3)
            file.write(part.read_bytes())
    return verify(path, rate_hz=20e6, center_mhz=5500)


@pytest.mark.parametrize(
    ("again_us", "last_mhz", "conforming"),
    [(300_000, 4, True), (1e6, 4, True), (297_000, 4, False), (300_000, 5, False)],
)
def test_a_looped_hopper_counts_once_if_it_is_whole(tmp_path, again_us, last_mhz, conforming):
    hops = [(0, -7), (60_000, 4), (again_us, -7), (again_us + 60_000, last_mhz)]
    result = sparse_capture(tmp_path / "x.cf32", [(us, train(1, 333, 9, mhz=f)) for us, f in hops])
    assert (result.conforming, result.types) == (conforming, {"6": 1})


def test_looped_long_pulses_count_once(tmp_path):
    bursts = [(k * 1.5e6 + k % 2 * 1.1e6, train(50 + k % 8, 1500, 2, 9)) for k in range(21)]
    result = sparse_capture(tmp_path / "x.cf32", bursts)
    assert result.conforming and result.types == {"5": 1}


def halved(data):
    return (np.frombuffer(data, "f4") / 2).tobytes()


def with_true_rms(data):
    return data.replace(b"OFFS:3.098039", b"OFFS:23.09804")


@pytest.mark.parametrize("segments", [False, True])
@pytest.mark.parametrize(
    ("suffix", "change", "rule"),
    [
        ("cf32", halved, "level"),
        ("wv", with_true_rms, "playing"),
        ("mkr", lambda data: bytes(len(data)), "playing"),
        ("mkr", lambda data: data[:-8], "playing"),
    ],
)
def test_a_set_that_would_play_at_the_wrong_level(tmp_path, segments, suffix, change, rule):
    selection = select_trials(load_standard(), ["2"], count=1, seed=2)
    write_set(tmp_path, selection, formats=["cf32", "wv", "keysight"], segments=segments)
    (path,) = tmp_path.glob(f"type*.{suffix}")
    path.write_bytes(change(path.read_bytes()))
    assert rules(verify(tmp_path).findings) == {rule}


def test_a_level_tag_that_is_not_the_pulse_top(tmp_path):
    write_set(tmp_path, select_trials(load_standard(), ["2"], count=1, seed=2), formats=["wv"])
    path = tmp_path / "type2_trial001.wv"
    assert "level tag" not in rules(verify(path).findings, "warning")
    path.write_bytes(with_true_rms(path.read_bytes()))
    assert "come out 20 dB above" in str(verify(path).findings)


def test_a_stream_of_samples_is_refused_as_such():
    with pytest.raises(InputError, match="Save the samples to a file"):
        verify("-", rate_hz=40e6)


def test_a_set_at_the_lowest_rate_that_holds_its_pulses(tmp_path):
    rows = [f"etsi-301893,3,1,1,{k + 1},{10 + k * 250.005:.3f},0.5,5500,0" for k in range(25)]
    (tmp_path / "edited.csv").write_text("\n".join([",".join(COLUMNS), *rows]))
    options = ("--rate", "8e6", "--format", "cf32,ci8", "--out", tmp_path / "set")
    dfsgen("generate", "--from", tmp_path / "edited.csv", *options)
    assert rules(verify(tmp_path / "set").findings) == set()
