"""The campaign's own file, which lists its runs. Each run has a folder beside it."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from dfsgen.bench.config.settings import Side
from dfsgen.bench.record.store import find_record
from dfsgen.bench.record.summary import Owed
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.limits import CAMPAIGN
from dfsgen.waveforms.core.schema import Model, require_version, validate
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.core.text import parse_json, read_text
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard

FILE_NAME = "campaign.json"
FORMAT_VERSION = 1


class CampaignRun(Model):
    standard: Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9._-]*$")]
    channel: float
    inject_at: Side
    modes_mhz: tuple[float, ...]  # those of the device that it is declared to have there
    only_mhz: tuple[float, ...] = ()  # of those; none means all
    tests: tuple[str, ...] = ()  # none means all

    @property
    def name(self) -> str:
        """Of its folder."""
        side = "-radar-at-companion" * (self.inject_at == "companion")
        return f"{self.standard}-channel-{show(self.channel)}{side}"

    @property
    def place(self) -> str:
        side = " with the radar at the master" * (self.inject_at == "companion")
        return f"on channel {show(self.channel)}{side}"


class Campaign(Model):
    format_version: int = FORMAT_VERSION
    seed: int
    simulated: str | None  # the simulated device's name
    editions: tuple[Standard, ...]  # as they were when they joined it
    bandwidths_mhz: tuple[float, ...]  # as asked for; none means all that are declared
    more_tests: tuple[str, ...] = ()  # asked for by name, in every run that has all the tests
    runs: tuple[CampaignRun, ...]  # in the order in which they are taken
    unplanned: tuple[Owed, ...] = ()  # what no run on this bench can hold
    rewired: bool = False  # so the cables may be in either state
    opened: tuple[str, ...] = ()  # the runs that have had a record, so that a lost one shows


def find_campaign(folder: Path) -> Campaign | None:
    path = folder / FILE_NAME
    if not path.is_file():
        return None
    document = parse_json(read_text(path, CAMPAIGN), path)
    version = document.get("format_version") if isinstance(document, dict) else None
    require_version(version, FORMAT_VERSION, str(path))
    return validate(document, Campaign, str(path))


def whole_campaign(folder: Path) -> Campaign | None:
    """Refuse one that has lost a run, since the rest might pass without it."""
    if not (campaign := find_campaign(folder)):
        return None
    for run in campaign.runs:
        if run.name in campaign.opened and not find_record(folder / run.name):
            raise InputError(
                f"{folder / run.name} held a run of this campaign, and its record is missing. "
                f"Put it back, or take its name out of 'opened' in {FILE_NAME} to run it again."
            )
    return campaign


def campaign_around(folder: Path) -> Path | None:
    """The folder of the campaign that this run belongs to."""
    folder = folder.resolve()
    campaign = find_campaign(folder.parent)
    return folder.parent if campaign and folder.name in (r.name for r in campaign.runs) else None


def write_campaign(folder: Path, campaign: Campaign) -> None:
    try:
        with staged_file(folder / FILE_NAME) as partial:
            partial.write_text(campaign.model_dump_json(by_alias=True, indent=1) + "\n", "utf-8")
    except OSError as error:
        raise BenchError(f"Cannot write {folder / FILE_NAME}: {error.strerror}.") from None
