"""How a simulated device behaves, stated against the limits of the standard it is built for."""

from dataclasses import dataclass

from dfsgen.waveforms.errors import InputError


@dataclass(frozen=True, slots=True)
class Behaviour:
    """The defaults comply."""

    threshold_offset_db: float = -1.5  # its own threshold, against the rule's
    noise_figure_db: float = 7.0
    load: float = 0.35  # share of the time that it sends data
    boot_s: float = 20.0
    cac_extra_s: float = 1.0  # beyond the rule's minimum
    non_occupancy_extra_s: float = 30.0
    reaction_s: float = 0.04  # from detection until data stops
    announcements: int = 5  # channel-switch beacons after that


DEVICES = {"compliant": Behaviour()}


def behaviour_named(name: str) -> Behaviour:
    if name not in DEVICES:
        raise InputError(
            f"There is no simulated device '{name}'. Choose from {', '.join(DEVICES)}."
        )
    return DEVICES[name]
