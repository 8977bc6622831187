"""An analyser's points, each a level at a time, as blocks of power."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import BLANK_DB, NO_POWER_DB, PowerBlock
from dfsgen.bench.traces.store.frames import LONGEST_US
from dfsgen.waveforms.core.errors import InputError

_EVEN_SHARE = 0.9  # of the steps; if this many are alike, a longer one means missing rows
_GAP_STEPS = 1.5
_LONGEST_STEP_US = 3600e6
_NO_READING = 9e37  # instruments write 9.91e37 for "not a number"
_FILLER_ROWS, _FILLER_UNDER_DB = 50, 20.0
_FROZEN_ROWS, _LIKE_DB = 200, 3.0
_EDGE_DB = 6.0
_UNITS_US = (1e6, 1e5, 1e4, 1e3, 100.0, 10.0, 1.0)  # to which times may have been rounded
_COARSE_UNITS = 4  # in a step; with more, rounding cannot make it look like a missing row
_LEAST_ODD_STEPS = 5
_MOST_PIECES = 1000
_MOST_GAPS = 5000  # each costs a frame of the record
EARLY_ROWS = 50_000
_BLOCK_POINTS, _BLOCK_US = 20_000, 10_000_000


@dataclass(frozen=True, slots=True)
class Points:
    """Each level holds from its time until the next. NaN was not observed."""

    edges_us: NDArray[np.int64]
    levels_db: NDArray[np.float32]
    step_us: float
    even: bool

    def blocks(self) -> Iterator[PowerBlock]:
        seen = ~np.isnan(self.levels_db)
        begins = np.diff(self.edges_us[:-1] // _BLOCK_US, prepend=np.inf) != 0
        begins[1:] |= seen[1:] != seen[:-1]
        begins[::_BLOCK_POINTS] = True
        firsts = np.flatnonzero(begins).tolist()
        for first, last in zip(firsts, [*firsts[1:], len(seen)], strict=True):
            if seen[first]:
                edges_us = self.edges_us[first : last + 1]
                yield PowerBlock(int(edges_us[0]), self.levels_db[first:last], np.diff(edges_us))


def make_points(
    times_us: NDArray[np.float64], levels_db: NDArray[np.float64], source: str
) -> Points:
    """`times_us` never falls."""
    span_us = times_us[-1] - times_us[0] if np.abs(times_us).max() < 2**52 else np.inf
    if not span_us > 0:
        raise InputError(f"{source} needs levels at two or more different times.")
    if span_us > LONGEST_US - 2 * _LONGEST_STEP_US or np.diff(times_us).max() > _LONGEST_STEP_US:
        raise InputError(
            f"{source} would last many hours. If its first column is frequency, it is a swept "
            "trace: export one in zero span. Else name the unit in its heading, as in time_us."
        )
    levels_db = np.where(levels_db > _NO_READING, np.nan, levels_db)
    if np.isnan(levels_db).all():
        raise InputError(f"{source} has times and no levels. Export the trace again.")
    if (levels_db > -NO_POWER_DB).any():
        raise InputError(
            f"{source} has a level of {np.nanmax(levels_db):g}, which cannot be in dB. Head the "
            "columns time and level, and use semicolons between numbers with decimal commas."
        )
    levels_db = np.where(_is_filler(levels_db) | _is_frozen(levels_db), np.nan, levels_db)
    times_us = _unrounded(times_us, source)
    steps_us = np.diff(times_us)
    usual_us = np.quantile(steps_us, 0.5, method="lower")
    alike = (steps_us < _GAP_STEPS * usual_us) & (steps_us > usual_us / _GAP_STEPS)
    step_us, even = float(steps_us[alike].mean()), bool(alike.mean() >= _EVEN_SHARE)
    if even or not _lists_edges(levels_db):
        longest_us = usual_us if even else 2 * np.quantile(steps_us, _EVEN_SHARE, method="lower")
        before_gap = np.flatnonzero(steps_us >= _GAP_STEPS * longest_us)
        times_us = np.insert(times_us, before_gap + 1, times_us[before_gap] + step_us)
        levels_db = np.insert(levels_db, before_gap + 1, np.nan)
    require_few_gaps(levels_db, source)
    # Points that share a microsecond give it their peak.
    starts_us, firsts = np.unique(np.floor(times_us + 0.499).astype(np.int64), return_index=True)
    end_us = max(starts_us[-1] + 1, round(times_us[-1] + step_us))
    peaks_db = np.fmax.reduceat(levels_db, firsts).astype(np.float32)
    return Points(np.append(starts_us, end_us), peaks_db, round(step_us, 4), even)


def require_few_gaps(levels_db: NDArray[np.float64], source: str) -> None:
    """A reader also asks this of its first `EARLY_ROWS`, to refuse a long table soon."""
    blank = np.isnan(levels_db)
    if np.count_nonzero(blank[1:] & ~blank[:-1]) > _MOST_GAPS:
        raise InputError(
            f"{source} has over {_MOST_GAPS:,} gaps, where levels are blank or rows are missing, "
            "which is the limit. Nothing was observed there. If the blank rows belong to another "
            "trace, remove them; else export the trace again."
        )


def _is_filler(levels_db: NDArray[np.float64]) -> NDArray[np.bool_]:
    """No power at all; or one value, over and over, far under a noise that shows elsewhere."""
    filler = levels_db <= BLANK_DB
    real_db = levels_db[levels_db > BLANK_DB]
    lowest_db = real_db.min(initial=0.0)
    others_db = real_db[real_db > lowest_db]
    if len(real_db) - len(others_db) >= _FILLER_ROWS and len(others_db):
        under_noise = others_db.min() - lowest_db >= _FILLER_UNDER_DB
        # With only traffic above it, it is the floor of a table that has no noise.
        if (
            under_noise
            and np.ptp(others_db) >= _FILLER_UNDER_DB
            and np.median(np.abs(np.diff(others_db))) > 0
        ):
            filler |= levels_db == lowest_db
    return filler


def _is_frozen(levels_db: NDArray[np.float64]) -> NDArray[np.bool_]:
    """One value, row after row, at a level that elsewhere changes from one row to the next."""
    firsts = np.flatnonzero(np.append(True, levels_db[1:] != levels_db[:-1]))
    rows, values_db = np.diff(firsts, append=len(levels_db)), levels_db[firsts]
    frozen = rows >= _FROZEN_ROWS
    for value_db in np.unique(values_db[frozen & np.isfinite(values_db)])[:_FILLER_ROWS]:
        alike = rows[(np.abs(values_db - value_db) <= _LIKE_DB) & (rows < _FROZEN_ROWS)]
        if len(alike) < _FILLER_ROWS or alike.mean() > 1.5:
            frozen &= values_db != value_db
    return np.repeat(frozen, rows)


def _lists_edges(levels_db: NDArray[np.float64]) -> bool:
    """A row for each change of level, so that a long step is a level that held."""
    return bool((np.abs(np.diff(levels_db)) >= _EDGE_DB).mean() >= 0.8)


def _unrounded(times_us: NDArray[np.float64], source: str) -> NDArray[np.float64]:
    """Even steps again, where times were written with too few decimals to show them."""
    steps_us = np.diff(times_us)
    unit_us = next((unit for unit in _UNITS_US if _is_rounded(times_us / unit)), 0)
    usual_us = np.quantile(steps_us, _EVEN_SHARE, method="lower")
    if unit_us and usual_us <= _COARSE_UNITS * unit_us:
        pieces = np.split(times_us, np.flatnonzero(steps_us > usual_us + 1.5 * unit_us) + 1)
        if len(pieces) <= _MOST_PIECES:
            times_us = np.concatenate([_evened(piece, unit_us) for piece in pieces])
    if not (steps_us := np.diff(times_us)).all():
        raise InputError(
            f"{source} has two rows at {times_us[np.argmin(steps_us)] / 1e6:g} s. "
            "Remove one, or write the times with more decimals."
        )
    return times_us


def _is_rounded(units: NDArray[np.float64]) -> bool:
    return bool((np.abs(units - np.rint(units)) < 1e-4).mean() > 0.999)


def _evened(times_us: NDArray[np.float64], unit_us: float) -> NDArray[np.float64]:
    """The straight line that rounds to these times, if there is one."""
    units = np.rint(np.diff(times_us) / unit_us)
    # A few odd steps are as likely to be missing rows.
    if (
        min((units == units.min(initial=np.inf)).sum(), (units > units.min(initial=np.inf)).sum())
        < _LEAST_ODD_STEPS
    ):
        return times_us
    rows = np.arange(len(times_us))
    slope_us = np.polyfit(rows, times_us - times_us[0], 1)[0]
    for step_us in (round(slope_us), slope_us):  # an analyser's is mostly a round figure
        if np.ptp(times_us - rows * step_us) <= 1.1 * unit_us:
            return times_us[0] + rows * step_us
    return times_us
