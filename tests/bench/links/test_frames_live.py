"""The frames link on a real pipe, in time that the test controls, alone and in runs."""

import math
import os
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.frames import live
from dfsgen.bench.runs.header import make_header
from dfsgen.waveforms.core.channel import parse_channel
from support.frames import (
    AP,
    INTERVAL_S,
    NEIGHBOUR,
    beacon,
    csa,
    deauthentication,
    ht,
    pcap,
    pcap_header,
    pcap_record,
    radiotap,
    timed,
)
from support.runs import edition, job, outcomes, result, run

KEYS = {"kind": "frames", "command": "capture", "address": AP}
CHANNEL = parse_channel(100)


class Sniffer:
    """Stands for the command. `frames(from_s, to_s)` gives (captured, arrives, frame)."""

    running = True

    def __init__(self, monkeypatch, clock, frames):
        self.clock, self.frames, self._read_s = clock, frames, clock.now_s()
        self._arrival_s, real_read = None, live._Capture.read

        def read(capture, events):
            now_s = clock.now_s()
            for captured_s, arrives_s, data in self.frames(self._read_s, now_s):
                os.write(self._pipe, pcap_record(captured_s + 7e8, radiotap(data)))
                self._read_s = self._arrival_s = arrives_s
                real_read(capture, events)
            self._arrival_s, self._read_s = None, now_s
            real_read(capture, events)

        host = SimpleNamespace(
            monotonic=lambda: self._arrival_s or clock.now_s(),
            sleep=lambda wait_s: clock.wait_until(clock.now_s() + wait_s),
        )
        monkeypatch.setattr(live, "time", host)
        monkeypatch.setattr(live, "Background", self._start)
        monkeypatch.setattr(live._Capture, "read", read)
        monkeypatch.setattr(live.FramesLink, "_follow", lambda *_: None)
        self.link = live.FramesLink(LinkSettings(**KEYS), clock, Path())

    def _start(self, *_):
        output, self._pipe = os.pipe()
        os.write(self._pipe, pcap_header())
        self.process = SimpleNamespace(stdout=os.fdopen(output, "rb"))
        return self

    def stop(self):
        os.close(self._pipe)


class Clock:
    time_s = 0.0

    def now_s(self):
        return self.time_s

    def wait_until(self, time_s):
        self.time_s = max(self.time_s, time_s)


def beacons(from_s, to_s, late_s=0.0, data=None):
    ticks = range(math.floor(from_s / INTERVAL_S) + 1, math.floor(to_s / INTERVAL_S) + 1)
    return [(n * INTERVAL_S, n * INTERVAL_S + late_s, data or beacon(ht(100))) for n in ticks]


@pytest.fixture
def playing(monkeypatch):
    links = []

    def start(rows):
        sniffer = Sniffer(monkeypatch, Clock(), lambda a, b: [r for r in rows if a < r[1] <= b])
        links.append(sniffer.link)
        assert sniffer.link.problem(CHANNEL) is None
        assert [event.kind for event in sniffer.link.events()] == ["up"]
        return sniffer.link, sniffer.clock

    yield start
    links[0].close()


def test_a_report_that_is_on_its_way_is_waited_for_and_keeps_its_time(playing):
    link, clock = playing([*beacons(0, 2), (2.1, 2.9, deauthentication())])
    clock.wait_until(2.2)
    link.conclude(2.0)
    (event,) = link.events()
    assert (event.kind, event.time_s) == ("radar", pytest.approx(2.1, abs=0.005))
    assert link.problem() is None and "no beacons" in link.problem(CHANNEL)


def test_beacons_held_in_a_buffer_are_no_silence(playing):
    link, clock = playing([*beacons(0, 2), (2, 2, deauthentication(2)), *beacons(2, 9, 0.8)])
    for tenth in range(20, 80):
        clock.wait_until(tenth / 10)
        assert link.events() == []


def test_a_capture_that_stalls_is_no_detection_and_is_lost_when_it_goes_on(playing):
    link, clock = playing([*beacons(0, 2), (3, 9, beacon(ht(100) + csa(36)))])
    clock.wait_until(2.2)
    assert f"no beacons come from {AP}" in link.problem(CHANNEL)
    clock.wait_until(10)
    (lost,) = link.events()
    assert lost.kind == "lost" and "6 s late" in lost.text


def test_a_neighbours_beacons_or_another_channel_are_no_sign_of_life(playing):
    others = beacons(2, 5, data=beacon(ht(100), sender=NEIGHBOUR))
    link, clock = playing([*beacons(0, 2), *others, *beacons(5, 9, data=beacon(ht(104)))])
    clock.wait_until(2.2)
    assert "no beacons" in link.problem(CHANNEL)
    clock.wait_until(6)
    assert "is on 5520 MHz" in link.problem(CHANNEL)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("echo 'mon0: No such device' >&2", "ended, after 'mon0: No such device'"),
        ("echo 12:00:00 Beacon; sleep 9", "neither pcap nor pcapng"),
        ("echo listening >&2; cat farewell", "ended"),
    ],
)
def test_a_real_command_that_fails_is_lost_and_is_no_silence(tmp_path, command, cause):
    (tmp_path / "farewell").write_bytes(pcap(timed(beacon(), deauthentication())))
    settings, clock = LinkSettings(**KEYS | {"command": command}), SimpleNamespace()
    clock.now_s = time.monotonic
    with closing(live.FramesLink(settings, clock, tmp_path)) as link:
        assert cause in link.problem(CHANNEL)
        kinds = [event.kind for event in link.events()]
    assert kinds[-1] == "lost" and "radar" not in kinds


def sniffed_run(monkeypatch, folder, tests, device="compliant", sign=None, **options):
    """The simulated device sends beacons while it works, and `sign` as it begins to leave."""

    def tamper(rig):
        bench, restart = rig.control._bench, rig.control.restart

        def frames(from_s, to_s):
            state_at = bench.device.state_at
            rows = [row for row in beacons(from_s, to_s) if state_at(row[0]) == "operating"]
            left = [p.start_s for p in bench.device.changes(from_s, to_s) if p.state == "leaving"]
            return sorted(rows + [(at_s, at_s, sign) for at_s in left if sign])

        link = Sniffer(monkeypatch, rig.radio.clock, frames).link
        rig.control.restart = lambda: (link._read(), restart())
        links.append(link)
        return replace(rig, link=link)

    links, standard = [], edition(types=["2"], trials=2, response={"cac_s": 20})
    asked = job(tests, device, standard, bench={"link": KEYS}, **options)
    ending = run(folder, asked, tamper)
    links[0].close()
    return ending


@pytest.mark.parametrize(
    "sign", [beacon(ht(100) + csa(36)), deauthentication()], ids=["csa", "off"]
)
def test_a_run_scores_the_frames_and_restarts_the_device(monkeypatch, tmp_path, sign):
    ending = sniffed_run(monkeypatch, tmp_path / "run", "statistical", sign=sign)
    assert outcomes(ending) == ["detected", "detected"]
    assert all(proof.shown for proof in result(ending).proofs)


def test_a_deaf_device_misses_and_one_that_falls_silent_is_not_scored(monkeypatch, tmp_path):
    assert outcomes(sniffed_run(monkeypatch, tmp_path / "a", "statistical", "deaf")) == [
        "missed",
        "missed",
    ]
    monkeypatch.undo()
    assert set(outcomes(sniffed_run(monkeypatch, tmp_path / "b", "statistical"))) == {"invalid"}


def test_frames_cannot_show_that_a_device_survived_its_check(monkeypatch, tmp_path):
    found = result(sniffed_run(monkeypatch, tmp_path / "run", "cac-start"), "cac-start")
    unshown = {proof.rule for proof in found.proofs if not proof.shown}
    assert (found.verdict, unshown) == ("pass", {"device-alive", "time-known"})


@pytest.mark.parametrize(
    ("test", "name"), [("uniform-spreading", "fcc-2006"), ("cac-threshold", "etsi-301893")]
)
def test_what_a_sniffer_on_one_channel_cannot_see_is_not_covered(test, name):
    asked = job(test, standard=edition(name), bench={"link": KEYS})
    assert make_header(asked).plan[0].left_out == "not-covered"
