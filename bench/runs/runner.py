"""A whole run: every planned test that the record does not yet settle."""

import platform
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from dfsgen.bench.engine.case import Invalid, NotApplicable
from dfsgen.bench.engine.device import Device
from dfsgen.bench.engine.evidence.rules import VouchedSession
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.engine.session import Station
from dfsgen.bench.procedures.catalogue import procedure_named
from dfsgen.bench.record.entries import Amendment, Invocation, Planned, Result, Step
from dfsgen.bench.record.pictures import keep_pictures
from dfsgen.bench.record.store import (
    DATABASE_NAME,
    Record,
    RecordWriter,
    find_record,
    locked,
    now_utc,
    writing_to,
)
from dfsgen.bench.runs.amending.proposal import AnotherRun, Redo, propose
from dfsgen.bench.runs.campaign.stored import find_campaign
from dfsgen.waveforms.core.errors import BenchError

OpenRig = Callable[[Record], AbstractContextManager[Rig]]
# Called as each test begins, and after each of its steps.
Observer = Callable[[Record, Planned], None]
# Called before anything is sent, if the record has been amended.
Announcer = Callable[[Record, Amendment], None]


@dataclass(frozen=True, slots=True)
class Ending:
    record: Record
    resumed_trials: int  # scored trials that were on record at the start
    stopped: str | None  # why the run could not go on


def perform(
    job: Job,
    folder: Path,
    open_rig: OpenRig,
    observe: Observer = lambda record, test: None,
    redo: Redo | None = None,
    announce: Announcer = lambda record, amendment: None,
) -> Ending:
    """Start or resume the run in `folder`. The rig is opened only if there is work to do.

    Of a run that holds more tests or bandwidths than `job`, only those of `job` are taken.
    """
    with amended(job, folder, redo, announce) as (joined, writer):
        record = writer.record
        resumed = scored_trials(record)
        try:
            if tests := [test for test in pending(record) if _is_asked(job, record, test)]:
                with open_rig(record) as rig:
                    _take_tests(joined, rig, writer, tests, observe)
        except BenchError as error:
            return Ending(record, resumed, str(error))
        return Ending(record, resumed, None)


@contextmanager
def amended(
    job: Job, folder: Path, redo: Redo | None, announce: Announcer
) -> Iterator[tuple[Job, RecordWriter]]:
    """Hold the folder, with its record brought into line with the job."""
    if find_campaign(folder):
        raise AnotherRun(f"{folder} holds a campaign. Use dfsgen campaign, or another folder.")
    # A job that cannot be carried through is refused before a folder is made for it.
    fresh = None if (folder / DATABASE_NAME).exists() else propose(job, None, redo)
    with locked(folder):
        record = find_record(folder)
        proposal = fresh if fresh and not record else propose(job, record, redo)
        known = len(record.amendments) if record else 0
        with writing_to(folder, record, proposal.header) as writer:
            if proposal.amendment:
                writer.amend(proposal.header, proposal.amendment)
            keep_pictures(job.bench.settings.pictures, job.bench.folder, folder)
            for amendment in writer.record.amendments[known:]:
                announce(writer.record, amendment)
            yield proposal.job, writer


def scored_trials(record: Record) -> int:
    return sum(step.outcome in ("detected", "missed") for step in record.steps)


def pending(record: Record) -> list[Planned]:
    """A test that has passed or failed is settled, unless an amendment supersedes it."""
    settled = {result.case for result in record.results if result.verdict != "invalid"}
    return [test for test in record.header.plan if not test.left_out and test.case not in settled]


def _is_asked(job: Job, record: Record, test: Planned) -> bool:
    """What an amendment has superseded is owed again, whichever tests are named."""
    named = test.name in job.tests or job.whole or not job.tests
    again = any(each.case == test.case for each in record.superseded)
    return again or (named and test.bandwidth_mhz in job.bandwidths_mhz)


def _take_tests(
    job: Job, rig: Rig, writer: RecordWriter, tests: list[Planned], observe: Observer
) -> None:
    versions = {name: version(name) for name in ("dfsgen", "numpy")}
    writer.add_invocation(
        Invocation(
            started_utc=now_utc(),
            versions=versions | {"python": platform.python_version()} | rig.versions,
            rate_hz=rig.radio.rate_hz,
            radio=rig.describe(),
        )
    )

    def on_step(step: Step) -> None:
        observe(writer.record, test)

    device = Device(job, rig)
    ended = [step for step in writer.record.every_step if step.end_s is not None]
    device.doubted = bool(ended and ended[-1].outcome == "invalid")
    if ended and rig.radio.simulated:  # whose world stood still in between
        device.link = ended[-1].link
        reports_s = (line.time_s for step in ended for line in step.log if line.kind == "radar")
        device.last_radar_s = max(reports_s, default=device.last_radar_s)
    if job.link.live:
        rig.link.problem()  # connects, so that the first check is not taken for the backlog
    station = Station(job, rig, device, writer, on_step)
    may_ask = True
    try:
        for test in tests:
            observe(writer.record, test)
            _settle(VouchedSession(station, test), writer)
            writer.describe_radio(rig.describe())
    except (KeyboardInterrupt, SystemExit):
        may_ask = False  # nobody wants a question now
        raise
    finally:
        if may_ask or job.settings.detect_only_off_command:
            device.release()


def _settle(session: VouchedSession, writer: RecordWriter) -> None:
    procedure = procedure_named(session.test.name)

    def put_on_record(result: Result) -> None:
        checks = [c.model_copy(update={"clause": c.clause or result.clause}) for c in result.checks]
        sourced = {"checks": checks, "unconfirmed": procedure.unconfirmed(session)}
        writer.add_result(session.vouched(result).model_copy(update=sourced))

    try:
        result = procedure.judge(session, procedure.steps(session))
    except NotApplicable as error:
        result = session.result("not-applicable", reason=str(error))
    except Invalid as error:
        result = session.result("invalid", reason=str(error))
    except BenchError as error:
        with suppress(BenchError):  # the disk may be what has failed
            put_on_record(session.result("invalid", reason=str(error)))
        raise
    put_on_record(result)
