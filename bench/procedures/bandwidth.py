"""The detection bandwidth: how far from the centre an idle device still detects."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import BandwidthFigures, FrequencyRow
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import exact


class DetectionBandwidth(Procedure[BandwidthFigures]):
    name = "detection-bandwidth"
    title = "Detection bandwidth"
    needs = (RADAR_AT_THE_UUT,)
    scores_trials = True

    def steps(self, case: Case) -> BandwidthFigures:
        table, placement = case.procedures.detection_bandwidth, case.placement
        assert table
        occupied, middle_mhz = placement.detection_band, placement.frequency_mhz
        rows: dict[float, FrequencyRow] = {}

        def passes(frequency_mhz: float) -> bool:
            trials = case.draw(table.types[0], replace(placement, frequency_mhz=frequency_mhz))
            outcomes = [
                detects(
                    case,
                    f"{show(frequency_mhz)} MHz, trial {trial.number}",
                    trial,
                    extra_db=table.extra_db,
                    traffic=False,
                    answer_s=case.job.settings.answer_s,
                    expected=case.channel.band.holds(frequency_mhz, -table.fine_step_mhz / 2),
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

        low_mhz = high_mhz = None
        if passes(middle_mhz):
            steps_mhz, bounds = (table.coarse_step_mhz, table.fine_step_mhz), _bounds(case)
            high_mhz = find_edge(passes, middle_mhz, bounds.high_mhz, steps_mhz)
            low_mhz = find_edge(passes, middle_mhz, bounds.low_mhz, steps_mhz)
        occupied_mhz = round(occupied.width_mhz, 3)
        return BandwidthFigures(
            type=table.types[0],
            rows=[rows[frequency_mhz] for frequency_mhz in sorted(rows)],
            pass_percent=table.pass_percent,
            low_mhz=low_mhz,
            high_mhz=high_mhz,
            width_mhz=round((high_mhz or 0) - (low_mhz or 0), 3),
            occupied_mhz=occupied_mhz,
            required_mhz=float(exact(occupied_mhz) * exact(table.min_share_percent) / 100),
        )

    def judge(self, case: Case, found: BandwidthFigures) -> Result:
        check = Check(
            label=self.title,
            value=found.width_mhz,
            unit="MHz",
            least=found.required_mhz,
            interval=(found.low_mhz, found.high_mhz) if found.low_mhz and found.high_mhz else None,
            verdict="pass" if found.width_mhz >= found.required_mhz else "fail",
        )
        return case.result(check.verdict, reason=shortfalls([check]), checks=[check], figures=found)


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


def _bounds(case: Case) -> Band:
    """The search ends at the channel's edges, unless the device occupies more."""
    channel, occupied = case.channel.band, case.placement.detection_band
    reach = Band(min(channel.low_mhz, occupied.low_mhz), max(channel.high_mhz, occupied.high_mhz))
    return reach.overlap(case.placement.dfs_band or reach) or reach
