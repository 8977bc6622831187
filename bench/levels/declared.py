"""Signs that a device's declaration picks the wrong threshold."""

import math

from dfsgen.bench.config.settings import Device
from dfsgen.waveforms.standards.limits import Threshold

_SLACK_DB = 1.0
_LIKE_DBM = (10, 40)  # as mW these are rare for Wi-Fi; as dBm they are usual


def threshold_notes(
    threshold: Threshold,
    eirp_mw: float | None,
    psd_dbm_per_mhz: float | None,
    device: Device | None = None,
) -> list[str]:
    assumption = threshold.assumption(eirp_mw, psd_dbm_per_mhz)
    notes = [assumption] if assumption else []
    if eirp_mw is None:
        return notes
    eirp_dbm, step_mw = 10 * math.log10(eirp_mw), threshold.eirp_step_mw
    if step_mw and abs(eirp_dbm - 10 * math.log10(step_mw)) <= _SLACK_DB:
        notes.append(
            f"An EIRP of {eirp_mw:g} mW is within {_SLACK_DB:g} dB of the {step_mw:g} mW step, "
            "where the threshold changes. Check it against the measured power."
        )
    as_dbm = ""
    if _LIKE_DBM[0] <= eirp_mw <= _LIKE_DBM[1]:
        as_dbm = f" If {eirp_mw:g} dBm was meant, write {10 ** (eirp_mw / 10):.4g} mW."
    if device:
        most_dbm = device.conducted_power_dbm + device.highest_gain_dbi
        if abs(eirp_dbm - most_dbm) > _SLACK_DB:
            notes.append(
                f"An EIRP of {eirp_mw:g} mW ({eirp_dbm:.1f} dBm) disagrees with power plus gain, "
                f"{most_dbm:.1f} dBm or {10 ** (most_dbm / 10):.4g} mW.{as_dbm}"
            )
    elif as_dbm and step_mw:
        notes.append(f"An EIRP of {eirp_mw:g} mW is only {eirp_dbm:.1f} dBm.{as_dbm}")
    return notes


def device_notes(threshold: Threshold, device: Device) -> list[str]:
    return threshold_notes(threshold, device.eirp_mw, device.psd_dbm_per_mhz, device)
