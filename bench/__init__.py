"""The test, in plain Python: levels, traces, procedures, the record and what is made from it.

The names in `__all__` are the public API. Submodules are private and may change.
"""

from typing import TYPE_CHECKING

from dfsgen.waveforms.core.lazy import lazy_names

_PUBLIC = {
    "Comparison": "insight.comparison",
    "Finding": "insight.causes",
    "Result": "insight.api",
    "Run": "insight.api",
    "ScoredTrial": "insight.outcomes",
    "compare": "insight.api",
    "explain": "insight.api",
    "read_run": "insight.api",
}
__all__ = [
    "Comparison",
    "Finding",
    "Result",
    "Run",
    "ScoredTrial",
    "compare",
    "explain",
    "read_run",
]

if TYPE_CHECKING:
    from dfsgen.bench.insight.api import Result, Run, compare, explain, read_run
    from dfsgen.bench.insight.causes import Finding
    from dfsgen.bench.insight.comparison import Comparison
    from dfsgen.bench.insight.outcomes import ScoredTrial
else:
    __getattr__ = lazy_names(__name__, _PUBLIC)
