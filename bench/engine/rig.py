"""The equipment of a run: a radio, the link to the device, and the means to control it."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.watching import on_air
from dfsgen.bench.instruments.radio import Radio
from dfsgen.bench.links.control import BenchControl, Control
from dfsgen.bench.links.counter import CounterLink
from dfsgen.bench.links.hostapd import HostapdLink
from dfsgen.bench.links.link import Link
from dfsgen.bench.links.observers import Operator, air_link, operator_link
from dfsgen.bench.links.streams import CommandStream, SerialStream, StreamLink
from dfsgen.bench.record.entries import Mode


@dataclass(frozen=True, slots=True)
class Rig:
    radio: Radio
    link: Link
    control: Control
    describe: Callable[[], dict[str, Any]]  # the radio, for the record
    versions: dict[str, str]  # of the software behind it
    mode: Mode | None = None  # in which the device is known to be already


@contextmanager
def bench_rig(
    job: Job,
    radio: Radio,
    describe: Callable[[], dict[str, Any]],
    versions: dict[str, str],
    operator: Operator,
) -> Iterator[Rig]:
    """The link and the commands that the bench file names, around an open radio."""
    with (
        closing(BenchControl(job.settings, operator, job.bench.folder)) as control,
        closing(_open_link(job, radio, operator, control)) as link,
    ):
        yield Rig(radio, link, control, describe, versions)


def _open_link(job: Job, radio: Radio, operator: Operator, control: BenchControl) -> Link:
    settings, clock, folder = job.bench.settings.link, radio.clock, job.bench.folder
    if settings is None or settings.kind == "operator":
        return operator_link(operator, clock)
    if settings.kind == "air":
        return air_link(
            lambda: on_air(job, radio, control.channel or job.bench.channel()),
            job.standard.response.move_time_s,
            clock,
        )
    if settings.kind == "hostapd":
        return HostapdLink(settings, clock, folder)
    if settings.kind == "counter":
        return CounterLink(settings, clock, folder)
    stream = CommandStream if settings.kind == "command" else SerialStream
    return StreamLink(stream, settings, clock, folder)
