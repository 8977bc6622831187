"""A legend anywhere in a list, such as "X = detected", held against how its marks were read.

Only a heading can turn the sense of a mark. Elsewhere, the same words might be a count or a title,
so a legend that disagrees refuses the list.
"""

import re

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.lists.headings import Column, plain
from dfsgen.waveforms.lists.outcomes import mark_of, read_outcome, yes_is_detected
from dfsgen.waveforms.lists.sheets import Sheet

_MARK = r"(?<![\w.#/])([01xo○◯✓✔√✗✘\u00d7]|blank|empty)(?![\w%/]|[.,]\d)"
_SIGN = rf"""["'\u2018\u201c(]?{_MARK}["'\u2019\u201d)]?"""
_STANDS_FOR = r"(?:[=:\u2013\u2192-]>?|\b(?:is|for|means|denotes|indicates|represents|stands)\b)"
_MAY_BE_ONE = re.compile(rf"(?i){_STANDS_FOR}\W*[^\W\d]|[=:]\W*[01✓✔√✗✘]|^[xo] ")
_SIGN_FIRST = re.compile(
    rf"(?<!\w)(\w*)[ .#]{{0,3}}{_SIGN} ?(?:cells? ?)?{_STANDS_FOR} ?((?:(?! and\b)[a-z ])+)"
)
_SIGN_LAST = re.compile(rf"([a-z ]{{1,40}}+)[=:] ?{_SIGN}")
_OWN_ROW = re.compile(r"([xo]) ((?:not )?detected|missed)")
_NUMBERED = re.compile(
    r"trial|type|burst|hop|test|signal|waveform|run|step|table|no|nr|number|total"
)
_OF_AN_OUTCOME = re.compile(r"detect|\b(?:hit|pass|miss|fail|ok\b|ng\b)|success")
_NEGATIVE = re.compile(r"\b(?:not?\b|non|un(?=detect|success)|miss|fail|ng\b)")
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
_OPPOSITES = {"0": "1", "1": "0", "x": "o", "o": "x"}
_LONGEST_ROW = 500
_MOST_LINES = 100


class Marks:
    """Reads the outcomes of one file, and remembers what each mark was taken for."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._read: set[tuple[str, bool | None, bool]] = set()  # mark, detected, yes is detected
        self._legends: dict[str, str] = {}  # the place of each line

    def read(self, cell: str, column: Column, has_ticks: bool, where: str) -> bool | None:
        detected = read_outcome(cell, column, has_ticks, where)
        self._read.add((mark_of(cell, column, where), detected, yes_is_detected(column)))
        return detected

    def watching(self, sheet: Sheet) -> Sheet:
        """The same sheet, whose legends are noted as its rows go by."""
        return sheet.tapped(self._note)

    def _note(self, sheet: Sheet, line: int, cells: list[str]) -> None:
        text = " ".join(cells)[:_LONGEST_ROW].strip()
        wanted = len(self._legends) < _MOST_LINES and _MAY_BE_ONE.search(text)
        if wanted and _meanings(text := plain(text)):
            self._legends.setdefault(text, sheet.place(self._source, line))

    def require_agreement(self) -> None:
        if all(detected is None for _, detected, _ in self._read):
            return
        for text, where in self._legends.items():
            meanings = _meanings(text)
            for mark, detected, yes_detects in self._read:
                if meaning := meanings.get(mark):
                    answers = meaning in ("yes", "no")
                    meant = (meaning == "yes") == yes_detects if answers else meaning == "detected"
                    if meant is not detected:
                        raise InputError(
                            f"{where} says '{text[:60]}', and by their heading the outcomes mean "
                            "something else. Put it in the heading of their column, as in "
                            f"'Result ({mark or 'blank'} = {meaning})', or write yes and no."
                        )


def _meanings(text: str) -> dict[str, str]:
    """What a line makes of each mark: detected, missed, yes or no."""
    first = [
        (s, words) for noun, s, words in _SIGN_FIRST.findall(text) if not _NUMBERED.fullmatch(noun)
    ]
    last = [(sign, words) for words, sign in _SIGN_LAST.findall(text)]
    if not {"0", "1"} <= {sign for sign, _ in last}:  # as in "Missed: 1", it is a count
        last = [(sign, words) for sign, words in last if not sign.isdigit()]
    own_row = [(row[1], row[2])] if (row := _OWN_ROW.fullmatch(text)) else []
    meanings = {}
    # In "X: detected O: missed", the words lie between two signs.
    for sign, words in max(first, last, own_row, key=len):
        words = re.sub(r" (?:[xo]|blank|empty)\b.*", "", words.strip())
        if words in _ANSWERS:
            meaning = "yes" if _ANSWERS[words] else "no"
        elif _OF_AN_OUTCOME.search(words):
            meaning = "missed" if _NEGATIVE.search(words) else "detected"
        else:
            continue
        meanings["" if sign in ("blank", "empty") else sign] = meaning
    opposite = {"yes": "no", "no": "yes", "detected": "missed", "missed": "detected"}
    implied = {_OPPOSITES[s]: opposite[m] for s, m in meanings.items() if s in _OPPOSITES}
    return implied | meanings
