"""How soon, and in how much memory, each reader refuses a file that is beyond its limits.

    python benchmarks/limits.py

Each file is beyond one limit, and within the others.
Times are the CPU time of the whole command, its start included. It needs 250 MB in TMPDIR.
"""

import gzip
import os
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from files import command_cost

from dfsgen.cli.output import print_table
from dfsgen.waveforms.formats.table import HEADER

MOST_S, MOST_MB = 2.0, 300.0
Writer = Callable[[Path], None]


class Refusal(NamedTuple):
    case: str
    cpu_s: float
    peak_mb: float


def _repeated(head: str, row: str, count: int) -> Writer:
    def write(path: Path) -> None:
        with path.open("w", encoding="latin-1") as file:
            file.write(head)
            step = max(1, 10**6 // len(row))
            file.writelines(row * min(step, count - done) for done in range(0, count, step))

    return write


def _blank_levels(path: Path) -> None:
    with path.open("w") as file:
        file.writelines(f"{k}e-4,{'' if k % 2 else -90}\n" for k in range(4_000_000))


def _trials(path: Path) -> None:
    rows = (f"{k},{1 + k % 41 / 10:.1f},{150 + k % 81},{23 + k % 7}\n" for k in range(1, 599_000))
    path.write_text("Trial,Width (us),PRI (us),Pulses\n" + "".join(rows))


def _workbook(path: Path) -> None:
    cells = "".join(f'<c r="{column}123456" t="n"><v>1428.5</v></c>' for column in "ABCDEFGH")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", f"<row>{cells}</row>" * 301_000)


def _sparse(path: Path) -> None:
    path.touch()
    os.truncate(path, 3 * 10**9)


def _packed(name: str, size: int) -> Writer:
    def write(path: Path) -> None:
        member = tarfile.TarInfo(name)
        member.size = size
        path.write_bytes(gzip.compress(member.tobuf() + bytes(10**7)))

    return write


def _members(path: Path) -> None:
    path.write_bytes(tarfile.TarInfo("x").tobuf() * 100_000)


def _segments(path: Path) -> None:
    import pmt

    header = {"version": 0, "rx_rate": 1e7, "size": 8, "type": 5, "cplx": True}
    packed = pmt.to_pmt(header)
    time = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0))
    sizes = {"strt": pmt.from_uint64(149), "bytes": pmt.from_uint64(8)}
    for key, value in (sizes | {"rx_time": time}).items():
        packed = pmt.dict_add(packed, pmt.intern(key), value)
    path.write_bytes((pmt.serialize_str(packed) + bytes(8)) * 50_001)


_ANALYZE, _LEVEL = ("analyze", "--radar-end", "1"), ("level", "--path")
_ONE_LINE = _repeated("", "0.5,-90,", 5_000_000)
_ROW = "fcc-2006,1,1,1,1,10.000,1.000,5500.000,0.000\n"
_S2P = "5250 -28.1 12.0 -31.42 -77.0 -31.44 -77.1 -27.5 40.2\n"
_HEADINGS = "Width (us),PRI (us),Pulses\n"
_TAG = "{A:" + "x" * 10**6 + "}"
# What it is, the command, the file's name, how to write it, and words of the refusal.
_CASES: list[tuple[str, tuple[str, ...], str, Writer, str]] = [
    ("A list, 40 MB on one line", ("verify",), "x.csv", _ONE_LINE, "a line of"),
    ("A trace, 40 MB on one line", _ANALYZE, "x.csv", _ONE_LINE, "a line of"),
    ("Touchstone on one line", _LEVEL, "x.s2p", _repeated("", "1 ", 14_000_000), "a line of"),
    ("A list's lines", ("verify",), "x.csv", _repeated("", "1," * 40 + "\n", 600_001), "lines"),
    ("A list's columns", ("verify",), "x.csv", _repeated("", "1," * 40_000 + "\n", 600), "values"),
    ("A list's trials", ("verify",), "x.csv", _trials, "trials"),
    ("A workbook's rows", ("verify",), "x.xlsx", _workbook, "rows"),
    ("A list's pulses", ("verify",), "x.csv", _repeated(_HEADINGS, "1,1000,999\n", 4000), "pulses"),
    ("A log's lines", ("link", "--log"), "x.log", _repeated("", "a\n", 49_000_000), "lines"),
    ("A capture's size", ("link", "--capture"), "x.pcap", _sparse, "GB"),
    ("A pulse table's lines", ("verify",), "x.csv", _repeated(HEADER, _ROW, 4_000_000), "lines"),
    (
        "A trace's lines",
        _ANALYZE,
        "x.csv",
        _repeated("", "0.123456,-90.1234\r\n", 10**7 + 1),
        "lines",
    ),
    ("A trace's size", _ANALYZE, "x.csv", _repeated("", "0.5,-90," * 9 + "\n", 2_750_000), "MB"),
    ("A trace's headings", _ANALYZE, "x.csv", _repeated("", "time,level\n", 3_000_000), "first"),
    ("Every other level blank", _ANALYZE, "x.csv", _blank_levels, "gaps"),
    ("Touchstone's lines", _LEVEL, "x.s2p", _repeated("# MHz S DB\n", _S2P, 500_000), "lines"),
    (
        "A table of losses",
        _LEVEL,
        "x.csv",
        _repeated("", "5500.123456,30.1234" * 3 + "\n", 499_000),
        "rows",
    ),
    ("A bench file", ("level", "--bench"), "x.toml", _repeated("", "# a\n", 10**7), "MB"),
    ("SigMF metadata", ("measure",), "x.sigmf-meta", _repeated("[", "[],", 17_000_000), "MB"),
    ("A play list", ("measure",), "x.playlist", _repeated("", "a.wv,1,8,0,1\n", 100_001), "lines"),
    ("A .wv file's tags", ("measure",), "x.wv", _repeated("{TYPE:SMU-WV}", _TAG, 200), "tags"),
    ("An archive's size", ("measure",), "x.sigmf.gz", _packed("x.sigmf-data", 10**12), "GB"),
    ("An archive's metadata", ("measure",), "x.sigmf.gz", _packed("x.sigmf-meta", 10**9), "MB"),
    ("An archive's files", ("measure",), "x.iq.tar", _members, "files"),
    ("File-meta's segments", ("measure",), "x.dat", _segments, "segments"),
]


def refusals() -> Iterator[Refusal]:
    for case, command, name, write, words in _CASES:
        with tempfile.TemporaryDirectory(prefix="dfsgen-bench-") as folder:
            write(path := Path(folder, name))
            yield Refusal(case, *command_cost(*command, path, refused_for=words))


def main() -> int:
    found = list(refusals())
    missed = [one for one in found if one.cpu_s > MOST_S or one.peak_mb > MOST_MB]
    print_table(
        ("Beyond the limit", "Seconds", "MB", ""),
        [(r.case, f"{r.cpu_s:.2f}", f"{r.peak_mb:.0f}", "MISSED" * (r in missed)) for r in found],
    )
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
