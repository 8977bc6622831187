"""Between two runs of a campaign: moving cables, and setting the device to another region."""

from collections.abc import Callable

from dfsgen.bench.config.settings import PathSettings, Side
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.links.link import Operator
from dfsgen.bench.links.shell import run_command
from dfsgen.bench.runs.campaign.stored import Campaign
from dfsgen.waveforms.core.units import show


class Switching:
    """By the bench file's commands, else through the operator. No radio is open meanwhile."""

    def __init__(
        self, bench: Bench, campaign: Campaign, operator: Operator, on_rewiring: Callable[[], None]
    ) -> None:
        self._bench, self._settings = bench, bench.settings.campaign
        self._operator, self._on_rewiring = operator, on_rewiring
        self._several_regions = len(campaign.editions) > 1
        self._region: str | None = None
        # As in any run, the bench is taken to be wired as [paths] says, until that has been undone.
        self._wiring: Side | None = None
        self._wiring_known = not (campaign.rewired or self._settings.wiring_command)

    def prepare(self, job: Job, wiring: Side | None) -> None:
        settings, standard = self._settings, job.standard
        if not (self._wiring_known and wiring == self._wiring):
            self._on_rewiring()
            side = job.bench.settings.paths.inject_at
            self._do(settings.wiring_command, "inject_at", side, self._wiring_request(job))
            self._wiring, self._wiring_known = wiring, True
        if standard.name != self._region and (self._several_regions or settings.region_command):
            request = f"Set the device to a region that follows {standard.title}"
            self._do(settings.region_command, "standard", standard.name, request)
            self._region = standard.name

    def _wiring_request(self, job: Job) -> str:
        paths = job.bench.settings.paths
        moved = {key for keys in self._settings.wiring.values() for key in keys}
        lines = [
            f"  {key}: {_parts(path)}" for key, path in paths if key in moved and path is not None
        ]
        device = job.bench.injected.name or paths.inject_at
        heading = f"Wire the bench for radar at the {paths.inject_at} ({device}):"
        return "\n".join([heading, *lines, "When it is so"])

    def _do(self, command: str | None, key: str, value: str, request: str) -> None:
        if command is None:
            self._operator.ask(f"{request}: press Enter", "\n")
        else:
            wait_s = self._bench.settings.run.wait_s
            run_command(command.replace(f"{{{key}}}", value), self._bench.folder, wait_s)


def _parts(path: PathSettings) -> str:
    losses = [part if isinstance(part, str) else f"{show(part)} dB" for part in path.losses]
    named = [f"{name} ({loss})" for name, loss in zip(path.names, losses, strict=False)]
    return ", ".join([*(named or losses), *[f"{show(path.distance_m)} m of air"] * path.radiated])
