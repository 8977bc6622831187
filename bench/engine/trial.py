"""One scored trial: a device that is shown to be ready, a radar, and the link's answer."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Invalid, Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import Session
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Step
from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import LongPulse

_ECHO_S = 2.0  # a device may log one radar again for this long
_AFTER_REPORT_S = 0.5  # in which a device that has no detect-only mode shows that it leaves
_MOST_ECHOES = 5


def answer_time_s(job: Job, radar_type: str | None = None) -> float:
    """How long after the radar's end a detection still counts."""
    table = job.standard.procedures.statistical
    if table and table.watch_s:
        return table.watch_s
    if radar_type and isinstance(job.standard.signal(radar_type), LongPulse):
        # A device gathers these bursts over seconds, and must not add them to the next trial's.
        return max(job.settings.answer_s, job.standard.response.move_time_s)
    return job.settings.answer_s


def detects(
    case: Case,
    key: str,
    trial: Trial | None,
    *,
    extra_db: float = 0.0,
    traffic: bool = True,
    answer_s: float | None = None,
    repeats: Sequence[Trial] = (),
    expected: bool = True,
) -> bool:
    """Take a trial, or with None a blank one. A device that complies detects it if `expected`."""
    job = case.job
    wait_s = answer_s or answer_time_s(job, trial.radar_type if trial else None)

    def act(session: Session, step: Step) -> None:
        with ExitStack() as stack:
            recorder = stack.enter_context(session.watch(step)) if session.radio.receiver else None
            if recorder:
                _require_on_air(session, step, recorder, traffic)
            if session.radio.sweeper:  # the radar gets a sweep of its own, on its own frequency
                stack.close()
            _require_ready(session)
            opens_s = ended_s = session.clock.now_s()
            if trial:
                sent = session.send(step, trial, extra_db)
                opens_s = sent.pulse_times_s[0][0]
                ended_s = send_repeats(session, step, sent, repeats, extra_db).over_s
        radar_mhz = trial.center_mhz if trial else None
        score(session, step, (opens_s, ended_s + wait_s), ended_s, radar_mhz)
        if recorder:
            trace = recorder.trace
            if lost_us := trace.unobserved_us(trace.start_us, trace.end_us):
                raise Invalid(f"the receiver lost {show_us(lost_us)} of samples")
        _require_stayed(session, step)

    radar_s = trial.radar_end_us / 1e6 + len(repeats) * (trial.burst_period_s or 0) if trial else 0
    before_s = watching.loading_look_s(job) if traffic else watching.LOOK_S
    around_s = before_s + job.bench.settings.radio.lead_s + watching.LOOK_S
    if expected and _may_stop_early(job):  # the next trial waits for this report's echoes
        around_s = max(around_s + _AFTER_REPORT_S, _ECHO_S if job.detect_only else 0.0)
    else:
        around_s += wait_s
    task = Task(
        key,
        act,
        around_s + radar_s,
        case.mode(detect_only=job.detect_only, traffic=traffic),
        drives_off=expected and not job.detect_only,
        rests_on_silence=job.link.by_silence,
        trial=trial,
        extra_db=extra_db,
        expected="detected" if expected else "missed",
    )
    return case.take(task).outcome == "detected"


def send_repeats(
    session: Session,
    step: Step,
    first: SentTrial,
    trials: Iterable[Trial],
    extra_db: float,
    until_s: float = float("inf"),
) -> SentTrial:
    """Send more trials at the first one's burst period, and return the last."""
    sent, period_s = first, first.trial.burst_period_s
    for count, trial in enumerate(trials if period_s else (), 1):
        at_s = first.start_s + first.late_s / 2 + count * (period_s or 0)
        if at_s + trial.duration_us / 1e6 >= until_s:
            break
        sent = session.send(step, trial, extra_db, at_s)
    return sent


def score(
    session: Session,
    step: Step,
    window_s: tuple[float, float],
    radar_end_s: float,
    radar_mhz: float | None,
) -> None:
    """Wait for the window to close. Only a link that was there throughout gives an outcome."""
    link, device = session.rig.link, session.device
    known = len(device.heard)  # when the link was last shown to work
    delay_s = device.delay_s
    if _may_stop_early(session.job) and device.wait_for(
        lambda: [
            e for e in device.reports_since(window_s[0]) if e.concerns(session.channel, radar_mhz)
        ],
        window_s[1] + delay_s,
    ):
        session.clock.wait_until(session.clock.now_s() + max(_AFTER_REPORT_S, device.delay_s))
    else:
        session.clock.wait_until(window_s[1] + delay_s)
    link.conclude(radar_end_s)
    problem = link.problem()
    device.listen()
    if not session.job.link.live:  # it has only now been asked
        window_s = window_s[0], session.clock.now_s()
    step.window_s = window_s
    since = device.heard[known:]
    found = [
        event
        for event in since
        if event.kind == "radar"
        and window_s[0] <= event.time_s
        and event.concerns(session.channel, radar_mhz)
    ]
    if found and not (device.mode and device.mode.detect_only):
        device.mode = None
    if problem := problem or next((event.text for event in since if event.kind == "lost"), None):
        raise Invalid(f"the link was lost: {problem}")
    if found and found[0].time_s > window_s[1]:
        found = _judge_late(session, found, window_s[1], delay_s)
    step.outcome, session.scored = ("detected", found[0]) if found else ("missed", None)


def _may_stop_early(job: Job) -> bool:
    """Once a detection is logged, the rest of its window can change nothing."""
    return job.link.live and not job.settings.full_waits


def _judge_late(
    session: Session, found: list[LinkEvent], closes_s: float, delay_s: float
) -> list[LinkEvent]:
    """A report that arrived after the window may have been logged within it."""
    job, time_s = session.job, found[0].time_s
    held_s = session.rig.held_s(time_s)
    if not job.link.buffered and time_s - held_s > closes_s:
        return []
    table = job.standard.procedures.statistical
    if not (table and table.watch_s) and time_s - held_s - delay_s <= closes_s:
        return found  # the window is only our own patience
    cause = f"this host was held up for {show(held_s, 1)} s" if held_s else "the link may be late"
    raise Invalid(
        f"the report came {show(time_s - closes_s, 1)} s after the window had closed, and {cause}. "
        "Keep the host free of other work, and the log free of buffers and floods"
    )


def _require_on_air(session: Session, step: Step, recorder: Recorder, traffic: bool) -> None:
    if traffic:
        loading = watching.take_loading(session.job, session.radio, recorder)
    else:
        session.clock.wait_until(session.clock.now_s() + watching.LOOK_S)
        session.see_out()
        loading = measure_loading(recorder.trace, propose_levels(recorder.trace, uut="only"))
    step.loading_percent = loading.percent
    levels = propose_levels(recorder.trace)
    recorder.keep_levels(levels)
    if levels.traffic_db is None:
        raise Invalid(f"the device is not on the air at {session.channel.band}. Check its cables")
    if loading.verdict != "pass":
        raise Invalid(" ".join(loading.reasons))


def _require_ready(session: Session) -> None:
    """Also let an earlier detection die away, so that it cannot count for this trial."""
    device, clock = session.device, session.clock
    for _ in range(_MOST_ECHOES):
        if problem := device.not_ready():
            raise Invalid(problem)
        quiet_s = device.last_radar_s + _ECHO_S
        if clock.now_s() >= quiet_s or not session.job.link.echoes:
            return
        clock.wait_until(quiet_s + 1e-6)
    raise Invalid("the device keeps reporting radar, and none is being sent")


def _require_stayed(session: Session, step: Step) -> None:
    """Asked whatever the outcome, unless the device has left because it detected."""
    device = session.device
    if device.mode is None:
        return
    assert step.window_s
    restarts = [
        event
        for event in device.heard
        if event.time_s >= step.window_s[0]
        and event.kind in ("cac-start", "up")
        and event.concerns(session.channel)
    ]
    problem = "the device began a new availability check" if restarts else None
    if problem := problem or device.not_ready() or device.off_air():
        hint = ""
        if step.outcome == "detected":
            hint = "; if it has no detect-only mode, set run.detect_only = false"
        raise Invalid(f"after the radar, {problem}{hint}")


def require_loaded(session: Session, step: Step, recorder: Recorder) -> None:
    if session.close_look:  # the long sweep has to show traffic before the radar as well
        loading = watching.loading_in(session.job, session.close_look)
        session.clock.wait_until(session.clock.now_s() + watching.loading_look_s(session.job))
    else:
        loading = watching.take_loading(session.job, session.radio, recorder)
    step.loading_percent = loading.percent
    if loading.verdict != "pass":
        raise Invalid(" ".join(loading.reasons))
