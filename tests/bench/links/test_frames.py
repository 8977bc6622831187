"""How saved frames are read. The bands are those of 802.11's channel plan."""

import gzip
import random
import shutil
import subprocess
from contextlib import suppress

import pytest

from dfsgen.bench.links.frames.elements import Damaged
from dfsgen.bench.links.frames.frame import read_frame
from dfsgen.bench.links.frames.pcap import CaptureReader, Packet
from dfsgen.bench.links.frames.saved import SavedCapture
from dfsgen.bench.links.frames.signs import SignReader
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.channel import parse_channel
from support.frames import (
    AP,
    NEIGHBOUR,
    ON_100_AT_80,
    beacon,
    csa,
    deauthentication,
    element,
    frame,
    ht,
    pcap,
    pcapng,
    radiotap,
    timed,
    vht,
    wrapper,
)
from support.needs import ROOT, need

WHOLE = [(5490, 5570)]
MOVE = bytes.fromhex("2503012404 3c0401802404 c405c203012a00")  # hostapd's, to 36 at 80 MHz
CLIENT = "02:00:00:00:01:00"


def switching(*elements, **header):
    return beacon(ON_100_AT_80 + b"".join(elements), **header)


ANNOUNCEMENTS = {
    "hostapd's": (switching(MOVE), WHOLE),
    "the plain element": (switching(csa(36)), WHOLE),
    "the extended element": (switching(element(60, 1, 128, 149, 3)), WHOLE),
    "an action": (frame(0xD0, b"\x00\x04" + csa(36)), WHOLE),
    "a public action": (frame(0xD0, bytes([4, 4, 1, 115, 44, 2])), WHOLE),
    "a probe response": (b"\x50" + switching(MOVE)[1:], WHOLE),
    "with HT control": (frame(0xD0, bytes(4) + b"\x00\x04" + csa(36), flags=0x80), WHOLE),
    "to the lower half": (switching(csa(100), wrapper(element(194, 0, 102, 0))), [(5530, 5570)]),
    "to the upper half": (switching(csa(112), element(62, 3)), [(5490, 5530)]),
    "to an inner 20 MHz": (switching(element(60, 1, 121, 104, 3)), [(5490, 5510), (5530, 5570)]),
    "a puncture": (
        switching(csa(100), wrapper(element(255, 135, 2, 2, 106, 0, 0b100, 0))),
        [(5530, 5550)],
    ),
    "another primary": (switching(csa(104), wrapper(element(194, 1, 106, 0))), []),
    "another primary, of no stated width": (switching(csa(104)), []),
    "to 160 MHz": (switching(csa(100), wrapper(element(194, 1, 106, 114))), []),
    "to the other half of 80+80": (switching(csa(36), wrapper(element(194, 1, 42, 106))), []),
    "a quiet period": (switching(element(40, 1, 1, 10, 0, 5, 0)), []),
    "another link's": (switching(element(255, 107, 0, 0, *csa(36))), []),
    "a neighbour's": (switching(MOVE, sender=NEIGHBOUR), []),
    "encrypted": (frame(0xD0, b"\x00\x04" + csa(36), flags=0x40), []),
    "of two minds": (switching(csa(36), element(60, 1, 128, 100, 3)), []),
    "cut short": (switching(MOVE)[:-1], []),
}


@pytest.fixture
def events(tmp_path):
    def read(data, addresses=(AP,)):
        (path := tmp_path / "capture").write_bytes(data)
        readings = SavedCapture(path, addresses).readings()
        return [event for _, event in readings if event.kind != "other"]

    return read


@pytest.mark.parametrize("name", ANNOUNCEMENTS)
def test_an_announcement_is_one_detection_of_what_it_gives_up(events, name):
    sent, bands = ANNOUNCEMENTS[name]
    found = events(pcap(timed(beacon(), sent, sent)))
    assert [event.band for event in found if event.kind == "radar"] == bands


def test_it_counts_only_for_a_radar_in_the_part_that_is_given_up(events):
    radar = events(pcap(timed(beacon(), ANNOUNCEMENTS["a puncture"][0])))[-1]
    channel = parse_channel(100, 80)
    assert [radar.concerns(channel, mhz) for mhz in (5500, 5540, 5560)] == [False, True, False]


@pytest.mark.parametrize(
    ("elements", "band"),
    [
        (element(3, 100), (5490, 5510)),
        (b"", (5490, 5510)),
        (ht(104), (5510, 5530)),
        (ht(104, 3) + vht(0, 102), (5490, 5530)),
        (ON_100_AT_80, (5490, 5570)),
        (ht(100, 1) + vht(1, 106, 114), (5490, 5650)),
        (ht(100, 1) + vht(2, 114), (5490, 5650)),
        (ht(100, 1, second_centre=114) + vht(1, 106), (5490, 5650)),
        (ht(100, 1) + element(255, 106, 3, 0, 0, 0, 0, 2, 106, 0, 0b100, 0), (5490, 5570)),
    ],
)
def test_beacons_give_the_channel_and_its_width(events, elements, band):
    (up,) = events(pcap(timed(beacon(elements), beacon(elements))))
    assert (up.kind, up.band) == ("up", band)


@pytest.mark.parametrize(
    ("after", "kinds"),
    [
        ([deauthentication()], "radar"),
        ([deauthentication(), None, None, None, beacon()], "radar up"),
        ([deauthentication(), *[beacon(sender=NEIGHBOUR)] * 12], "radar"),
        ([deauthentication(2), None, beacon()], ""),
        ([deauthentication(), frame(0x08, b"data")], ""),
        ([deauthentication(to=CLIENT)], ""),
        ([deauthentication(sender=NEIGHBOUR)], ""),
        ([beacon(interval_tu=200), deauthentication(), *[None] * 4, beacon()], ""),
        ([*[None] * 5, beacon()], ""),
        ([*[None] * 11, beacon()], "down up"),
        ([switching(csa(36, 1)), *[beacon()] * 6], "radar up"),
        ([switching(csa(100, 1), element(62, 1)), beacon(ht(100, 1))], "radar moved"),
        ([switching(MOVE), *[None] * 11, beacon(), switching(MOVE)], "radar down up radar"),
    ],
)
def test_what_follows_decides(events, after, kinds):
    assert [event.kind for event in events(pcap(timed(beacon(), *after)))] == ["up", *kinds.split()]


def test_a_device_is_one_with_all_its_networks_and_apart_from_its_other_bands(events):
    one_goes = timed(beacon(), deauthentication(), *[beacon(sender=CLIENT)] * 5)
    assert [event.kind for event in events(pcap(one_goes), (AP, CLIENT))] == ["up"]
    assert [event.kind for event in events(pcap(one_goes), ())] == ["up", "up", "radar"]
    low = [(0, radiotap(beacon(ht(6) + csa(11)), 2437)), (1, radiotap(deauthentication(), 2437))]
    assert events(pcap(low)) == []


def test_a_frame_with_a_wrong_checksum_is_skipped(events):
    good = radiotap(switching(csa(100)))
    flipped, flagged = good[:-6] + b"\x24" + good[-5:], radiotap(switching(MOVE), flags=0x50)
    assert events(pcap([(0, flipped), (1, flagged)])) == []


@pytest.mark.parametrize(
    ("name", "sign"),
    [("switch", "switch to channel 36"), ("farewell", "reason 3"), ("late-beacons", None)],
)
def test_real_hostapd_on_channel_100_at_80_mhz(events, name, sign):
    up, *radars = events((ROOT / f"tests/fixtures/hostapd-{name}.pcap").read_bytes())
    assert (up.kind, up.frequency_mhz, up.band) == ("up", 5500, *WHOLE)
    found = [(event.kind, event.band, sign in event.text) for event in radars]
    assert found == ([("radar", *WHOLE, True)] if sign else [])


MOVING = timed(beacon(), beacon(), switching(MOVE), deauthentication())
FORMS = {
    "pcap": pcap(MOVING),
    "big-endian, ns": pcap(MOVING, order=">", nano=True),
    "pcapng": pcapng(MOVING),
    "two sections": pcapng(MOVING[:2], ">") + pcapng(MOVING[2:]),
    "bare, with checksums": pcap([(at_s, data[30:]) for at_s, data in MOVING], 105),
    "bare": pcap([(at_s, data[30:-4]) for at_s, data in MOVING], 105),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike_also_gzipped_or_a_byte_at_a_time(events, form):
    data = FORMS[form]
    for saved in (data, gzip.compress(data)):
        found = [(event.kind, round(event.time_s, 4), event.band) for event in events(saved)]
        assert found == [("up", 0, *WHOLE), ("radar", 0.2048, *WHOLE), ("radar", 0.3072, *WHOLE)]
    reader = CaptureReader()
    pieces = [packet for byte in data for packet in reader.feed(bytes([byte]))]
    assert pieces == list(CaptureReader().feed(data)) and not reader.unfinished


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "neither pcap nor pcapng"),
        (b"tcpdump: listening on mon0\n", "neither pcap nor pcapng"),
        (pcap(MOVING, link_type=1), "monitor interface"),
        (pcap(MOVING) + b"\xff" * 16, "after frame 4: it is damaged"),
        (gzip.compress(pcap(MOVING))[:-9], "ended before"),
    ],
)
def test_what_is_no_capture_is_refused(events, data, cause):
    with pytest.raises(InputError, match=cause):
        events(data)


def mutated(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(data) + 1)
        new = dice.choice([b"", b"\x00", b"\xff", dice.randbytes(1), dice.randbytes(4)])
        data[at : at + dice.choice([0, 1, len(new), len(new), 300])] = new
    return bytes(data)


def test_fuzzed_frames_are_read_or_skipped():
    dice, signs, kinds = random.Random(1), SignReader(), set()
    seeds = [sent for sent, _ in ANNOUNCEMENTS.values()] + [deauthentication()]
    for count in range(10_000):
        data = mutated(radiotap(dice.choice(seeds), flags=0), dice)
        with suppress(Damaged):
            read = read_frame(Packet(0, 127, data, True))
            found = signs.silent_until(count / 10) + signs.read(read, count / 10)
            kinds |= {event.kind for event in found}
    assert kinds >= {"up", "radar", "moved", "other"}


def test_fuzzed_files_are_read_or_refused_and_damage_makes_no_detection(events):
    dice, refused = random.Random(2), 0
    staying = timed(beacon(), switching(csa(104)), deauthentication(to=CLIENT), beacon())
    for _ in range(600):
        try:
            found = events(mutated(dice.choice([pcap, pcapng])(staying), dice))
        except InputError:
            refused += 1
        else:
            assert "radar" not in [event.kind for event in found]
    assert 50 < refused < 550


def test_tshark_reads_the_same(tmp_path):
    need(shutil.which("tshark"), "tshark, to check the frame parser")
    unlike = ("cut short", "of two minds", "another link's")  # tshark shows what it can of these
    made = [sent for name, (sent, _) in ANNOUNCEMENTS.items() if name not in unlike]
    packets = timed(*made, deauthentication(7), beacon(ht(104, 3), interval_tu=300))
    for path in sorted((ROOT / "tests/fixtures").glob("hostapd-*.pcap")):
        packets += [(p.stamp_s, p.data) for p in CaptureReader().feed(path.read_bytes())]
    (path := tmp_path / "all.pcapng").write_bytes(pcapng(packets))
    fields = (
        "frame.time_epoch wlan.ta radiotap.channel.freq wlan.fixed.beacon wlan.fixed.reason_code "
        "wlan.ht.info.primarychannel wlan.vht.op.channelcenter0 wlan.csa.new_channel_number "
        "wlan.fixed.extchansw.new.channumber wlan.wide_bw.new_channel_center_freq_segment0"
    )
    command = ["tshark", "-n", "-r", path, "-Tfields", *(f"-e{name}" for name in fields.split())]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(rows) == len(packets)
    for packet, row in zip(CaptureReader().feed(path.read_bytes()), rows, strict=True):
        ours, (stamp, sender, *numbers) = read_frame(packet), row.split("\t")
        mhz, tu, reason, primary, centre, plain, extended, wide = (
            int(text, 0) if text else None for text in numbers
        )
        assert packet.stamp_s == pytest.approx(float(stamp), abs=1e-6)
        assert (ours.transmitter, ours.heard_mhz, ours.reason) == (sender or None, mhz, reason)
        assert ours.interval_s == (tu and pytest.approx(tu * 1024e-6))
        assert (ours.switch and ours.switch.number) == (plain or extended)
        if primary:
            assert ours.channel.primary_mhz == 5000 + 5 * primary
        if centre:
            assert ours.channel.band.center_mhz == 5000 + 5 * centre
        if wide:
            assert 5000 + 5 * wide + 10 in ours.switch.stated.used_mhz
