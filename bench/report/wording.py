"""What every form of the report says about a run as a whole."""

import hashlib
from collections.abc import Sequence

from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.wording import worded
from dfsgen.waveforms.core.units import show

_OTHER_TITLES = {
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


def period_utc(records: Sequence[Record]) -> tuple[str, str]:
    """From the start of the first run to the end of the last step."""
    times = [r.header.started_utc for r in records] + [
        s.ended_utc or s.started_utc for r in records for s in r.steps
    ]
    return min(times), max(times)


def clause_of(result: Result) -> str:
    """The deviations say once where the numbers of clauses are from memory."""
    return result.clause.replace(" (unconfirmed)", "")


def stamps(records: Sequence[Record]) -> list[str]:
    """What no page may be seen without."""
    settings = [record.header.settings for record in records]
    found = ["SIMULATED: no real device was tested"] * any(s.simulated for s in settings)
    return found + ["UNCALIBRATED level"] * any(s.gain_db is not None for s in settings)


def deviations(record: Record) -> list[str]:
    notes = [
        note for invocation in record.invocations for note in invocation.radio.get("notes", ())
    ]
    if record.header.settings.simulated is None:
        note = "The generator is a software-defined radio."
        if record.bench.receives and not record.bench.receiver:
            note = "The generator and the monitor are one software-defined radio."
        if record.standard.name.startswith("fcc"):
            note += (
                " FCC 06-96 section 7.4 has any set-up other than its own submitted to the FCC "
                "for evaluation."
            )
        notes.append(note)
    for part in record.superseded:
        result = record.superseded_result(part)
        if result and (part.on_request or result.verdict == "fail"):
            what = f"{result_title(record, result)}: an earlier result"
            verdict = result.verdict or "no verdict"
            notes.append(f"{what} ({verdict}) was superseded: {part.why.rstrip('.')}.")
    return list(dict.fromkeys([*record.header.deviations, *notes]))
