"""Which edits of a run's settings touch which of its results."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, cached_property
from typing import Any

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.receiver import ReceiverSettings
from dfsgen.bench.config.settings import BenchSettings, Mode
from dfsgen.bench.record.entries import CaseKey, Change, Header, Step
from dfsgen.bench.runs.amending.levels import SAME_DB, Shift, radar_shift, receive_shift_db
from dfsgen.waveforms.standards.standard import Standard

# The rules of evidence compare received levels within 2 dB or more. Only a test of power needs
# them closer than this.
_RECEIVE_SLACK_DB = 0.5
_MEASURES_POWER = ("power-control",)
_LONGEST_VALUE = 200
UNSET = "not set"
FILES_OF_LOSSES = "paths.*.losses (in a file)"

# With another value, it is another run.
ANOTHER_RUN = (
    "seed simulated mishap standard.* gain_db focus.* uut.channel uut.role uut.operating_mode "
    "paths.inject_at"
)
# Another value may be a correction, or another device. Only the operator knows.
IDENTITY = "uut.serial uut.firmware"
_HARMLESS = (
    "tests whole bandwidths_mhz format_version lab.* report.* campaign.* *.name *.model "
    "*.serial *.firmware paths.*.names paths.*.uncertainty_db uut.fixed_outdoor companion.channel "
    "companion.modes companion.power_up_s companion.tpc companion.lowest_eirp_mw "
    "companion.antenna_ports run.*_command run.attempts run.wait_s run.detect_only "
    "run.keep_passes_db link.socket link.command link.port link.baud link.probe "
    "link.check_command link.timeout_s radio.args radio.rx_port radio.rx_gain_db radio.witness "
    "radio.max_output_dbm radio.calibration radio.calibration_days radio.leakage radio.lead_s "
    "receiver.* "
    "radio.retunes_pending attenuator.read_command attenuator.radio_dbm attenuator.timeout_s "
    "attenuator.uncertainty_db radar_sweeps"
)
# These act through the levels, where their effect is worked out in dB.
_RECEIVED = "paths.*_to_receiver.* *.conducted_power_dbm *.highest_gain_dbi *.eirp_mw"
_SIZED = f"{_RECEIVED} paths.radio_to_*.* *.lowest_gain_dbi *.psd_dbm_per_mhz calibration *file)"


@dataclass(frozen=True, slots=True)
class Taken:
    """The valid steps of one test case that were taken under one header."""

    case: CaseKey
    steps: Sequence[Step]
    passed: bool
    old: Header
    new: Header

    @property
    def sent_radar(self) -> bool:
        return any(step.radar for step in self.steps)

    def had(self, *outcomes: str) -> bool:
        return any(step.outcome in outcomes for step in self.steps)

    def differs(self, read: Callable[[Header], object]) -> bool:
        return read(self.old) != read(self.new)


def _named(*names: str) -> Callable[[Taken], bool]:
    return lambda taken: taken.case.name in names


def _rests_on_the_link(taken: Taken) -> bool:
    return taken.had("detected", "missed") or any(step.start for step in taken.steps)


def _rests_on_the_window(taken: Taken) -> bool:
    """A longer wait for the answer could only have changed a miss."""
    was_s, now_s = (header.settings.bench["run"]["answer_s"] for header in (taken.old, taken.new))
    return taken.had("missed") or (now_s < was_s and taken.had("detected"))


def _rests_on_the_declared_start(taken: Taken) -> bool:
    return any(step.start and step.start.check_source != "link" for step in taken.steps)


def _trusted_the_attenuator(taken: Taken) -> bool:
    radars = (radar for step in taken.steps for radar in (step.radar, *step.repeats) if radar)
    return any(not radar.attenuator_checked for radar in radars)


def _has_other_steps(taken: Taken) -> bool:
    return taken.differs(lambda header: [t.steps for t in header.plan if t.case == taken.case])


def _has_another_band(taken: Taken) -> bool:
    def mode(header: Header) -> list[Mode]:
        modes = map(Mode.model_validate, header.settings.bench["uut"]["modes"])
        return [each for each in modes if each.bandwidth_mhz == taken.case.bandwidth_mhz]

    return taken.sent_radar and taken.differs(mode)


# A key that is listed nowhere in this file touches every result.
_TOUCHES: dict[str, Callable[[Taken], bool]] = {
    "radio.rate_hz radio.hop radio.tx_port radio.clock_source radio.lead_zeros_us "
    "radio.power_reference": lambda taken: taken.sent_radar,
    "attenuator attenuator.least_db attenuator.in_loop": lambda taken: taken.sent_radar,
    "attenuator.command attenuator.most_db attenuator.step_db": _trusted_the_attenuator,
    "link.kind link.address link.patterns link.ignore_pattern": _rests_on_the_link,
    "link.radar_pattern link.counter_pattern": lambda taken: taken.had("detected", "missed"),
    "link.cac_pattern": lambda taken: any(step.start for step in taken.steps),
    "run.answer_s": _rests_on_the_window,
    "run.full_waits": lambda taken: taken.had("detected"),
    "*.on_radar": _named("channel-move", "non-occupancy", "quick-check"),
    "uut.background_channel uut.off_channel_cac_s": _named("background-cac", "off-channel-cac"),
    "run.trials": _has_other_steps,
    "run.function_check_s": _named("function-check"),
    "run.starts uut.channels": _named("uniform-spreading"),
    "run.blank_trials": _named("false-alarms"),
    "run.sensitivity_*": _named("sensitivity"),
    "uut.power_up_s": _rests_on_the_declared_start,
    "uut.modes": _has_another_band,
    "uut.tpc uut.lowest_eirp_mw uut.eirp_mw uut.conducted_power_dbm uut.highest_gain_dbi "
    "uut.antenna_ports": _named(*_MEASURES_POWER),
}


@dataclass(frozen=True, slots=True)
class Effect:
    why: str
    stands: bool = False  # the result counts all the same, and the report gives the sentence


class Edit:
    """From the header under which something was taken to the one that is asked for now."""

    def __init__(self, old: Header, new: Header) -> None:
        self.old, self.new = old, new
        self._radar_shift = cache(lambda mhz: radar_shift(old, new, mhz))

    @cached_property
    def changes(self) -> list[Change]:
        found = list(_differences(_plain(self.old), _plain(self.new)))
        sized = any(matches(key, _SIZED) for key in _that_matter(found))
        if not sized and (moved := _losses_moved(self.old, self.new)):
            found.append(moved)
        return found

    def effect(self, case: CaseKey, steps: Sequence[Step], passed: bool) -> Effect | None:
        taken = Taken(case, steps, passed, self.old, self.new)
        keys = _that_matter(self.changes)
        if touching := [key for key in keys if _touches(key, taken)]:
            return Effect(f"{', '.join(touching)} changed")
        moved_db = receive_shift_db(self.old, self.new, any(matches(k, _RECEIVED) for k in keys))
        slack_db = SAME_DB if case.name in _MEASURES_POWER else _RECEIVE_SLACK_DB
        if moved_db is None:
            return Effect("the received levels may have moved, and the record cannot say how far")
        if moved_db > slack_db + 1e-9:
            return Effect(f"the received levels that vouch for it moved by {moved_db:.2f} dB")
        return self._of_radar(taken) if taken.sent_radar else None

    def _of_radar(self, taken: Taken) -> Effect | None:
        shift: Shift | None = self._radar_shift(taken.case.bandwidth_mhz)
        if shift is None:
            return Effect("its radar was sent under a calibration that cannot be compared")
        if shift.size_db <= SAME_DB:
            return None
        allowed_db = self.new.settings.bench["run"]["keep_passes_db"]
        harder = shift.high_db <= SAME_DB and shift.size_db <= allowed_db + SAME_DB
        return Effect(f"its radar was {shift}", stands=taken.passed and harder)


def matches(key: str, patterns: str) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns.split())


def _that_matter(changes: list[Change]) -> list[str]:
    return [change.key for change in changes if not matches(change.key, _HARMLESS)]


def _touches(key: str, taken: Taken) -> bool:
    rule = next((rule for patterns, rule in _TOUCHES.items() if matches(key, patterns)), None)
    return rule(taken) if rule else not matches(key, _SIZED)


def _plain(header: Header) -> dict[str, Any]:
    """Keys that a later release has added take their defaults."""
    settings = header.settings.model_dump(mode="json", exclude={"path_losses_db"})
    bench = BenchSettings.model_validate(settings.pop("bench"))
    document = bench.model_dump(mode="json", exclude={"standard"})
    document["link"] = document["link"] or LinkSettings().model_dump(mode="json")
    document["receiver"] = document["receiver"] or ReceiverSettings.model_construct().model_dump()
    digest = settings.pop("calibration_sha256")
    edition = Standard.model_validate(settings.pop("standard")).model_dump(
        mode="json", by_alias=True
    )
    files = {"calibration": digest and digest[:12], "radar_sweeps": _sweeps_text(header)}
    return settings | document | {"standard": edition} | files


def _sweeps_text(header: Header) -> str | None:
    if not (sweeps := header.radar_sweeps):
        return None
    code = zlib.crc32("".join(sweep.model_dump_json() for sweep in sweeps).encode())
    return f"{len(sweeps)}, up to {max(sweep.date for sweep in sweeps)} ({code:08x})"


def _differences(was: object, now: object, key: str = "") -> Iterator[Change]:
    if isinstance(was, dict) and isinstance(now, dict):
        for name in was | now:
            yield from _differences(was.get(name), now.get(name), f"{key}.{name}")
    elif was != now:
        yield Change(key=key.lstrip("."), was=_shown(was), now=_shown(now))


def _losses_moved(old: Header, new: Header) -> Change | None:
    """A Touchstone file or a table has changed, though the bench file has not."""
    shared_mhz = set(old.settings.bandwidths_mhz) & set(new.settings.bandwidths_mhz)
    shifts = [radar_shift(old, new, mhz) for mhz in shared_mhz]
    moved_db = max([receive_shift_db(old, new, False) or 0, *(s.size_db for s in shifts if s)])
    if moved_db <= SAME_DB:
        return None
    return Change(key=FILES_OF_LOSSES, was="as recorded", now=f"up to {moved_db:.2f} dB different")


def _shown(value: object) -> str:
    if value is None or value == "":
        return UNSET
    text = json.dumps(value, ensure_ascii=False)
    return text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE)
