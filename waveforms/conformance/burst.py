"""The rules that every burst obeys, whatever the signal."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from dfsgen.waveforms.conformance.findings import Judge
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.signals import Signal
from dfsgen.waveforms.units import show

Burst = Sequence[Pulse]


def split_bursts(
    pulses: Sequence[Pulse], starts_anew: Callable[[Pulse, Pulse], bool]
) -> list[Burst]:
    cuts = [index for index, pair in enumerate(pairwise(pulses), 1) if starts_anew(*pair)]
    return [pulses[first:last] for first, last in pairwise([0, *cuts, len(pulses)])]


def intervals_us(burst: Burst) -> list[float]:
    return [later.start_us - earlier.start_us for earlier, later in pairwise(burst)]


def check_burst(judge: Judge, signal: Signal, burst: Burst, where: str = "") -> None:
    time_us = judge.tolerance.time_us
    widths_us = [pulse.width_us for pulse in burst]
    judge.on_grid("pulse count", [len(burst)], signal.pulses, "", 0, where)
    judge.on_grid("width", widths_us, signal.width_us, "us", time_us, where)
    judge.same("width", widths_us, "us", time_us, where)
    judge.on_grid("PRI", intervals_us(burst), signal.pri_us, "us", time_us, where)


def check_plain_burst(judge: Judge, signal: Signal, burst: Burst, where: str = "") -> None:
    """A burst of unchirped pulses at one interval and one frequency."""
    check_burst(judge, signal, burst, where)
    judge.same("PRI", intervals_us(burst), "us", judge.tolerance.time_us, where)
    check_one_frequency(judge, burst, where)
    for pulse in burst:
        if abs(pulse.chirp_mhz) > judge.tolerance.chirp_mhz:
            judge.report("chirp", f"chirp {show(pulse.chirp_mhz)} MHz, where none belongs", where)


def check_one_frequency(judge: Judge, pulses: Burst, where: str = "") -> None:
    frequencies_mhz = [pulse.frequency_mhz for pulse in pulses]
    judge.same("frequency", frequencies_mhz, "MHz", judge.tolerance.frequency_mhz, where)
