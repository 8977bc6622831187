"""GNU Radio blocks, and the radios built from them.

The names in `__all__` are the public API. Submodules are private and may change.
"""

import os
from typing import TYPE_CHECKING

from dfsgen.waveforms.core.lazy import lazy_names

# GNU Radio logs to standard output unless told otherwise, which would spoil JSON and samples.
os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")

_PUBLIC = {
    "BenchLevel": "level",
    "Flowgraph": "flowgraph",
    "PatternMatcher": "pattern_matcher",
    "PulseDetector": "pulse_detector",
    "RadarSource": "radar_source",
    "SimulatedAccessPoint": "access_point",
    "SlowMotion": "slow_motion",
    "ThresholdLevel": "level",
    "ZeroSpan": "zero_span",
    "run_tests": "running",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_names(__name__, _PUBLIC)

if TYPE_CHECKING:
    from dfsgen.blocks.running import run_tests as run_tests
