"""From editions and a device to the list of runs that they owe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dfsgen.bench.config.settings import CampaignSettings, Mode, Side, Uut
from dfsgen.bench.engine.job import Job, require_declared
from dfsgen.bench.levels.bench import Bench, load_bench
from dfsgen.bench.procedures.catalogue import procedure_named, procedures
from dfsgen.bench.record.store import find_record
from dfsgen.bench.record.summary import Owed
from dfsgen.bench.runs.amending.proposal import AnotherRun, edition_as_recorded
from dfsgen.bench.runs.campaign.channels import Channels, Choice
from dfsgen.bench.runs.campaign.stored import Campaign, CampaignRun, whole_campaign
from dfsgen.bench.runs.request import Request, make_job, require_one_bench
from dfsgen.bench.runs.simulated import simulated_job
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import new_seed
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

# The radar has to reach the other device so much weaker, or it is unknown which of them heard it.
_APART_DB = 6.0


@dataclass(frozen=True, slots=True)
class CampaignRequest:
    """What is left out comes from the folder's campaign, or else from the bench file."""

    bench_path: Path | None = None
    simulate: str | None = None
    standards: Sequence[Standard] = ()
    bandwidths_mhz: Sequence[float] = ()
    seed: int | None = None
    more_tests: Sequence[str] = ()


class Planner:
    """A campaign can gain editions, bandwidths and channels. It loses nothing that was measured."""

    def __init__(self, request: CampaignRequest, folder: Path, only_redo: bool = False) -> None:
        require_one_bench(request.bench_path, request.simulate)
        self._request = request
        self.bench = load_bench(request.bench_path) if request.bench_path else None
        stored = whole_campaign(folder)
        self._begun = [run for run in stored.runs if _is_begun(folder / run.name)] if stored else []
        self._rewired = bool(stored and stored.rewired)
        self._opened = stored.opened if stored else ()
        if stored and not self._begun and self._asks_anew(stored):
            stored = None  # one that measured nothing binds nobody
        seeds = (request.seed, stored.seed if stored else None, new_seed())
        self._seed = next(seed for seed in seeds if seed is not None)
        if stored:
            self._require_same(stored, folder)
        more = {*request.more_tests, *(stored.more_tests if stored else ())}
        self._more_tests = tuple(procedure_named(name).name for name in sorted(more))
        self._editions = self._chosen_editions(stored)
        self._widths_mhz = self._chosen_widths(stored, only_redo)

    def campaign(self) -> Campaign:
        found = [each for standard in self._editions.values() for each in self._owed_by(standard)]
        runs = {each.name: each for each in found if isinstance(each, CampaignRun)}
        runs |= {run.name: run for run in self._begun if run.name not in runs}
        editions = list(self._editions)

        def turn(run: CampaignRun) -> tuple[bool, int, float]:
            """Cables are moved once, and the device's region is changed once for each wiring."""
            return self.wiring(run) is not None, editions.index(run.standard), run.channel

        return Campaign(
            seed=self._seed,
            simulated=self._request.simulate,
            editions=tuple(self._editions.values()),
            bandwidths_mhz=self._widths_mhz,
            more_tests=self._more_tests,
            runs=tuple(sorted(runs.values(), key=turn)),
            unplanned=tuple(each for each in found if isinstance(each, Owed)),
            rewired=self._rewired,
            opened=tuple(name for name in self._opened if name in runs),
        )

    def job(self, run: CampaignRun) -> Job:
        request = Request(
            bench_path=self._request.bench_path,
            simulate=self._request.simulate,
            tests=run.tests or self._more_tests,
            seed=self._seed,
            standard=self._editions[run.standard],
            channel=run.channel,
            bandwidths_mhz=run.only_mhz if self.bench else run.modes_mhz,
            modes_mhz=run.modes_mhz,
            inject_at=run.inject_at,
        )
        whole = bool(self._more_tests) and not run.tests
        return replace(make_job(request, None), only_mhz=run.only_mhz, whole=whole)

    def wiring(self, run: CampaignRun) -> Side | None:
        """Its key in `campaign.wiring`; None if it is wired as `[paths]` says."""
        own = self.bench and run.inject_at in self.bench.settings.campaign.wiring
        return run.inject_at if own else None

    def _asks_anew(self, stored: Campaign) -> bool:
        request = self._request
        names = request.standards or (self.bench and self.bench.campaign_standards())
        same = request.simulate == stored.simulated and request.seed in (None, stored.seed)
        return bool(names or request.bandwidths_mhz or not same)

    def _require_same(self, stored: Campaign, folder: Path) -> None:
        for what, was, now in (
            ("seed", stored.seed, self._seed),
            ("device", stored.simulated or "real", self._request.simulate or "real"),
        ):
            if was != now:
                raise AnotherRun(
                    f"{folder} holds a campaign with other settings: the {what} was {was}, and is "
                    f"now {now}. Give the same settings to resume it, or choose another folder."
                )

    def _chosen_editions(self, stored: Campaign | None) -> dict[str, Standard]:
        bench, asked = self.bench, list(self._request.standards)
        if bench and not asked:
            asked = bench.campaign_standards()
        if not (asked or stored):
            asked = [bench.standard if bench else load_standard()]
        editions = {each.name: each for each in stored.editions} if stored else {}
        for standard in asked:
            earlier = editions.get(standard.name, standard)
            editions[standard.name] = edition_as_recorded(standard, earlier)
        settings = bench.settings.campaign if bench else CampaignSettings()
        for name in (*settings.channels, *(each.standard for each in settings.powers)):
            if name not in editions and name not in standard_names():
                raise InputError(
                    f"The bench file's [campaign] names '{name}', and there is no such edition. "
                    f"Choose from {', '.join(editions)}."
                )
        return editions

    def _chosen_widths(self, stored: Campaign | None, only_redo: bool) -> tuple[float, ...]:
        asked_mhz, earlier_mhz = (
            self._request.bandwidths_mhz,
            stored.bandwidths_mhz if stored else (),
        )
        if not self.bench:
            return tuple(sorted({*asked_mhz, *earlier_mhz})) or (20.0,)
        require_declared(self.bench, asked_mhz)
        if (stored and not earlier_mhz) or not (asked_mhz or only_redo):
            return ()
        return tuple(sorted({*asked_mhz, *earlier_mhz}))

    def _device(self, standard: Standard) -> Bench:
        if self.bench:
            return self.bench
        bench = simulated_job(self._request.simulate or "", standard, self._seed).bench
        modes = tuple(Mode(bandwidth_mhz=mhz, occupied_mhz=mhz) for mhz in self._widths_mhz)
        return bench.declaring(modes=modes)

    def _owed_by(self, standard: Standard) -> Iterator[CampaignRun | Owed]:
        settings = self._device(standard).settings
        named = settings.campaign.channels.get(standard.name, ())
        begun = [run.channel for run in self._begun if run.standard == standard.name]
        channels = Channels(standard, settings.uut, named, begun)
        if not (choices := channels.in_full()):
            raise InputError(
                f"The device has no channel on which {standard.name} asks for DFS "
                f"({standard.bands}). Leave that edition out, or correct uut.channels."
            )
        side: Side = "uut" if settings.uut.detects else "companion"
        full = []
        for choice in choices:
            run = self._run(standard, choice, side)
            if run is None:
                modes = " and ".join(map(show, choice.modes_mhz))
                yield Owed(
                    standard.name, f"the tests at {modes} MHz on channel {show(choice.channel)}"
                )
                continue
            full.append(run)
            yield self._if_wired(run)
            omissions = (o for each in procedures().values() for o in each.omissions(self.job(run)))
            if tests := tuple(omission.name for omission in omissions if omission.radar_at):
                yield self._if_wired(
                    run.model_copy(update={"inject_at": "companion", "tests": tests})
                )
        yield from _other_off_channel_check(standard, settings.uut, channels)
        for choice in channels.for_the_weather_check():
            if (run := self._run(standard, choice, side)) and (run := self._checks(run, full)):
                yield self._if_wired(run)

    def _run(self, standard: Standard, choice: Choice, side: Side) -> CampaignRun | None:
        """None if none of its modes is asked for."""
        modes_mhz = choice.modes_mhz
        only_mhz = tuple(mhz for mhz in modes_mhz if mhz in (self._widths_mhz or modes_mhz))
        if not only_mhz:
            return None
        return CampaignRun(
            standard=standard.name,
            channel=choice.channel,
            inject_at=side,
            modes_mhz=modes_mhz,
            only_mhz=only_mhz if only_mhz != modes_mhz else (),
        )

    def _checks(self, run: CampaignRun, full: list[CampaignRun]) -> CampaignRun | None:
        """The tests of the availability check, but for a wide mode that another run has had."""
        job = self.job(run)
        checks = [
            procedure
            for procedure in procedures().values()
            if "cac_s" in procedure.limits
            and job.standard.left_out(procedure.name, job.role) is None
            if (procedure.excuse(job) or ("",))[0] != "not-applicable"
        ]
        had = {
            parse_channel(other.channel, mhz).band
            for other in full
            for mhz in other.only_mhz or other.modes_mhz
        }
        owed_mhz = {mhz for each in checks for mhz in each.bandwidths_mhz(job, job.bandwidths_mhz)}
        only_mhz = tuple(mhz for mhz in sorted(owed_mhz) if job.bench.channel(mhz).band not in had)
        tests = tuple(procedure.name for procedure in checks)
        return run.model_copy(update={"tests": tests, "only_mhz": only_mhz}) if only_mhz else None

    def _if_wired(self, run: CampaignRun) -> CampaignRun | Owed:
        """The bench file's own injection point is taken on trust, as in any run."""
        settings = self.bench.settings if self.bench else None
        if settings is None or run.inject_at == settings.paths.inject_at:
            return run
        what = f"{', '.join(run.tests) or 'the tests'} {run.place}"
        if settings.companion is None:
            return Owed(run.standard, f"{what}, for which the bench file needs a [companion]")
        bench, other = self.job(run).bench, "uut" if run.inject_at == "companion" else "companion"
        at_mhz = parse_channel(run.channel).center_mhz
        under_db = bench.paths[f"radio_to_{other}"].loss_db(at_mhz) - bench.radar_path.loss_db(
            at_mhz
        )
        if under_db >= _APART_DB:
            return run
        return Owed(
            run.standard,
            f"{what}, for which campaign.wiring.{run.inject_at} has to give radio_to_{other} "
            f"{_APART_DB:g} dB more loss than radio_to_{run.inject_at} (it has {under_db:+.1f})",
        )


def _other_off_channel_check(standard: Standard, uut: Uut, channels: Channels) -> Iterator[Owed]:
    """It is owed on both kinds of channel, and a bench file declares its time for only one."""
    name, weather = "off-channel-cac", standard.weather
    offered = uut.off_channel_cac_s and name in standard.procedures.by_name()
    if offered and weather and uut.background_channel and channels.for_the_weather_check():
        side = (
            "outside" if standard.weather_on(parse_channel(uut.background_channel).band) else "in"
        )
        yield Owed(standard.name, f"{name} of a channel {side} {weather.band_mhz}, by dfsgen run")


def _is_begun(folder: Path) -> bool:
    record = find_record(folder)
    return bool(record and any(step.outcome != "invalid" for step in record.every_step))
