"""Text and delimited files as people save them: any usual encoding, separator and decimal mark."""

import codecs
import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import LONGEST_LINE, MOST_VALUES, TextLimit

_BLOCK_BYTES = 1 << 16  # under the longest line, so that no line within one can be too long
# Some analysers end each cell in a NUL, as C does a string. A long run of them is lost data.
_STRING_END = re.compile(r'\0(?<!\0\0)\0{0,63}+(?=[,;\t\n" ]|\Z)')
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MARKED = re.compile(r"\d\"?\s*[,;|\t]")
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other}' \xa0\u202f\u2019])\d{{3}}(\1\d{{3}})*([{mark}]\d*)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def read_text(path: Path, limit: TextLimit | Callable[[str], TextLimit]) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, and end every line with LF.

    Where the kind of file shows only in its text, `limit` is a function of its beginning.
    """
    try:
        with path.open("rb") as file:
            head = file.read(_BLOCK_BYTES)
            noisy = isinstance(limit, TextLimit) and limit.noisy
            beginning = _as_text(head, path, noisy)
            most = limit if isinstance(limit, TextLimit) else limit(beginning)
            blocks = _within(most, chain([head], iter(lambda: file.read(_BLOCK_BYTES), b"")), path)
            if not file.seekable():
                return _as_text(b"".join(blocks), path, noisy)
            if path.stat().st_size > most.size_bytes:
                raise _beyond(most, f"is over {most.megabytes} MB", path)
            size = sum(map(len, blocks))  # a file that is refused is never held in memory
            file.seek(0)
            return _as_text(file.read(size), path, noisy)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _within(limit: TextLimit, blocks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    size = feeds = returns = line_bytes = 0
    for block in blocks:
        if (size := size + len(block)) > limit.size_bytes:
            raise _beyond(limit, f"is over {limit.megabytes} MB", path)
        if limit.lines:
            ends = [end for end in (b"\n", b"\r") if end in block]
            if line_bytes + min(map(block.find, ends), default=len(block)) > LONGEST_LINE:
                raise InputError(
                    f"{path} has a line of over {LONGEST_LINE:,} characters, which is the limit "
                    f"for {limit.kind}. Save it with each row on a line of its own."
                )
            line_bytes = len(block) - 1 - max(map(block.rfind, ends), default=-1 - line_bytes)
            feeds += block.count(b"\n")
            returns += block.count(b"\r") if b"\r" in ends else 0
            if max(feeds, returns) > limit.lines:
                raise _beyond(limit, f"has over {limit.lines:,} lines", path)
        yield block


def _beyond(limit: TextLimit, fault: str, path: Path) -> InputError:
    return InputError(f"{path} {fault}, which is the limit for {limit.kind}. {limit.remedy}.")


def _as_text(data: bytes, path: Path, noisy: bool) -> str:
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    if noisy and "\0" in text:
        cleaned, runs = re.subn(r"\0+", "", text)
        text = cleaned if runs <= 1 + text.count("\n") // 4 else text  # a binary file has far more
    if "\0" in text and "\0" in (text := _STRING_END.sub("", text)):
        raise InputError(f"{path} is not a text file, or is damaged: it holds NUL bytes.")
    return text.rstrip("\x1a")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def separator_of(text: str, spaces: bool = True) -> str:
    """What keeps the columns apart in the first lines: a mark, or with `spaces` perhaps " "."""
    lines = [line[:500] for line in text[:20_000].split("\n") if line.strip()]
    spaced = [spaces and _is_spaced(line) for line in lines]
    parted = (not s and _MARKED.search(line) for line, s in zip(lines, spaced, strict=True))
    if sum(spaced) > sum(map(bool, parted)):
        return " "
    # Commas come last: they may be decimal marks between other separators.
    return next((m for m in "\t;|" if 2 * sum(m in line for line in lines) > len(lines)), ",")


def _is_spaced(line: str) -> bool:
    words = line.split()
    numbers = sum(parse_number(word) is not None and word[-1] != "," for word in words)
    return numbers >= max(2, len(words) / 2) and not re.search(r"[;|\t]|\s,|,\s", line.strip())


def delimited_rows(
    text: str, source: str, separator: str | None = None
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the stripped cells of each row that is not empty."""
    separator = separator or separator_of(text, spaces=False)
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if len(cells) > MOST_VALUES:
                require_few_values(cells, f"{source}, line {reader.line_num}")
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: {error}.") from None


def require_few_values(cells: list[str], where: str) -> None:
    if len(cells) - cells.count("") > MOST_VALUES:
        raise InputError(
            f"{where} has over {MOST_VALUES:,} values, which is the limit for a row. "
            "Save the table with its values in columns."
        )


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def parse_json(text: str, source: Path) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}.") from None


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or a decimal comma, else None."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def number_readings(cell: str) -> dict[str, float]:
    """The number in a cell under each decimal mark that can be meant, with thousands grouped.

    1,428 has two readings, and 1,428.5 has one.
    """
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    readings = {}
    for mark, grouped in _GROUPED.items():
        if match := grouped.fullmatch(cell):
            value = parse_number(cell.replace(match[1], ""))
        else:
            value = None if {",": ".", ".": ","}[mark] in cell else parse_number(cell)
        if value is not None:
            readings[mark] = value
    return readings
