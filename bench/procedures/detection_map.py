"""Beyond the rules: detection probability over two parameters of a pulse train."""

from itertools import count

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.procedure import RADAR_AT_THE_UUT, Procedure
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.procedures.edge_search import FIRST_LOOK, Cell, detection_chance, search
from dfsgen.bench.procedures.map_axes import lay_out, target_dbm, train
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import MapFigures
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

_TRIALS = 150
_MOST_TRIALS = 1000


class DetectionMap(Procedure[MapFigures]):
    name = "detection-map"
    title = "Detection map"
    needs = (RADAR_AT_THE_UUT,)
    scores_trials = on_request = True

    def steps(self, case: Case) -> MapFigures:
        layout, numbers, budget = lay_out(case), count(1), case.job.focus.count or _TRIALS
        if not FIRST_LOOK**2 <= budget <= _MOST_TRIALS:
            raise InputError(f"Give a map a --count from {FIRST_LOOK**2} to {_MOST_TRIALS}.")
        across, up = layout.axes

        def detected(cell: Cell) -> bool:
            point = {across.name: across.values[cell[0]], up.name: up.values[cell[1]]}
            at = layout.held | point
            trial = train(case, layout.radar_type, next(numbers), at)
            key = f"trial {trial.number}, {_listed(point)}"
            return detects(case, key, trial, extra_db=at["level_dbm"] - target_dbm(case))

        shape = len(across.values), len(up.values)
        tried = search(shape, budget, detected)
        calibrated = case.job.gain_db is None
        return MapFigures(
            type=layout.radar_type,
            axes=layout.axes,
            held={name: v for name, v in layout.held.items() if calibrated or name != "level_dbm"},
            points=[(across.values[i], up.values[j], hit) for (i, j), hit in tried],
            percent=(100 * detection_chance(shape, tried)).round(1).T.tolist(),
        )

    def judge(self, case: Case, found: MapFigures) -> Result:
        across, up = found.axes
        sides: dict[str, list[bool]] = {"inside": [], "outside": []}
        for x, y, hit in found.points:
            sides["inside" if across.holds(x) and up.holds(y) else "outside"].append(hit)
        checks = [
            Check(
                label=f"Detected {side} the ranges of Type {found.type}",
                value=sum(hits),
                unit="trials",
                trials=len(hits),
            )
            for side, hits in sides.items()
            if hits
        ]
        reason = (
            f"{across.name} against {up.name}, with {_listed(found.held)}. These trains crowd at "
            "the edge, so their counts are not the type's detection rate."
        )
        return case.result(None, reason=reason, checks=checks, figures=found)


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {show(value)}" for name, value in values.items())
