"""Opening IQ files that other people's code wrote, whole or damaged."""

import json
import tarfile
import zipfile

import numpy as np
import pytest
from RsWaveform import RsWaveform

from dfsgen.waveforms import InputError, verify
from dfsgen.waveforms.formats.manifest import read_manifest
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.measuring import measure
from support.needs import ROOT
from support.sets import listed_pulses, make_set

# One pulse of 2 us at 25 us, 5 MHz above the centre, 25 dB above the noise; 40 MS/s.
IQ = np.random.default_rng(1).normal(0, 0.02, 16_000).view(complex)
IQ[1000:1080] += 0.5 * np.exp(2j * np.pi * np.arange(80) / 8)
WORDS = np.rint(IQ.view(float) * 32767).astype("<i2").tobytes()
WV = b"{TYPE: SMU-WV,0}{CLOCK: 4e7}{SAMPLES: 8000}{WAVEFORM-32001: #" + WORDS + b"}"


def assert_reads(path, frequency_mhz=5, **options):
    opened = open_recording(path, **options)
    (pulse,) = measure(opened.recording)
    assert (pulse.start_us, pulse.width_us) == pytest.approx((24.9875, 2), abs=0.005)
    assert pulse.frequency_mhz == pytest.approx(frequency_mhz, abs=0.01)
    assert pulse.level_dbfs == pytest.approx(-6.02, abs=0.2)
    return opened


def write_sigmf(folder, head=(), **parts):
    (folder / "x.sigmf-data").write_bytes(WORDS)
    document = {
        "global": {"core:datatype": "ci16_le", "core:sample_rate": 40e6, "x:y": 1} | dict(head),
        "captures": [{"core:sample_start": 0, "core:frequency": 5.3e9}],
    }
    (folder / "x.sigmf-meta").write_text(json.dumps(document | parts))
    return folder / "x.sigmf-meta"


@pytest.mark.parametrize(
    ("name", "datatype", "part", "scale", "zero"),
    [
        ("x.cfile", None, "<f4", 1, 0),
        ("x.dat", None, "<f4", 1, 0),
        ("x.bin", None, "<f4", 1, 0),
        ("x.bin", None, ">i2", 32767, 0),
        ("x.SC16", None, "<i2", 32767, 0),
        ("x.cs8", None, "i1", 127, 0),
        ("x.cu8", None, "u1", 127, 127.5),
        ("x.bin", "sc16q11", "<i2", 2047, 0),
        ("x.cf32", "cf64_be", ">f8", 1, 0),
        ("x", "ci32", "<i4", 2**31 - 1, 0),
    ],
)
def test_bare_samples(tmp_path, name, datatype, part, scale, zero):
    parts = IQ.view(float) * scale + zero
    (parts if scale == 1 else np.rint(parts)).astype(part).tofile(tmp_path / name)
    assert_reads(tmp_path / name, rate_hz=40e6, datatype=datatype)


@pytest.mark.parametrize("dtype", ["<c8", ">c16"])
def test_a_numpy_array(tmp_path, dtype):
    np.save(tmp_path / "x.npy", IQ.astype(dtype))
    assert_reads(tmp_path / "x.npy", rate_hz=40e6)


def test_a_wv_file_from_rswaveform_and_one_with_spaces(tmp_path):
    theirs = RsWaveform()
    theirs.data[0] = IQ
    theirs.meta[0].update(clock=40e6)
    theirs.save(str(tmp_path / "theirs.wv"))
    assert_reads(tmp_path / "theirs.wv")
    (tmp_path / "spaced.wv").write_bytes(WV)
    assert_reads(tmp_path / "spaced.wv", 5505, center_mhz=5500)


def test_sigmf_by_any_of_its_names_and_as_an_archive(tmp_path):
    late = [{"core:sample_start": 101_000, "core:sample_count": 80}]
    write_sigmf(tmp_path, {"core:offset": 100_000}, annotations=late)
    with tarfile.open(tmp_path / "y.sigmf", "w") as archive:
        for name in ("x.sigmf-meta", "x.sigmf-data"):
            archive.add(tmp_path / name, f"x/{name}")
    for name in ("x", "x.sigmf-meta", "x.sigmf-data", "y.sigmf"):
        assert_reads(tmp_path / name, 5305)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("x.cf32", b"", "is empty"),
        ("x.bin", b"", "is empty"),
        ("x.cf32", bytes(12), "truncated"),
        ("x.ci16", bytes(6), "truncated"),
        ("x.dat", WORDS, "Add --datatype"),
        ("x.bin", WORDS, "Add --datatype"),
        ("x.wav", WORDS, "going by its name"),
        ("x.npy", b"\x93NUMPY\x01\x00\x05\x00{'a':", "truncated"),
        ("x.wv", b"", "not an R&S waveform"),
        ("x.wv", WV[:-9], "truncated"),
        ("x.wv", WV[:25], "truncated"),
        ("x.wv", WV.replace(b"8000", b"8001"), "truncated"),
        ("x.wv", WV.replace(b"32001", b"9" * 15), "truncated"),
        ("x.wv", WV.replace(b"{WAVE", b"{WWAVE"), "encrypted"),
        ("x.wv", WV.replace(b"SMU-WV", b"SMU-MWV"), "multi-segment"),
        ("x.sigmf", WORDS, "archive"),
        ("x.sigmf-meta", b"[" * 100_000, "not valid JSON"),
        ("x.sigmf-meta", b"{}", "global"),
        ("x.playlist", b"a,b\n", "not a play list"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_by_cause(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / name, 40e6)


@pytest.mark.parametrize(
    ("head", "parts", "cause"),
    [
        ({"core:datatype": "rf32_le"}, {}, "not a complex"),
        ({"core:sample_rate": None}, {}, "--rate"),
        ({"core:sample_rate": 1e300}, {}, "beyond the limits"),
        ({"core:num_channels": 2}, {}, "several channels"),
        ({"core:dataset": "x.wav"}, {}, "no IQ file"),
        ({}, {"captures": [{"core:frequency": 5e9}, {"core:frequency": 6e9}]}, "several centre"),
        ({"dfsgen:sample_count": 8001}, {}, "truncated"),
    ],
)
def test_sigmf_that_would_be_misread_is_refused(tmp_path, head, parts, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(write_sigmf(tmp_path, head, **parts))


@pytest.mark.parametrize(("name", "suffix"), [("wv", ".wv"), ("sigmf", ".sigmf-data")])
def test_a_changed_sample_fails_the_files_own_checksum(tmp_path, name, suffix):
    make_set(tmp_path, count=1, formats=[name], sha512=name == "sigmf")
    path = tmp_path / f"type2_trial001{suffix}"
    assert open_recording(path).damage() is None
    with path.open("r+b") as file:
        file.seek(-1000, 2)
        file.write(b"\1")
    assert "do not match" in open_recording(path).damage()


def test_a_raw_file_of_a_set_that_lost_whole_samples_is_refused(tmp_path):
    make_set(tmp_path, count=1, formats=["ci16"])
    path = tmp_path / "type2_trial001.ci16"
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="truncated"):
        open_recording(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("silence.wv", "../silence.wv", "same folder"),
        ("silence.wv", "type5_trial001_wv.playlist", "same folder"),
        ("silence.wv", "x" * 400, "same folder"),
        ("silence.wv", "gone.wv", "no IQ file"),
        (",16384,", ",16392,", "truncated or changed"),
        (".wv,1,", ".wv,0,", "cannot be played"),
        (",1\n", ",2\n", "Upgrade dfsgen"),
    ],
)
def test_a_damaged_play_list_is_refused(tmp_path, old, new, cause):
    make_set(tmp_path, ["5"], count=1, formats=["wv"], segments=True)
    path = tmp_path / "type5_trial001_wv.playlist"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        open_recording(path)


def test_a_play_list_that_a_spreadsheet_saved_plays_the_same(tmp_path):
    make_set(tmp_path, ["5"], count=1, formats=["wv"], segments=True)
    path = tmp_path / "type5_trial001_wv.playlist"
    rows = [";".join(line.split(",")[::-1]) + ";" for line in path.read_text().splitlines()]
    saved = tmp_path / "saved.playlist"
    saved.write_text("\r\n".join(["Trial 1;;", rows[0].upper(), *rows[1:]]), "utf-16")
    starts_us = [pulse.start_us for pulse in measure(open_recording(saved).recording)]
    listed_us = [start for start, *_ in listed_pulses(tmp_path, "5")]
    assert starts_us == pytest.approx(listed_us, abs=0.005, rel=0)


def test_a_manifest_cannot_name_a_file_outside_its_folder(tmp_path):
    make_set(tmp_path)
    path = tmp_path / "manifest.json"
    path.write_text(path.read_text().replace('"PLAYING', '"../PLAYING'))
    with pytest.raises(InputError, match="other_files"):
        read_manifest(tmp_path)


def test_a_damaged_manifest_is_named_when_a_raw_file_needs_it(tmp_path):
    make_set(tmp_path, count=1, formats=["ci8"])
    (tmp_path / "manifest.json").write_text("{")
    with pytest.raises(InputError, match=r"manifest\.json is not valid JSON.*--rate"):
        open_recording(tmp_path / "type2_trial001.ci8")
    assert len(measure(open_recording(tmp_path / "type2_trial001.ci8", 40e6).recording)) == 26


def test_a_set_of_format_version_1_opens(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/set-v1.zip") as archive:
        archive.extractall(tmp_path)
    manifest = read_manifest(tmp_path)
    assert (manifest.standard, manifest.seed, manifest.trials) == ("fcc-2006", 1, {"2": 1})
    assert (manifest.rate_hz, manifest.channel.center_mhz) == (10e6, 5500)
    names = [waveform.name for waveform in manifest.recordings[0].waveforms]
    assert len(names) == 3
    for name in [*names, "type2_trial001_seg01.wv"]:
        opened = open_recording(tmp_path / name)
        found = np.array(
            [(p.start_us, p.width_us, p.frequency_mhz) for p in measure(opened.recording)]
        )
        assert np.abs(found - [(10 + 205 * k, 2.8, 5500) for k in range(26)]).max() < 0.01
        assert (opened.radar_type, opened.trial, opened.damage()) == ("2", 1, None)
    assert verify(tmp_path).conforming
