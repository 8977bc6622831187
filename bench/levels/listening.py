"""What a bench whose receiver is another instrument can and cannot show, from its file alone."""

from dfsgen.bench.config.models import model_in_args
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.budget import whole_db

OVER_DEVICES_DB = 8.0  # of the radar over the devices' mean level, at which it tops their peaks
_ANALYSER = (
    "The receiver is an analyser, which watches 3 MHz of the channel with a peak detector. A bin "
    "counts whole, so the move and closing times are upper bounds. Its sweep time is trusted."
)
_SECOND_RADIO = "The receiver is a second radio. Times count from the radar as it is heard."


def receiver_caveats(bench: Bench) -> list[str]:
    if not (other := bench.settings.receiver):
        return []
    if other.analyser:
        return [_ANALYSER]
    return [_SECOND_RADIO, *model_in_args(other.args or "").receiving_caveats]


def drowned_radar(bench: Bench) -> list[str]:
    """Only a warning, since devices often send below their full power."""
    if not bench.settings.receiver:
        return []
    at_mhz = bench.channel().center_mhz
    radar_dbm = bench.budget(at_mhz).radio_dbm - bench.paths["radio_to_receiver"].loss_db(at_mhz)
    device_dbm, side = max(
        (bench.at_receiver_dbm(side, at_mhz) or 0, side) for side in bench.devices
    )
    if (lacking_db := OVER_DEVICES_DB - (radar_dbm - device_dbm)) <= 0:
        return []
    return [
        f"The radar reaches the receiver at {radar_dbm:+.1f} dBm and a device at {device_dbm:+.1f} "
        f"dBm, so the radar may not be found in the trace. Add {whole_db(lacking_db)} dB to "
        f"paths.{side}_to_receiver, or take as much out of paths.radio_to_receiver."
    ]
