"""Uniform spreading: how much of the bands the declared channels fill, and which ones it picks."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    LIVE_LINK,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.starting import latest_check_s
from dfsgen.bench.record.entries import Check, Omission, Result, Start, Step
from dfsgen.bench.record.figures import SpreadingFigures, Verdict
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.units import show

_POLL_S = 0.5
_NAMING = ("cac-start", "up", "moved")


class UniformSpreading(Procedure[list[Step]]):
    name = "uniform-spreading"
    title = "Uniform spreading"
    sends_radar = False

    def excuse(self, job: Job) -> tuple[Literal["not-applicable", "not-covered"], str] | None:
        if (
            (excuse := super().excuse(job))
            or job.link.tells_check
            or _declared_percent(job) is not None
        ):
            return excuse
        return "not-covered", LIVE_LINK.reason + " Or declare uut.channels." * _has_share(job)

    def omissions(self, job: Job) -> list[Omission]:
        undeclared = _has_share(job) and not job.bench.settings.uut.channels
        return [Omission(name="the declared channels (uut.channels)")] if undeclared else []

    def steps(self, case: Case) -> list[Step]:
        job = case.job
        numbers = range(1, job.settings.starts + 1) if job.link.tells_check else ()
        duration_s = job.power_up_s + _POLL_S
        return [case.take(Task(f"start {n}", _start_freely, duration_s)) for n in numbers]

    def judge(self, case: Case, found: list[Step]) -> Result:
        table, percent = case.procedures.uniform_spreading, _declared_percent(case.job)
        assert table
        chosen_mhz = [step.start.chosen_mhz if step.start else None for step in found]
        counts = Counter(mhz for mhz in chosen_mhz if mhz)
        checks, notes = [], []
        verdict: Verdict | None = None
        if percent is not None:
            least = table.min_share_percent or 0
            verdict = "pass" if percent >= least else "fail"
            label = "Share of their sub-bands that the declared channels fill"
            checks.append(Check(label=label, value=percent, unit="%", least=least, verdict=verdict))
            notes.append(
                "The verdict is on the declared channels. That each is equally likely to be "
                "picked has no pass mark, and is not judged."
            )
        if counts:
            label = f"Channels chosen in {len(found)} starts"
            checks.append(Check(label=label, value=len(counts), unit="different"))
            tally = ", ".join(f"{show(mhz)} MHz: {count}" for mhz, count in sorted(counts.items()))
            notes.append(f"Starts on each channel: {tally}.")
        elif percent is None:
            raise Inconclusive("the link never named the channel that the device chose")
        plan = case.job.bench.settings.uut.channel_plan
        strays = [mhz for mhz in sorted(counts) if not any(band.holds(mhz) for band in plan)]
        if verdict == "pass" and (stray_mhz := next(iter(strays), None)):
            raise Inconclusive(f"the device chose {show(stray_mhz)} MHz; add it to uut.channels")
        unmarked = "Declare uut.channels." if _has_share(case.job) else "No text gives a pass mark."
        return case.result(
            verdict,
            reason=shortfalls(checks) if verdict else unmarked,
            checks=checks,
            figures=SpreadingFigures(chosen_mhz=chosen_mhz, declared_percent=percent),
            notes=notes,
        )


def _has_share(job: Job) -> bool:
    table = job.standard.procedures.uniform_spreading
    return bool(table and table.min_share_percent)


def _declared_percent(job: Job) -> float | None:
    """Of the sub-bands that hold a declared channel, less what the country has closed."""
    table, plan = job.standard.procedures.uniform_spreading, job.bench.settings.uut.channel_plan
    if not (table and table.sub_bands_mhz and plan):
        return None
    closed = job.standard.bands.closed_mhz
    usable = [band for band in plan if not any(map(band.overlap, closed))]
    used = [band for band in table.sub_bands_mhz if any(map(band.overlap, usable))]
    open_mhz = sum(band.width_mhz - _filled_mhz(band, closed) for band in used)
    return 100 * sum(_filled_mhz(band, usable) for band in used) / open_mhz if used else 0.0


def _filled_mhz(band: Band, parts: Iterable[Band]) -> float:
    """Where parts overlap, that counts once."""
    filled_mhz, edge_mhz = 0.0, band.low_mhz
    for part in sorted(parts):
        if shared := part.overlap(Band(edge_mhz, band.high_mhz)):
            filled_mhz, edge_mhz = filled_mhz + shared.width_mhz, shared.high_mhz
    return filled_mhz


def _start_freely(session: Session, step: Step) -> None:
    device, clock = session.device, session.clock
    power_on_s = device.restart(None)
    named: list[float | None] = []
    problem = None
    while not named and clock.now_s() < latest_check_s(session, power_on_s):
        clock.wait_until(clock.now_s() + _POLL_S)
        problem = session.rig.link.problem()
        device.listen()
        events = (e for e in device.heard if e.kind in _NAMING and e.time_s >= power_on_s)
        named = [event.frequency_mhz for event in events if event.names_5_ghz]
    step.start = Start(power_on_s=power_on_s, chosen_mhz=named[0] if named else None)
    if problem and not named:
        raise Invalid(f"the link is lost: {problem}")
