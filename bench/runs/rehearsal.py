"""The dry run: a test's real steps, answered as a device that complies would answer them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, NotCovered, Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import new_step
from dfsgen.bench.record.entries import Mode, Planned, Step


@dataclass(slots=True)
class Rehearsed:
    """What the tests so far would have done."""

    tasks: list[Task] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    mode: Mode | None = None  # in which they left the device


class Rehearsal(Case):
    def __init__(self, job: Job, test: Planned, before: Rehearsed) -> None:
        super().__init__(job, test)
        self.so_far = Rehearsed(list(before.tasks), list(before.steps), before.mode)
        self.duration_s = 0.0
        self._done: dict[str, Step] = {}
        self._can_send = cache(self.can_send)

    def take(self, task: Task) -> Step:
        if task.trial and not self._can_send(task.trial.radar_type):
            raise NotCovered(" ".join(self.unsendable))
        if task.key not in self._done:
            step = self._done[task.key] = new_step(self.test, task.key, 0)
            step.outcome = task.expected
            self.duration_s += self._bring_up_s(task.mode) + task.duration_s
            self.so_far.mode = None if task.drives_off else task.mode
            self.so_far.tasks.append(task)
            self.so_far.steps.append(step)
        return self._done[task.key]

    def earlier_steps(self) -> Sequence[Step]:
        return self.so_far.steps

    def _bring_up_s(self, wanted: Mode | None) -> float:
        now = self.so_far.mode
        if wanted is None or wanted == now:
            return 0.0
        loading_s = watching.loading_look_s(self.job) if wanted.traffic else 0.0
        if now and now.bandwidth_mhz == wanted.bandwidth_mhz:
            return loading_s
        return self.job.power_up_s + self.limits.cac_s + watching.LOOK_S + loading_s
