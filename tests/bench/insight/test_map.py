"""`detection-map`: where it spends its trials, what it sends, and what it finds."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dfsgen.bench.procedures.edge_search import detection_chance, search
from dfsgen.bench.record.entries import Focus
from dfsgen.bench.report.figures import figure_blocks
from dfsgen.bench.report.gallery import gallery_in
from dfsgen.bench.runs.plan import plan_tests
from support.runs import job, result, run

SHAPE = (25, 25)


def mapping(device="compliant", **focus):
    return replace(job("detection-map", device), focus=Focus(**focus))


@pytest.mark.parametrize("stray_misses", [0, 0.05])
def test_trials_gather_at_a_curved_edge_and_the_map_is_right(stray_misses):
    def beyond(cell):
        return math.hypot(*cell) - 16

    dice = np.random.default_rng(1)
    tried = search(SHAPE, 150, lambda cell: beyond(cell) < 0 and dice.random() >= stray_misses)
    cells = list(np.ndindex(SHAPE))
    near, by_area = (
        np.mean([abs(beyond(cell)) < 2 for cell in each])
        for each in ([cell for cell, _ in tried[25:]], cells)
    )
    assert near > 2.5 * by_area
    chance = detection_chance(SHAPE, tried)
    assert np.mean([(chance[cell] > 0.5) == (beyond(cell) < 0) for cell in cells]) > 0.95


def test_each_axis_reaches_the_pulses():
    def corners(**focus):
        tasks = [task for task in plan_tests(mapping(count=25, **focus))[1] if task.trial]
        return tasks[0], tasks[-1]

    low, high = corners(sweeps=[("offset_mhz", (-12, 7)), ("level_dbm", (-70, -60))])
    assert [(t.trial.pulses[0].frequency_mhz, t.extra_db) for t in (low, high)] == [
        (5488, -7),
        (5507, 3),
    ]
    _, high = corners(sweeps=[("pulses", (2, 9)), ("chirp_mhz", (0, 4))], held=[("pri_us", 777)])
    first, second, *more = high.trial.pulses
    assert (len(more), first.chirp_mhz, second.start_us - first.start_us) == (7, 4, 777)
    assert first.width_us == 15.5  # the middle of Type 4


def test_it_finds_the_cut_off_of_blind_wide_though_interrupted(tmp_path):
    def stop(record, test):
        if len(record.steps) == 30:
            raise KeyboardInterrupt

    asked = mapping("blind-wide", count=36)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, asked, observe=stop)
    ending = run(tmp_path, asked)
    found = result(ending).figures
    assert result(ending).verdict is None
    assert len(found.points) == sum(step.radar is not None for step in ending.record.steps) == 36
    assert [axis.standard for axis in found.axes] == [(11, 20), (200, 500)]
    middle = dict(zip(found.axes[0].values, found.percent[12], strict=True))
    assert middle[11] > 80 and middle[20] < 20
    with gallery_in(tmp_path) as gallery:
        (picture,) = figure_blocks(found, gallery, True)
    assert (tmp_path / picture.name).exists()
