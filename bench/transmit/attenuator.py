"""Setting the bench's step attenuator, by the bench file's commands."""

import re
from pathlib import Path

from dfsgen.bench.config.attenuator import AttenuatorSettings
from dfsgen.bench.links.lines import printable
from dfsgen.bench.links.shell import run_command
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show

UNCHECKED = (
    "Nothing shows that the step attenuator took its settings: there is no "
    "attenuator.read_command, and the radio's own calibrated receiver did not hear "
    "the radar behind it."
)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_ROUNDING_DB = 0.051  # it may print only one decimal
_REMEDY = "Check the step attenuator, its connection and the table [attenuator]."


class StepAttenuator:
    def __init__(self, settings: AttenuatorSettings, folder: Path) -> None:
        self.settings, self._folder = settings, folder
        self._known_db: float | None = None

    def doubt(self) -> None:
        """It may have lost power since it was set, so the next `set` runs the commands anyway."""
        self._known_db = None

    def set(self, setting_db: float) -> None:
        """A setting that it has already costs no time, since a radar may be due."""
        if setting_db == self._known_db:
            return
        settings, self._known_db = self.settings, None
        self._run("command", settings.command.replace("{db}", show(setting_db, 4)))
        if settings.read_command:
            printed = self._run("read_command", settings.read_command).strip()
            numbers = _NUMBER.findall(printed)
            slack_db = min(_ROUNDING_DB, settings.step_db / 2)
            if not numbers or abs(float(numbers[-1].replace(",", ".")) - setting_db) > slack_db:
                raise BenchError(
                    f"The step attenuator was set to {show(setting_db, 4)} dB, and reads back "
                    f"'{printable(printed[-80:])}'. {_REMEDY}"
                )
        self._known_db = setting_db

    def _run(self, key: str, command: str) -> str:
        try:
            return run_command(command, self._folder, self.settings.timeout_s)
        except BenchError as error:  # by its key, since it may hold a password
            cause = str(error).replace(f"'{command}'", f"attenuator.{key}").rstrip(".: ")
            raise BenchError(f"{cause}. {_REMEDY}") from None
