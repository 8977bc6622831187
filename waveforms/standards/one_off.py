"""A pulse train that belongs to no standard, and needs no file."""

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import MAX_PULSES, MAX_TRIAL_US, MAX_WIDTH_US
from dfsgen.waveforms.standards.standard import NO_STANDARD, Standard

ONE_OFF_TYPE = "custom"
ONE_OFF_NOTE = "This one-off train belongs to no standard. It is not a compliance test."
_LIMITS = {"--width": MAX_WIDTH_US, "--pri": 1e8, "--pulses": MAX_PULSES, "--chirp": 1e4}


def one_off_standard(
    base: Standard, width_us: float, pri_us: float, pulses: int, chirp_mhz: float = 0.0
) -> Standard:
    """An edition of one signal, with the bands and levels of `base`. A negative chirp falls."""
    width_us, pri_us, chirp_mhz = (round(value, 3) for value in (width_us, pri_us, chirp_mhz))
    values = (width_us, pri_us, pulses, abs(chirp_mhz) or 1)
    for (option, most), value in zip(_LIMITS.items(), values, strict=True):
        if not 0 < value <= most:
            raise InputError(f"{option} is {show(value)}. Keep it above 0, and up to {most:,.0f}.")
    if width_us >= pri_us:
        raise InputError(
            f"Pulses {show(width_us)} us wide would merge at a PRI of {show(pri_us)} us. "
            "Give a --pri above the --width; both are in us."
        )
    if (pulses - 1) * pri_us + width_us > MAX_TRIAL_US:
        raise InputError(f"The train would last over {MAX_TRIAL_US / 1e6:g} s. Use fewer --pulses.")
    signal = {
        "kind": "train",
        "title": "One-off train",
        "clause": "as typed",
        "grade": "text",
        "width_us": width_us,
        "pri_us": pri_us,
        "pulses": pulses,
        "chirp_mhz": abs(chirp_mhz) or None,
        "chirp_direction": "down" if chirp_mhz < 0 else "up",
        "unique": False,
    }
    kept = base.model_dump(include={"format_version", "bands", "threshold", "response", "weather"})
    about = {"name": NO_STANDARD, "title": "No standard", "note": ONE_OFF_NOTE}
    return Standard.model_validate(kept | about | {"signals": {ONE_OFF_TYPE: signal}})
