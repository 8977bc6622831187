"""A whole run: every planned test that the record does not yet settle."""

import platform
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from dfsgen.bench.engine.device import Device
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.engine.session import Invalid, Session, Station
from dfsgen.bench.procedures import bandwidth, cac, sensitivity, spreading, statistical
from dfsgen.bench.procedures import channel_move as shutdown
from dfsgen.bench.procedures.cac_threshold import cac_threshold
from dfsgen.bench.procedures.loading import channel_loading
from dfsgen.bench.procedures.non_occupancy import non_occupancy
from dfsgen.bench.record.entries import Planned, Result, Sitting, Step
from dfsgen.bench.record.store import Record, RecordWriter, now_utc, recording
from dfsgen.bench.runs.header import make_header
from dfsgen.waveforms.core.errors import BenchError

_PROCEDURES: dict[str, Callable[[Session], Result]] = {
    "function-check": statistical.function_check,
    "detection-bandwidth": bandwidth.detection_bandwidth,
    "cac-initial": cac.cac_initial,
    "cac-start": cac.cac_start,
    "cac-end": cac.cac_end,
    "cac-threshold": cac_threshold,
    "channel-loading": channel_loading,
    "channel-move": shutdown.channel_move,
    "non-occupancy": non_occupancy,
    "statistical": statistical.statistical,
    "uniform-spreading": spreading.uniform_spreading,
    "sensitivity": sensitivity.sensitivity,
    "false-alarms": sensitivity.false_alarms,
}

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
    with recording(folder, make_header(job)) as writer:
        record = writer.record
        resumed = sum(step.outcome in ("detected", "missed") for step in record.steps)
        try:
            if tests := pending(record):
                with open_rig(record) as rig:
                    _sit(job, rig, writer, tests, observe)
        except BenchError as error:
            return Ending(record, resumed, str(error))
        return Ending(record, resumed, None)


def pending(record: Record) -> list[Planned]:
    """A test that has passed or failed is settled for good."""
    settled = {(r.name, r.bandwidth_mhz) for r in record.results if r.verdict != "invalid"}
    return [
        test
        for test in record.header.plan
        if not test.left_out and (test.name, test.bandwidth_mhz) not in settled
    ]


def _sit(job: Job, rig: Rig, writer: RecordWriter, tests: list[Planned], observe: Observer) -> None:
    versions = {name: version(name) for name in ("dfsgen", "numpy")}
    writer.add_sitting(
        Sitting(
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
    station = Station(job, rig, device, writer, on_step)
    try:
        for test in tests:
            observe(writer.record, test)
            _settle(Session(station, test), writer)
            writer.describe_radio(rig.describe())
    except (KeyboardInterrupt, SystemExit):
        if job.settings.detect_only_off_command:  # nobody wants a question now
            device.release()
        raise
    except BenchError:
        device.release()
        raise
    device.release()


def _settle(session: Session, writer: RecordWriter) -> None:
    try:
        result = _PROCEDURES[session.test.name](session)
    except Invalid as error:
        result = session.result("invalid", reason=str(error))
    except BenchError as error:
        with suppress(BenchError):  # the disk may be what has failed
            writer.add_result(session.result("invalid", reason=str(error)))
        raise
    writer.add_result(result)
