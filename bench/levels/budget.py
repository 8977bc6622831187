"""The level budget: threshold + margin + antenna gain at the device, plus the path's loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard


@dataclass(frozen=True, slots=True)
class Budget:
    threshold_dbm: float
    margin_db: float
    antenna_gain_dbi: float
    path_loss_db: float

    @property
    def port_threshold_dbm(self) -> float:
        """The threshold at the device's antenna port."""
        return self.threshold_dbm + self.antenna_gain_dbi

    @property
    def target_dbm(self) -> float:
        """The pulse top at the device's antenna port."""
        return self.threshold_dbm + self.margin_db + self.antenna_gain_dbi

    @property
    def radio_dbm(self) -> float:
        """The pulse top at the radio's connector, with any step attenuator at its least."""
        return self.target_dbm + self.path_loss_db

    def extra_db_for(self, level_dbm: float) -> float:
        """How far a level at a 0 dBi antenna lies above the test level."""
        return level_dbm + self.antenna_gain_dbi - self.target_dbm


@dataclass(frozen=True, slots=True)
class Stepped:
    """How a radio and a step attenuator share a level."""

    radio_dbm: float  # the pulse top at the radio's connector
    setting_db: float | None = None  # None without an attenuator
    added_db: float = 0.0  # to the path, which counts it at its least
    loop_added_db: float = 0.0  # to the path from the radio to the receiver


def level_budget(
    standard: Standard,
    eirp_mw: float | None,
    antenna_gain_dbi: float = 0.0,
    losses_db: Sequence[float] = (),
    psd_dbm_per_mhz: float | None = None,
) -> Budget:
    """Work out the test level from the device's highest EIRP and lowest antenna gain."""
    if eirp_mw is not None and not 0 < eirp_mw < math.inf:
        raise InputError(f"An EIRP of {eirp_mw:g} mW is impossible. Give it in mW, not in dBm.")
    for loss_db in losses_db:
        if not 0 <= loss_db < math.inf:
            raise InputError(
                f"A path loss of {loss_db:g} dB is no loss. Give it as a positive number."
            )
    threshold_dbm = standard.threshold.for_device(eirp_mw, psd_dbm_per_mhz)
    return Budget(
        threshold_dbm, standard.threshold.margin_db, antenna_gain_dbi, math.fsum(losses_db)
    )


def whole_db(amount_db: float) -> int:
    """An amount of attenuation to add or remove, rounded up so that it is enough."""
    return math.ceil(round(amount_db, 6))
