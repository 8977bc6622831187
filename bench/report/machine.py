"""The report for programs: JSON, and JUnit XML for a CI server."""

import json
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from dfsgen.bench.insight.comparison import Comparison, move_text, rate_text
from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.bench.record.wording import omission_text, worded
from dfsgen.bench.report import wording
from dfsgen.bench.report.document import printable
from dfsgen.waveforms.core.units import show

JSON_FORMAT_VERSION = 1
_ELEMENTS = {
    "fail": "failure",
    "invalid": "error",
    "not-applicable": "skipped",
    "not-covered": "skipped",
}


def write_json(record: Record, path: Path) -> None:
    header = record.header.model_dump(mode="json")
    document = {
        "format_version": JSON_FORMAT_VERSION,
        "run": wording.run_id(record),
        **summary_document(record),
        "deviations": wording.deviations(record),
        "started_utc": header["started_utc"],
        "bench": header["settings"]["bench"],
        "levels": header["levels"],
        "sittings": [each.model_dump(mode="json") for each in record.invocations],
        "steps": [step.model_dump(mode="json", by_alias=True) for step in record.steps],
    }
    path.write_text(json.dumps(document, allow_nan=False) + "\n", "utf-8")


def write_junit(record: Record, path: Path) -> None:
    summary, settings = summarise(record), record.header.settings
    marks = ["simulated"] * (settings.simulated is not None)
    marks += ["uncalibrated"] * (settings.gain_db is not None)
    name = ".".join(["dfsgen", *marks, record.standard.name])
    suite = Element("testsuite", name=name, timestamp=record.header.started_utc[:19])
    properties = SubElement(suite, "properties")
    about = {"verdict": summary.headline, "seed": settings.seed, "device": record.bench.uut.name}
    for key, value in about.items():
        SubElement(properties, "property", name=key, value=printable(str(value)))
    for result in summary.results:
        _add_case(suite, name, result)
    for test in map(omission_text, record.header.left_out):
        case = SubElement(suite, "testcase", classname=name, name=test)
        SubElement(case, "skipped", message="Required, and left out of this run.")
    _write_suite(suite, path)


def write_comparison_junit(found: Comparison, path: Path) -> None:
    """A case for each type, which fails if that type is worse."""
    name = "dfsgen.simulated.compare" if found.simulated else "dfsgen.compare"
    suite = Element("testsuite", name=name)

    def add(title: str, element: str | None, text: str) -> None:
        case = SubElement(suite, "testcase", classname=name, name=printable(title))
        if element:
            SubElement(case, element, message=printable(text))
        SubElement(case, "system-out").text = printable(text)

    for each in found.types:
        text = (
            f"Detected {rate_text(each.old_detected, each.old_trials)} before, and "
            f"{rate_text(each.new_detected, each.new_trials)} now "
            f"({each.method}, p = {each.p_value:.2g}). {each.flips}"
        )
        element = "failure" if each.worse else "skipped" if each.too_few else None
        add(each.title, element, "Too few trials to tell. " * each.too_few + text.strip())
    for title, reason in found.not_compared.items():
        add(title, "skipped", f"Not compared: {reason}.")
    for move in found.moves:
        add(f"Channel move, {move.title}", "skipped", f"Shown, and not judged. {move_text(move)}")
    if found.unsettled:
        add("Both runs are valid", "error", " ".join(found.unsettled))
    _write_suite(suite, path)


def _write_suite(suite: Element, path: Path) -> None:
    for key, found in (
        ("tests", "testcase"),
        ("failures", "*/failure"),
        ("errors", "*/error"),
        ("skipped", "*/skipped"),
    ):
        suite.set(key, str(len(suite.findall(found))))
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _add_case(suite: Element, classname: str, result: Result) -> None:
    name = f"{result.name} ({show(result.bandwidth_mhz)} MHz)"
    case = SubElement(suite, "testcase", classname=classname, name=name)
    if element := _ELEMENTS.get(result.verdict or ""):
        SubElement(case, element, message=printable(result.reason or str(result.verdict)))
    checks = ((check.label, worded(check)) for check in result.checks)
    if lines := [f"{label}: {w.result}" + f" ({w.limit})" * bool(w.limit) for label, w in checks]:
        SubElement(case, "system-out").text = printable("\n".join(lines))
