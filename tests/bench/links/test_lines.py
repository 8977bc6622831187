"""The log lines are made up, in the forms that the devices' sources print."""

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.counter import read_count
from dfsgen.bench.links.lines import LineReader
from dfsgen.waveforms.core.channel import parse_channel

CHANNEL = parse_channel(108)
HOSTAPD = "DFS-RADAR-DETECTED freq=5540 ht_enabled=0 chan_offset=0 chan_width=1 cf1=5540 cf2=0"


def read(*lines, **settings):
    reader = LineReader(LinkSettings(**settings))
    return [reader.read(line, 0.1 * index) for index, line in enumerate(lines)]


def detections(*lines, channel=CHANNEL, radar_mhz=5540, **settings):
    return [e.kind == "radar" and e.concerns(channel, radar_mhz) for e in read(*lines, **settings)]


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
    "Radar found on second segment.Radarfound Freq=5543 MHz.Secondary Chan cfreq=5530 MHz.",
    "RADAR Detected on channel 108!",
    "RADAR Detected on channel 108 bw=0 !",
    "DFS: Radar detected on 108 bw=0",
    "[   90.1] uap0: Radar detected on channel 108",
    "WL1: DFS: FCC_1 ########## RADAR DETECTED ON U80 CHANNEL 108/160 ########## min_pw=20",
    "radar detected on channel 108 (5540 MHz), moving to channel 44 (5220 MHz)",
    "wlan1: radar detected on 5540000",
    "wlan1: radar detected on 5540MHz",
    "sapd| Radar detected on interface wifi0, channel 108, typeid 2",
    "ARM Radar Detected Trigger Current Channel 108",
    "WL1: DFS: FCC_1 ########## RADAR DETECTED ON CHANNEL 108/80 ########## Intv=700",
    "WL1: DFS: FCC_1 ########## RADAR DETECTED ON CHANNEL 5g108/80 ########## Intv=700",
    "[   90.1] ath: phy1: DFS: radar found on freq=5540: id=1, pri=1428, count=9, count_false=1",
    "zd syslog: AP[hall@02:00:00:00:00:07] detects radar burst on radio [11a/n/ac] and channel "
    "[108] goes into non-occupancy period.",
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
        "ath11k c000000.wifi: DFS Radar Detected in pdev 0",
        "ieee80211 phy0: radar detected by firmware",
        "mwifiex: radar detected; indicating kernel",
        "Jun  9 08:00:01 wlceventd: wlceventd_proc_event(831): eth6: Radar detected",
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
        "ath11k c000000.wifi: Radar detected in non-operating channel",
        "11h: Radar Detected - restarting host tx traffic.",
        "kernel: In wl_dfs_cac_notify_status chanspec 0xd06c DFS state 3",
        "AP[hall] non-occupancy period expires on radio [11a/n] and switches back to channel [108]",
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


OURS = "phy1-ap0: DFS-CAC-COMPLETED success=1 freq=5540 chan_width=1 cf1=5540"
ON_2_GHZ = "phy0-ap0: ACS-COMPLETED freq=2412 channel=1"


@pytest.mark.parametrize(
    "form",
    [
        "{}: {}",
        "Tue Jun  9 08:00:01 2026 daemon.notice hostapd: {}: {}",
        "1780000000.5: {}: {}",
        "IFNAME={} <3>{}",
    ],
)
@pytest.mark.parametrize(
    ("before", "interface", "ours"),
    [
        ([ON_2_GHZ], "phy0-ap0", False),
        ([ON_2_GHZ], "phy0-ap1", False),  # the same radio's second network
        (["wlan2: ACS-COMPLETED freq=5955 channel=1"], "wlan2-1", False),
        ([OURS], "phy0-ap0", False),  # on a fixed channel, which it never logs
        ([OURS, "phy2-ap0: ACS-COMPLETED freq=5180 channel=36"], "phy2-ap0", False),
        ([], "phy0-ap0", True),
        ([ON_2_GHZ], "phy1-ap0", True),
        ([ON_2_GHZ, OURS], "phy1-ap0", True),
        (["phy1-ap0: DFS-NEW-CHANNEL freq=5180 chan=36"], "phy1-ap0", True),
        ([OURS, "phy1-ap0: ACS-COMPLETED freq=2412 channel=1"], "phy1-ap0", True),  # multi-link
        ([OURS, "phy0-ap0: DFS-CAC-START freq=5540"], "phy0-ap0", True),  # renamed by a reboot
        (["phy0-ap0: DFS-RADAR-DETECTED Ignoring since freq=5540 info"], "phy1-ap0", True),
    ],
)
def test_only_the_radio_under_test_can_go_down(form, before, interface, ours):
    lines = (*before, f"{interface}: AP-DISABLED ")
    event = read(*(form.format(*line.split(": ")) for line in lines))[-1]
    assert (event.kind == "down" and event.concerns(CHANNEL)) == ours


@pytest.mark.parametrize(
    ("lines", "another"),
    [
        ((OURS, "phy2-ap0: ACS-COMPLETED freq=5180 channel=36"), True),
        ((OURS, "phy1-ap0: DFS-NEW-CHANNEL freq=5180 chan=36"), False),
        ((OURS, "hostapd: DFS-NEW-CHANNEL freq=5180 chan=36"), False),
        (("phy #1: 5540 MHz: CAC finished", "wlan2 (phy #2): channel switch freq=5180"), True),
        (("phy #1: 5540 MHz: CAC finished", "wlan0 (phy #1): channel switch freq=5180"), False),
        ((OURS, "wlan0 (phy #1): channel switch freq=5180"), False),
    ],
)
def test_a_second_5_ghz_radio_may_move(lines, another):
    event = read(*lines)[-1]
    assert (event.kind, event.from_another_radio(CHANNEL)) == ("moved", another)


@pytest.mark.parametrize(
    ("fields", "band"),
    [
        ("chan=104 sec_chan=0, width=0, seg0=0, seg1=0, cac_time=60s", (5510, 5530)),
        ("chan=104 sec_chan=0, width=0, seg0=106, seg1=0, cac_time=60s", (5510, 5530)),
        ("chan=104 sec_chan=-1, width=0, seg0=102, seg1=0, cac_time=60s", (5490, 5530)),
        ("chan=104 sec_chan=-1, width=1, seg0=106, seg1=0, cac_time=60s", (5490, 5570)),
        ("chan=104 sec_chan=-1, width=2, seg0=114, seg1=0, cac_time=600s", (5490, 5650)),
        ("chan=104 sec_chan=-1, width=1, seg0=0, seg1=0, cac_time=60s", None),
        ("chan=104 chan_offset=0 width=1 seg0=5520 seg1=0 cac_time=60s", (5510, 5530)),
        ("chan=104 chan_offset=-1 width=2 seg0=5510 seg1=0 cac_time=60s", (5490, 5530)),
        ("chan=104 chan_offset=0 width=3 seg0=5530 seg1=0 cac_time=60s", (5490, 5570)),
        ("chan=104 chan_offset=0 width=5 seg0=5570 seg1=0 cac_time=60s", (5490, 5650)),
        ("chan=104 chan_offset=0 width=11 seg0=5570 seg1=0 cac_time=60s", None),
    ],
)
def test_the_start_of_a_check_gives_its_band_in_both_forms(fields, band):
    (event,) = read(f"wlan0: DFS-CAC-START freq=5520 {fields}")
    assert (event.kind, event.frequency_mhz, event.band) == ("cac-start", 5520, band)


def test_a_channel_switch_gives_its_band():
    line = "CTRL-EVENT-CHANNEL-SWITCH freq=5500 ht_enabled=1 ch_offset=1 ch_width=40 MHz cf1=5510"
    assert read(line)[0].band == (5490, 5530)


@pytest.mark.parametrize(
    ("line", "suspect"),
    [
        ("wifid: RADAR hit, leaving 108", True),
        ("kernel: In wl_dfs_cac_notify_status chanspec 0xd06c", True),
        ("httpd: serving /pdfs/manual", False),
        (HOSTAPD, False),
        ("DFS-RADAR-DETECTED Ignoring since freq=5540 info is out of own range", False),
        ("wlan0: DFS-NOP-FINISHED freq=5260", False),
        ("radar self-test passed", False),
    ],
)
def test_an_unknown_line_about_radar_is_suspect(line, suspect):
    assert read(line, ignore_pattern="self-test")[0].suspect == suspect


def test_a_detection_in_a_set_that_was_not_chosen_is_suspect():
    assert read(HOSTAPD, patterns=["ath"])[0].suspect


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


@pytest.mark.parametrize(
    "line",
    [
        "[   81.1] No Radar found on channel 108",  # NXP's driver, after a clear check
        "No Radar Detected on channel 108!",
        "wlan1: no radar detected on 5540000",
        "mt7915e 0000:01:00.0: no DFS radar detected on 5540 MHz",
        "root@ap:~# logread | grep DFS-RADAR-DETECTED",
        "~ # grep -c 'DFS-RADAR-DETECTED' /var/log/messages",
        "no RDR hit",
    ],
)
def test_a_denial_or_a_typed_command_is_no_detection(line):
    assert detections(line, radar_pattern="RDR hit") == [False]


@pytest.mark.parametrize("host", ["echo", "juno", "no"])
def test_the_name_of_a_host_denies_nothing(host):
    assert detections(f"Jun  9 08:00:01 {host} hostapd: wlan0: {HOSTAPD}") == [True]


@pytest.mark.parametrize(("mhz", "counts"), [(5540, True), (0, True), (5260, False)])
def test_ath11k_names_the_channel(mhz, counts):
    line = f"pdev dfs radar detected on pdev 0, detection mode 0, chan freq {mhz}, chan_width 20"
    assert detections(line) == [counts]
