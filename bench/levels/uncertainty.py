"""How well the level at the device is known."""

import math
import tomllib
from dataclasses import dataclass
from importlib.resources import files

from dfsgen.bench.config.attenuator import AttenuatorSettings
from dfsgen.bench.levels.paths import RfPath

_FIGURES = tomllib.loads(files("dfsgen.bench.levels").joinpath("uncertainty.toml").read_text())
ASSUMED_DB: dict[str, float] = _FIGURES["assumed"]


@dataclass(frozen=True, slots=True)
class Uncertainty:
    """Independent parts, each at 95 %."""

    parts_db: dict[str, float]
    allowed_db: float
    clause: str

    @property
    def total_db(self) -> float:
        return math.hypot(*self.parts_db.values())

    @property
    def notes(self) -> list[str]:
        if self.total_db <= self.allowed_db:
            return []
        largest = max(self.parts_db, key=lambda name: self.parts_db[name])
        return [
            f"The level is uncertain by {self.total_db:.2f} dB, and {self.allowed_db:g} dB is "
            f"allowed ({self.clause}). The largest part is: {largest}."
        ]


def level_uncertainty(
    path: RfPath, instrument_db: float | None, attenuator: AttenuatorSettings | None = None
) -> Uncertainty:
    """With no instrument, the level comes from UHD's power reference."""
    kind = "radiated" if path.radiated else "conducted"
    if instrument_db is None:
        parts_db = {"UHD's power reference (assumed)": ASSUMED_DB["power_reference_db"]}
    else:
        parts_db = {
            "Calibrating instrument": instrument_db,
            "Interpolation (assumed)": ASSUMED_DB["interpolation_db"],
        }
    parts_db["Drift (assumed)"] = ASSUMED_DB["drift_db"]
    parts_db["Mismatch (assumed)"] = ASSUMED_DB["mismatch_db"]
    if path.uncertainty_db is None:
        parts_db["Path (assumed)"] = ASSUMED_DB[f"{kind}_path_db"]
    else:
        parts_db["Path"] = path.uncertainty_db
    if attenuator:
        parts_db["Step attenuator"] = attenuator.uncertainty_db
    allowed = _FIGURES["allowed"]
    return Uncertainty(parts_db, allowed[f"{kind}_db"], allowed["clause"])
