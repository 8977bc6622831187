"""A plan and a record as the console words them. All that a record says is escaped. No Qt here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape

from dfsgen.bench.record.entries import Header, Planned, Radar, Result, Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.wording import OLDER_RULES, RULES, omission_text, worded
from dfsgen.bench.runs.progress import duration_text
from dfsgen.monitor.console.messages import Preview
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards import scoring

GOOD, BAD, DOUBTFUL, ACTIVE, FAINT = "#4CD6A5", "#FF8A5C", "#F0E442", "#56B4E9", "#A8B0B8"
_COLOURS = {
    **dict.fromkeys(("pass", "detected", "ok"), GOOD),
    **dict.fromkeys(("fail", "missed", "breach"), BAD),
    **dict.fromkeys(("invalid", "warning", "not shown", "unfinished"), DOUBTFUL),
    **dict.fromkeys(("running", "paused"), ACTIVE),
    **dict.fromkeys(("waiting", "not-applicable", "not-covered", "skipped"), FAINT),
}


def colour_of(word: str) -> str | None:
    return _COLOURS.get(word)


def outcome_of(step: Step, running: bool) -> str:
    """A step stands as invalid until it ends, and a watch that saw a breach as merely done."""
    if running:
        return "running"
    return "breach" if step.outcome == "done" and step.breaches else step.outcome


def plan_html(preview: Preview) -> str:
    if preview.refusal:
        return _line(preview.refusal, BAD)
    headers = list(preview.headers.values())
    duration_s = sum(test.duration_s for header in headers for test in header.plan)
    simulated = any(header.settings.simulated for header in headers)
    clock = " of simulated time, which passes much faster" if simulated else ""
    about = f"<h3>About {duration_text(duration_s)}{clock}</h3>"
    warnings = [*preview.amendments, *(f"Beyond this bench: {x}" for x in preview.unplanned)]
    runs = [_run_plan(header, alone=len(headers) == 1) for header in headers]
    return "".join([about, *(_line(warning, DOUBTFUL) for warning in warnings), *runs])


def findings_html(preview: Preview) -> str:
    order = ("fail", "warning", "skipped", "ok")
    checks = sorted(preview.findings, key=lambda check: order.index(check.status))
    return _table((), [(c.status, f"{c.name}: {c.found} {c.remedy}") for c in checks])


def run_title(header: Header) -> str:
    settings = header.settings
    where = f"channel {show(settings.bench['uut']['channel'])}"
    relayed = any(test.inject_at != "uut" for test in header.plan)
    return f"{settings.standard['name']}, {where}" + ", radar at the master" * relayed


def result_html(record: Record, test: Planned, result: Result | None, state: str) -> str:
    """The run's own result, or the tally so far. Nothing is judged anew."""
    clause = f", clause {test.clause}" if test.clause else ""
    parts = [
        f"<b>{escape(test.name)}, {show(test.bandwidth_mhz)} MHz: {_word(state)}</b> ",
        escape(f"({test.edition}{clause})"),
        _line(result.reason if result else test.reason),
    ]
    for part in record.superseded:
        if part.case == test.case:
            earlier = record.superseded_result(part)
            was = f"An earlier {earlier.verdict or 'result'}" if earlier else "An earlier attempt"
            parts.append(_line(f"{was} is superseded: {part.why}", DOUBTFUL))
    if not (result and result.checks):
        parts.append(_tally(record, test))
    if result:
        rows = [(c.label, c.verdict or "", *worded(c)[:2]) for c in result.checks]
        parts.append(_table(("", "", "Result", "Limit"), rows))
        parts += [_line(f"Warning: {warning}", DOUBTFUL) for warning in result.warnings]
        parts += map(_line, [*result.notes, *[OLDER_RULES] * result.older_rules])
        if result.verdict != "invalid":
            proofs = [
                ("shown" if p.shown else "not shown", f"{RULES[p.rule]}: {p.how}")
                for p in result.proofs
            ]
            parts.append(_table(("Evidence", ""), proofs))
        parts += [_line(f"Unconfirmed: {each}", FAINT) for each in result.unconfirmed]
    return "".join(parts)


def step_html(step: Step, running: bool) -> str:
    outcome = _word(outcome_of(step, running))
    parts = [f"<b>Step {step.number}, {escape(step.key)}: {outcome}</b>"]
    if step.outcome == "invalid" and not running:
        parts.append(_line(step.reason, DOUBTFUL))
    parts += [_line(breach, BAD) for breach in step.breaches]
    parts += [_line(f"Warning: {warning}", DOUBTFUL) for warning in step.warnings]
    if step.radar:
        parts.append(_line(_radar_text(step.radar, running)))
    if step.controls:
        parts.append(_line(f"Control bursts that tried the link: {len(step.controls)}."))
    if step.loading_percent is not None:
        parts.append(_line(f"Loading, master and client: {show(step.loading_percent, 1)} %."))
    if moved := step.shutdown:
        closing = f"{show(moved.closing_initial_ms, 1)} + {show(moved.closing_aggregate_ms)} ms"
        parts.append(_line(f"Move time {show(moved.move_time_s)} s, closing time {closing}."))
    parts += map(_line, step.notes)
    parts += [
        _line(f"{RULES[p.rule]}: {p.how}", FAINT if p.shown else DOUBTFUL) for p in step.proofs
    ]
    return "".join(parts)


def log_text(lines: Iterable[tuple[float, str]], radar_end_s: float | None = None) -> str:
    """Times count from the radar's end, as on the trace, or else are the radio's own."""
    if radar_end_s is None:
        return "\n".join(f"{time_s:z.3f} s  {text}" for time_s, text in lines)
    return "\n".join(f"{time_s - radar_end_s:+z.3f} s  {text}" for time_s, text in lines)


def _radar_text(radar: Radar, running: bool) -> str:
    widths_us = sorted(pulse.width_us for pulse in radar.pulses) or [0.0]
    widths = " to ".join(dict.fromkeys(show(us, 1) for us in (widths_us[0], widths_us[-1])))
    where = "hopping" if radar.hopping else f"at {show(radar.frequency_mhz)} MHz"
    level = "uncalibrated" if radar.level_dbm is None else f"{show(radar.level_dbm, 1)} dBm"
    heard = " The receiver heard {} of {}.".format(*radar.witnessed) if radar.witnessed else ""
    pulses = f"{len(radar.rows)} pulses of {widths} us"
    sent = sum(pulse.burst in radar.sent_bursts for pulse in radar.pulses)
    if 0 < sent < len(radar.rows):
        pulses += f" ({sent} within the radio's reach)"
    what = "Planned radar" if radar.start_s is None and not running else "Radar"
    return f"{what}: Type {radar.type}, {pulses}, {where}, {level}.{heard}"


def _run_plan(header: Header, alone: bool) -> str:
    rows = [
        (
            test.name,
            show(test.bandwidth_mhz),
            str(test.steps or ""),
            test.left_out or duration_text(test.duration_s),
        )
        for test in header.plan
    ]
    notes = [
        f"{show(level.bandwidth_mhz)} MHz: radar at {show(level.frequency_mhz)} MHz, "
        f"{show(level.target_dbm, 1)} dBm at the device."
        for level in header.levels
        if header.settings.gain_db is None
    ]
    left_out = ", ".join(dict.fromkeys(map(omission_text, header.left_out if alone else [])))
    return "".join(
        [
            f"<p><b>{escape(run_title(header))}</b></p>",
            _table(("Test", "MHz", "Steps", "Time"), rows),
            *(_line(f"{test.name}: {test.reason}", FAINT) for test in header.plan if test.reason),
            *map(_line, notes),
            _line(left_out and f"Left out, so the verdict is partial: {left_out}.", DOUBTFUL),
            *(_line(f"Note: {note}", FAINT) for note in header.deviations),
        ]
    )


def _tally(record: Record, test: Planned) -> str:
    outcomes: dict[str, list[bool]] = defaultdict(list)
    for step in record.steps_of(test.case):
        if step.radar and step.outcome in ("detected", "missed"):
            outcomes[step.radar.type].append(step.outcome == "detected")
    rows = [(f"Type {name}", f"{sum(hits)} of {len(hits)}") for name, hits in outcomes.items()]
    table, focus = record.standard.procedures.statistical, record.header.settings.focus
    if test.name != "statistical" or test.left_out or focus.trial_numbers or not table:
        return _table(("", "Detected so far"), rows)
    every = {name: outcomes[name] for name in focus.radar_types or table.types}
    return _table(
        ("", "Detected", "To go", "Pass mark"),
        [
            (
                f"Type {s.radar_type}",
                f"{s.detected} of {s.trials}",
                str(s.more_trials or ""),
                s.rule,
            )
            for s in scoring.score(record.standard, every, complete=False).types
        ],
    )


def _word(text: str) -> str:
    colour = colour_of(text)
    return f'<span style="color:{colour}">{escape(text)}</span>' if colour else escape(text)


def _line(text: str, colour: str = "") -> str:
    style = f"; color:{colour}" if colour else ""
    return f'<div style="margin-top:3px{style}">{escape(text)}</div>' if text else ""


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Only its last column wraps."""
    if not rows:
        return ""

    def row(cells: Sequence[str], tag: str) -> str:
        first = f'<{tag} align="left" style="white-space:nowrap; padding-right:10px">'
        opened = [first] * (len(cells) - 1) + [f'<{tag} align="left">']
        return "".join(f"{o}{_word(c)}</{tag}>" for o, c in zip(opened, cells, strict=True))

    lines = ([row(headings, "th")] if headings else []) + [row(cells, "td") for cells in rows]
    return (
        f'<table cellspacing="0" style="margin-top:3px"><tr>{"</tr><tr>".join(lines)}</tr></table>'
    )
