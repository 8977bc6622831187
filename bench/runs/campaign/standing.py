"""How a folder stands, be it a run's or a campaign's: its records, and what is still owed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dfsgen.bench.record.entries import Omission
from dfsgen.bench.record.figures import Verdict
from dfsgen.bench.record.store import Record, find_record, read_record
from dfsgen.bench.record.summary import Owed, headline, summarise, worst
from dfsgen.bench.record.wording import omission_text
from dfsgen.bench.runs.campaign.stored import Campaign, CampaignRun, whole_campaign


@dataclass(frozen=True, slots=True)
class Standing:
    records: list[Record]  # of the runs that have begun
    owed: list[Owed]
    verdict: Verdict | None  # invalid until every run has ended, unless one has failed

    @property
    def headline(self) -> str:
        return headline(self.verdict, bool(self.owed))


def standing(folder: Path) -> Standing:
    if campaign := whole_campaign(folder):
        return campaign_standing(campaign, [find_record(folder / r.name) for r in campaign.runs])
    record = read_record(folder)
    summary = summarise(record)
    owed = [Owed(record.standard.name, what) for what in summary.left_out]
    return Standing([record], owed, summary.verdict)


def campaign_standing(campaign: Campaign, records: Sequence[Record | None]) -> Standing:
    """`records` go with its runs. One that has not begun may have None."""
    owed = [
        Owed(run.standard, what)
        for run, record in zip(campaign.runs, records, strict=True)
        for what in _owed(run, record)
    ]
    verdicts = [summarise(record).verdict if record else "invalid" for record in records]
    begun = [record for record in records if record and (record.every_step or record.results)]
    return Standing(begun, list(dict.fromkeys([*owed, *campaign.unplanned])), worst(verdicts))


def beyond_reach(run: CampaignRun, record: Record) -> list[str]:
    """What its own run leaves out, and the campaign has no other run for."""
    omissions = summarise(record).omissions
    return [
        f"{omission_text(omission)} {run.place}"
        for omission in omissions
        if not (omission.band_mhz or omission.radar_at)
        if not run.tests or (omission.name in run.tests and not omission.bandwidth_mhz)
    ]


def _owed(run: CampaignRun, record: Record | None) -> Iterator[str]:
    if record is None or not (record.every_step or record.results):
        yield f"{', '.join(run.tests) or 'the tests'} {run.place}"
    else:
        for result in summarise(record).results:
            if result.required and result.verdict == "invalid":
                unsettled = Omission(name=result.name, bandwidth_mhz=result.bandwidth_mhz)
                yield f"{omission_text(unsettled)} {run.place}"
    yield from beyond_reach(run, record) if record else ()
