"""The equipment of a run: a radio, the link to the device, and the means to control it."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.stalls import StallMeter
from dfsgen.bench.engine.watching import stays
from dfsgen.bench.links.control import BenchControl, Control
from dfsgen.bench.links.link import Link, LinkContext, Operator
from dfsgen.bench.record.entries import Mode
from dfsgen.bench.transmit.radio import Radio


@dataclass(frozen=True, slots=True)
class Rig:
    radio: Radio
    link: Link
    control: Control
    describe: Callable[[], dict[str, Any]]  # the radio, for the record
    versions: dict[str, str]  # of the software behind it
    held_s: Callable[[float], float]  # by how much a time that the host stamped may be late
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
    bench = job.bench
    with closing(BenchControl(job.settings, operator, bench.folder)) as control:
        context = LinkContext(
            bench.settings.link or LinkSettings(),
            radio.clock,
            bench.folder,
            operator,
            lambda: stays(job, radio, control.channel or bench.channel()),
            job.standard.response.move_time_s,
        )
        with closing(job.link.open(context)) as link, closing(StallMeter(radio.clock)) as stalls:
            yield Rig(radio, link, control, describe, versions, stalls.held_s)
