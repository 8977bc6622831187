"""The receiver's word on a trial: pulses heard against pulses planned, and their level."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median

from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.transmit.pulse_tops import Top, measure_tops
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse

OVER_LEAKAGE_DB = 20.0
LEVEL_SLACK_DB = 2.0
_SIGMAS = 3.0  # noise alone exceeds this many times its r.m.s. once in 8,000
_FAINTEST = 0.3  # of a pulse's amplitude: anything weaker is something else
_LEAST_HEARD, _LEAST_SHARE = 3, 0.25  # of the pulses, when traffic hides the others
_TINY = 1e-12


@dataclass(frozen=True, slots=True)
class Expectation:
    """Where and how loud the receiver should hear a trial."""

    band: Band
    leakage_dbfs: float | None = None
    expected_dbm: Mapping[float, float] | None = None  # by the pulse's frequency
    slack_db: float = LEVEL_SLACK_DB


@dataclass(frozen=True, slots=True)
class Witness:
    planned: int  # the pulses within the receiver's window
    heard: int
    unobserved: int  # those that fell into a gap in the samples
    proven: bool  # the leakage is known, so what was heard came through the cable
    hidden: int = 0  # those under traffic too strong to tell whether they were there
    level_db: float | None = None  # the median pulse top, in the receiver's unit
    lag_us: float = 0.0  # from their time stamps to their return
    only_leakage: bool = False
    clipped: bool = False
    wrong_by_db: float = 0.0  # the level of the worst burst, if that is beyond the slack
    counted: bool = True  # if not, its bins were too long to show more than each burst as a whole

    @property
    def problems(self) -> list[str]:
        count = f"the receiver heard {self.heard} of {self.planned} pulses"
        quorum = min(self.planned, max(_LEAST_HEARD, _LEAST_SHARE * self.planned))
        if self.unobserved:
            return [f"{count}, and lost its samples during {self.unobserved}"]
        if self.only_leakage:
            return [
                f"{count} at {OVER_LEAKAGE_DB:g} dB over the radio's own leakage; check the cables"
            ]
        if self.wrong_by_db and self.heard >= quorum:
            side = "over" if self.wrong_by_db > 0 else "under"
            remedy = "check paths.radio_to_receiver, then run dfsgen calibrate --check"
            return [
                f"the receiver heard the pulses {abs(self.wrong_by_db):.1f} dB {side} their level; "
                + ("it clips, so lower radio.rx_gain_db" if self.clipped else remedy)
            ]
        if self.heard + self.hidden < self.planned:
            return [count]
        if self.heard < quorum:
            return [
                f"{count}, and traffic or noise hid the rest; the radar has to be the strongest "
                "signal at the receive port"
            ]
        return []


def witness(
    pulses: Sequence[Pulse], start_s: float, excerpts: Excerpts, expectation: Expectation
) -> Witness:
    tops, lag_us = measure_tops(pulses, start_s, excerpts)
    planned, proven = len(pulses), expectation.leakage_dbfs is not None
    if not tops:
        return Witness(planned, 0, planned, proven)
    clear = [top for top in tops if top.amplitude > _SIGMAS * top.noise]
    usual = median(top.amplitude for top in clear) if clear else math.inf

    def expected(top: Top) -> float:
        dbm = expectation.expected_dbm
        return 10 ** (dbm[top.pulse.frequency_mhz] / 20) if dbm else usual

    leakage_dbfs = -math.inf if expectation.leakage_dbfs is None else expectation.leakage_dbfs
    least = 10 ** ((leakage_dbfs + OVER_LEAKAGE_DB) / 20)
    by_cable = [top for top in clear if top.amplitude >= least * top.full_scale]
    heard = [top for top in by_cable if top.amplitude >= _FAINTEST * expected(top)]
    # Noise can take a pulse under the mark that it has to pass, if that mark is half its height.
    hidden = sum(
        top.amplitude <= _SIGMAS * top.noise and 2 * _SIGMAS * top.noise > expected(top)
        for top in tops
    )
    errors_db = [
        _error_db([(t.amplitude / expected(t), t.noise / expected(t)) for t in burst], expectation)
        for _, burst in groupby(
            heard if expectation.expected_dbm else (), lambda top: top.pulse.burst
        )
    ]
    return Witness(
        planned,
        len(heard),
        planned - len(tops),
        proven,
        hidden,
        level_db=20 * math.log10(median(top.amplitude for top in heard or tops) + _TINY),
        lag_us=lag_us,
        only_leakage=len(clear) > planned / 2 and len(by_cable) < len(clear) / 2,
        clipped=any(top.clipped for top in tops),
        wrong_by_db=max(errors_db, key=abs, default=0.0),
    )


def _error_db(burst: Sequence[tuple[float, float]], expectation: Expectation) -> float:
    """From amplitudes and noises as shares of the expected; 0 if it may lie within the slack."""
    weights = [1 / max(noise, 0.01) ** 2 for _, noise in burst]
    mean = sum(w * share for w, (share, _) in zip(weights, burst, strict=True)) / sum(weights)
    doubt = _SIGMAS * math.hypot(*(w * n for w, (_, n) in zip(weights, burst, strict=True)))
    doubt, slack = doubt / sum(weights), 10 ** (expectation.slack_db / 20)
    return 0.0 if 1 / slack - doubt <= mean <= slack + doubt else 20 * math.log10(mean)
