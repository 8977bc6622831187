"""A run on the simulated bench, which is wired as the bench file of `dfsgen init` declares."""

from collections.abc import Sequence
from dataclasses import replace

from dfsgen.bench.config.settings import BenchSettings, Uut
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import template_bench
from dfsgen.bench.simulated.air import occupied_mhz
from dfsgen.bench.simulated.behaviour import Behaviour, behaviour_named
from dfsgen.bench.simulated.bench import Wiring
from dfsgen.bench.simulated.mishaps import mishap_named
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.render import DEFAULT_RATE_HZ, USABLE_FRACTION
from dfsgen.waveforms.standards.placement import default_channel, dfs_channels
from dfsgen.waveforms.standards.standard import Standard

POWER_KEYS = ("conducted_power_dbm", "highest_gain_dbi", "eirp_mw", "lowest_eirp_mw")
_UNDER_LIMIT_DB = 2.0


def simulated_job(
    name: str,
    standard: Standard,
    seed: int,
    tests: Sequence[str] = (),
    channel: float | None = None,
    bandwidths_mhz: Sequence[float] = (),
    rate_hz: float | None = None,
    mishap: str | None = None,
) -> Job:
    """Unless given a rate, its radio is as fast as the widest bandwidth needs."""
    behaviour = behaviour_named(name)
    mishap_named(mishap)
    bench = template_bench(standard, client=behaviour.uut_is_client)
    bandwidths_mhz = list(dict.fromkeys(bandwidths_mhz)) or [20.0]
    document = bench.settings.model_dump(exclude_unset=True)
    document["radio"] |= {
        "args": "simulated",
        "rate_hz": rate_hz or max(DEFAULT_RATE_HZ, max(bandwidths_mhz) * 0.5e6 / USABLE_FRACTION),
    }
    document["uut"] |= {
        "name": f"Simulated {'client' if behaviour.uut_is_client else 'access point'}",
        "model": name,
        "channel": channel or usual_channel(standard),
        "modes": [
            {"bandwidth_mhz": mhz, "occupied_mhz": occupied_mhz(mhz)} for mhz in bandwidths_mhz
        ],
        "channels": dfs_channels(standard),
        "power_up_s": behaviour.boot_s,
    }
    if not behaviour.uut_is_client:
        document["uut"] |= _lawful_power(standard, document["uut"]["channel"], bench.settings.uut)
    document["uut" if not behaviour.uut_is_client else "companion"]["on_radar"] = behaviour.on_radar
    if behaviour.background_offset_db is not None:
        document["uut"] |= _background(standard, document["uut"]["channel"], max(bandwidths_mhz))
    document["companion"] |= {"channel": None, "modes": ()}
    document["link"] = {"kind": "command", "command": "(the simulated device's log)"}
    settings = validate(document, BenchSettings, "The simulated bench")
    bench = replace(bench, settings=settings, source="The simulated bench")
    return Job(bench, seed, tuple(tests), simulated=name, mishap=mishap)


def _lawful_power(standard: Standard, channel: float, uut: Uut) -> dict[str, float]:
    """Where the template's power is more than the edition allows, what it declares in its place."""
    table = standard.procedures.power_control
    rule = table.range_on(parse_channel(channel).band) if table else None
    if not (rule and rule.highest_dbm and uut.highest_eirp_dbm > rule.highest_dbm):
        return {}
    dbm = rule.highest_dbm - _UNDER_LIMIT_DB
    eirps_mw = (round(10 ** (each_dbm / 10), 1) for each_dbm in (dbm, dbm - Behaviour().tpc_db))
    return dict(zip(POWER_KEYS, (dbm, 0.0, *eirps_mw), strict=True))


def simulated_wiring(job: Job) -> Wiring:
    bench, frequency_mhz = job.bench, job.bench.channel().center_mhz
    uut_dbm, other_dbm = (bench.at_receiver_dbm(side, frequency_mhz) for side in bench.devices)
    assert uut_dbm is not None and other_dbm is not None
    master_dbm, client_dbm = (uut_dbm, other_dbm) if job.role == "master" else (other_dbm, uut_dbm)
    return Wiring(
        radio_to_device_db=bench.budget(frequency_mhz).path_loss_db,
        radio_to_monitor_db=bench.paths["radio_to_receiver"].loss_db(frequency_mhz),
        master_at_monitor_dbm=master_dbm,
        client_at_monitor_dbm=client_dbm,
        uut_is_client=job.role != "master",
    )


def usual_channel(standard: Standard) -> float:
    """By its number where it has one, so that wider modes bond as 802.11 has them."""
    center_mhz = default_channel(standard).center_mhz
    return {5500: 100, 5260: 52, 5745: 149}.get(round(center_mhz), center_mhz)


def _background(standard: Standard, channel: float, widest_mhz: float) -> dict[str, float]:
    """The DFS channel that lies furthest from the one that it serves, and the shortest check."""
    served = parse_channel(channel, widest_mhz).band
    free = [n for n in dfs_channels(standard) if not parse_channel(n).band.overlap(served)]
    if not free:
        raise InputError(f"{standard.name} has no DFS channel outside {served} to check.")
    number = max(free, key=lambda n: abs(parse_channel(n).center_mhz - served.center_mhz))
    table = standard.procedures.off_channel_cac
    return {"background_channel": number} | (
        {"off_channel_cac_s": table.shortest_s} if table else {}
    )
