"""What a bench has stored of its radio: the calibration and the leakage."""

from dataclasses import dataclass

from dfsgen.bench.config.calibration import Leakage, read_stored
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.response import Response, load_response, require_response


@dataclass(frozen=True, slots=True)
class Files:
    response: Response | None = None
    leakage: Leakage | None = None


def load_files(bench: Bench, *, armed: bool, levelled: bool) -> Files:
    """With `levelled`, the radio is to send a level in dBm, and something has to know it."""
    settings = bench.settings.radio
    needed = levelled and not settings.power_reference
    witnessed = armed and bench.settings.receives and not bench.settings.receiver
    return Files(
        require_response(bench) if needed else load_response(bench),
        read_stored(bench.file(settings.leakage), Leakage) if witnessed else None,
    )
