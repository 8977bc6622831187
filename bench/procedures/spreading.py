"""Uniform spreading: the channels that the device picks. No text gives a pass mark."""

from collections import Counter

from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, Task
from dfsgen.bench.engine.procedure import (
    LIVE_LINK,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.starting import latest_check_s
from dfsgen.bench.record.entries import Check, Result, Start, Step
from dfsgen.bench.record.figures import SpreadingFigures
from dfsgen.waveforms.core.units import show

_POLL_S = 0.5
_NAMING = ("cac-start", "up", "moved")


class UniformSpreading(Procedure[list[Step]]):
    name = "uniform-spreading"
    title = "Uniform spreading"
    needs = (LIVE_LINK,)
    sends_radar = False

    def steps(self, case: Case) -> list[Step]:
        numbers, duration_s = range(1, case.job.settings.starts + 1), case.job.power_up_s + _POLL_S
        return [case.take(Task(f"start {n}", _start_freely, duration_s)) for n in numbers]

    def judge(self, case: Case, found: list[Step]) -> Result:
        chosen_mhz = [step.start.chosen_mhz if step.start else None for step in found]
        counts = Counter(mhz for mhz in chosen_mhz if mhz)
        if not counts:
            raise Inconclusive("the link never named the channel that the device chose")
        tally = ", ".join(f"{show(mhz)} MHz: {count}" for mhz, count in sorted(counts.items()))
        return case.result(
            None,
            reason="No text gives a pass mark.",
            checks=[
                Check(
                    label=f"Channels chosen in {len(found)} starts",
                    value=len(counts),
                    unit="different",
                )
            ],
            figures=SpreadingFigures(chosen_mhz=chosen_mhz),
            notes=[f"Starts on each channel: {tally}."],
        )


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
