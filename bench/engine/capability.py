"""What this bench cannot do, as far as its file tells."""

from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.reach import radio_limits
from dfsgen.waveforms.standards.placement import Placement


def cannot_send(
    job: Job, radar_type: str, placement: Placement, rate_hz: float | None = None
) -> str | None:
    limits = radio_limits(
        job.bench,
        placement.channel.bandwidth_mhz,
        radar_type,
        rate_hz=rate_hz,
        detection_band=placement.detection_band,
    )
    return " ".join(limits) or None


def cannot_reach(job: Job, frequency_mhz: float, extra_db: float) -> bool:
    """Whether a level this far over the test level is beyond the cap, or unsafe."""
    radio_dbm = job.bench.budget(frequency_mhz).radio_dbm + extra_db
    return not job.simulated and radio_dbm > job.bench.most_output_dbm(frequency_mhz)
