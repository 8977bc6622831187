"""Which tests a run holds, in which bandwidths, and about how long each takes."""

import math
from collections.abc import Iterator

from dfsgen.bench.engine.capability import cannot_send
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.trial import answer_time_s, draw
from dfsgen.bench.levels.reach import radio_limits, unknown_limits
from dfsgen.bench.procedures.channel_move import WATCH_PER_MOVE_TIME, move_types
from dfsgen.bench.procedures.names import ON_REQUEST, TESTS
from dfsgen.bench.procedures.sensitivity import sensitivity_types
from dfsgen.bench.record.entries import Planned
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

TRANSMIT_POWER_CONTROL = "transmit-power-control"
_OF_FEW_EDITIONS = ("function-check", "cac-threshold")  # not listed where an edition lacks them
_WATCHING = (
    "cac-initial",
    "cac-start",
    "cac-end",
    "channel-loading",
    "channel-move",
    "non-occupancy",
)
_NOT_AT_THE_UUT = ("cac-initial", "channel-loading", "channel-move", "uniform-spreading")
_TYPE_BY_TYPE = ("statistical", "function-check")  # these run with the types that can be sent
_OPTIONAL = ("off-channel-cac",)
_ONLY_FOR = {"off-channel-cac": "master", "client-cac": "client-with-detection"}
_AROUND_A_TRIAL_S = 2.0  # for loading, the radio's lead and a last look
_SWEEP_LEVELS = 6


def plan_tests(job: Job) -> list[Planned]:
    """Bandwidth by bandwidth, so that the device is set up once for each."""
    for name in job.tests:
        if name not in (*TESTS, *ON_REQUEST):
            raise InputError(
                f"There is no test '{name}'. Choose from {', '.join((*TESTS, *ON_REQUEST))}."
            )
    if job.link_kind == "air" and not job.bench.settings.receives:
        raise InputError(f'{job.bench.source}: link.kind = "air" needs a receive path.')
    tables = job.standard.procedures.by_name()
    names = [name for name in (*TESTS, *ON_REQUEST) if name in job.tests] or [
        name for name in TESTS if name in tables or name not in _OF_FEW_EDITIONS
    ]
    plan = [
        _planned(job, name, width_mhz)
        for width_mhz in job.bandwidths_mhz
        for name in names
        if width_mhz in _bandwidths(job, name, job.bandwidths_mhz)
    ]
    return plan if job.tests else plan + list(_beyond_the_product(job))


def left_out(job: Job, plan: list[Planned]) -> list[str]:
    """What the edition requires of this device, and the plan does not hold."""
    planned = {(test.name, test.bandwidth_mhz) for test in plan}
    names = {name for name, _ in planned}
    missing = []
    for name in TESTS:
        reason = job.standard.left_out(name, job.role)
        if reason and (reason[0] == "not-applicable" or name in _OF_FEW_EDITIONS):
            continue
        table = job.standard.procedures.by_name().get(name)
        if name not in names:
            missing.append(name)
        elif table and table.modes != "one":
            widths_mhz = _bandwidths(job, name, job.declared_mhz)
            missing += [f"{name} at {show(w)} MHz" for w in widths_mhz if (name, w) not in planned]
    if job.role == "client-with-detection" and "channel-move" in names:
        missing.append(f"channel-move with the radar at the {'UUT' if job.relayed else 'master'}")
    if job.gain_db is not None:
        missing.append("a calibrated level")
    if job.tests:
        missing += [test.name for test in _beyond_the_product(job) if test.required]
    return missing


def radio_notes(job: Job, bandwidth_mhz: float) -> list[str]:
    """What the radio cannot do in one bandwidth, for the edition as a whole."""
    placement = job.placement(bandwidth_mhz)
    found = [cannot_send(job, name, placement) for name in job.standard.signals]
    found += unknown_limits(job.bench.settings.radio, job.bench)
    return list(dict.fromkeys([*filter(None, found), *radio_limits(job.bench, bandwidth_mhz)]))


def _bandwidths(job: Job, name: str, widths_mhz: list[float]) -> list[float]:
    table = job.standard.procedures.by_name().get(name)
    modes = table.modes if table and job.role in table.roles else "one"
    return {"every": widths_mhz, "widest": [max(widths_mhz)], "one": widths_mhz[:1]}[modes]


def _planned(job: Job, name: str, bandwidth_mhz: float) -> Planned:
    table = job.standard.procedures.by_name().get(name)
    test = Planned(
        name=name,
        bandwidth_mhz=bandwidth_mhz,
        clause=table.clause if table else "",
        required=name not in ON_REQUEST,
    )
    excuse = None if name in ON_REQUEST else job.standard.left_out(name, job.role)
    if name in ON_REQUEST and job.role == "client":
        excuse = "not-applicable", "This device has no radar detection."
    if not excuse and (reason := _bench_lacks(job, name)):
        excuse = "not-covered", reason
    if excuse:
        return test.model_copy(update={"left_out": excuse[0], "reason": excuse[1]})
    placement = job.placement(bandwidth_mhz)
    limits = [cannot_send(job, each, placement) for each in _radar_types(job, name)]
    reason = " ".join(filter(None, limits))
    if reason and name not in _TYPE_BY_TYPE:
        return test.model_copy(update={"left_out": "not-covered", "reason": reason})
    steps, duration_s = _estimate(job, name, bandwidth_mhz)
    return test.model_copy(update={"reason": reason, "steps": steps, "duration_s": duration_s})


def _bench_lacks(job: Job, name: str) -> str | None:
    if name in _WATCHING and not job.bench.settings.receives:
        return "It needs a receive path, and the bench file has none."
    if job.relayed and name not in _NOT_AT_THE_UUT:
        return 'It needs the radar at the UUT: run it with paths.inject_at = "uut".'
    if name == "uniform-spreading" and not job.link_is_live:
        return "It needs a link that names the device's channel: hostapd, command or serial."
    if name == "sensitivity" and job.gain_db is not None:
        return "It needs a calibrated level."
    return None


def _radar_types(job: Job, name: str) -> list[str]:
    if name == "sensitivity":
        return sensitivity_types(job)
    if name in ("channel-move", "non-occupancy"):
        return list(move_types(job)[: None if name == "channel-move" else 1])
    types = getattr(job.standard.procedures.by_name().get(name), "types", ())
    return list(types[:1] if name in ("cac-start", "cac-end", "detection-bandwidth") else types)


def _beyond_the_product(job: Job) -> Iterator[Planned]:
    """Parts of the edition that are no test of ours."""
    for name, reason in job.standard.not_covered.items():
        ours = name in TESTS or name == TRANSMIT_POWER_CONTROL
        if not ours and _ONLY_FOR.get(name, job.role) == job.role:
            yield Planned(
                name=name,
                bandwidth_mhz=job.bandwidths_mhz[0],
                required=name not in _OPTIONAL,
                left_out="not-covered",
                reason=reason,
            )


def _estimate(job: Job, name: str, bandwidth_mhz: float) -> tuple[int, float]:
    """The steps and seconds that a test takes with a device that complies."""
    tables, settings, limits = job.standard.procedures, job.settings, job.response(bandwidth_mhz)
    placement = job.placement(bandwidth_mhz)
    power_up_s = job.bench.settings.uut.power_up_s or 0
    start_s = power_up_s + limits.cac_s + _AROUND_A_TRIAL_S
    around_s = _AROUND_A_TRIAL_S + (0 if job.detect_only else start_s)
    types = [t for t in _radar_types(job, name) if not cannot_send(job, t, placement)]
    radar_s = {each: next(draw(job, each, placement)).radar_end_us / 1e6 for each in types}
    trial_s = around_s + answer_time_s(job)
    if name == "detection-bandwidth" and (search := tables.detection_bandwidth):
        coarse, rest_mhz = divmod(bandwidth_mhz / 2, search.coarse_step_mhz)
        fine = math.ceil((rest_mhz or search.coarse_step_mhz - 1) / search.fine_step_mhz)
        steps = search.trials_per_step * round(1 + 2 * (coarse + fine))
        return steps, start_s + steps * (around_s + settings.answer_s)
    if name in ("cac-initial", "cac-start", "cac-end"):
        watch_s = getattr(tables.by_name()[name], "watch_s", None) or 0
        before_s = {"cac-initial": 0, "cac-start": power_up_s, "cac-end": start_s}[name]
        return 1, max(before_s + watch_s, start_s + limits.cac_s / 2)
    if name == "cac-threshold" and (mixed := tables.cac_threshold):
        weather = job.standard.weather_on(placement.channel.band)
        steps = mixed.trials + ((weather and mixed.weather_trials) or 0)
        return steps, steps * (power_up_s + mixed.at_s + settings.answer_s)
    if name == "channel-move":
        watch_s = WATCH_PER_MOVE_TIME * limits.move_time_s
        return len(types), sum(start_s + watch_s + each_s for each_s in radar_s.values())
    if name == "non-occupancy":
        return 1, start_s + limits.non_occupancy_s
    if name == "statistical":
        counts = {each: job.standard.signal(each).trials or settings.trials for each in types}
        return sum(counts.values()), start_s + sum(
            counts[t] * (trial_s + radar_s[t]) for t in types
        )
    if name == "function-check":
        return len(types), start_s + len(types) * (settings.function_check_s + trial_s)
    if name == "uniform-spreading":
        return settings.starts, settings.starts * (power_up_s + _AROUND_A_TRIAL_S)
    if name == "sensitivity":
        steps = _SWEEP_LEVELS * settings.sensitivity_trials
        return steps * len(types), start_s + steps * sum(trial_s + s for s in radar_s.values())
    if name == "false-alarms":
        return settings.blank_trials, start_s + settings.blank_trials * trial_s
    return 1, start_s
