"""Planning, starting and resuming a run or a campaign: all that a window has to call.

Planning opens no radio and writes nothing. A KeyboardInterrupt, raised in the observer or by a
signal, stops the work with its record whole. To resume, plan again.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.links.link import Nobody, Operator
from dfsgen.bench.record.store import DATABASE_NAME, Record, find_record, locked
from dfsgen.bench.runs.amending.proposal import AnotherRun, Proposal, Redo, propose
from dfsgen.bench.runs.campaign.planning import CampaignRequest, Planner
from dfsgen.bench.runs.campaign.stored import Campaign, CampaignRun, write_campaign
from dfsgen.bench.runs.campaign.switching import Switching
from dfsgen.bench.runs.request import Request, make_job, require_ready_to_emit
from dfsgen.bench.runs.runner import Announcer, Ending, Observer, amended, pending, perform
from dfsgen.waveforms.core.errors import InputError

RigFor = Callable[[Job, Record], AbstractContextManager[Rig]]


@dataclass(frozen=True, slots=True)
class PlannedRun:
    folder: Path
    job: Job
    redo: Redo
    proposal: Proposal

    @property
    def record(self) -> Record:
        """As it will stand when the work starts."""
        return self.proposal.record or Record(self.folder, self.proposal.header, [], [], [], [])

    @property
    def remaining_s(self) -> float:
        return sum(test.duration_s for test in pending(self.record))


@dataclass(frozen=True, slots=True)
class Work:
    """One run."""

    folder: Path
    runs: list[PlannedRun]

    def perform(
        self,
        open_rig: RigFor,
        armed: bool = False,
        observe: Observer = lambda record, test: None,
        announce: Announcer = lambda record, amendment: None,
        operator: Operator | None = None,
    ) -> list[Ending]:
        """The endings of the runs that were reached. Only the last can have been stopped."""
        (run,) = self.runs
        require_ready_to_emit(run.job, armed)
        return [
            perform(run.job, run.folder, partial(open_rig, run.job), observe, run.redo, announce)
        ]


@dataclass(frozen=True, slots=True)
class CampaignWork(Work):
    """The runs of a campaign, in the order of `campaign.runs`."""

    campaign: Campaign
    planner: Planner

    def perform(
        self,
        open_rig: RigFor,
        armed: bool = False,
        observe: Observer = lambda record, test: None,
        announce: Announcer = lambda record, amendment: None,
        operator: Operator | None = None,
    ) -> list[Ending]:
        for run in self.runs:
            require_ready_to_emit(run.job, armed)
        bench, campaign, endings = self.planner.bench, self.campaign, []

        def note(**changes: object) -> None:
            nonlocal campaign
            campaign = campaign.model_copy(update=changes)
            write_campaign(self.folder, campaign)

        rewired = partial(note, rewired=True)
        switching = bench and Switching(bench, campaign, operator or Nobody(), rewired)

        def switched_rig(
            entry: CampaignRun, job: Job, record: Record
        ) -> AbstractContextManager[Rig]:
            note(opened=tuple(dict.fromkeys((*campaign.opened, entry.name))))
            if switching:
                switching.prepare(job, self.planner.wiring(entry))
            return open_rig(job, record)

        with locked(self.folder):
            # All are amended first, so that no stale result counts if the campaign stops early.
            for run in (run for run in self.runs if run.proposal.amendment):
                with amended(run.job, run.folder, run.redo, announce):
                    pass
            write_campaign(self.folder, campaign)
            for entry, run in zip(campaign.runs, self.runs, strict=True):
                rig = partial(switched_rig, entry, run.job)
                endings.append(perform(run.job, run.folder, rig, observe, run.redo, announce))
                if endings[-1].stopped:
                    break
        return endings


def plan_run(request: Request, folder: Path, redo: Redo | None = None) -> Work:
    record, redo = find_record(folder), redo or Redo()
    job = make_job(request, record)
    return Work(folder, [PlannedRun(folder, job, redo, propose(job, record, redo))])


def plan_campaign(request: CampaignRequest, folder: Path, redo: Redo | None = None) -> CampaignWork:
    """A test is redone under the editions and in the bandwidths that are named; by default, all."""
    redo = redo or Redo()
    if (folder / DATABASE_NAME).exists():
        raise AnotherRun(f"{folder} holds a single run, and no campaign. Choose another folder.")
    planner = Planner(request, folder, only_redo=bool(redo.tests))
    campaign, runs = planner.campaign(), []
    redo = replace(redo, bandwidths_mhz=redo.bandwidths_mhz or request.bandwidths_mhz)
    for entry in campaign.runs:
        record = find_record(folder / entry.name)
        own = _redo_within(record, redo, [standard.name for standard in request.standards])
        try:
            job = planner.job(entry)
            runs.append(PlannedRun(folder / entry.name, job, own, propose(job, record, own)))
        except AnotherRun:
            raise
        except InputError as error:
            raise InputError(f"{entry.standard} {entry.place}: {error}") from None
    for name in redo.tests:
        if not any(name in run.redo.tests for run in runs):
            raise InputError(f"{folder} has no result of {name} to redo.")
    return CampaignWork(folder, runs, campaign, planner)


def _redo_within(record: Record | None, redo: Redo, editions: list[str]) -> Redo:
    held = {
        step.test
        for step in (record.every_step if record else ())
        if step.outcome != "invalid"
        and step.edition in (editions or [step.edition])
        and step.channel in (redo.channels or [step.channel])
        and step.bandwidth_mhz in (redo.bandwidths_mhz or [step.bandwidth_mhz])
    }
    return Redo([name for name in redo.tests if name in held], redo.reason, redo.bandwidths_mhz)
