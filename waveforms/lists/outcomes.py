"""Whether a trial was detected, from its cell and the heading above it. Nothing is guessed."""

import re
from functools import lru_cache

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.lists.headings import Column, plain
from dfsgen.waveforms.lists.values import is_empty, is_number, read_value

_TICKS = {"o", "○", "◯", "✓", "✔", "√", "v"}
# These answer the heading's question, whatever it is.
_ANSWERS = dict.fromkeys(("1", "y", "yes", "true", *_TICKS), True)
_ANSWERS |= dict.fromkeys(("0", "n", "no", "false", "✗", "✘", "\u00d7"), False)
# These say it themselves.
_WORDS = dict.fromkeys(("pass", "passed", "detected", "detect", "detection", "hit", "ok"), True)
_WORDS |= dict.fromkeys(("fail", "failed", "miss", "missed", "ng", "undetected"), False)
_WORDS |= {"not detected": False, "no detection": False, "not detect": False}
_MEANING = "|".join(
    sorted([*_WORDS, "yes", "no", "y", "n", "true", "false"], key=len, reverse=True)
)
_SIGN = r"(?:\b[01xo]\b|blank|empty)"
_LEGEND = re.compile(
    rf"({_SIGN}) ?(?:=|:|for|is|means|-) ?({_MEANING})\b|\b({_MEANING}) ?[=:] ?({_SIGN})"
)
_CHOICES = re.compile(rf"\b({_MEANING}|[01xo]) ?(?:/|\bor\b) ?({_MEANING}|[01xo])\b")
_NEGATION = re.compile(
    r"\b(?:un(?=detect)|(?:not?|non|failed(?: to)?) ?(?=detect)|miss\w*|fail\w*)"
)
_PLAIN_WORDS = re.compile(
    r"detect(ed|ions?|s)?|hits?|results?|outcome|pass(ed)?|radar|trial|test|signal|waveform|burst"
    r"|[ued]ut|device|dfs|status|success\w*|was|is|it|the|of|by|flag|check(ed)?|\d+|mhz"
)


def read_outcome(cell: str, column: Column, has_ticks: bool, where: str) -> bool | None:
    """Whether the trial was detected; None if it has no outcome."""
    text = mark_of(cell, column, where)
    affirms, legend = _sense(column.heading)
    text = legend.get(text, text)
    if is_empty(text) or text in ("invalid", "not run"):
        return None
    answer = _ANSWERS.get(text, False if text == "x" and has_ticks else None)
    if affirms is None and (answer is not None or text in _WORDS):
        raise InputError(
            f"{where}: it is not clear whether '{cell[:40]}' under '{column.heading[:40]}' means "
            "that the trial's radar was detected. Head the outcomes 'Detected', or name the "
            "columns with --columns (- skips one)."
        )
    if answer is not None:
        return answer == affirms
    if text in _WORDS:
        return _WORDS[text]
    raise InputError(
        f"{where}: '{cell[:40]}' under '{column.heading[:40]}' does not say whether the trial was "
        "detected. Write yes or no, or 1 or 0."
    )


def mark_of(cell: str, column: Column, where: str) -> str:
    text = plain(cell).rstrip(".!")
    return f"{read_value(text, column, None, where):g}" if is_number(text) else text


def yes_is_detected(column: Column) -> bool:
    return _sense(column.heading)[0] is not False


def is_tick(cell: str) -> bool:
    return len(cell) == 1 and cell.lower() in _TICKS


def is_outcome(cell: str) -> bool:
    return (text := plain(cell[:20])) != "ok" and (text in _WORDS or text in _ANSWERS)


@lru_cache(maxsize=256)
def _sense(heading: str) -> tuple[bool | None, dict[str, str]]:
    """Whether yes means detected (None if that is unclear), and what its legend makes of signs."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])).replace("_", " ")
    legend = {}
    for sign, meaning, meaning_first, sign_last in _LEGEND.findall(text):
        sign = sign or sign_last
        legend["" if sign in ("blank", "empty") else sign] = meaning or meaning_first
    for sign, other in ("01", "10", "xo", "ox"):  # "0 = yes" alone says what 1 is, too
        if sign in legend and other not in legend:
            meaning = legend[sign]
            opposites = ("yes", "no") if meaning in _ANSWERS else ("detected", "missed")
            legend[other] = opposites[(_ANSWERS | _WORDS)[meaning]]
    rest, negations = _NEGATION.subn(" ", _CHOICES.sub(" ", _LEGEND.sub(" ", text)))
    known = all(map(_PLAIN_WORDS.fullmatch, re.findall(r"[^\W_]+", rest)))
    return (not negations if known and negations < 2 else None), legend
