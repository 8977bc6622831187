"""The loss from one port of the bench to another."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from dfsgen.bench.levels.loss_table import parse_loss_table
from dfsgen.bench.levels.touchstone import TwoPort, parse_touchstone
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import LOSS_FILE
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.core.units import show

_LIGHT_M_PER_US = 299.792458
_HEAD_CHARACTERS = 100_000  # in which an option line is looked for
_TOUCHSTONE = r"\.(?:s\d+p|ts)"
_OPTION_LINE = r"^[ \t]*#(?:[ \t]*(?:[kmg]?hz|db|ma|ri)\b)*[ \t]*[syzgh][ \t\n]|^[ \t]*\[version\]"
_SHORT_OPTION_LINE = r"^[ \t]*#[ \t]*(?:$|!|(?:[kmg]?hz|db|ma|ri|r)\b)"  # S is the default


@dataclass(frozen=True, slots=True)
class RfPath:
    """Parts in series. With a distance, it ends at an isotropic antenna where the device stands."""

    parts: tuple[float | TwoPort, ...]
    distance_m: float | None = None
    antenna_gain_dbi: float = 0.0
    uncertainty_db: float | None = None
    names: tuple[str, ...] = ()  # one for each part, or none

    @property
    def radiated(self) -> bool:
        return self.distance_m is not None

    def lines(self, frequency_mhz: float) -> list[tuple[str, float]]:
        """Each part's name and loss in dB."""
        lines = [
            (f"{name} ({part.name})" if name else part.name, part.loss_db(frequency_mhz))
            if isinstance(part, TwoPort)
            else (name or "Fixed loss", part)
            for part, name in zip_longest(self.parts, self.names)
        ]
        if self.distance_m is not None:
            wavelengths = self.distance_m * frequency_mhz / _LIGHT_M_PER_US
            free_space_db = 20 * math.log10(4 * math.pi * wavelengths)
            lines.append(("The bench's antenna", 0.0 - self.antenna_gain_dbi))
            lines.append((f"Free space, {show(self.distance_m)} m", free_space_db))
        return lines

    def loss_db(self, frequency_mhz: float) -> float:
        return math.fsum(loss_db for _, loss_db in self.lines(frequency_mhz))

    def covered(self, frequencies_mhz: Sequence[float]) -> list[float]:
        """Those at which every part was measured, and the edges where that cuts them short."""
        measured = [part.frequencies_mhz for part in self.parts if isinstance(part, TwoPort)]
        low = max(known[0] for known in (frequencies_mhz, *measured))
        high = min(known[-1] for known in (frequencies_mhz, *measured))
        return sorted({mhz for mhz in (low, high, *frequencies_mhz) if low <= mhz <= high})


def read_parts(parts: Iterable[float | str], folder: Path) -> tuple[float | TwoPort, ...]:
    return tuple(read_part(folder / part) if isinstance(part, str) else part for part in parts)


def read_part(path: Path) -> TwoPort:
    """A Touchstone file, whose ports may be named as in `splitter.s3p:1-3`, or a table."""
    if re.search(r"[\x00-\x1f]", str(path)):
        raise InputError(
            f"The name {str(path)!r} holds a control character. In double quotes a backslash "
            "starts one, so write the path with /, or in single quotes."
        )
    ports = None
    if named := re.fullmatch(rf"(.*{_TOUCHSTONE}):([^.]*)", path.name, re.IGNORECASE):
        if not (pair := re.fullmatch(r" *(\d{1,2}) *- *(\d{1,2}) *", named[2])):
            raise InputError(f"{path}: name the ports in and out as in {named[1]}:1-3.")
        path, ports = path.with_name(named[1]), (int(pair[1]), int(pair[2]))
    text = read_text(path, LOSS_FILE)
    head = text[:_HEAD_CHARACTERS]
    if re.fullmatch(_TOUCHSTONE, path.suffix.lower()) or re.search(_OPTION_LINE, head, re.I | re.M):
        return parse_touchstone(text, path, ports)
    if re.search(_SHORT_OPTION_LINE, head, re.I | re.M):  # or a table's heading
        with suppress(InputError):
            return parse_touchstone(text, path)
    return parse_loss_table(text, path)
