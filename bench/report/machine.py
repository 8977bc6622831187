"""The report for programs: JSON, and JUnit XML for a CI server."""

import json
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from dfsgen.bench.insight.comparison import Comparison, move_text, rate_text
from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import summary_document
from dfsgen.bench.record.wording import omission_text, worded
from dfsgen.bench.report import wording
from dfsgen.bench.report.checklist import check_of
from dfsgen.bench.report.digest import record_digest
from dfsgen.bench.report.document import printable
from dfsgen.bench.report.measured import sweeps_of
from dfsgen.bench.report.parts import Part, Report, Run
from dfsgen.waveforms.core.units import show

JSON_FORMAT_VERSION = 1
_ELEMENTS = {
    "fail": "failure",
    "invalid": "error",
    "not-applicable": "skipped",
    "not-covered": "skipped",
}


def brief_document(report: Report) -> dict[str, Any]:
    """What `report --json` prints: of one run, all that `run --json` does."""
    return _of_runs(report, [summary_document(record) for record in report.records])


def write_json(report: Report, path: Path) -> None:
    runs = [_run_document(record, part) for part in report.parts for record in part.records]
    document = {"format_version": JSON_FORMAT_VERSION} | _of_runs(report, runs)
    # A step becomes plain data only while it is written.
    encoder = json.JSONEncoder(
        allow_nan=False, default=lambda step: step.model_dump(mode="json", by_alias=True)
    )
    path.write_text(encoder.encode(document) + "\n", "utf-8")


def _of_runs(report: Report, runs: list[dict[str, Any]]) -> dict[str, Any]:
    whole = {
        "verdict": report.verdict,
        "partial": bool(report.owed),
        "owed": [{"standard": edition, "what": what} for edition, what in report.owed],
    }
    if len(runs) == 1:
        return runs[0] | whole
    parts = [
        {"standard": part.standard.name, "verdict": part.verdict, "partial": bool(part.owed)}
        for part in report.parts
    ]
    return whole | {"simulated": runs[0]["simulated"], "parts": parts, "runs": runs}


def _run_document(record: Record, part: Part) -> dict[str, Any]:
    header = record.header.model_dump(mode="json")
    check = check_of(record.standard, part.details.checked)
    return {
        "run": wording.run_id(record),
        **summary_document(record),
        "deviations": wording.deviations(record),
        "checked": check and check.model_dump(mode="json"),
        "record_sha256": record_digest(record),
        "started_utc": header["started_utc"],
        "bench": header["settings"]["bench"],
        "levels": header["levels"],
        "radar_sweeps": [
            sweep.model_dump(mode="json", exclude={"trial", "pulse"}) for sweep in sweeps_of(record)
        ],
        "sittings": [each.model_dump(mode="json") for each in record.invocations],
        "steps": record.steps,
        "superseded_steps": [record.every_step[n - 1] for n in sorted(record.superseded_steps)],
    }


def write_junit(report: Report, path: Path) -> None:
    """A suite for each run. What a single run leaves out is in its own suite."""
    runs = [run for part in report.parts for run in part.runs]
    suites = [_run_suite(run) for run in runs]
    if len(runs) == 1:
        owed = [omission_text(omission) for omission in runs[0].record.header.left_out]
    else:
        owed = [f"{edition}: {what}" for edition, what in report.owed]
        suites += [Element("testsuite", name="dfsgen.owed")] * bool(owed)
    for test in owed:
        case = SubElement(suites[-1], "testcase", classname=suites[-1].attrib["name"], name=test)
        SubElement(case, "skipped", message="Required, and left out of this run.")
    _write_suites(suites, path)


def _run_suite(run: Run) -> Element:
    record, settings = run.record, run.record.header.settings
    marks = ["simulated"] * (settings.simulated is not None)
    marks += ["uncalibrated"] * (settings.gain_db is not None)
    number = [f"run-{run.number}"] if run.number else []
    name = ".".join(["dfsgen", *marks, record.standard.name, *number])
    suite = Element("testsuite", name=name, timestamp=record.header.started_utc[:19])
    properties = SubElement(suite, "properties")
    about = {
        "verdict": run.summary.headline,
        "seed": settings.seed,
        "device": record.bench.uut.name,
    }
    for key, value in about.items():
        SubElement(properties, "property", name=key, value=printable(str(value)))
    for result in run.results:
        _add_case(suite, name, result)
    return suite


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
    _write_suites([suite], path)


def _write_suites(suites: list[Element], path: Path) -> None:
    root = Element("testsuites")
    for suite in suites:
        for key, found in (
            ("tests", "testcase"),
            ("failures", "*/failure"),
            ("errors", "*/error"),
            ("skipped", "*/skipped"),
        ):
            suite.set(key, str(len(suite.findall(found))))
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
