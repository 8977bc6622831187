"""What the lines above and between a list's tables say about them."""

import re
from dataclasses import dataclass, field

from dfsgen.waveforms.lists.headings import plain

_NO = r"[\s_:#.=-]*(?:(?:no|nr|number|num|id)\b[\s_:#.=]*)?"
_TYPE = re.compile(
    rf"(?<![a-z])(?:type|signal|bin){_NO}(\d+(?:[-.]\d+)?|reference|hopping(?:-\d)?|chirp\b)"
    r"|^type ([a-z0-9][\w.-]*)(?::|$)|\b(reference) (?:dfs |test )*signal"
)
_TRIAL = re.compile(rf"(?<![a-z])(?<!in )(?<!per )(?:trial|waveform){_NO}(\d{{1,6}})(?![\d.-])")
_FREQUENCY = re.compile(r"freq\w*(?: \(mhz\))?[\s:=]*([2-7]\d{3}(?:[.,]\d+)?)(?![\d-])")
_CHIRP = re.compile(r"chirp(?: width)?(?: \(mhz\))?[\s:=]*(\d{1,3}(?:[.,]\d+)?)(?![\d-])")
_OUTCOME = re.compile(r"\((not )?detected\)|detect(?:ed|ion)[\s:=?]*(?:(yes)|no)$")
_STANDARD = re.compile(r"^standard[\s:=]+([a-z0-9][a-z0-9._-]{0,39})$")


def type_label(text: str) -> str | None:
    match = _TYPE.search(plain(text))
    return next(filter(None, match.groups())) if match else None


@dataclass(slots=True)
class Titles:
    """What holds for the rows that follow."""

    label: str | None = None
    trial: int | None = None
    values: dict[str, float] = field(default_factory=dict)
    standard: str | None = None

    def read(self, cells: list[str]) -> bool | None:
        """Take in a line. If it gives the outcome of the current trial, return that."""
        # A workbook's numbers come in exponent form.
        words = (f"{float(c):.9g}" if re.fullmatch(r"\d\.\d+e.\d+", c) else c for c in cells)
        text = plain(" ".join(words)[:500])
        if text.startswith(("note", "origin")):
            return None
        if match := _STANDARD.search(text):
            self.standard = match[1]
        if (label := type_label(text)) and label != self.label:
            if self.label:
                self.values = {}
            self.label, self.trial = label, None
        if match := _TRIAL.search(text):
            self.trial = int(match[1])
        for role, pattern in (("frequency", _FREQUENCY), ("chirp", _CHIRP)):
            if match := pattern.search(text):
                self.values[role] = float(match[1].replace(",", "."))
        if self.trial is not None and (match := _OUTCOME.search(text)):
            return not match[1] if match[0].startswith("(") else bool(match[2])
        return None
