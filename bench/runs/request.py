"""From what a user asks for, on the command line or in Python, to the job of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dfsgen.bench.config.settings import BenchSettings, OperatingMode, Side
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import Bench, bench_of, load_bench
from dfsgen.bench.record.entries import Focus, Miss
from dfsgen.bench.record.store import Record, read_record
from dfsgen.bench.runs.campaign.channels import declared_on
from dfsgen.bench.runs.campaign.stored import campaign_around
from dfsgen.bench.runs.simulated import simulated_job
from dfsgen.bench.transmit.response import require_response
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.core.shell import quoted
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import new_seed
from dfsgen.waveforms.standards.standard import Standard, load_standard

# Each part of a focus, its option, and the tests that heed it. Alone, it asks for the first.
_HEEDED = (
    ("misses", "--misses-of", ("misses",)),
    ("sweeps", "--sweep", ("detection-map",)),
    ("held", "--hold", ("detection-map",)),
    ("hours", "--hours", ("false-alarms",)),
    ("trial_numbers", "--trial", ("statistical", "misses")),
    (
        "radar_types",
        "--type",
        ("statistical", "misses", "quick-check", "detection-map", "sensitivity"),
    ),
    ("count", "--count", ("quick-check", "misses", "detection-map")),
)


@dataclass(frozen=True, slots=True)
class Request:
    """What is left at None comes from the run of `misses_of`, the bench file, or the defaults."""

    bench_path: Path | None = None
    simulate: str | None = None
    mishap: str | None = None
    tests: Sequence[str] = ()
    seed: int | None = None
    standard: Standard | None = None
    channel: float | None = None
    bandwidths_mhz: Sequence[float] = ()
    rate_hz: float | None = None
    hop: str | None = None
    gain_db: float | None = None
    focus: Focus = field(default_factory=Focus)
    misses_of: Path | None = None
    operating_mode: OperatingMode | None = None
    modes_mhz: Sequence[float] = ()  # of a bench file's modes, those that the channel can carry
    inject_at: Side | None = None  # of a campaign's run, which takes its wiring and powers


def make_job(request: Request, resumed: Record | None) -> Job:
    require_one_bench(request.bench_path, request.simulate)
    if request.mishap and request.bench_path:
        raise InputError("--mishap is for the simulated bench. Leave it out, or use --simulate.")
    if resumed and (home := campaign_around(resumed.folder)):
        raise InputError(
            f"{resumed.folder} is part of a campaign. Use dfsgen campaign --out {quoted(home)}"
        )
    if request.misses_of:
        request = _with_misses(request, read_record(request.misses_of))
    seed, tests = request.seed, _tests(request)
    if seed is None:
        seed = resumed.header.settings.seed if resumed else new_seed()
    if request.bench_path:
        bench = _overridden(load_bench(request.bench_path), request)
        job = Job(bench, seed, tests, tuple(request.bandwidths_mhz), gain_db=request.gain_db)
    else:
        where = request.channel, request.bandwidths_mhz, request.rate_hz
        standard = request.standard or load_standard()
        job = simulated_job(request.simulate or "", standard, seed, tests, *where, request.mishap)
    if request.operating_mode:
        job = replace(job, bench=job.bench.declaring(operating_mode=request.operating_mode))
    named = request.focus.radar_types
    types = job.standard.select(named) if named and "all" not in named else []
    return replace(job, focus=request.focus.model_copy(update={"radar_types": types}))


def require_one_bench(bench_path: Path | None, simulate: str | None) -> None:
    if (bench_path is None) == (simulate is None):
        raise InputError("Say what to test: either --bench FILE or --simulate compliant.")


def require_ready_to_emit(job: Job, armed: bool) -> None:
    if job.simulated:
        return
    if not armed:
        raise InputError(
            "A run emits radar. Add --arm once the radio feeds a cable or a shielded room, "
            "or --dry-run to see the plan."
        )
    if job.gain_db is None and not job.bench.settings.radio.power_reference:
        require_response(job.bench)


def _tests(request: Request) -> tuple[str, ...]:
    tests = tuple(request.tests)
    for part, option, heeding in _HEEDED:
        if not getattr(request.focus, part):
            continue
        if not tests and part != "count":
            tests = heeding[:1]
        if not set(tests) & set(heeding):
            raise InputError(
                f"{option} is for --test {' or '.join(heeding)}. Add that, or leave it out."
            )
    return tests


def _with_misses(request: Request, earlier: Record) -> Request:
    """The pulses come from the record, so that they are the same whatever would be drawn today."""
    standard, channel, focus = earlier.standard, earlier.bench.uut.channel, request.focus
    if (request.standard or standard).name != standard.name or request.channel not in (
        None,
        channel,
    ):
        raise InputError(
            f"{earlier.folder} is a run of {standard.name} on channel {show(channel)}, and its "
            "misses are sent as they were. Leave out --standard and --channel."
        )
    wanted = standard.select(focus.radar_types)
    missed = {
        (step.bandwidth_mhz, step.radar.type, step.radar.number): step.radar
        for step in earlier.steps
        if step.radar and step.outcome == "missed"
        if step.test in ("statistical", "quick-check", "misses")
    }
    misses = [
        Miss(bandwidth_mhz=mhz, radar=radar)
        for (mhz, name, number), radar in missed.items()
        if name in wanted
        and number in (focus.trial_numbers or [number])
        and mhz in (request.bandwidths_mhz or [mhz])
    ]
    if not misses:
        which = "none of the trials asked for" if missed else "no trial of the statistical check"
        raise InputError(f"The device missed {which} in {earlier.folder}. There is none to send.")
    return replace(
        request,
        standard=standard,
        channel=channel,
        bandwidths_mhz=list(dict.fromkeys(miss.bandwidth_mhz for miss in misses)),
        focus=focus.model_copy(update={"misses": misses}),
    )


def _overridden(bench: Bench, request: Request) -> Bench:
    document = bench.settings.model_dump(exclude_unset=True)
    radio = {"rate_hz": request.rate_hz, "hop": request.hop}
    document["radio"] |= {key: value for key, value in radio.items() if value}
    for side in bench.devices if request.channel else ():
        document[side]["channel"] = request.channel
    if request.standard:
        document["standard"] = request.standard.name
    if request.inject_at:
        wiring = document.get("campaign", {}).get("wiring", {}).get(request.inject_at, {})
        document["paths"] |= wiring | {"inject_at": request.inject_at}
        where = document["standard"], document["uut"]["channel"]
        document["uut"] |= bench.settings.campaign.powers_on(*where)
        document["uut"] |= declared_on(
            request.standard or bench.standard, bench.settings.uut, where[1], request.modes_mhz
        )
        if bench.settings.companion:
            document["companion"]["modes"] = ()  # it follows the UUT
    settings = validate(document, BenchSettings, bench.source)
    if request.inject_at:
        return bench_of(settings, bench.folder, bench.source, request.standard or bench.standard)
    return replace(bench, settings=settings, standard=request.standard or bench.standard)
