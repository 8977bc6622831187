"""What a column holds, from its heading in any usual wording."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from dfsgen.waveforms.core.errors import InputError

# Each unit as a multiple of ours: us for a time, MHz for a frequency.
_TIME_UNITS = {"n": 1e-3, "nano": 1e-3, "u": 1, "micro": 1, "m": 1e3, "milli": 1e3, "": 1e6}
_FREQUENCY_UNITS = {"": 1e-6, "k": 1e-3, "m": 1, "g": 1e3}
UNIT = (
    r"(?:(nano|micro|milli|[num]?) ?(?:seconds?|secs?|s)|(?:([kmg]) ?)?(?:hz|pps)"
    r"|pulses (?:per|/) ?s(?:ec(?:ond)?)?)"
)
_UNIT = re.compile(rf"(?<![a-z']){UNIT}(?![a-z])")

TIMES = ("width", "long width", "pri", "blank", "gap", "start", "start in interval", "hop sequence")
FREQUENCIES = ("frequency", "hop frequency", "chirp", "prf", "hop rate")
COUNTS = ("pulses", "pulses per prf", "pulse", "bursts", "burst", "hop")

_NO = r"(?: (?:no|nr|num|number|id|index))*"
# The first that is found decides. No role means a column that is known, and of no use.
_ROLES = [
    (role, re.compile(pattern))
    for role, pattern in (
        ("standard", r"^standard$"),
        ("", r"band\b|bandwidth|\bbw\b|percent|%|probab|limit|level|dbm|^m(in|ax)"),
        ("", r"\b(no|number) of (\w+ )?(pr[fi]|trial|detect|hop|success)|frequency n(o|umber)"),
        ("hop rate", r"hop\w* rate"),
        ("hop sequence", r"hop\w* seq\w* (len|dur)"),
        ("", r"detect\w* (rate|time|thre)|(burst|waveform|sequence) len"),
        ("detected", r"detect|\bhit\b|result|outcome|\bpass\b|^miss(ed|es)?\b"),
        ("type", rf"^((fcc|etsi|radar|test|signal|waveform) )*(type|signal|bin|radar){_NO}$"),
        ("pulses per prf", r"(pulses|ppb).* (per|each) (prf|pri)"),
        ("prf", r"\bpr[fr]|rep\w* (freq|rate)|pulse rate"),
        ("", r"(start|stop|end) freq|freq\w* offset|burst (interval|period)$|off time"),
        ("start in interval", r"(start|location|offset).*interval|offset|location"),
        ("start", r"start|^(arrival )?time$|\btoa\b"),
        ("gap", r"burst gap|gap between bursts"),
        ("pri", r"\bpr[it](?![a-z])|rep\w* (int|time|per)|spacing|interval|period"),
        ("frequency", r"(cent(er|re)|carrier|radar|test) freq"),
        ("chirp", r"chirp|sweep|\bl?fm\b"),
        ("long width", r"long.*(width|pulse$)|\bp?w ?2\b"),
        ("blank", r"blank|^t ?1$"),
        ("width", r"width|\bp?w1?\b|pulse (len|dur)|^duration$"),
        ("bursts", r"^((no|num|number) (of )?bursts?|bursts|burst count)( per trial)?$"),
        ("pulse", rf"^pulse{_NO}$"),
        (
            "pulses",
            r"pulses|pairs|pulse (count|per|burst)|(no|num|number) (of )?pulse|^(ppb|count|n)$",
        ),
        ("hop frequency", r"hop\w* (freq|seq|list)|^hops$|frequencies|frequency list"),
        ("hop", rf"^hop(ping)?{_NO}$"),
        ("burst", rf"^burst{_NO}$"),
        ("frequency", r"freq|carrier|^(f ?c?|rf)$"),
        ("trial", rf"\b(trial|trail|wave|waveform|test|run|case|pattern){_NO}$"),
        ("index", r"^(no|nr|num|number|id|index|item|seq|sequence)( no)?$"),
    )
]
_NUMBERED = re.compile(rf"(trial|waveform|hop|freq|frequency|f){_NO} ?(\d{{1,6}})")

# Headings as they run together in pasted text, with single spaces.
_PHRASE = re.compile(
    r"""(?: (?:number|no\.?|\#)\s*(?:of\s)?(?:pulses|pairs|bursts)(?:\sper\s(?:burst|hop|prf))?
      | pulses(?:\s?(?:per\s|/\s?)(?:burst|hop|prf))? | pulse\scount
      | pulse\s\d\W*to\W*\d\s(?:pri|spacing)
      | (?:pulse\s)?repetition\s(?:interval|frequency|rate)
      | (?:(?:long|short)\s)?(?:pulse\s?)?width | pw\b | pr[if](?:[\s_-]?\d\b)?
      | chirp(?:\s(?:width|bandwidth))? | blank(?:\stime)? | burst\s(?:gap|offset)
      | start(?:ing)?(?:\s(?:time|location))?(?:\s(?:with)?in\sinterval)?
      | (?:(?:radar|test|cent(?:er|re)|hop)\s)?freq(?:uency|\.)? | detect(?:ed|ion)\??  | result
      | (?:radar\s)?type
      | (?:trial|wave(?:form)?|burst|hop)(?:\s?(?:\#|id\b|no\b\.?|number(?!\sof)))?
      | no\b\.? | \#
    ) (?:\s?[(\[][^)\]]{0,40}[)\]] | [\s_](?:[µμumn]s(?:ec)?|[kmg]?hz|pps)\b)?""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Column:
    heading: str
    role: str | None  # None if the heading is not known
    scale: float | None = None  # to us or MHz; None if no unit is given
    trial: int | None = None  # where each trial's hops have a column of their own


def plain(text: str) -> str:
    """Lower case, with one spelling of micro and of a space."""
    text = unicodedata.normalize("NFKC", text.replace("Âµ", "u").replace("Î¼", "u")).casefold()
    return " ".join(re.sub("[μ\uf06d]|[?\ufffd](?=s)", "u", text).replace("\u200b", "").split())


def unit_scale(text: str, role: str) -> float | None:
    """The unit in `text`, which is plain, if it is one that the role can have."""
    for match in _UNIT.finditer(text):
        time, frequency = match.groups()
        if time is not None and role in TIMES:
            return _TIME_UNITS[time]
        if time is None and role in FREQUENCIES:
            return _FREQUENCY_UNITS[frequency or ""]
    return None


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> Column:
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])).replace("_", " ")
    bare = _UNIT.sub(" ", re.sub(r"[(\[][^)\]]*(/|=|\bor\b)[^)\]]*[)\]]", " ", text))
    words = " ".join(re.sub(r"[^a-z0-9%]", " ", bare.replace("#", " no ")).split())
    words = words.removesuffix(" in")
    if numbered := _NUMBERED.fullmatch(words):
        trial = int(numbered[2]) if numbered[1] in ("trial", "waveform") else None
        return Column(heading, "hop frequency", unit_scale(text, "frequency"), trial)
    role = next((role for role, pattern in _ROLES if pattern.search(words)), None)
    if role in ("hop", None) and words in ("hop", "channel", "") and unit_scale(text, "prf"):
        role = "prf" if "pps" in text or "pulses" in text else "hop frequency" if words else None
    scale = unit_scale(text, role or "")
    if role in ("hop rate", "hop sequence") and scale is None:
        role = None  # neither has a usual unit, and a length may be a count of hops
    return Column(heading, role, scale)


def split_headings(line: str) -> list[str] | None:
    """The headings of a line in which only single spaces part them; None if it is no such line."""
    found = [match[0] for match in _PHRASE.finditer(line[:2000])]
    rest = _PHRASE.sub("", line[:2000])
    return found if len(found) > 1 and not re.search(r"\w", rest) else None


def given_columns(typed: str) -> list[Column]:
    """Columns as the user names them, in order; - stands for one to leave unread."""
    columns = []
    for name in map(str.strip, typed.split(",")):
        column = Column(name, "") if name in ("", "-") else read_heading(name)
        if column.role is None:
            raise InputError(
                f"--columns: '{name[:40]}' is not known. Use trial, type, width, pri, prf, pulses, "
                "chirp, frequency, burst, hop, start, detected or -, with units as in 'pri ms'."
            )
        columns.append(column)
    return columns
