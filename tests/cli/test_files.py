import csv
import re
import subprocess

import numpy as np
import pytest

from support.command import DFSGEN, dfsgen, dfsgen_json, refusal


def test_generate_writes_only_the_table_and_the_manifest_by_default(tmp_path):
    manifest = dfsgen_json("generate", "--out", tmp_path / "a")
    assert manifest["trials"] == dict.fromkeys("123456", 30)
    assert sorted(path.name for path in (tmp_path / "a").iterdir()) == [
        "manifest.json",
        "pulses.csv",
    ]
    table = (tmp_path / "a" / "pulses.csv").read_bytes()
    header, *rows, last = table.split(b"\n")
    assert header == b"standard,type,trial,burst,pulse,start_us,width_us,frequency_mhz,chirp_mhz"
    assert all(re.fullmatch(rb"fcc-2006(,[1-9]\d*){4}(,\d+\.\d{3}){4}", row) for row in rows)
    assert last == b""
    dfsgen("generate", "--out", tmp_path / "b", "--seed", manifest["seed"])
    assert (tmp_path / "b" / "pulses.csv").read_bytes() == table
    assert dfsgen_json("verify", tmp_path / "a", "--complete")["findings"] == []


def test_measure_finds_the_table_in_a_recording(tmp_path):
    dfsgen(
        "generate",
        "--type",
        5,
        "--trials",
        1,
        "--format",
        "sigmf",
        "--rate",
        "30.72M",
        "--seed",
        2,
        "--out",
        tmp_path,
    )
    found = csv.DictReader(dfsgen("measure", *tmp_path.glob("*-meta")).stdout.splitlines())
    listed = csv.DictReader((tmp_path / "pulses.csv").read_text().splitlines())
    for got, want in zip(found, listed, strict=True):
        for key in ("start_us", "width_us", "frequency_mhz", "chirp_mhz"):
            assert float(got[key]) == pytest.approx(float(want[key]), abs=0.005)


def test_verify_exits_1_and_names_the_breach(tmp_path):
    dfsgen("generate", "--type", 1, "--out", tmp_path)
    table = tmp_path / "pulses.csv"
    table.write_text(table.read_text().replace(",1.000,", ",1.200,", 18))
    assert (
        "type 1, trial 1: width 1.2 us is not 1 us [fcc-2006 6.1"
        in dfsgen("verify", table, status=1).stdout
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--type 7", "no radar type '7'"),
        ("--standard fcc-1999", "no standard 'fcc-1999'"),
        ("--trials 0", "at least 1"),
        ("--type 2 --trials 23248", "23,247"),
        ("--rate -4", "not a positive number"),
        ("--rate 10e6", "--rate 25e6"),
        ("--bandwidth 80 --format sigmf", "--rate 100e6"),
        ("--detection-band 5510:5490", "reversed"),
        ("--detection-band 5500.2:5500.8", "No hop can meet"),
        ("--channel 36", "--any-frequency"),
        ("--channel 101", "not a Wi-Fi channel"),
        ("--format mp3", "no format 'mp3'"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, options, cause):
    assert cause in refusal("generate", "--out", tmp_path / "set", *options.split())
    assert list(tmp_path.iterdir()) == []


def test_any_frequency_marks_the_set(tmp_path):
    options = ("--channel", 6, "--type", 1, "--any-frequency", "--out", tmp_path)
    assert dfsgen_json("generate", *options)["any_frequency"]
    assert "2437 MHz is outside" in dfsgen("verify", tmp_path, status=1).stdout


def test_a_stream_is_the_file_of_the_same_trial(tmp_path):
    options = ["generate", "--type", "3", "--trial", "2", "--seed", "5", "--format", "wv", "--out"]
    dfsgen(*options, tmp_path)
    piped = subprocess.run([DFSGEN, *options, "-"], capture_output=True, check=True, cwd=tmp_path)
    assert piped.stdout == (tmp_path / "type3_trial002.wv").read_bytes()
    assert b"type 3 trial 2 (seed 5) as wv at 40 MS/s, centre 5500 MHz" in piped.stderr


def test_a_stream_ends_quietly_when_its_pipe_closes(tmp_path):
    command = [DFSGEN, "generate", "--type", "5", "--rate", "1e9", "--out", "-"]  # 96 GB
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, cwd=tmp_path) as process:
        assert len(process.stdout.read(3_000_000)) == 3_000_000
        process.stdout.close()
        assert all(line.startswith(b"Note: ") for line in process.stderr)
    assert process.returncode == 0
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "one trial"),
        ("--type 1 --trials 2", "one trial"),
        ("--type 1 --format sigmf", "cannot go to a pipe"),
        ("--type 1 --format ci8,wv", "one --format"),
    ],
)
def test_what_cannot_be_streamed_is_refused(options, cause):
    assert cause in refusal("generate", "--out", "-", *options.split())


def test_measure_plots_and_prints_json(tmp_path):
    iq = np.random.default_rng(1).normal(0, 0.01, 20_000).view(complex)
    iq[1000:1040] += 0.5
    iq[9000:9080] += 0.5
    iq.astype(np.complex64).tofile(tmp_path / "a$b$.cf32")
    options = ("--rate", "40M", "--center", "5.3G", "--plot", "x.svg")
    found = dfsgen_json("measure", "a$b$.cf32", *options, cwd=tmp_path)
    assert found["center_mhz"] == 5300
    assert [pulse["width_us"] for pulse in found["pulses"]] == pytest.approx([1, 2], abs=0.003)
    assert "a$b$.cf32: 2 pulses at 40 MS/s" in (tmp_path / "x.svg").read_text()


def test_measure_prints_nothing_for_a_capture_that_goes_bad_late(tmp_path):
    iq = np.zeros(1_000_000, np.complex64)
    iq[100:140], iq[-5] = 1, np.nan
    iq.tofile(tmp_path / "x.cf32")
    assert "not numbers" in refusal("measure", tmp_path / "x.cf32", "--rate", "40M")
