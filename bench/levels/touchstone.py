"""The loss from one port of a part to another, from a Touchstone file."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

MOST_GAIN_DB = 0.2  # an analyser may read a short cable as a slight gain
_REFERENCE_OHMS = 50
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))


@dataclass(frozen=True, slots=True)
class TwoPort:
    name: str
    frequencies_mhz: tuple[float, ...]
    losses_db: tuple[float, ...]

    def loss_db(self, frequency_mhz: float) -> float:
        """Interpolated in dB: between two points the phase may turn many times."""
        band = Band(self.frequencies_mhz[0], self.frequencies_mhz[-1])
        if not band.holds(frequency_mhz, 1e-6):
            raise InputError(
                f"{self.name} covers {band}, not {show(frequency_mhz)} MHz. "
                "Measure the part there; a loss is never extrapolated."
            )
        loss_db = float(np.interp(frequency_mhz, self.frequencies_mhz, self.losses_db))
        if loss_db < -MOST_GAIN_DB:
            raise InputError(
                f"{self.name} has a gain of {-loss_db:.1f} dB at {show(frequency_mhz)} MHz. "
                "A path holds passive parts only; check the file's option line or heading."
            )
        return loss_db


def parse_touchstone(text: str, path: Path, ports: tuple[int, int] | None = None) -> TwoPort:
    """From the first of `ports` to the second; by default from port 1 to 2."""
    from skrf.io.touchstone import Touchstone  # slow to import

    text = _tidy(text, path)
    count, (source, sink) = _port_count(text, path), ports or (1, 2)
    if source == sink or not 1 <= min(source, sink) <= max(source, sink) <= count:
        raise InputError(
            f"{path} is a {count}-port, with no way through from port {source} to {sink}."
        )
    if "[mixed-mode order]" in text.lower():
        raise InputError(f"{path} holds mixed-mode parameters. Save it single-ended.")
    file = io.StringIO(text)
    file.name = f"part.s{count}p"  # scikit-rf takes the number of ports from the name
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frequencies_hz, s = Touchstone(file).get_sparameter_arrays()
    except Exception:  # scikit-rf raises whatever its parser runs into
        frequencies_hz, s = np.zeros(0), np.zeros(0)
    size = 1 + 2 * count**2
    if not (len(frequencies_hz) and s.shape[1:] == (count, count) and _rows_whole(text, size)):
        raise InputError(
            f"{path} is not a {count}-port Touchstone file, "
            f"which has {'nine' if size == 9 else size} numbers for each frequency."
        )
    through = np.abs(s[:, sink - 1, source - 1])
    if not (np.isfinite(through).all() and through.all()):
        raise InputError(
            f"{path} has an S{sink}{source} that is zero or no number. "
            f"Measure from port {source} to {sink}."
        )
    if not (np.isfinite(frequencies_hz).all() and (np.diff(frequencies_hz) >= 0).all()):
        raise InputError(f"The frequencies in {path} do not rise. Sort its rows.")
    name = f"{path.name}, port {source} to {sink}" if ports or count > 2 else path.name
    return TwoPort(
        name, tuple((frequencies_hz / 1e6).tolist()), tuple((-20 * np.log10(through)).tolist())
    )


def _port_count(text: str, path: Path) -> int:
    stated = re.search(r"\[number of ports\] (\d{1,2})\b", text.lower())
    found = stated or re.fullmatch(r"\.s(\d{1,2})p", path.suffix.lower())
    return int(found[1]) if found else 2


def _rows_whole(text: str, size: int) -> bool:
    """scikit-rf counts numbers and not rows, so it would take three one-port rows for one."""
    if "[version]" in text.lower():
        return True
    sizes: list[int] = []
    for line in text.split("\n"):
        if line and line[0] not in "#[":
            count = len(line.split())
            # A row starts with its frequency; only pairs run on to the next line.
            sizes.append(count if count % 2 or not sizes else sizes.pop() + count)
    return sizes[:1] == [size] and set(sizes) <= {size, 5}  # a two-port's noise data has five


def _tidy(text: str, path: Path) -> str:
    """Leave scikit-rf the numbers, the keywords and one option line in the usual order."""
    lines: list[str] = []
    has_options = False
    for line in (line.partition("!")[0].strip() for line in text.split("\n")):
        if line.startswith("#"):
            if not has_options:
                lines.append(_option_line(line, path))
            has_options = True
        elif line:
            commas_separate = "." in line or not re.search(r"[\s;]", line)
            line = line.replace(",", " " if commas_separate else ".").replace(";", " ")
            lines.append(" ".join(line.replace("\N{MINUS SIGN}", "-").split()))
    if lines and not has_options:
        raise InputError(f"{path} has no Touchstone option line, such as '# MHz S DB R 50'.")
    tidy = "\n".join(lines) + "\n"
    if re.search(r"\[matrix format\] (?:lower|upper)", tidy.lower()):
        # Half a matrix has no order, and in any other scikit-rf mirrors the half that it never set.
        tidy = re.sub(r"(?i)\[two-port data order\].*\n", "", tidy)
        tidy = re.sub(r"(?i)(?=\[matrix format\])", "[Two-Port Data Order] 12_21\n", tidy)
    if found := re.search(r"\[reference\]\s*((?:\d+\.?\d*\s+){2,99})", tidy.lower()):
        _require_reference(found[1].split()[: _port_count(tidy, path)], path)
    return tidy


def _option_line(line: str, path: Path) -> str:
    words = line[1:].lower().split()
    unit, parameter, form = (
        next((word for word in words if word in choices), choices[0]) for choices in _OPTIONS
    )
    if parameter != "s":
        raise InputError(f"{path} holds {parameter.upper()}-parameters. Save it as S-parameters.")
    if found := re.search(r"\br\s+\(?(\d+(?:[.,]\d+)?)", line.lower()):
        _require_reference([found[1]], path)
    return f"# {unit} s {form} r 50"


def _require_reference(typed_ohms: list[str], path: Path) -> None:
    """Between other impedances than the bench's, the part has another loss."""
    for ohms in (float(typed.replace(",", ".")) for typed in typed_ohms):
        if abs(ohms - _REFERENCE_OHMS) > 1:
            raise InputError(
                f"{path} is referred to {show(ohms)} ohms, and a bench has {_REFERENCE_OHMS}. "
                f"Renormalise it to {_REFERENCE_OHMS} ohms."
            )
