"""What every form of the report says about a run as a whole."""

import hashlib

from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Summary
from dfsgen.bench.record.wording import omission_text, worded
from dfsgen.waveforms.core.units import show

_OTHER_TITLES = {
    "off-channel-cac": "Off-channel availability check",
    "client-cac": "Availability check of the client",
}


def title_of(test: str) -> str:
    if procedure := procedures().get(test):
        return procedure.title
    return _OTHER_TITLES.get(test) or test.replace("-", " ").capitalize()


def figures_of(check: Check) -> tuple[str, str, str]:
    """In the order of the report's tables."""
    words = worded(check)
    return words.limit, words.result, words.margin


def result_title(record: Record, result: Result) -> str:
    return in_mode(record, title_of(result.name), result.bandwidth_mhz)


def in_mode(record: Record, name: str, bandwidth_mhz: float) -> str:
    """With the bandwidth, in a run that has several."""
    several = len(record.header.settings.bandwidths_mhz) > 1
    return f"{name}, {show(bandwidth_mhz)} MHz" if several else name


def run_id(record: Record) -> str:
    """The same for every report of one run."""
    header = record.header
    key = f"{header.started_utc}/{header.settings.seed}/{record.bench.uut.serial}"
    digest = hashlib.sha256(key.encode()).hexdigest()[:6].upper()
    return f"{header.started_utc[:10].replace('-', '')}-{digest}"


def when(utc: str) -> str:
    return f"{utc[:10]} {utc[11:19]} UTC"


def stamps(record: Record) -> list[str]:
    """What no page may be seen without."""
    settings = record.header.settings
    found = ["SIMULATED: no real device was tested"] if settings.simulated is not None else []
    return found + (["UNCALIBRATED level"] if settings.gain_db is not None else [])


def deviations(record: Record) -> list[str]:
    notes = [
        note for invocation in record.invocations for note in invocation.radio.get("notes", ())
    ]
    if record.header.settings.simulated is None:
        notes.append(
            "The generator and the monitor are one software-defined radio. FCC 06-96 section 7.4 "
            "has any set-up other than its own submitted to the FCC for evaluation."
            if record.standard.name.startswith("fcc")
            else "The generator and the monitor are one software-defined radio."
        )
    return list(dict.fromkeys([*record.header.deviations, *notes]))


def verdict_notes(record: Record, summary: Summary) -> list[str]:
    """What a reader has to know before quoting the verdict."""
    notes = []
    for verdict, label in (("fail", "Failed"), ("invalid", "No valid result")):
        if names := [result_title(record, r) for r in summary.results if r.verdict == verdict]:
            notes.append(f"{label}: {'; '.join(names)}.")
    if summary.partial:
        owed = (omission_text(each, title_of(each.name).lower()) for each in summary.omissions)
        notes.append(f"Partial: this run does not settle {'; '.join(owed)}.")
    if record.header.settings.gain_db is not None:
        notes.append("The level is uncalibrated: nothing here shows that the threshold is met.")
    if not record.standard.shipped:
        notes.append(
            f"The limits are those of the user's own file ({record.standard.name}), and not of "
            "an edition that comes with dfsgen."
        )
    if any(result.unconfirmed for result in summary.results):
        notes.append("Tests marked * rest on unconfirmed figures, which are listed as deviations.")
    if count := summary.invalid_steps:
        notes.append(f"Invalid attempts, which are listed and not scored: {count}.")
    return notes
