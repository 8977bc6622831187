"""A device's declaration against an edition: its threshold, its role and its power control."""

import math

from dfsgen.bench.config.settings import Device, Uut
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.limits import Threshold
from dfsgen.waveforms.standards.procedures import PowerRange
from dfsgen.waveforms.standards.standard import Standard

_SLACK_DB = 1.0
_ROUNDING = 0.005  # 23 dBm is 199.5 mW, and is written for 200
_WIDEST_MHZ = 160.0  # where no modes are declared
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
    notes += _too_thin(threshold, eirp_mw, psd_dbm_per_mhz, device)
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


def lenient_notes(threshold: Threshold, device: Device) -> list[str]:
    """Where the declaration contradicts itself, and the radar is the stronger for it."""
    eirp_mw, density = device.eirp_mw, device.psd_dbm_per_mhz
    if eirp_mw is None:
        return []
    notes = _too_thin(threshold, eirp_mw, density, device)
    least_mw = 10 ** ((device.highest_eirp_dbm - _SLACK_DB) / 10)
    stricter_dbm = threshold.for_device(least_mw, density)
    if stricter_dbm < threshold.for_device(eirp_mw, density):
        notes.append(
            f"The threshold follows from the declared EIRP of {eirp_mw:g} mW. Power plus gain is "
            f"{10 ** (device.highest_eirp_dbm / 10):.4g} mW, for which it is {stricter_dbm:g} dBm."
        )
    return notes


def _too_thin(
    threshold: Threshold, eirp_mw: float, density: float | None, device: Device | None
) -> list[str]:
    """No signal is thinner than its power spread evenly over its widest channel."""
    widths_mhz = [mode.bandwidth_mhz for mode in device.modes] if device else []
    width_mhz = max(widths_mhz, default=_WIDEST_MHZ)
    least = 10 * math.log10(eirp_mw / width_mhz)
    if density is None or density >= least - _SLACK_DB:
        return []
    stricter_dbm = threshold.for_device(eirp_mw, least)
    if stricter_dbm >= threshold.for_device(eirp_mw, density):
        return []
    return [
        f"A density of {density:g} dBm/MHz is too low for an EIRP of {eirp_mw:g} mW, which is at "
        f"least {least:.1f} dBm/MHz in {width_mhz:g} MHz. That gives a stricter threshold, "
        f"{show(stricter_dbm, 1)} dBm. Check both figures."
    ]


def declared_eirp_mw(device: Device) -> float:
    return device.eirp_mw or 10 ** (device.highest_eirp_dbm / 10)


def client_notes(standard: Standard, uut: Uut) -> list[str]:
    """Raises InputError for a client that may not do without radar detection."""
    rule, eirp_mw = standard.client, declared_eirp_mw(uut)
    if rule is None or uut.detects:
        return []
    allows = f"{standard.name} allows a client without radar detection"
    remedy = 'Test it as a "client-with-detection"'
    if rule.fixed_outdoor_detects and uut.fixed_outdoor:
        raise InputError(f"{allows} on no fixed outdoor link. {remedy}.")
    without_tpc_mw = rule.without_tpc_mw or math.inf
    for limit_mw, limit, binds in (
        (rule.below_mw, f"under {show(rule.below_mw)} mW EIRP", True),
        (
            without_tpc_mw,
            f"up to {without_tpc_mw:g} mW EIRP without power control",
            uut.tpc is False,
        ),
    ):
        if binds and eirp_mw > limit_mw:
            raise InputError(
                f"{allows} only {limit}, and the UUT is declared at {eirp_mw:.4g} mW. "
                f"{remedy}, or lower its power."
            )
    notes = []
    if eirp_mw >= rule.below_mw * (1 - _ROUNDING):
        notes.append(f"{allows} only under {show(rule.below_mw)} mW EIRP, and the UUT is at that.")
    elif (most_mw := 10 ** (uut.highest_eirp_dbm / 10)) > rule.below_mw:
        notes.append(
            f"{allows} only under {show(rule.below_mw)} mW EIRP. The UUT's power plus gain is "
            f"{most_mw:.4g} mW, though uut.eirp_mw says {eirp_mw:.4g}."
        )
    if uut.tpc is None and eirp_mw > without_tpc_mw:
        notes.append(
            f"{allows} over {without_tpc_mw:g} mW only with power control. Declare uut.tpc."
        )
    return notes


def power_control_breach(rule: PowerRange, device: Device) -> str | None:
    """How the declaration itself falls short of the rule, if it does."""
    eirp_mw, lowest_mw = declared_eirp_mw(device), device.lowest_eirp_mw
    if not rule.needed_at(eirp_mw):
        return None
    if device.tpc is False:
        return (
            f"Transmit power control is needed {rule.condition} EIRP in {rule.band_mhz}, and the "
            f"device declares {eirp_mw:.4g} mW without it."
        )
    if lowest_mw and 10 * math.log10(lowest_mw) > rule.lowest_dbm:
        return (
            f"Transmit power control must reach {show(rule.lowest_dbm)} dBm EIRP in "
            f"{rule.band_mhz}, and the device declares {10 * math.log10(lowest_mw):.1f} dBm "
            f"({show(lowest_mw)} mW) as its lowest."
        )
    return None
