"""The `[attenuator]` table of the bench file."""

import math
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from dfsgen.waveforms.core.schema import Model

_Setting = Annotated[float, Field(strict=True, ge=0, le=200)]


class AttenuatorSettings(Model):
    """A step attenuator that the radar alone passes. Paths give its loss at its least setting."""

    command: str
    """A shell command that sets it, and returns once it has settled; `{db}` becomes the setting."""
    read_command: str | None = None
    """A shell command that asks for its setting; the last number that it prints is taken."""
    least_db: _Setting = 0.0
    """Its lowest setting."""
    most_db: _Setting
    """Its highest setting."""
    step_db: Annotated[float, Field(strict=True, ge=0.01, le=20)]
    """The step between its settings."""
    in_loop: StrictBool
    """Whether the radar also passes it on its way to the receiver."""
    radio_dbm: Annotated[float, Field(strict=True, ge=-100, le=30)] = -10.0
    """The pulse top at which the radio is held, within a step, for as long as the attenuator can
    make up the level."""
    uncertainty_db: Annotated[float, Field(strict=True, ge=0, le=20)] = 0.5
    """The uncertainty of what any setting adds to its least, at 95 % confidence."""
    timeout_s: Annotated[float, Field(strict=True, gt=0, le=600)] = 10.0
    """How long either command may take."""

    @model_validator(mode="after")
    def _can_step(self) -> Self:
        if "{db}" not in self.command:
            raise ValueError("command needs {db}, which becomes the setting")
        if self.read_command is not None and not self.read_command.strip():
            raise ValueError("read_command is empty; leave it out")
        if "{db}" in (self.read_command or ""):
            raise ValueError("read_command has to ask the attenuator, so it takes no {db}")
        if self.most_db < self.least_db + self.step_db - 1e-9:
            raise ValueError("most_db must be at least one step_db above least_db")
        return self

    def setting_under(self, added_db: float) -> float:
        """Its highest setting that adds no more than this to its least; or else its least."""
        added_db = min(max(added_db, 0.0), self.most_db - self.least_db)
        steps = math.floor(round(added_db / self.step_db, 6))
        return round(self.least_db + steps * self.step_db, 4)


TEMPLATE = """\
# A step attenuator behind the transmit port, for levels beyond the radio's range. The paths above
# count it at its least setting. See docs/wiring.md.
# [attenuator]
# command = "./set-attenuator.sh {db}"
# read_command = "./read-attenuator.sh"
# most_db = 60
# step_db = 0.5
# in_loop = true  # false if the receiver's share of the radar is taken off before it
"""
