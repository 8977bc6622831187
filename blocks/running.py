"""Running tests from Python. What is here is public, and is kept as it is."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from dfsgen.bench.insight.api import Place, Run, read_run
from dfsgen.bench.links.link import Nobody
from dfsgen.bench.record.entries import Focus
from dfsgen.bench.runs.request import Request
from dfsgen.bench.runs.work import plan_run
from dfsgen.blocks.runs import open_rig
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.standards.standard import Standard, load_standard


def run_tests(
    out: Place,
    *,
    bench: Place | None = None,
    simulate: str | None = None,
    arm: bool = False,
    tests: Sequence[str] = (),
    standard: Standard | str | None = None,
    seed: int | None = None,
    channel: float | None = None,
    bandwidths_mhz: Sequence[float] = (),
    radar_types: Sequence[str] = (),
    trial_numbers: Sequence[int] = (),
    misses_of: Place | None = None,
    count: int | None = None,
    sweep: Mapping[str, tuple[float, float] | None] | None = None,
    hold: Mapping[str, float] | None = None,
    hours: float | None = None,
) -> Run:
    """Do what `dfsgen run` does with the options of these names, and return the run.

    A folder that holds the same run is resumed, and a finished one is only read: give each build
    its own. A fail is a verdict. InputError means that nothing was sent, and BenchError that the
    run had to stop. No operator is asked, so a real bench needs a link and its commands.
    """
    focus = {
        "radar_types": _listed(radar_types),
        "trial_numbers": trial_numbers,
        "count": count,
        "sweeps": list((sweep or {}).items()),
        "held": list((hold or {}).items()),
        "hours": hours,
    }
    request = Request(
        bench_path=Path(bench) if bench else None,
        simulate=simulate,
        tests=_listed(tests),
        seed=seed,
        standard=load_standard(standard) if isinstance(standard, str) else standard,
        channel=channel,
        bandwidths_mhz=bandwidths_mhz,
        focus=validate(focus, Focus, "run_tests"),
        misses_of=Path(misses_of) if misses_of else None,
    )
    (ending,) = plan_run(request, Path(out)).perform(partial(open_rig, Nobody()), arm)
    if ending.stopped:
        raise BenchError(ending.stopped)
    return read_run(out)


def _listed(names: Sequence[str]) -> list[str]:
    """A lone string is one name, and not its letters."""
    return [names] if isinstance(names, str) else [str(name) for name in names]
