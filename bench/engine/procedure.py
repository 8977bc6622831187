"""What a test is: to whom it applies, what it needs, its steps and its judgement."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.job import Job
from dfsgen.bench.record.entries import Omission, Result
from dfsgen.waveforms.standards.sourcing import (
    Unconfirmed,
    unconfirmed_in_level,
    unconfirmed_in_test,
)

Excuse = tuple[Literal["not-applicable", "not-covered"], str]
FoundT = TypeVar("FoundT")


@dataclass(frozen=True, slots=True)
class Need:
    """Something that a test needs of the bench, and what to say where it is lacking."""

    is_met: Callable[[Job], bool]
    reason: str


RECEIVER = Need(
    lambda job: job.bench.settings.receives,
    "It needs a receive path that works while the radar is sent, and the bench has none.",
)
STREAMING_RECEIVER = Need(
    lambda job: job.bench.settings.receives and not job.bench.settings.swept,
    "It needs a radio as the receiver, because it acts on what it sees while it watches.",
)
RADAR_AT_THE_UUT = Need(
    lambda job: not job.relayed,
    'It needs the radar at the UUT: run it with paths.inject_at = "uut".',
)
LIVE_LINK = Need(
    lambda job: job.link.tells_check,
    "It needs a link that names the device's channel: hostapd, command or serial.",
)
CALIBRATED_LEVEL = Need(lambda job: job.gain_db is None, "It needs a calibrated level.")


class Procedure(ABC, Generic[FoundT]):
    """The edition's table of the same name gives its numbers, roles and bandwidths."""

    name: str
    title: str
    needs: tuple[Need, ...] = ()
    limits: tuple[str, ...] = ()  # the keys of the edition's `[response]` that it judges by
    sends_radar = True
    watches_long = False  # through a narrow filter, which sees part of the channel
    scores_trials = False  # its verdict rests on what the link says of each radar
    on_request = False  # no edition asks for it, and it runs only when it is named
    of_few_editions = False  # it is not listed, or missed, where an edition lacks it

    @abstractmethod
    def steps(self, case: Case) -> FoundT:
        """Hand each task to `case.take`, and return what `judge` needs.

        The dry run calls this too, and is answered as if by a device that complies.
        """

    @abstractmethod
    def judge(self, case: Case, found: FoundT) -> Result: ...

    def excuse(self, job: Job) -> Excuse | None:
        """Why it does not run for this device on this bench; None if it does."""
        if self.on_request and job.role == "client":
            return "not-applicable", "This device has no radar detection."
        if not self.on_request and (excuse := job.standard.left_out(self.name, job.role)):
            return excuse
        return self.lacks(job)

    def lacks(self, job: Job) -> Excuse | None:
        lacking = (need.reason for need in self.needs if not need.is_met(job))
        return next((("not-covered", reason) for reason in lacking), None)

    def is_listed(self, job: Job) -> bool:
        """Whether a whole run holds it, if only to say why it is left out."""
        has_table = self.name in job.standard.procedures.by_name()
        return not self.on_request and (has_table or not self.of_few_editions)

    def bandwidths_mhz(self, job: Job, among_mhz: list[float]) -> list[float]:
        table = job.standard.procedures.by_name().get(self.name)
        if not (table and job.role in table.roles):
            return among_mhz[:1]
        owed_mhz = table.bandwidths_mhz(among_mhz)
        if "cac_s" in self.limits:  # a wide mode that reaches the weather band has a longer check
            owed_mhz.append(
                max(among_mhz, key=lambda mhz: (job.response(mhz).cac_s, mhz in owed_mhz))
            )
        return [mhz for mhz in among_mhz if mhz in owed_mhz]

    def omissions(self, job: Job) -> list[Omission]:
        """What the edition asks of this test beyond what one run can hold."""
        return []

    def unconfirmed(self, case: Case) -> list[Unconfirmed]:
        standard = case.job.standard
        found = unconfirmed_in_test(standard, self.name, self.limits, case.channel.band)
        return found + (unconfirmed_in_level(standard) if self.sends_radar else [])
