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
_BURSTS = re.compile(r"(?:number|no\.?) of bursts(?: in trial)?[\s:=]*(\d{1,3})(?![\d.-])")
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
    bursts: int | None = None  # of the next table alone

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
            self.trial, self.bursts = int(match[1]), None
        if match := _BURSTS.search(text):
            self.bursts = int(match[1])
        for role, pattern in (("frequency", _FREQUENCY), ("chirp", _CHIRP)):
            if match := pattern.search(text):
                self.values[role] = float(match[1].replace(",", "."))
        if self.trial is not None and (match := _OUTCOME.search(text)):
            return not match[1] if match[0].startswith("(") else bool(match[2])
        return None

    def over(self, shared: "Titles") -> "Titles":
        trial = shared.trial if self.trial is None else self.trial
        return Titles(self.label or shared.label, trial, shared.values | self.values)


def read_side_by_side(cells: list[str], tables: list[Titles]) -> None:
    """Give each table its part of a line, if the line has a title for each."""
    filled = [cell for cell in cells if cell]
    size, odd = divmod(len(filled), len(tables))
    parts = [filled[index * size : (index + 1) * size] for index in range(len(tables))]
    texts = [plain(" ".join(part)[:500]) for part in parts]
    alike = len({re.sub(r"[\d.,]+", "", text) for text in texts}) == 1
    if not odd and (alike or all(map(_TYPE.search, texts)) or all(map(_TRIAL.search, texts))):
        for table, part in zip(tables, parts, strict=True):
            table.read(part)
        return
    whole = Titles()
    whole.read(cells)
    for table in tables:  # what is said of all ends what was said of each
        table.label = None if whole.label else table.label
        table.trial = None if whole.label or whole.trial is not None else table.trial
        table.values = {role: v for role, v in table.values.items() if role not in whole.values}
