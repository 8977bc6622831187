"""One test case as its procedure sees it, in a run and in the dry run alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.targets import Target, whole_target
from dfsgen.bench.levels.reach import radio_limits
from dfsgen.bench.record.entries import Mode, Outcome, Planned, Result, Step
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.generation.trials import trials_in_band
from dfsgen.waveforms.standards.placement import Placement

Act = Callable[[Any, Step], None]  # is given the Session; fills the step in, or raises Invalid


class Invalid(Exception):
    """The bench cannot vouch for this attempt."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason[0].upper()}{reason[1:].rstrip('.')}.")


class Inconclusive(Invalid):
    """Another attempt would not help. The test is invalid, and the run goes on to the next."""


class NotApplicable(Inconclusive):
    """What the device did leaves nothing to test."""


class Overdue(BenchError):
    """The device has not done what it was told, and the run cannot go on without it."""


class NotCovered(Inconclusive):
    """The radio cannot send what the test needs."""


@dataclass(frozen=True, slots=True)
class Task:
    """A step that is still to be taken."""

    key: str  # names it within its test
    act: Act
    duration_s: float  # of `act`, with a device that complies
    mode: Mode | None = None  # the device is brought up so first; None: `act` starts it itself
    drives_off: bool = False  # the device then needs a restart
    rests_on_silence: bool = False  # so the device has to be seen again, and shown to have lived
    trial: Trial | None = None
    target: Target | None = None  # what its watch is of; by default the whole channel
    extra_db: float = 0.0  # of the radar, above the test level
    perishable: bool = False  # it is taken again, even if the record has it
    expected: Outcome = "done"  # of a device that complies; any other makes it a scored trial


class Case(ABC):
    def __init__(self, job: Job, test: Planned, rate_hz: float | None = None) -> None:
        self.job, self.test, self.bandwidth_mhz = job, test, test.bandwidth_mhz
        self.procedures = job.standard.procedures
        self.channel = job.bench.channel(self.bandwidth_mhz)
        self.limits = job.response(self.bandwidth_mhz)
        self.placement = job.placement(self.bandwidth_mhz)
        self.target = whole_target(job, self.bandwidth_mhz)
        self.unsendable: list[str] = []  # why types were passed over
        self.result = test.result
        self._rate_hz = rate_hz  # that the radio really has, once it is open

    @abstractmethod
    def take(self, task: Task) -> Step:
        """The valid step of this key: from the record, or else taken now.

        Invalid is passed on after the last attempt. A scored trial then stops the run.
        """

    @abstractmethod
    def earlier_steps(self) -> Sequence[Step]:
        """Of any test, as far as the bench cannot have changed since."""

    def earlier_results(self) -> Sequence[Result]:
        return ()

    def mode(self, *, detect_only: bool = False, traffic: bool = True) -> Mode:
        return Mode(bandwidth_mhz=self.bandwidth_mhz, detect_only=detect_only, traffic=traffic)

    def draw(
        self, radar_type: str, placement: Placement | None = None, cac: bool = False
    ) -> Iterator[Trial]:
        job = self.job
        return trials_in_band(job.standard, radar_type, job.seed, placement or self.placement, cac)

    def can_send(self, radar_type: str, placement: Placement | None = None) -> bool:
        """If it cannot, `unsendable` says why."""
        limits = radio_limits(
            self.job.bench,
            self.bandwidth_mhz,
            radar_type,
            rate_hz=self._rate_hz,
            detection_band=(placement or self.placement).detection_band,
        )
        self.unsendable += limits
        return not limits
