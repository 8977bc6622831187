"""How large each kind of text file may be. All lie far above what users bring."""

from dataclasses import dataclass

LONGEST_LINE = 100_000  # bytes, in a file that is read by its lines
MOST_VALUES = 2000  # in a row of a table


@dataclass(frozen=True, slots=True)
class TextLimit:
    kind: str
    megabytes: int
    lines: int | None = None  # None where lines mean nothing, as in JSON
    remedy: str = "Check that it is the right file"
    noisy: bool = False  # it may hold stray NUL bytes, as a serial console leaves at a reboot

    @property
    def size_bytes(self) -> int:
        return self.megabytes * 10**6


MANIFEST = TextLimit("a manifest", 200)
CAMPAIGN = TextLimit("a campaign", 20)
DEVICE_LOG = TextLimit("a log", 100, 1_000_000, "Split it", noisy=True)
ANSWER_SHEET = TextLimit("a sheet of answers", 10, 100_000)
SETTINGS = TextLimit("a file of settings", 1)
CALIBRATION = TextLimit("a calibration", 20)
SIGMF_META = TextLimit("SigMF metadata", 50, remedy="Remove its annotations")
PLAY_LIST = TextLimit("a play list", 20, 100_000)
PULSE_TABLE = TextLimit("a pulse table", 200, 4_000_000, "Split it")
TRIAL_LIST = TextLimit("a trial list", 50, 600_000, "Split it")
TRACE_TABLE = TextLimit("a trace", 200, 10_000_000, "Export fewer points")
LOSS_FILE = TextLimit("a file of losses", 30, 500_000, "Export fewer points")
