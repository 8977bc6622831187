"""What the monitor can watch live: the simulated bench, a radio, or an IQ file. No Qt here."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.budget import Budget
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench, usual_budget
from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US
from dfsgen.bench.traces.analysis.spectrum import OccupiedBandwidth, bandwidth_before
from dfsgen.bench.traces.importers.importing import IqOptions
from dfsgen.bench.traces.importers.iq_file import IqFile
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.facts import RESTARTED, Setup, UutStrength
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.transmit.radio import Radio
from dfsgen.monitor.messages import Tuning
from dfsgen.monitor.records import Records
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.render import DEFAULT_RATE_HZ
from dfsgen.waveforms.standards.standard import Standard

_GLANCE_S = 0.001  # of samples for each line of the waterfall


@dataclass(frozen=True, slots=True)
class Sender:
    radio: Radio
    budget: Callable[[Standard, float], Budget | None]  # at a frequency in MHz; None: uncalibrated
    prepare: Callable[[Standard], float] = lambda _: 0.0  # returns how long to wait before firing


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    records: Records
    now_s: Callable[[], float]
    wait_until: Callable[[float], None]  # in real time
    glance: Callable[[], Capture | None]
    sender: Sender | None = None
    power_on: Callable[[], object] = lambda: None
    notes: tuple[str, ...] = ()
    length_s: float | None = None  # of a file
    bandwidth: OccupiedBandwidth | None = None  # likewise

    @property
    def recorder(self) -> Recorder:
        return self.records.recorder


@dataclass(frozen=True, slots=True)
class Watch:
    """What to record, and where."""

    path: Path
    standard: Standard
    channel: Channel
    options: IqOptions
    uut: UutStrength | None = None

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.options.rbw_mhz, self.options.offset_mhz)

    def band(self, tuning: Tuning) -> Band | None:
        """The offset counts from the middle of the primary channel."""
        rbw_mhz, offset_mhz = tuning.rbw_mhz, tuning.offset_mhz
        primary_mhz = (tuning.channel or self.channel).primary_mhz
        return Band.around(primary_mhz + offset_mhz, rbw_mhz) if rbw_mhz else None


def _pacer(start_s: float) -> Callable[[float], None]:
    """Gives a function that sleeps until a virtual time is due."""
    ahead_s = start_s - time.monotonic()
    return lambda time_s: time.sleep(max(0.0, time_s - ahead_s - time.monotonic()))


@contextmanager
def simulated_source(watch: Watch, name: str, behaviour: Behaviour, seed: int) -> Iterator[Source]:
    from dfsgen.blocks.drivers.simulated import open_simulated

    channel, built_for = watch.channel, watch.standard
    bench = simulated_bench(built_for, channel, None, behaviour, seed)
    bench.wait_until(bench.device.power_on(0.0))

    def wait_until(time_s: float) -> None:
        pace(time_s)
        bench.wait_until(time_s)

    def put_back(standard: Standard) -> None:
        nonlocal built_for
        device = simulated_bench(standard, channel, None, behaviour, seed).device
        device.power_on(bench.now_s() - device.power_on(0.0))
        bench.device, built_for = device, standard

    def prepare(standard: Standard) -> float:
        """A device that has left is put back at once, and is always one for this edition."""
        now_s = bench.now_s()
        if standard == built_for and bench.device.state_at(now_s) not in ("leaving", "barred"):
            return 0.0
        put_back(standard)
        records.recorder.mark(RESTARTED, now_s)
        return BEFORE_RADAR_US / 1e6

    def glance() -> Capture:
        return bench.capture(
            Band.around(channel.center_mhz, 1.5 * channel.bandwidth_mhz), _GLANCE_S
        )

    def begin(path: Path, tuning: Tuning) -> AbstractContextManager[Recorder]:
        """The device comes along to another channel."""
        nonlocal channel
        if (tuning.channel or watch.channel) != channel:
            channel = tuning.channel or watch.channel
            put_back(built_for)
        return record(
            bench,
            channel,
            path,
            simulated=True,
            band=watch.band(tuning),
            uut=watch.uut or ("weaker" if behaviour.uut_is_client else "stronger"),
            standard=watch.standard.name,
            power_up_s=behaviour.boot_s,
        )

    with (
        closing(open_simulated(bench, max(DEFAULT_RATE_HZ, 2e6 * channel.bandwidth_mhz))) as radio,
        closing(Records(watch.path, watch.tuning, begin)) as records,
    ):
        pace = _pacer(bench.now_s())
        yield Source(
            f"the {name} device",
            records,
            bench.now_s,
            wait_until,
            glance,
            Sender(radio, lambda standard, _: usual_budget(standard), prepare),
            lambda: bench.device.power_on(bench.now_s()),
        )


@contextmanager
def usrp_source(
    watch: Watch, bench: Bench | str, gain_db: float | None, armed: bool
) -> Iterator[Source]:
    """With device arguments in place of a bench, the radio only receives."""
    from dfsgen.blocks.drivers.registry import open_radio

    wiring, channel = None if isinstance(bench, str) else bench, watch.channel
    if wiring and not wiring.settings.paths.radio_to_receiver:
        raise InputError(f"{wiring.source} has no receive path. Add paths.radio_to_receiver.")
    if wiring and armed and not wiring.settings.receives:
        raise InputError("This radio cannot listen while it sends. Leave out --arm.")
    if wiring and wiring.settings.swept:
        raise InputError(
            f"The receiver of {wiring.source} is an analyser, which shows a sweep only once it is "
            "over. Watch on its own screen, and send with dfsgen transmit."
        )

    def budget(standard: Standard, frequency_mhz: float) -> Budget | None:
        if wiring is None or gain_db is not None:
            return None
        return replace(wiring, standard=standard).budget(frequency_mhz)

    rate_hz = watch.options.rate_hz
    with closing(
        open_radio(bench, rate_hz=rate_hz, gain_db=gain_db, armed=armed, receives=True)
    ) as radio:
        receiver = radio.receiver
        assert receiver

        def begin(path: Path, tuning: Tuning) -> AbstractContextManager[Recorder]:
            nonlocal channel
            channel = tuning.channel or watch.channel
            return record(
                receiver,
                channel,
                path,
                simulated=False,
                band=watch.band(tuning),
                uut=watch.uut or (wiring.uut_role(channel.center_mhz) if wiring else "only"),
                standard=watch.standard.name,
                power_up_s=wiring.settings.uut.power_up_s if wiring else None,
            )

        with closing(Records(watch.path, watch.tuning, begin)) as records:
            yield Source(
                f"{radio.facts.model} {radio.facts.serial}",
                records,
                radio.clock.now_s,
                # Not the clock's wait: a receiver that lags must not make a burst late.
                lambda time_s: time.sleep(max(0.0, time_s - radio.clock.now_s())),
                lambda: receiver.capture(channel.band, _GLANCE_S),
                Sender(radio, budget) if armed else None,
                notes=tuple(radio.notes),
            )
            radio.clock.wait_until(radio.clock.now_s())


@contextmanager
def file_source(file: IqFile, setup: Setup, path: Path) -> Iterator[Source]:
    """Plays the file once, in real time; and from its start again in each new band."""
    blocks, pace, now_s = file.blocks(), _pacer(0.0), 0.0
    length_s = file.recording.sample_count / file.recording.rate_hz

    def begin(path: Path, tuning: Tuning) -> AbstractContextManager[Recorder]:
        nonlocal blocks, pace, now_s
        tuned = replace(file, rbw_mhz=tuning.rbw_mhz, offset_mhz=tuning.offset_mhz)
        blocks, pace, now_s = tuned.blocks(), _pacer(0.0), 0.0
        return closing(Recorder(setup.model_copy(update={"band": tuned.setup().band}), path))

    def wait_until(time_s: float) -> None:
        nonlocal now_s
        pace(time_s)
        while now_s < time_s:
            if block := next(blocks, None):
                records.recorder.deliver(block)
                now_s = block.end_us / 1e6
            else:
                records.recorder.flush()
                now_s = time_s

    def glance() -> Capture | None:
        return file.capture(now_s - _GLANCE_S, _GLANCE_S) if now_s < length_s else None

    name, bandwidth = Path(file.source).name, bandwidth_before(file, None)
    with closing(Records(path, Tuning(file.rbw_mhz, file.offset_mhz), begin)) as records:
        yield Source(
            name, records, lambda: now_s, wait_until, glance, length_s=length_s, bandwidth=bandwidth
        )
