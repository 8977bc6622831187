"""Ordinary things that go wrong on a bench. They change the simulated world, and nothing else."""

from dataclasses import dataclass

from dfsgen.waveforms.core.errors import InputError


@dataclass(frozen=True, slots=True)
class Mishap:
    what: str = ""
    cable_off: bool = False  # just after the first radar
    dies: bool = False  # at each radar, until it is restarted
    other_width: bool = False
    master_pad_db: float = 0.0  # that is missing from its path, both ways
    client_pad_db: float = 0.0
    log_delay_s: float = 0.0
    log_stalls: bool = False  # from the first radar on
    host_stall_s: float = 0.0  # at the first radar, and about once a minute
    neighbour: bool = False


MISHAPS = {
    "cable-off": Mishap("the device's cable comes off after the first radar", cable_off=True),
    "device-dies": Mishap("the device crashes at each radar, and logs nothing", dies=True),
    "wrong-bandwidth": Mishap("the device is at another width than declared", other_width=True),
    "wrong-pad": Mishap("the master's pad is 10 dB too small", master_pad_db=10),
    "swapped-pads": Mishap(
        "the pads of master and client are swapped", master_pad_db=-10, client_pad_db=10
    ),
    "client-absent": Mishap("the client is never on the air", client_pad_db=-200),
    "late-log": Mishap("the device's log is 7 s late", log_delay_s=7),
    "stalled-log": Mishap("the device's log stalls at the first radar", log_stalls=True),
    "host-stall": Mishap("the host is held up for 2 s now and then", host_stall_s=2),
    "neighbour": Mishap("another network is on the channel", neighbour=True),
}


def mishap_named(name: str | None) -> Mishap:
    if name and name not in MISHAPS:
        raise InputError(f"There is no mishap '{name}'. Choose from {', '.join(MISHAPS)}.")
    return MISHAPS[name] if name else Mishap()
