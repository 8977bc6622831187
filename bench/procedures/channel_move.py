"""The channel move and closing time."""

from dataclasses import asdict
from itertools import islice, product

from dfsgen.bench.engine import bins, spectrum, watching
from dfsgen.bench.engine.case import Act, Case, Invalid, NotCovered, Task
from dfsgen.bench.engine.elsewhere import follow_move
from dfsgen.bench.engine.evidence.identity import LIKE_DB, is_busy
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.engine.targets import Target, move_targets
from dfsgen.bench.engine.trial import require_loaded, send_repeats
from dfsgen.bench.record.entries import Check, Omission, Plot, Result, Step
from dfsgen.bench.record.figures import (
    MoveFigures,
    Shutdown,
)
from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.standards.standard import Response

_ZOOM_S = (-0.1, 0.7)  # around the radar's end
_SPARE_S = 0.5


def move_types(job: Job) -> tuple[str, ...]:
    table = job.standard.procedures.channel_move
    if table is None:
        return (next(iter(job.standard.signals)),)
    return table.relayed_types if job.relayed else table.types


def move_extra_db(job: Job) -> float:
    table = job.standard.procedures.channel_move
    return table.extra_db if table else 0.0


class ChannelMove(Procedure[tuple[list[Step], list[str]]]):
    name = "channel-move"
    title = "Channel move and closing time"
    needs = (RECEIVER,)
    limits = ("move_time_s", "closing_initial_ms", "closing_aggregate_ms")

    def omissions(self, job: Job) -> list[Omission]:
        table = job.standard.procedures.channel_move
        if job.role != "client-with-detection" or not (job.relayed or (table and table.both_ends)):
            return []
        return [Omission(name=self.name, radar_at="UUT" if job.relayed else "master")]

    def steps(self, case: Case) -> tuple[list[Step], list[str]]:
        return self.moves(case, move_types(case.job))

    def moves(self, case: Case, radar_types: tuple[str, ...]) -> tuple[list[Step], list[str]]:
        """The valid steps, and why the others were not: a breach in one type is still a fail."""
        steps, doubts = [], []
        for target, name in product(move_targets(case.job, case.bandwidth_mhz), radar_types):
            try:
                steps.append(
                    case.take(_task(case, target, next(case.draw(name, target.placement))))
                )
            except NotCovered:
                raise
            except Invalid as error:
                doubts.append(str(error))
        return steps, doubts

    def judge(self, case: Case, found: tuple[list[Step], list[str]]) -> Result:
        steps, doubts = found
        breaches = [breach for step in steps for breach in step.breaches]
        if doubts and not breaches:
            raise Invalid(" ".join(doubts))
        runs = [step.shutdown for step in steps if step.shutdown]
        return case.result(
            "fail" if breaches else "pass",
            reason=" ".join(breaches + doubts),
            checks=[check for run in runs for check in _checks(run, case.limits)],
            figures=MoveFigures(
                move_time_s=max(run.move_time_s for run in runs),
                closing_initial_ms=max(run.closing_initial_ms for run in runs),
                closing_aggregate_ms=max(run.closing_aggregate_ms for run in runs),
                runs=runs,
            ),
            notes=list(dict.fromkeys(note for step in steps for note in step.notes)),
        )


def _task(case: Case, target: Target, trial: Trial) -> Task:
    table, limits = case.procedures.channel_move, case.limits
    assert table
    watch_s = watching.WATCH_PER_MOVE_TIME * limits.move_time_s
    title = f"{trial.radar_type}{target.label}"
    centers_mhz = spectrum.spectrum_centers_mhz(target)

    def act(session: Session, step: Step) -> None:
        if target.after and not _stays_after(
            session, step, target, trial.radar_type, table.extra_db
        ):
            return
        if centers_mhz:
            step.spectra["before"] = spectrum.sweep(session, centers_mhz, watching.NARROW_MHZ)
        lasts_s = until_radar_end_s(session, trial) + watch_s
        with session.watch(step, target, lasts_s=lasts_s, loaded=True) as recorder:
            sent = drive_off(session, step, recorder, trial, table.extra_db)
            until_s = sent.radar_end_s + watch_s
            if table.repeat:
                more = islice(case.draw(trial.radar_type, target.placement), 1, None)
                send_repeats(session, step, sent, more, table.extra_db, until_s)
            sent = session.as_heard(sent)
            until_s = sent.radar_end_s + watch_s
            session.clock.wait_until(until_s + watching.SETTLING_S)
        trace, end_s = recorder.trace, sent.radar_end_s
        levels = spectrum.levels_before(session, trace, target)
        levels = spectrum.with_neighbours(session, step, recorder, levels, (end_s, until_s))
        session.device.listen()
        closing = measure_closing(trace, levels, limits, radar=trace.radars[0], until_s=until_s)
        step.shutdown = Shutdown.model_validate(
            asdict(closing) | {"type": title, "in_bins": bool(trace.setup.dwell_us)}
        )
        whole_s, zoom_s = (trace.start_us / 1e6, until_s), (end_s + _ZOOM_S[0], end_s + _ZOOM_S[1])
        step.plots = [
            Plot(title=f"Move time, Type {title}", span_s=whole_s, limits=True),
            Plot(title=f"Closing time, Type {title}", span_s=zoom_s, limits=True),
        ]
        bins.require_sure(blur.closing_doubt(trace, levels, limits, trace.radars[0], closing))
        rule(step, closing)
        spectrum.warn_of_companion(step, trace, levels, (end_s + limits.move_time_s, until_s))
        if not step.breaches and trace.end_us < to_us(until_s):
            raise Invalid("the end of the watch was not observed")
        spectrum.look_at_the_rest(session, step, target, levels)
        if centers_mhz:
            step.spectra["after"] = spectrum.sweep(session, centers_mhz, watching.NARROW_MHZ)

    more_s = 2 * len(centers_mhz) * watching.LOOK_S + (limits.move_time_s if target.after else 0)
    return driving_off(case, f"type {title}", act, target, trial, table.extra_db, watch_s + more_s)


def _stays_after(
    session: Session, step: Step, target: Target, radar_type: str, extra_db: float
) -> bool:
    """Strike the first of two sub-channels. To give up the second as well is no fault."""
    assert target.after
    first = next(session.draw(radar_type, target.after.placement))
    session.device.mode = None
    sent = session.send(step, first, extra_db, control=True)
    session.clock.wait_until(sent.radar_end_s + session.limits.move_time_s)
    session.device.carry_on()
    places_mhz = target.placement.frequency_mhz, target.channel.primary_mhz
    (_, second_db), (_, primary_db) = spectrum.sweep(session, places_mhz, watching.NARROW_MHZ)
    second = session.look(Band.around(places_mhz[0], watching.NARROW_MHZ))
    if is_busy(second) and abs(second_db - primary_db) <= LIKE_DB:
        session.tune(next(session.draw(radar_type, target.placement)), extra_db)
        return True
    step.radar = step.controls.pop()
    step.notes.append(f"After the radar{target.after.label}, it had given up {target.struck} too.")
    return False


def driving_off(
    case: Case, key: str, act: Act, target: Target, trial: Trial, extra_db: float, watch_s: float
) -> Task:
    """A task that begins with `drive_off`, and then watches for so long."""
    duration_s = watching.loading_look_s(case.job) + trial.radar_end_us / 1e6 + watch_s
    return Task(
        key,
        act,
        duration_s,
        case.mode(),
        rests_on_silence=True,
        trial=trial,
        target=target,
        extra_db=extra_db,
    )


def until_radar_end_s(session: Session, trial: Trial) -> float:
    """The most that `drive_off` takes, for a receiver that has to know beforehand."""
    radio, link = session.radio, session.job.bench.settings.link
    asking_s = link.timeout_s if link and not session.job.link.live else _SPARE_S
    sending_s = radio.lead_s + 2 * radio.capabilities.start_within_s + trial.radar_end_us / 1e6
    return watching.loading_look_s(session.job) + asking_s + sending_s + _SPARE_S


def drive_off(
    session: Session, step: Step, recorder: Recorder, trial: Trial, extra_db: float
) -> SentTrial:
    """Send radar to a loaded device. From here on it needs a restart, whatever it does."""
    require_loaded(session, step, recorder)
    if problem := session.device.not_ready():
        raise Invalid(problem)
    session.device.mode = None
    return session.send(step, trial, extra_db)


def drive_elsewhere(
    session: Session, step: Step, trial: Trial, extra_db: float
) -> tuple[Target, float, Levels]:
    """Return where it went, when it last sent on its old channel, and the levels there."""
    with session.watch_target(session.target, long=True) as recorder:
        sent = drive_off(session, step, recorder, trial, extra_db)
        recorder.radar(sent.in_trace)
        levels = spectrum.levels_before(session, recorder.trace, session.target)
        target, left_s = follow_move(session, recorder, levels, sent)
    return target, left_s, levels


def _checks(run: Shutdown, limits: Response) -> list[Check]:
    initial_ms = limits.closing_initial_ms
    return [
        Check(
            label=f"Move time, Type {run.type}",
            value=run.move_time_s,
            unit="s",
            most=limits.move_time_s,
            clause=limits.clause,
            verdict=run.move_verdict,
        ),
        Check(
            label=f"Closing time, Type {run.type}",
            value=run.closing_aggregate_ms,
            unit="ms",
            most=limits.closing_aggregate_ms,
            initial=(run.closing_initial_ms, initial_ms) if initial_ms else None,
            clause=limits.clause,
            verdict=run.closing_verdict,
        ),
    ]
