"""Samples inside other formats. Where it can, the format's own library writes the file."""

import bz2
import gc
import gzip
import io
import json
import subprocess
import tarfile
import wave
import zlib

import numpy as np
import pytest
import scipy.io.wavfile
import sigmf
from RsWaveform import IqTar

from dfsgen.waveforms import InputError, verify
from dfsgen.waveforms.formats.recordings import is_recording, open_recording
from dfsgen.waveforms.measuring import measure
from support.editions import rules
from support.needs import need
from support.sets import make_set

# At 10 MS/s, pulses of 2 us and half of full scale at 20, 180 and 340 us.
IQ = np.random.default_rng(1).normal(0, 0.002, 10_400).astype("f4").view("c8")
for first in (200, 1800, 3400):
    IQ[first : first + 20] += 0.5
WORDS = np.rint(IQ.view("f4") * 32767).astype("<i2")
XML = """<?xml version="1.0"?><RS_IQ_TAR_FileFormat fileFormatVersion="1"><Samples>5200</Samples>
<Clock unit="Hz">1e+007</Clock><Format>complex</Format><DataType>int16</DataType>
<ScalingFactor unit="V">3.0518e-5</ScalingFactor><NumberOfChannels>1</NumberOfChannels>
<DataFilename>F.complex.1ch.int16</DataFilename><UserData><RohdeSchwarz><SpectrumAnalyzer>
<CenterFrequency unit="Hz">5500000000</CenterFrequency></SpectrumAnalyzer></RohdeSchwarz>
</UserData></RS_IQ_TAR_FileFormat>"""


def assert_reads(path, starts_us=(20, 180, 340), center_mhz=5500, **options):
    opened = open_recording(path, **options)
    gc.collect()  # an unpacked file must outlast all but the recording
    found = [
        (p.start_us, p.width_us, p.frequency_mhz, p.level_dbfs) for p in measure(opened.recording)
    ]
    right = [(start_us - 0.05, 2, center_mhz, -6.02) for start_us in starts_us]
    assert np.array(found) == pytest.approx(np.array(right), abs=0.03)
    return opened


def tar_of(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def iq_tar(xml=XML, samples=WORDS):
    return tar_of(
        {"F.xml": xml.encode(), "a.xslt": b"<>", "F.complex.1ch.int16": samples.tobytes()}
    )


def test_iq_tar_from_rswaveform(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # it leaves its parts there
    theirs = IqTar()
    theirs.data[0] = IQ
    theirs.meta[0].update(clock=1e7, center_frequency=5.5e9)
    theirs.save("x.iq.tar")
    assert is_recording(tmp_path / "x.iq.tar")
    assert_reads(tmp_path / "x.iq.tar")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("x.iq.tar", iq_tar()),
        ("x.cf32", iq_tar()),
        ("x.tgz", gzip.compress(iq_tar())),
        ("x.tar.bz2", bz2.compress(iq_tar())),
        ("x.IQ.TAR", iq_tar(XML.replace(">int16", ">float64"), WORDS.astype("<f8"))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_iq_tar_is_scaled_to_volts_under_any_name(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert "1 V" in assert_reads(tmp_path / name, datatype="cf32").notes[0]


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_the_sigmf_librarys_archives(tmp_path, suffix):
    IQ.tofile(tmp_path / "x.sigmf-data")
    head = {"core:datatype": "cf32_le", "core:sample_rate": 1e7}
    theirs = sigmf.SigMFFile(data_file=tmp_path / "x.sigmf-data", global_info=head)
    theirs.add_capture(0, {"core:frequency": 5.5e9})
    theirs.add_capture(1000, {"core:frequency": 5.5e9, "core:global_index": 11_000})
    need(hasattr(sigmf.keys, "SIGMF_COMPRESSED_EXTS"), "a sigmf library that compresses")
    theirs.tofile(path := tmp_path / f"y{suffix}")
    opened = assert_reads(path, (20, 1180, 1340))
    assert is_recording(path) and opened.gaps == ((1000, 11_000),) and opened.damage() is None
    unpacked = opened.recording.steps[0][1].path
    del opened
    assert unpacked == path or not unpacked.exists()


def test_a_sparse_archive_of_a_trial(tmp_path):
    make_set(tmp_path, count=1)
    names = [path.name for path in tmp_path.glob("*.sigmf-*")]
    subprocess.run(["tar", "--sparse", "-cf", "x.sigmf", *names], cwd=tmp_path, check=True)
    result = verify(tmp_path / "x.sigmf")
    assert result.conforming and result.types == {"2": 1}


def test_sigmf_that_names_its_dataset_and_its_headers(tmp_path):
    data = WORDS.tobytes()
    (tmp_path / "a.dat").write_bytes(
        b"\x7f" * 6 + data[:4000] + b"\x7f" * 9 + data[4000:] + b"\x7f"
    )
    head = {"core:datatype": "ci16_le", "core:sample_rate": 1e7, "core:dataset": "a.dat"}
    captures = [
        {"core:sample_start": start, "core:header_bytes": size, "core:frequency": 5.5e9}
        for start, size in ((0, 6), (1000, 9))
    ]
    document = {"global": head | {"core:trailing_bytes": 1}, "captures": captures}
    (meta := tmp_path / "x.sigmf-meta").write_text(json.dumps(document))
    assert assert_reads(meta).gaps == ()
    (tmp_path / "a.dat").write_bytes(data)
    late = [{"core:sample_start": 5200, "core:sample_count": 1}]
    meta.write_text(json.dumps({"global": head, "annotations": late}))
    assert "past its last sample" in assert_reads(meta, center_mhz=0).notes[0]
    (tmp_path / "a.dat").write_bytes(iq_tar())
    with pytest.raises(InputError, match="inside another format"):
        open_recording(meta)


def file_meta(path, times=(), detached=False, other_tags=(), segment=1810):
    """What GNU Radio's own sink writes. `times` are samples, each with its time after the first."""
    try:
        import pmt
        from gnuradio import blocks, gr
    except ImportError:
        need(False, "GNU Radio")
    tags = [(0, "rx_freq", pmt.from_double(5.5e9)), *((n, "note", pmt.PMT_T) for n in other_tags)]
    for sample, seconds in ((0, 0), *times):
        whole, fraction = divmod(0.9999 + seconds, 1)
        time = pmt.make_tuple(
            pmt.from_uint64(1_772_000_000 + int(whole)), pmt.from_double(fraction)
        )
        tags.append((sample, "rx_time", time))
    tags = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    source = blocks.vector_source_c(IQ.tolist(), False, 1, sorted(tags, key=lambda t: t.offset))
    sink = blocks.file_meta_sink(
        8, str(path), 1e7, 1, blocks.GR_FILE_FLOAT, True, segment, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()
    return path


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("other_tags", [(), (500, 700, 3000)])
def test_file_meta_with_a_pulse_across_two_segments(tmp_path, detached, other_tags):
    path = file_meta(tmp_path / "x.dat", (), detached, other_tags)
    assert is_recording(path) and assert_reads(path).gaps == ()
    assert_reads(tmp_path / "x.dat.hdr" if detached else path, rate_hz=1e7, datatype="cf32")
    path = file_meta(tmp_path / "y.cf32", [(2500, 1250e-6)], detached, other_tags)
    assert assert_reads(path, (20, 180, 1340)).gaps == ((2500, 12_500),)


def test_file_meta_that_was_not_closed_or_is_damaged(tmp_path):
    path = file_meta(tmp_path / "x.dat", segment=10**6)
    data = path.read_bytes()
    path.write_bytes(data.replace((8 * 5200).to_bytes(8, "big"), bytes(8)))
    assert_reads(path)
    for damaged in (data[:-8], data[:140], data + b"more"):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="truncated"):
            open_recording(path)
    with pytest.raises(InputError, match="step back"):
        open_recording(file_meta(tmp_path / "y.dat", [(2500, 100e-6)]))


def test_wav_from_two_writers(tmp_path):
    scipy.io.wavfile.write(tmp_path / "x.wav", 10**7, IQ.view("f4").reshape(-1, 2))
    assert_reads(tmp_path / "x.wav", center_mhz=0)
    with wave.open(str(tmp_path / "x.ci16"), "wb") as file:
        file.setparams((2, 2, 10**7, 0, "NONE", ""))
        file.writeframes(WORDS.tobytes())
    assert_reads(tmp_path / "x.ci16", center_mhz=0)


def matlab():
    scipy.io.savemat(file := io.BytesIO(), {"iq": IQ})
    return file.getvalue()


SDRANGEL = (10**7).to_bytes(28, "little")
REFUSED = [
    (matlab(), "MATLAB"),
    (b"RSASIQHT:1024,1\r\n".ljust(1024) + IQ.tobytes(), "SIQ"),
    (b'<DataFile offset="000000064">'.ljust(64) + IQ.tobytes(), "XML header"),
    (SDRANGEL + zlib.crc32(SDRANGEL).to_bytes(4, "little") + IQ.tobytes(), "SDRangel"),
    (b"0.5,0.25\n" * 800, "is text"),
    (gzip.compress(IQ.tobytes()), "not a whole archive"),
    (tar_of({"x.cf32": IQ.tobytes()}), "neither SigMF nor"),
    (tar_of({str(n): b"" for n in range(101)}), "over 100 files"),
    (tar_of({"a.sigmf-meta": b"{}", "b.sigmf-meta": b"{}"}), "2 recordings"),
    (iq_tar()[:9000], "not a whole archive"),
    (gzip.compress(iq_tar())[:-8] + bytes(8), "not a whole archive"),
    (iq_tar(samples=WORDS[:-2]), "5,199 of 5,200"),
    (iq_tar(XML.replace(">complex", ">polar")), "'polar'"),
    (iq_tar(XML.replace("Channels>1", "Channels>2")), "2 channel"),
    (iq_tar(XML.replace("F.complex", "G.complex")), "DataFilename"),
    (iq_tar(XML[:-9]), "XML that is not valid"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_no_container_is_taken_for_bare_samples(tmp_path, data, cause):
    (tmp_path / "x.cf32").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "x.cf32", 1e7, datatype="cf32")


@pytest.mark.parametrize("length", [20_801, 20_802])
def test_a_wv_length_may_count_the_space_and_anothers_checksum_is_a_note(tmp_path, length):
    head = f"{{TYPE: SMU-WV,7}}{{CLOCK: 1e7}}{{WAVEFORM-{length}: #".encode()
    (tmp_path / "x.dat").write_bytes(head + WORDS.tobytes() + b"}{COMMENT:x}")
    assert assert_reads(tmp_path / "x.dat", center_mhz=0).recording.sample_count == 5200
    findings = verify(tmp_path / "x.dat").findings
    assert "checksum" in rules(findings, "note") - rules(findings)


def test_our_wv_has_its_waveform_at_0x4000(tmp_path):
    make_set(tmp_path, count=1, formats=["wv"])
    data = (tmp_path / "type2_trial001.wv").read_bytes()
    length, _, blanks = data[:0x4000].partition(b"{EMPTYTAG-")[2].partition(b":")
    assert data.index(b"{WAVEFORM") == 0x4000 and int(length) == len(blanks) - 1


def test_the_printed_commands(tmp_path):
    make_set(tmp_path, count=1, formats=["ci16", "bladerf", "keysight"])
    lines = (tmp_path / "PLAYING.txt").read_text().splitlines()
    subprocess.run(next(x for x in lines if "dd if" in x), shell=True, cwd=tmp_path, check=True)
    early, late = (
        measure(open_recording(tmp_path / f"{prefix}type2_trial001.ci16", 40e6).recording)
        for prefix in ("", "late_")
    )
    assert len(late) == len(early) and 10_000 <= late[0].start_us - early[0].start_us < 11_000
    assert "bandwidth tx1 40000000; set gain tx1" in next(x for x in lines if "bladeRF-cli" in x)


def test_the_extension_file_defines_each_key_that_is_written(tmp_path, pytestconfig):
    make_set(tmp_path, count=1)
    head = json.loads((tmp_path / "type2_trial001.sigmf-meta").read_text())["global"]
    page = (pytestconfig.rootpath / "docs/dfsgen.sigmf-ext.md").read_text()
    defined = {line.split("`")[1] for line in page.splitlines() if line.startswith("| `")}
    assert defined == {key.removeprefix("dfsgen:") for key in head if key.startswith("dfsgen:")}
    assert f"v{head['core:extensions'][0]['version']}" in page.splitlines()[0]


@pytest.mark.parametrize("name", ["x.iq.tar", "x.wav", "x.dat", "sigmf-meta", "wv", "cf32"])
def test_a_rate_that_contradicts_the_file_is_noted(tmp_path, name):
    if not name.startswith("x."):
        make_set(tmp_path, count=1, formats=[name.partition("-")[0]], rate_hz=1e7)
        name = f"type2_trial001.{name}"
    elif name == "x.dat":
        file_meta(tmp_path / name)
    elif name == "x.wav":
        scipy.io.wavfile.write(tmp_path / name, 10**7, IQ.view("f4").reshape(-1, 2))
    else:
        (tmp_path / name).write_bytes(iq_tar())
    own = open_recording(tmp_path / name).notes
    assert open_recording(tmp_path / name, 1e7).notes == own
    note = open_recording(tmp_path / name, 4e7).notes[-1]
    assert "10 MS/s" in note and "40 MS/s" in note and "multiplied by 0.25." in note


def test_a_wav_whose_size_is_stale_is_not_read_in_part(tmp_path):
    scipy.io.wavfile.write(path := tmp_path / "x.wav", 10**7, WORDS.reshape(-1, 2))
    whole = path.read_bytes()
    path.write_bytes(whole + b"LIST" + (1000).to_bytes(4, "little") + bytes(1000))
    assert_reads(path, center_mhz=0)
    path.write_bytes(whole[:40] + (4 * 2000).to_bytes(4, "little") + whole[44:])
    with pytest.raises(InputError, match="never closed"):
        open_recording(path)


def unstamped(path, stated_hz, relative_rate, tags=()):
    """A capture at 10 MS/s whose first sample has no time."""
    try:
        import pmt
        from gnuradio import blocks, gr
    except ImportError:
        need(False, "GNU Radio")
    stamps = [(at, pmt.make_tuple(pmt.from_uint64(s), pmt.from_double(0))) for at, s in tags]
    tags = [gr.python_to_tag((at, pmt.intern("rx_time"), t, pmt.PMT_F)) for at, t in stamps]
    noise = np.random.default_rng(2).normal(0, 0.002, 2_100_000).astype("f4").view("c8")
    source = blocks.vector_source_c(np.r_[IQ, noise], False, 1, tags)
    sink = blocks.file_meta_sink(8, str(path), stated_hz, relative_rate)
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()
    return path


def test_file_meta_after_a_decimator_is_not_read_at_the_rate_before_it(tmp_path):
    assert_reads(unstamped(tmp_path / "plain.dat", 1e7, 1), center_mhz=0)
    path = unstamped(tmp_path / "x.dat", 2e7, 0.5)
    with pytest.raises(InputError, match="add --rate 10000000;"):
        open_recording(path)
    assert not assert_reads(path, center_mhz=0, rate_hz=1e7).gaps


def test_file_meta_whose_first_stamp_comes_late(tmp_path):
    with pytest.raises(InputError, match="no time stamp until"):
        open_recording(unstamped(tmp_path / "x.dat", 1e7, 1, [(1000, 1_772_000_000)]))
