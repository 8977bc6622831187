"""What the engine relies on, of every kind of link that listens to the device."""

import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from extending.toy_link import FLAG_FILE

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.kinds import LINK_KINDS
from dfsgen.bench.links.link import LinkContext, Nobody
from dfsgen.waveforms.core.channel import parse_channel
from support.hostapd import until
from support.link_devices import DEVICES, processes_in

CLOCK = SimpleNamespace(now_s=lambda: time.monotonic() + 1e6)  # the radio's is not the host's
CHANNEL = parse_channel(100)
FILES = Path("/proc/self/fd")
KINDS = {
    name: kind
    for name, kind in (LINK_KINDS | {"flag": FLAG_FILE}).items()
    if not (kind.by_operator or kind.by_silence)
}
every_kind = pytest.mark.parametrize("name", KINDS)


class Bench:
    def __init__(self, name, folder):
        self.name, self.kind, self.folder = name, KINDS[name], folder
        self.device, self.heard = DEVICES[name](folder), []

    def open(self, **keys):
        settings = LinkSettings(kind=self.name, **self.device.keys | keys)
        self.link = self.kind.open(
            LinkContext(settings, CLOCK, self.folder, Nobody(), lambda: None, 10.0)
        )
        return self.link

    def begin(self):
        until(lambda: self.link.problem(CHANNEL) is None)
        self.link.events()
        self.heard.clear()

    def of_kind(self, *kinds):
        self.heard += self.link.events()
        return [event for event in self.heard if event.kind in kinds]

    def outcome(self):
        """As a trial ends."""
        self.link.conclude(CLOCK.now_s())
        if self.link.problem() or self.of_kind("lost"):
            return "lost"
        return "detected" if self.of_kind("radar") else "missed"


@pytest.fixture
def opened(name, tmp_path):
    with ExitStack() as stack:

        def start(**keys):
            bench = Bench(name, tmp_path)
            stack.callback(bench.device.close)
            stack.enter_context(closing(bench.open(**keys)))
            bench.begin()
            return bench

        yield start


@every_kind
def test_no_report_is_a_miss_and_a_report_comes_once_on_the_radios_clock(opened):
    bench = opened()
    assert bench.outcome() == "missed"
    before_s = CLOCK.now_s()
    bench.device.radar()
    if bench.kind.live:  # it comes without being asked for
        until(lambda: bench.of_kind("radar"))
        time.sleep(0.2)
    else:
        assert not bench.of_kind("radar")
    assert bench.outcome() == "detected"
    (event,) = bench.of_kind("radar")
    assert before_s - 0.1 <= event.time_s <= CLOCK.now_s()
    assert event.concerns(CHANNEL, 5500)


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.live])
def test_a_live_report_keeps_its_time_while_nobody_asks(opened):
    bench = opened()
    bench.device.radar()
    time.sleep(2)
    asked_s = CLOCK.now_s()
    assert until(lambda: bench.of_kind("radar"))[0].time_s < asked_s - 0.01


@every_kind
def test_a_link_that_is_cut_is_lost_until_it_is_mended(opened):
    bench = opened()
    bench.device.cut()
    for _ in range(2):
        assert bench.outcome() == "lost"
        bench.heard.clear()
    bench.device.mend()
    bench.begin()
    bench.device.radar()
    assert until(lambda: bench.outcome() != "missed") and bench.outcome() == "detected"


@every_kind
def test_a_report_that_falls_into_a_short_break_is_never_a_miss(opened):
    bench = opened()
    bench.device.cut()
    bench.device.mend()
    bench.device.radar()
    assert bench.outcome() != "missed"


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if not kind.buffered])
def test_a_link_that_is_not_called_buffered_shows_a_stall(opened):
    bench = opened(timeout_s=0.3)
    bench.device.stall()
    until(lambda: bench.outcome() == "lost" or bench.link.problem(CHANNEL))


@every_kind
def test_it_can_be_asked_about_the_channel_if_its_kind_says_so(opened):
    bench = opened()
    bench.device.leave()
    if bench.kind.states_channel:
        until(lambda: bench.link.problem(CHANNEL))
    else:
        assert bench.link.problem(CHANNEL) is None
    assert bench.link.problem() is None


# A hostapd with no radio cannot begin a check.
@pytest.mark.parametrize("name", [n for n, k in KINDS.items() if k.tells_check and n != "hostapd"])
def test_it_names_the_channel_of_a_check_if_its_kind_says_so(opened):
    bench = opened()
    bench.device.begin_check()
    assert until(lambda: bench.of_kind("cac-start"))[0].frequency_mhz == 5260


@every_kind
def test_closing_leaves_no_process_thread_or_file_open(name, tmp_path):
    bench = Bench(name, tmp_path)
    with closing(bench.device):
        threads, files = set(threading.enumerate()), len([*FILES.iterdir()])
        keys = {}
        if bench.kind.live and (command := bench.device.keys.get("command")):
            keys["command"] = f"trap '' TERM; sleep 600 & trap - TERM; {command}"
        with closing(bench.open(**keys)):
            bench.begin()
        assert processes_in(tmp_path) == []
        assert set(threading.enumerate()) <= threads
        assert len([*FILES.iterdir()]) <= files
