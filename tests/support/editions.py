from pathlib import Path

import pytest

from dfsgen.waveforms import load_standard

WITH_OWN_SIGNALS = [
    *("fcc-2003", "fcc-2006", "fcc-2016", "etsi-301893", "etsi-302502"),
    *("japan-w53", "japan-w53-old", "japan-w56", "korea", "china"),
]
EVERY_SIGNAL = [(name, kind) for name in WITH_OWN_SIGNALS for kind in load_standard(name).signals]


def lab_sample():
    """The 30 Type 1 trials of the report for FCC ID SWX-M5N, which is not ours to ship."""
    path = Path(__file__).parents[3] / "shared" / "samples" / "lab_swx-m5n_type1.csv"
    if not path.exists():
        pytest.skip("the real trial list is not beside this checkout")
    return path


def rules(findings, severity="breach"):
    return {finding.rule for finding in findings if finding.severity == severity}
