"""The two rigs that a run can have, each around its flowgraph."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from gnuradio import gr

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig, bench_rig
from dfsgen.bench.levels.reach import window_mhz
from dfsgen.bench.links.link import Operator
from dfsgen.bench.record.store import Record
from dfsgen.bench.runs.runner import perform
from dfsgen.bench.runs.simulated import simulated_job, simulated_wiring
from dfsgen.bench.simulated.behaviour import behaviour_named
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.simulated.control import SimulatedControl, SimulatedLink
from dfsgen.bench.simulated.mishaps import mishap_named
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.blocks.drivers.simulated import open_simulated
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.standards.standard import Standard


def simulated_run(
    folder: Path, device: str, standard: Standard, seed: int, tests: Sequence[str] = ()
) -> Record:
    """Run tests against a simulated device, or resume them, and return the record."""
    job = simulated_job(device, standard, seed, tests)
    ending = perform(job, folder, partial(simulated_rig, job))
    if ending.stopped:
        raise BenchError(ending.stopped)
    return ending.record


def open_rig(operator: Operator, job: Job, record: Record) -> AbstractContextManager[Rig]:
    return simulated_rig(job, record) if job.simulated else real_rig(job, operator, record)


@contextmanager
def simulated_rig(job: Job, record: Record) -> Iterator[Rig]:
    """The simulated bench, at the instant and in the state that the record's last step left."""
    behaviour, channel = behaviour_named(job.simulated or ""), job.bench.channel()
    budget, idle = job.bench.budget(channel.center_mhz), replace(behaviour, load=0.0)
    world = simulated_wiring(job), mishap_named(job.mishap)
    bench = simulated_bench(job.standard, channel, budget, idle, job.seed, *world)
    bench.widest_mhz = window_mhz(job.bench.settings.radio.rate_hz, math.inf)
    control = SimulatedControl(bench, job.standard, behaviour.load, job.seed)
    steps = record.every_step
    if sent_s := [step.radar.start_s for step in steps if step.radar and step.radar.start_s]:
        bench.strike(sent_s[0])
    last = next((step for step in reversed(steps) if step.end_s is not None), None)
    mode = last.mode if last else None
    if last:
        left_on = job.bench.channel(mode.bandwidth_mhz if mode else None)
        control.resume(last.end_s or 0.0, mode, left_on)
    with closing(open_simulated(bench, job.bench.settings.radio.rate_hz, job.bench)) as radio:
        about = {"model": "simulated", "rate_hz": radio.rate_hz, "notes": []}
        versions = {"gnuradio": gr.version()}
        yield Rig(radio, SimulatedLink(bench), control, lambda: about, versions, bench.held_s, mode)


@contextmanager
def real_rig(job: Job, operator: Operator, record: Record) -> Iterator[Rig]:
    """The bench file's radio, armed."""
    with (
        closing(open_radio(job.bench, gain_db=job.gain_db, armed=True)) as radio,
        bench_rig(
            job, radio, radio.describe, {"gnuradio": gr.version()} | radio.versions, operator
        ) as rig,
    ):
        yield rig
