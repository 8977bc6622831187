"""The dry run: a test's real steps, answered as a device that complies would answer them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, NotCovered, Task
from dfsgen.bench.engine.evidence.control import APART_S
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import new_step
from dfsgen.bench.record.entries import Mode, Planned, Step


@dataclass(slots=True)
class Rehearsed:
    """What the tests so far would have done."""

    tasks: list[Task] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    mode: Mode | None = None  # in which they left the device
    baselines_mhz: set[float] = field(default_factory=set)


class Rehearsal(Case):
    def __init__(self, job: Job, test: Planned, before: Rehearsed) -> None:
        super().__init__(job, test)
        self.so_far = Rehearsed(
            list(before.tasks), list(before.steps), before.mode, set(before.baselines_mhz)
        )
        self.duration_s = 0.0
        self._done: dict[str, Step] = {}
        self._can_send = cache(self.can_send)

    def take(self, task: Task) -> Step:
        placement = task.target.placement if task.target else None
        if task.trial and not self._can_send(task.trial.radar_type, placement):
            raise NotCovered(" ".join(self.unsendable))
        if task.key not in self._done:
            step = self._done[task.key] = new_step(self.test, task.key, 0)
            step.outcome = task.expected
            self._pass_time(task)
            self.so_far.tasks.append(task)
            self.so_far.steps.append(step)
        return self._done[task.key]

    def earlier_steps(self) -> Sequence[Step]:
        return self.so_far.steps

    def _pass_time(self, task: Task) -> None:
        """With the time that the rules of evidence add."""
        job, so_far = self.job, self.so_far
        if job.bench.settings.receives and self.bandwidth_mhz not in so_far.baselines_mhz:
            so_far.baselines_mhz.add(self.bandwidth_mhz)
            self._bring_up(self.mode())
            self.duration_s += 2 * watching.LOOK_S
        self._bring_up(task.mode)
        self.duration_s += task.duration_s
        if task.expected == "missed" and job.link.buffered:
            self.duration_s += (max(task.duration_s, APART_S) if task.trial else 0) + 1
        if task.drives_off or task.rests_on_silence or not task.mode:
            so_far.mode = None
        if task.rests_on_silence and task.expected != "missed":
            self._bring_up(self.mode(traffic=False))

    def _bring_up(self, wanted: Mode | None) -> None:
        now = self.so_far.mode
        if wanted is None or wanted == now:
            return
        if not (now and now.bandwidth_mhz == wanted.bandwidth_mhz):
            self.duration_s += self.job.power_up_s + self.limits.cac_s + watching.LOOK_S
        self.duration_s += watching.loading_look_s(self.job) if wanted.traffic else 0.0
        self.so_far.mode = wanted
