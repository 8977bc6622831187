"""The loss of a two-port, from a Touchstone file."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.core.units import show

_MOST_GAIN_DB = 0.2  # an analyser may read a short cable as a slight gain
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
        if loss_db < -_MOST_GAIN_DB:
            raise InputError(
                f"{self.name} has a gain of {-loss_db:.1f} dB at {show(frequency_mhz)} MHz. "
                "A path holds passive parts only; check the file's option line."
            )
        return loss_db


def read_touchstone(path: Path) -> TwoPort:
    from skrf.io.touchstone import Touchstone  # slow to import

    if (ports := re.fullmatch(r"\.s(\d+)p", path.suffix.lower())) and ports[1] != "2":
        raise InputError(f"{path} is a {ports[1]}-port. Save the way through as a two-port .s2p.")
    text = _tidy(read_text(path), path)
    file = io.StringIO(text)
    file.name = "part.s2p"  # scikit-rf takes the number of ports from the name
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frequencies_hz, s = Touchstone(file).get_sparameter_arrays()
    except Exception:  # scikit-rf raises whatever its parser runs into
        frequencies_hz, s = np.zeros(0), np.zeros(0)
    if not (len(frequencies_hz) and s.shape == (len(frequencies_hz), 2, 2) and _rows_whole(text)):
        raise InputError(
            f"{path} is not a two-port Touchstone file, which has nine numbers for each frequency."
        )
    through = np.abs(s[:, 1, 0])
    if not (np.isfinite(through).all() and through.all()):
        raise InputError(f"{path} has an S21 that is zero or no number. Measure from port 1 to 2.")
    if not (np.isfinite(frequencies_hz).all() and (np.diff(frequencies_hz) >= 0).all()):
        raise InputError(f"The frequencies in {path} do not rise. Sort its rows.")
    return TwoPort(
        path.name, tuple((frequencies_hz / 1e6).tolist()), tuple((-20 * np.log10(through)).tolist())
    )


def _rows_whole(text: str) -> bool:
    """scikit-rf counts numbers and not rows, so it would take three one-port rows for one."""
    if "[version]" in text.lower():
        return True
    sizes: list[int] = []
    for line in text.split("\n"):
        if line and line[0] not in "#[":
            count = len(line.split())
            # A row starts with its frequency; only pairs run on to the next line.
            sizes.append(count if count % 2 or not sizes else sizes.pop() + count)
    return sizes[:1] == [9] and set(sizes) <= {9, 5}  # noise data has five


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
    if found := re.search(r"\[reference\]\s*(\d+\.?\d*)\s+(\d+\.?\d*)", tidy.lower()):
        _require_reference(list(found.groups()), path)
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
