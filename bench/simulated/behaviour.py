"""How a simulated device behaves, stated against the limits of the standard it is built for."""

from dataclasses import dataclass, replace
from typing import Literal

from dfsgen.waveforms.core.errors import InputError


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
    hold_s: float = 0.0  # after a pulse, it holds data back for this long, to listen
    announcements: int = 5  # channel-switch beacons after that
    detection_share: float = 1.0  # of its channel, around the centre
    hears_chirps: bool = True
    widest_short_us: float | None = None  # it takes no unchirped pulse that is wider
    cac_s: float | None = None  # instead of the rule's, and the extra
    return_s: float | None = None  # from detection until it transmits again, likewise
    control_ms: float = 0.0  # of further control frames, in the seconds after it stops data
    last_frame_s: float | None = None  # one more frame, this long after it stops data
    client_lingers_s: float = 0.0  # its client goes on sending for this long
    tpc_db: float = 6.0  # from its highest power to its lowest
    client_probes_s: float | None = None  # its client probes the old channel this long after
    on_radar: Literal["leaves", "narrows", "punctures"] = "leaves"
    keeps_struck: bool = False  # it leaves all but the 20 MHz that were struck
    guard_mhz: float = 20.0  # that it keeps between a channel that it has left and the next
    checks_after_move: bool = True
    remembers: bool = True  # which channels it has left
    background_offset_db: float | None = None  # of a second receiver's threshold, if it has one
    uut_is_client: bool = False  # the device under test is its client, which has no detector


# One that only listened between its packets would now and then miss the single burst of a test.
_GOOD = Behaviour(hold_s=0.012)
DEVICES = {
    "compliant": _GOOD,
    "deaf": replace(_GOOD, threshold_offset_db=4),
    "narrow": replace(_GOOD, detection_share=0.6),
    "no-chirp": replace(_GOOD, hears_chirps=False),
    "blind-wide": replace(_GOOD, widest_short_us=15),
    "slow-move": replace(_GOOD, last_frame_s=11),
    "chatty": replace(_GOOD, control_ms=90),
    "short-cac": replace(_GOOD, cac_s=50),
    "early-return": replace(_GOOD, return_s=20 * 60),
    "no-tpc": replace(_GOOD, tpc_db=0),
    "client": replace(_GOOD, uut_is_client=True),
    "client-lingers": replace(_GOOD, uut_is_client=True, client_lingers_s=12),
    "client-probes": replace(_GOOD, uut_is_client=True, client_probes_s=12 * 60),
    "narrows": replace(_GOOD, on_radar="narrows"),
    "punctures": replace(_GOOD, on_radar="punctures"),
    "stays-on-radar": replace(_GOOD, keeps_struck=True),
    "rewidens": replace(_GOOD, on_radar="narrows", return_s=5 * 60),
    "zero-wait": replace(_GOOD, background_offset_db=-1.5),
    "zero-wait-deaf": replace(_GOOD, background_offset_db=30),
    "no-cac-after-move": replace(_GOOD, checks_after_move=False),
    "forgets": replace(_GOOD, remembers=False),
}


def behaviour_named(name: str) -> Behaviour:
    if name not in DEVICES:
        raise InputError(
            f"There is no simulated device '{name}'. Choose from {', '.join(DEVICES)}."
        )
    return DEVICES[name]
