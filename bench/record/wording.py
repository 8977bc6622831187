"""A record's numbers as words, for the terminal, the report and JSON."""

from collections.abc import Iterable
from typing import NamedTuple

from dfsgen.bench.record.entries import Amendment, CaseKey, Check, Omission, Rule
from dfsgen.bench.record.store import Record
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.units import show

_DIGITS = {"%": 2, "dBm": 1, "per hour": 2}
_MARGIN_UNITS = {"%": "points", "dBm": "dB"}

RULES: dict[Rule, str] = {
    "radar-went-out": "The radar went out",
    "this-device": "It is this device",
    "path-whole": "The path was whole",
    "device-alive": "The device was alive",
    "witnesses-agree": "The witnesses agree",
    "time-known": "Time is known",
    "all-observed": "The watch had no gaps",
}
OLDER_RULES = "It was taken by an earlier dfsgen, which did not ask for this evidence."


class Words(NamedTuple):
    result: str
    limit: str
    margin: str


def worded(check: Check) -> Words:
    if check.wording:
        return Words(*check.wording)
    value, limit, margin = check.value, "", None
    if check.least is not None:
        limit = f"at least {_amount(check, check.least)}"
        margin = None if value is None else value - check.least
    elif check.most is not None:
        allowance = f"{show(check.initial[1])} + " if check.initial else ""
        limit = f"at most {allowance}{_amount(check, check.most)}"
        margin = None if value is None else check.most - value
    elif check.reference is not None and value is not None:
        margin = check.reference - value
    if margin is None or check.open_ended:
        return Words(_result(check), limit, "")
    unit = _MARGIN_UNITS.get(check.unit, check.unit)
    return Words(_result(check), limit, f"{show(margin, _DIGITS.get(check.unit, 3))} {unit}")


def shortfalls(checks: Iterable[Check]) -> str:
    """The reason for a fail, from the checks that failed."""
    failed = ((check.label, worded(check)) for check in checks if check.verdict == "fail")
    return " ".join(f"{label}: {words.result}, and needs {words.limit}." for label, words in failed)


def case_text(case: CaseKey) -> str:
    return f"{case.name} at {show(case.bandwidth_mhz)} MHz"


def amendment_lines(record: Record, amendment: Amendment) -> list[str]:
    lines = [f"{c.key} was {c.was}, and is now {c.now}." for c in amendment.changes]
    for each in amendment.superseded:
        earlier = record.superseded_result(each)
        was = f" ({earlier.verdict or 'no verdict'})" if earlier else " (unfinished)"
        lines.append(f"{case_text(each.case)}{was} is taken again: {each.why.rstrip('.')}.")
    lines += [f"{case_text(each.case)} counts again." for each in amendment.restored]
    if amendment.changes and not amendment.superseded:
        lines.append("Nothing has to be taken again.")
    return lines + amendment.notes


def omission_text(omission: Omission, title: str | None = None) -> str:
    mode = f" at {show(omission.bandwidth_mhz)} MHz" if omission.bandwidth_mhz else ""
    radar = f" with the radar at the {omission.radar_at}" if omission.radar_at else ""
    band = f" on a channel in {Band(*omission.band_mhz)}" if omission.band_mhz else ""
    return f"{title or omission.name}{mode}{radar}{band}"


def _amount(check: Check, number: float) -> str:
    if check.unit == "trials":
        return f"{show(number)} of {check.trials}"
    return f"{show(number, _DIGITS.get(check.unit, 3))} {check.unit}".strip()


def _result(check: Check) -> str:
    if check.value is None:
        return "not sent" if check.trials == 0 else "not found"
    text = _amount(check, check.value)
    if check.open_ended:
        return f"over {show(check.value, 1)} {check.unit}"
    if check.initial:
        return f"{show(check.initial[0], 1)} + {text}"
    if check.unit == "%" and check.trials:
        text = f"{round(check.value * check.trials / 100)} of {check.trials}, {text}"
    if check.interval and check.unit == "MHz":
        return f"{text} ({Band(*check.interval)})"
    if check.interval and check.unit == "per hour":
        return f"{text}, 95 % interval {'-'.join(show(end, 2) for end in check.interval)}"
    if check.interval:
        return f"{text}, 95 % interval {'-'.join(show(end, 1) for end in check.interval)} %"
    return text
