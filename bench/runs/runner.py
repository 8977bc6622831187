"""A whole run: every planned test that the record does not yet settle."""

import platform
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from dfsgen.bench.engine.case import Invalid
from dfsgen.bench.engine.device import Device
from dfsgen.bench.engine.evidence.rules import VouchedSession
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.engine.session import Station
from dfsgen.bench.procedures.catalogue import procedure_named
from dfsgen.bench.record.entries import Invocation, Planned, Result, Step
from dfsgen.bench.record.pictures import keep_pictures
from dfsgen.bench.record.store import Record, RecordWriter, find_record, now_utc, recording
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.simulated import POWER_KEYS
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.standards.standard import differs_only_as_shipped, load_standard

OpenRig = Callable[[Record], AbstractContextManager[Rig]]
# Called as each test begins, and after each of its steps.
Observer = Callable[[Record, Planned], None]


@dataclass(frozen=True, slots=True)
class Ending:
    record: Record
    resumed_trials: int  # scored trials that were on record at the start
    stopped: str | None  # why the run could not go on


def perform(
    job: Job, folder: Path, open_rig: OpenRig, observe: Observer = lambda record, test: None
) -> Ending:
    """Start or resume the run in `folder`. The rig is opened only if there is work to do."""
    job = as_recorded(job, find_record(folder))
    with recording(folder, make_header(job)) as writer:
        record = writer.record
        keep_pictures(job.bench.settings.pictures, job.bench.folder, folder)
        resumed = sum(step.outcome in ("detected", "missed") for step in record.steps)
        try:
            if tests := pending(record):
                with open_rig(record) as rig:
                    _take_tests(job, rig, writer, tests, observe)
        except BenchError as error:
            return Ending(record, resumed, str(error))
        return Ending(record, resumed, None)


def pending(record: Record) -> list[Planned]:
    """A test that has passed or failed is settled for good."""
    settled = {result.case for result in record.results if result.verdict != "invalid"}
    return [test for test in record.header.plan if not test.left_out and test.case not in settled]


def as_recorded(job: Job, record: Record | None) -> Job:
    """A run resumes under the edition stored in it, whatever the shipped one now says."""
    if not (record and record.steps and record.standard.name == job.standard.name):
        return job
    shipped = job.standard.shipped and job.standard == load_standard(job.standard.name)
    if not shipped and not differs_only_as_shipped(job.standard, record.standard):
        return job  # the user has changed their own file, which is refused like any other change
    bench = replace(job.bench, standard=record.standard)
    if job.simulated:  # its power follows the edition
        bench = bench.declaring(**record.bench.uut.model_dump(include=set(POWER_KEYS)))
    return replace(job, bench=bench)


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
    ended = [step for step in writer.record.steps if step.end_s is not None]
    device.doubted = bool(ended and ended[-1].outcome == "invalid")
    if ended and rig.radio.simulated:  # whose world stood still in between
        device.link = ended[-1].link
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
    except Invalid as error:
        result = session.result("invalid", reason=str(error))
    except BenchError as error:
        with suppress(BenchError):  # the disk may be what has failed
            put_on_record(session.result("invalid", reason=str(error)))
        raise
    put_on_record(result)
