"""Each reader refuses what lies beyond its stated limits, and reads what lies at them."""

import os
import threading
import zipfile

import pytest

from dfsgen.bench.config.calibration import Calibration, read_stored
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.levels.paths import read_part
from dfsgen.bench.traces.importers.tables import read_table
from dfsgen.waveforms import InputError, load_standard, verify
from dfsgen.waveforms.core.limits import TextLimit
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.formats.table import HEADER

LIMIT = TextLimit("a test", 1, 1000)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("before", [0, 1, 500, 998])
def test_lines_at_the_limit_and_beyond_it(tmp_path, end, before):
    path = tmp_path / "x"
    for length, count, cause in (
        (100_000, 1000, ""),
        (100_001, 1000, "a line"),
        (9, 1001, "1,000"),
    ):
        lines = ["x" * 130] * (count - 1)
        lines.insert(before, "y" * length)
        path.write_bytes((end.join(lines) + end).encode())
        if cause:
            with pytest.raises(InputError, match=cause):
                read_text(path, LIMIT)
        else:
            assert read_text(path, LIMIT).splitlines() == lines


def test_a_pipe_is_held_to_the_same_limit(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=("x" * (10**6 + 1),))
    writer.start()
    with pytest.raises(InputError, match="over 1 MB"):
        read_text(pipe, TextLimit("a test", 1))
    writer.join()


@pytest.mark.parametrize(
    ("name", "start", "read", "megabytes"),
    [
        ("x.csv", "", verify, 50),
        ("pulses.csv", HEADER, verify, 200),
        ("x.csv", "", read_table, 200),
        ("x.s2p", "", read_part, 30),
        ("x.toml", "", load_bench, 1),
        ("x.toml", "", lambda path: load_standard(str(path)), 1),
        ("x.json", "", lambda path: read_stored(path, Calibration), 20),
        ("x.sigmf-meta", "", open_recording, 50),
        ("x.playlist", "", open_recording, 20),
    ],
)
def test_a_file_that_is_too_large(tmp_path, name, start, read, megabytes):
    with (tmp_path / name).open("w") as file:
        file.write(start + "1,2\n" * 20_000)
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(InputError, match=f"is over {megabytes} MB"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("part", "data", "cause"),
    [
        ("xl/worksheets/sheet1.xml", b"<row><c><v>1</v></c></row>" * 300_100, "300,000 rows"),
        ("xl/sharedStrings.xml", b" " * 20_000_001, "20 MB of text"),
    ],
    ids=["rows", "strings"],
)
def test_a_workbook_is_refused_before_it_is_parsed(tmp_path, part, data, cause):
    with zipfile.ZipFile(tmp_path / "x.xlsx", "w") as archive:
        archive.writestr(part, data)
    with pytest.raises(InputError, match=cause):
        verify(tmp_path / "x.xlsx")
