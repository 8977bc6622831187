"""Bringing the entries of an older record up to today's format."""

import re
from collections.abc import Callable
from typing import Any

Tables = dict[str, list[dict[str, Any]]]  # the entries of each table, oldest first


def _from_version_1(tables: Tables) -> None:
    """It keyed results by name and bandwidth, and held limits and sourcing as sentences."""
    header = tables["header"][0]
    settings = header["settings"]
    case = {
        "edition": settings["standard"]["name"],
        "channel": settings["bench"]["uut"]["channel"],
        "inject_at": settings["bench"]["paths"]["inject_at"],
    }
    for entry in (*header["plan"], *tables["steps"], *tables["results"]):
        entry.update(case)
    omission = r"(?P<name>.*?)(?: at (?P<bandwidth_mhz>[\d.]+) MHz| with .* the (?P<radar_at>\w+))?"
    header["left_out"] = [_fields(omission, text) for text in header["left_out"]]
    for result in tables["results"]:
        doubts = (
            _fields(r"(?P<table>.*) \((?P<keys>.*)\)", text) for text in result["unconfirmed"]
        )
        result["unconfirmed"] = [(doubt["table"], doubt["keys"].split(", ")) for doubt in doubts]
        result["older_rules"] = True
        for check in result["checks"]:
            wording = [check.pop(key) for key in ("result", "limit", "margin")]
            check.update(value=None, clause=result["clause"], wording=wording)


def _fields(pattern: str, text: str) -> dict[str, Any]:
    match = re.fullmatch(pattern, text)
    return match.groupdict() if match else {}


_STEPS: list[Callable[[Tables], None]] = [_from_version_1]
FORMAT_VERSION = len(_STEPS) + 1


def migrate(tables: Tables, version: int) -> None:
    for step in _STEPS[version - 1 :]:
        step(tables)
