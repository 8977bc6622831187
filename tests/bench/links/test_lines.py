"""The log lines are made up, in the forms that the devices' sources print."""

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.counter import read_count
from dfsgen.bench.links.lines import LineReader
from dfsgen.waveforms.core.channel import parse_channel

CHANNEL = parse_channel(108)
HOSTAPD = "DFS-RADAR-DETECTED freq=5540 ht_enabled=0 chan_offset=0 chan_width=1 cf1=5540 cf2=0"


def detections(*lines, channel=CHANNEL, radar_mhz=5540, **settings):
    reader = LineReader(LinkSettings(**settings))
    events = [reader.read(line, 0.1 * index) for index, line in enumerate(lines)]
    return [e.kind == "radar" and e.concerns(channel, radar_mhz) for e in events]


LOCATED = [
    f"<3>{HOSTAPD}",
    f"IFNAME=wlan0 <3>{HOSTAPD}",
    f"Tue Jun  9 08:00:01 2026 daemon.notice hostapd: phy0-ap0: {HOSTAPD}",
    f"\x1b[0;32m1780000000.5: wlan0: {HOSTAPD}\x1b[0m\r",
    "wlan0 (phy #0): 5540 MHz: radar detected",
    "%DOT11-6-DFS_TRIGGERED: DFS: triggered on frequency 5540 MHz",
    "[*06/09/2026 08:00:01.5] Radar detected: cf=5540 bw=4 evt='DFS Radar Detection Chan = 108'",
    "Radar found on channel 108 (5540MHz)",
    "Radar found on channel=108",
    "Radar found on second segment VHT80 freq=5540 MHz",
    "DFS: Radar detected on channel 108 (freq 5540)",
    "EVT_AP_RadarDetected hall: radar found on channel 108 (5540 MHz)",
    "RADAR Detected on channel 108!",
    "radar detected on channel 108 (5540 MHz), moving to channel 44 (5220 MHz)",
    "wlan1: radar detected on 5540000",
    "wlan1: radar detected on 5540MHz",
    "sapd| Radar detected on interface wifi0, channel 108, typeid 2",
    "ARM Radar Detected Trigger Current Channel 108",
    "WL1: DFS: FCC_1 ########## RADAR DETECTED ON CHANNEL 108/80 ########## Intv=700",
]


@pytest.mark.parametrize("line", LOCATED)
def test_a_detection_counts_only_on_its_own_channel(line):
    assert detections(line) == [True]
    assert detections(line, channel=parse_channel(104), radar_mhz=5520) == [False]


@pytest.mark.parametrize(
    "line",
    [
        "ath10k_pci 0000:01:00.0: DFS Radar detected, but ignored as requested",
        "ath10k_pci 0000:01:00.0: dfs radar detected",
        "ath11k: pdev dfs radar detected on pdev 0, detection mode 0",
        "ieee80211 phy0: radar detected by firmware",
        "mwifiex: radar detected; indicating kernel",
    ],
)
def test_detections_that_name_no_channel(line):
    assert detections(line) == [True]


@pytest.mark.parametrize(
    "line",
    [
        "DFS-RADAR-DETECTED Ignoring since freq=5540 info is out of own range",
        "DFS-CAC-COMPLETED success=1 freq=5540 chan_width=1 cf1=5540 cf2=0 radar_detected=0",
        "Radars detected              :          0",
        "DFS pulses detected          :        371",
        "* 5540 MHz [108] (23.0 dBm) (radar detection)",
        "nl80211: Start radar detection (CAC) 5540 MHz",
        "Failed to start radar detection",
        "dfs no pulse pattern detected, yet",
        "radar detected in invalid pdev 3",
        "phy #0: 5540 MHz: unknown radar event",
        "DFS-NEW-CHANNEL freq=5540 chan=108 sec_chan=0",
        "AP-CSA-FINISHED freq=5540 dfs=1",
        "%DOT11-6-DFS_SCAN_START: DFS: Scanning frequency 5540 MHz for 60 seconds",
        "%DOT11-6-FREQ_USED: Interface Dot11Radio1, frequency 5540 selected",
    ],
)
def test_lines_that_mislead(line):
    assert detections(line) == [False]


def test_radar_after_a_check_that_failed_to_start_is_no_radar():
    assert detections("ath10k_pci: failed to start CAC: -22", HOSTAPD, HOSTAPD) == [False] * 3


def test_a_wide_channel_is_matched_by_its_centre_and_width():
    wide = "DFS-RADAR-DETECTED freq=5500 ht_enabled=0 chan_offset=0 chan_width=3 cf1=5530 cf2=0"
    channel = parse_channel(100, 80)
    assert detections(wide, HOSTAPD, channel=channel, radar_mhz=5565) == [True, False]
    assert detections(wide, channel=channel, radar_mhz=5572) == [True]


def test_a_follow_up_line_shares_the_channel_of_the_first():
    lines = ("Radar detected: cf=5300 bw=4", "wcp/dfs :: RadarDetection: radar detected")
    assert detections(*lines) == [False, False]


def test_a_users_own_patterns():
    own = {"radar_pattern": r"boom at (?P<mhz>\d+)", "ignore_pattern": "test", "patterns": []}
    lines = ("boom at 5540", "boom at 5300", "test: boom at 5540", HOSTAPD)
    assert detections(*lines, **own) == [True, False, False, False]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (
            "DFS pulses detected :  371\nRadars detected     :   19\n",
            19,
        ),
        (
            "engine: 0\n  hw pattern detected:\t2\n"
            "  hw pulse discarded:\t9\n  sw pattern detected:\t1\n"
            "engine: 1\n  hw pattern detected:\t4\n",
            7,
        ),
        ("12\n", 12),
        ("DFS not enabled\n", None),
    ],
)
def test_counters(text, count):
    assert read_count(text) == count
