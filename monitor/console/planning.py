"""From the set-up page to the job of a run, and to what is shown before it starts."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dfsgen.blocks  # noqa: F401  (keeps the log of GNU Radio off standard output)
from dfsgen.bench.doctor.health import Check, check_bench, check_software
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.record.store import Record, find_record, read_record
from dfsgen.bench.record.wording import amendment_lines
from dfsgen.bench.runs.amending.proposal import Redo, propose
from dfsgen.bench.runs.campaign.planning import CampaignRequest
from dfsgen.bench.runs.campaign.stored import find_campaign
from dfsgen.bench.runs.request import Request
from dfsgen.bench.runs.runner import pending
from dfsgen.bench.runs.work import CampaignWork, PlannedRun, Work, plan_campaign, plan_run
from dfsgen.monitor.console.folder import standing_of
from dfsgen.monitor.console.messages import Choice, Preview, Start
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard


def work_of(order: Start) -> Work:
    choice, folder = order.choice, order.choice.folder
    if not (choice.bench_path or choice.simulate):
        raise InputError("Choose the bench file on the Set-up page, or a simulated device.")
    begun = standing_of(folder)
    if begun and (stored := find_campaign(folder)):
        editions = [each for each in stored.editions if order.edition in (None, each.name)]
        again = CampaignRequest(choice.bench_path, choice.simulate, editions, stored.bandwidths_mhz)
        return plan_campaign(again, folder, order.redo)
    if begun:
        return plan_run(_resuming(read_record(folder), choice), folder, order.redo)
    editions = [load_standard(name) for name in choice.editions]
    source = choice.bench_path, choice.simulate
    if choice.campaign:
        whole = CampaignRequest(*source, editions, choice.bandwidths_mhz, choice.seed)
        return plan_campaign(whole, folder)
    request = Request(
        *source,
        tests=choice.tests,
        seed=choice.seed,
        standard=next(iter(editions), None),
        bandwidths_mhz=choice.bandwidths_mhz,
    )
    return plan_run(request, folder)


def given_work(job: Job, folder: Path, redo: Redo) -> Work:
    return Work(folder, [PlannedRun(folder, job, redo, propose(job, find_record(folder), redo))])


def preview(choice: Choice, work: Work, check_radio: bool) -> Preview:
    """The wiring and the findings are those of the next run to be taken."""
    from dfsgen.bench.report.diagram import draw_diagram

    to_take = [run for run in work.runs if pending(run.record)]
    job, picture = (to_take or work.runs)[0].job, io.BytesIO()
    figure = draw_diagram(job.bench.settings, bool(job.simulated))
    figure.set_size_inches(6.2, 3.4)  # its room in the window, at a size of type that can be read
    figure.savefig(picture, format="png", dpi=130, bbox_inches="tight")
    amendments = [
        line
        for run in work.runs
        if run.proposal.amendment
        for line in amendment_lines(run.record, run.proposal.amendment)
    ]
    unplanned = work.campaign.unplanned if isinstance(work, CampaignWork) else ()
    return Preview(
        choice,
        {run.folder: run.proposal.header for run in work.runs},
        bool(to_take),
        tuple(dict.fromkeys(amendments)),
        tuple(f"{owed.edition}: {owed.what}" for owed in unplanned),
        picture.getvalue(),
        tuple(_findings(job, check_radio)),
    )


def _findings(job: Job, with_radio: bool) -> Iterator[Check]:
    software = list(check_software())
    if not job.simulated:
        yield from check_bench(job.bench)
        if with_radio and all(check.status != "fail" for check in software):
            from dfsgen.blocks.drivers.checks import check_radio

            yield from check_radio(job.bench, False, False)
        else:
            yield Check("Radio", "skipped", "It has not been opened.", "Press Check the radio.")
    yield from software


def _resuming(record: Record, choice: Choice) -> Request:
    """With the options that the run was given, whether that was here or on the command line."""
    settings, radio, uut = record.header.settings, record.bench.radio, record.bench.uut
    request = Request(
        simulate=settings.simulated,
        mishap=settings.mishap,
        tests=() if settings.whole else settings.tests,
        seed=settings.seed,
        bandwidths_mhz=settings.bandwidths_mhz,
        gain_db=settings.gain_db,
        focus=settings.focus,
    )
    if settings.simulated:
        request = replace(request, standard=record.standard, channel=uut.channel)
        return replace(request, rate_hz=radio.rate_hz, operating_mode=uut.operating_mode)
    if not choice.bench_path:
        raise InputError("To go on with this run, choose the bench file that it was made with.")
    bench = load_bench(choice.bench_path)
    now = bench.settings
    return replace(
        request,
        bench_path=choice.bench_path,
        standard=None if bench.standard.name == record.standard.name else record.standard,
        channel=None if now.uut.channel == uut.channel else uut.channel,
        operating_mode=None if now.uut.operating_mode == uut.operating_mode else uut.operating_mode,
    )
