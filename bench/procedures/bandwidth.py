"""The detection bandwidth: how far from the centre an idle device still detects."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.trial import detects, draw
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import BandwidthFigures, FrequencyRow, Verdict
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import exact


def detection_bandwidth(session: Session) -> Result:
    job, table = session.job, session.procedures.detection_bandwidth
    assert table
    placement = job.placement(session.bandwidth_mhz)
    rows: dict[float, FrequencyRow] = {}

    def passes(frequency_mhz: float) -> bool:
        trials = draw(job, table.types[0], replace(placement, frequency_mhz=frequency_mhz))
        outcomes = [
            detects(
                session,
                f"{show(frequency_mhz)} MHz, trial {trial.number}",
                trial,
                extra_db=table.extra_db,
                traffic=False,
                answer_s=job.settings.answer_s,
            )
            for trial in islice(trials, table.trials_per_step)
        ]
        percent = Fraction(100 * sum(outcomes), len(outcomes))
        rows[frequency_mhz] = FrequencyRow(
            frequency_mhz=frequency_mhz,
            outcomes=outcomes,
            percent=float(percent),
            passed=percent >= exact(table.pass_percent),
        )
        return rows[frequency_mhz].passed

    occupied, middle_mhz = placement.detection_band, placement.frequency_mhz
    low_mhz = high_mhz = None
    width_mhz = 0.0
    if passes(middle_mhz):
        steps_mhz = table.coarse_step_mhz, table.fine_step_mhz
        bounds = _bounds(session, occupied, placement.dfs_band)
        high_mhz = find_edge(passes, middle_mhz, bounds.high_mhz, steps_mhz)
        low_mhz = find_edge(passes, middle_mhz, bounds.low_mhz, steps_mhz)
        width_mhz = round(high_mhz - low_mhz, 3)
    occupied_mhz = round(occupied.width_mhz, 3)
    required = exact(occupied_mhz) * exact(table.min_share_percent) / 100
    verdict: Verdict = "pass" if exact(width_mhz) >= required else "fail"
    found = f"{show(width_mhz)} MHz"
    if low_mhz and high_mhz:
        found += f" ({Band(low_mhz, high_mhz)})"
    limit = f"{show(float(required))} MHz"
    return session.result(
        verdict,
        reason="" if verdict == "pass" else f"It detects over {found}, and needs {limit}.",
        checks=[
            Check(
                label="Detection bandwidth",
                result=found,
                limit=f"at least {limit}",
                margin=f"{show(width_mhz - float(required))} MHz",
                verdict=verdict,
            )
        ],
        figures=BandwidthFigures(
            type=table.types[0],
            rows=[rows[frequency_mhz] for frequency_mhz in sorted(rows)],
            pass_percent=table.pass_percent,
            low_mhz=low_mhz,
            high_mhz=high_mhz,
            width_mhz=width_mhz,
            occupied_mhz=occupied_mhz,
            required_mhz=float(required),
        ),
    )


def find_edge(
    passes: Callable[[float], bool],
    start_mhz: float,
    bound_mhz: float,
    steps_mhz: tuple[float, float],
) -> float:
    """The last frequency that passes, in coarse steps and then fine ones, up to a bound."""
    sign = math.copysign(1, bound_mhz - start_mhz)
    edge_mhz, failed_mhz = start_mhz, sign * math.inf
    for step_mhz in steps_mhz:
        while edge_mhz != bound_mhz:
            next_mhz = round(edge_mhz + sign * step_mhz, 3)
            if sign * (next_mhz - bound_mhz) > 0:
                if step_mhz != steps_mhz[-1]:
                    break
                next_mhz = bound_mhz
            if sign * (next_mhz - failed_mhz) >= 0:
                break
            if not passes(next_mhz):
                failed_mhz = next_mhz
                break
            edge_mhz = next_mhz
    return edge_mhz


def _bounds(session: Session, occupied: Band, dfs_band: Band | None) -> Band:
    """The search ends at the channel's edges, unless the device occupies more."""
    channel = session.channel.band
    reach = Band(min(channel.low_mhz, occupied.low_mhz), max(channel.high_mhz, occupied.high_mhz))
    return reach.overlap(dfs_band or reach) or reach
