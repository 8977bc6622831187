"""The tests of `dfsgen run`, in the order in which they are run. A new one needs one line here."""

from typing import Any

from dfsgen.bench.engine.procedure import Procedure
from dfsgen.bench.procedures import (
    background_cac,
    bandwidth,
    cac_after_move,
    cac_initial,
    cac_radar,
    cac_threshold,
    channel_move,
    detection_map,
    false_alarms,
    function_check,
    loading,
    misses,
    non_occupancy,
    off_channel_cac,
    power_control,
    quick_check,
    repeated_radar,
    sensitivity,
    spreading,
    statistical,
)
from dfsgen.waveforms.core.errors import InputError

PROCEDURES: list[Procedure[Any]] = [
    function_check.FunctionCheck(),
    bandwidth.DetectionBandwidth(),
    cac_initial.CacInitial(),
    cac_radar.CacStart(),
    cac_radar.CacEnd(),
    cac_threshold.CacThreshold(),
    off_channel_cac.OffChannelCac(),
    background_cac.BackgroundCac(),
    loading.ChannelLoading(),
    channel_move.ChannelMove(),
    non_occupancy.NonOccupancy(),
    statistical.Statistical(),
    spreading.UniformSpreading(),
    power_control.PowerControl(),
    cac_after_move.CacAfterMove(),
    repeated_radar.RepeatedRadar(),
    sensitivity.Sensitivity(),
    false_alarms.FalseAlarms(),
    misses.Misses(),
    detection_map.DetectionMap(),
    quick_check.QuickCheck(),
]


def procedures() -> dict[str, Procedure[Any]]:
    return {procedure.name: procedure for procedure in PROCEDURES}


def procedure_named(name: str) -> Procedure[Any]:
    if name not in procedures():
        raise InputError(f"There is no test '{name}'. Choose from {', '.join(procedures())}.")
    return procedures()[name]
