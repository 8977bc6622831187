"""Which tests a run holds, in which bandwidths, and how long each takes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dfsgen.bench.engine.case import Inconclusive, NotCovered, Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import Procedure
from dfsgen.bench.levels.reach import radio_limits, unknown_limits
from dfsgen.bench.procedures.catalogue import procedure_named, procedures
from dfsgen.bench.record.entries import Omission, Planned
from dfsgen.bench.runs.rehearsal import Rehearsal, Rehearsed
from dfsgen.waveforms.core.errors import InputError

TRANSMIT_POWER_CONTROL = "transmit-power-control"  # earlier editions list it as not covered
_ONLY_FOR = {"client-cac": "client-with-detection"}


def plan_tests(job: Job) -> tuple[list[Planned], list[Task]]:
    """Bandwidth by bandwidth, so that the device is set up once for each. Also gives each step."""
    whole = job.whole or not job.tests
    asked = [*map(procedure_named, job.tests), *(_of_the_edition(job) if whole else ())]
    if job.link.by_silence and not job.bench.settings.receives:
        raise InputError(f"{job.bench.source}: this link.kind needs a receive path.")
    plan, rehearsed = [], Rehearsed()
    for width_mhz in job.bandwidths_mhz:
        for procedure in procedures().values():
            if procedure in asked and width_mhz in procedure.bandwidths_mhz(
                job, job.bandwidths_mhz
            ):
                test, rehearsed = _planned(job, procedure, width_mhz, rehearsed)
                plan.append(test)
    return plan + (list(_beyond_the_product(job)) if whole else []), rehearsed.tasks


def left_out(job: Job, plan: list[Planned]) -> list[Omission]:
    """What the edition requires of this device, and the plan does not hold."""
    missing = []
    for procedure in _of_the_edition(job):
        name, excuse = procedure.name, job.standard.left_out(procedure.name, job.role)
        if excuse and excuse[0] == "not-applicable":
            continue
        if not (planned_mhz := [test.bandwidth_mhz for test in plan if test.name == name]):
            missing.append(Omission(name=name))
            continue
        table = job.standard.procedures.by_name().get(name)
        owed_mhz = procedure.bandwidths_mhz(job, job.declared_mhz) if table else []
        if table and table.modes == "one":  # any mode stands for the first
            owed_mhz = owed_mhz[1:]
        missing += [Omission(name=name, bandwidth_mhz=w) for w in owed_mhz if w not in planned_mhz]
        missing += procedure.omissions(job)
    missing += other_channels(job)
    if job.shortened:
        missing.append(Omission(name="the full tests in the ordinary operating mode"))
    if job.gain_db is not None:
        missing.append(Omission(name="a calibrated level"))
    if job.tests and not job.whole:
        missing += [Omission(name=test.name) for test in _beyond_the_product(job) if test.required]
    return missing


def other_channels(job: Job) -> list[Omission]:
    """What is owed in bands that the device may use, and that this run's channel is not in."""
    standard, uut, weather = job.standard, job.bench.settings.uut, job.standard.weather
    if standard.coverage is None:
        return []
    tested = [job.bench.channel(width_mhz).band for width_mhz in job.bandwidths_mhz]
    bands = [band for band in standard.coverage.bands_mhz if uut.may_use(band)]
    untested = [band for band in bands if not any(map(band.overlap, tested))]
    missing = [Omission(name="the tests", band_mhz=band) for band in untested]
    checks = standard.left_out("cac-initial", job.role) is None
    if not (weather and checks) or weather.band_mhz in standard.bands.closed_mhz:
        return missing
    if uut.may_use(weather.band_mhz) and not any(map(standard.weather_on, tested)):
        missing.append(Omission(name="the availability check", band_mhz=weather.band_mhz))
    if all(map(standard.weather_on, tested)):
        ordinary = [band for band in uut.channel_plan if not standard.weather_on(band)]
        missing += [
            Omission(name=f"the availability check outside {weather.band_mhz}", band_mhz=band)
            for band in bands
            if band not in untested and (not uut.channels or any(map(band.overlap, ordinary)))
        ]
    return missing


def radio_notes(job: Job, bandwidth_mhz: float) -> list[str]:
    """What the radio cannot do in one bandwidth, for the edition as a whole."""
    band = job.occupied_band(bandwidth_mhz)
    found = [
        limit
        for name in (*job.standard.signals, None)
        for limit in radio_limits(job.bench, bandwidth_mhz, name, detection_band=band)
    ]
    return list(dict.fromkeys([*found, *unknown_limits(job.bench.settings.radio, job.bench)]))


def _of_the_edition(job: Job) -> Iterator[Procedure[Any]]:
    for name, procedure in procedures().items():
        if job.shortened and name != "statistical":
            continue
        if procedure.is_listed(job):
            yield procedure


def _test(job: Job, name: str, bandwidth_mhz: float, **fields: Any) -> Planned:
    return Planned(
        name=name,
        edition=job.standard.name,
        channel=job.bench.settings.uut.channel,
        bandwidth_mhz=bandwidth_mhz,
        inject_at=job.bench.settings.paths.inject_at,
        **fields,
    )


def _planned(
    job: Job, procedure: Procedure[Any], bandwidth_mhz: float, before: Rehearsed
) -> tuple[Planned, Rehearsed]:
    table = job.standard.procedures.by_name().get(procedure.name)
    about = {"clause": table.clause if table else "", "required": not procedure.on_request}
    test = _test(job, procedure.name, bandwidth_mhz, **about)
    if excuse := procedure.excuse(job):
        return test.model_copy(update={"left_out": excuse[0], "reason": excuse[1]}), before
    rehearsal = Rehearsal(job, test, before)
    try:
        procedure.steps(rehearsal)
        reason = " ".join(rehearsal.unsendable)
    except NotCovered as error:
        return test.model_copy(update={"left_out": "not-covered", "reason": str(error)}), before
    except Inconclusive as error:  # the run will find the same, and put it on record
        reason = str(error)
    steps = len(rehearsal.so_far.steps) - len(before.steps)
    counted = {"reason": reason, "steps": steps, "duration_s": rehearsal.duration_s}
    return test.model_copy(update=counted), rehearsal.so_far


def _beyond_the_product(job: Job) -> Iterator[Planned]:
    """Parts of the edition that are no test of ours."""
    for name, reason in job.standard.not_covered.items():
        ours = name in procedures() or name == TRANSMIT_POWER_CONTROL
        if not ours and _ONLY_FOR.get(name, job.role) == job.role:
            yield _test(job, name, job.bandwidths_mhz[0], left_out="not-covered", reason=reason)


def duration_in_other_mode_s(job: Job) -> float | None:
    """With a detect-only mode if the job has none, and without it if it has."""
    if job.link.by_silence:
        return None
    settings = job.bench.settings
    run = settings.run.model_copy(update={"detect_only": not job.detect_only})
    bench = replace(job.bench, settings=settings.model_copy(update={"run": run}))
    return sum(test.duration_s for test in plan_tests(replace(job, bench=bench))[0])
