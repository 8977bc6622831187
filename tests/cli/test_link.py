from dfsgen.bench.levels.bench import template_text
from support.command import dfsgen, dfsgen_json, refusal
from support.frames import AP, NEIGHBOUR, beacon, csa, ht, pcap, radiotap, timed


def bench_with(folder, link):
    (path := folder / "bench.toml").write_text(template_text().partition("[link]")[0] + link)
    return path


def test_a_log_is_read_line_by_line_with_the_benchs_patterns(tmp_path):
    lines = "phy #0: 5500 MHz: radar detected\r\n\r\nRDR hit on 104\r\nodd DFS words\r\nhello\r\n"
    (log := tmp_path / "log").write_text(lines, "utf-16")
    bench = bench_with(tmp_path, "[link]\nradar_pattern = 'RDR hit on (?P<channel>\\d+)'")
    rows = dfsgen_json("link", "--log", log, "--bench", bench)["events"]
    assert [(row["number"], row["kind"], row["frequency_mhz"]) for row in rows] == [
        (1, "radar", 5500),
        (3, "radar", 5520),
        (4, "unknown", None),
        (5, "other", None),
    ]


def test_a_capture_is_read_frame_by_frame(tmp_path):
    frames = beacon(ht(100)), beacon(ht(100) + csa(36), sender=NEIGHBOUR), beacon(ht(100))[:-1]
    (path := tmp_path / "a.pcap").write_bytes(
        pcap(timed(*frames, beacon(ht(100) + csa(36)))) + b"x"
    )
    done = dfsgen("link", "--capture", path, "--address", AP.replace(":", "-"))
    *rows, last = done.stdout.splitlines()
    assert [row.split()[3] for row in rows] == ["up", "other", "other", "radar"]
    assert "skipped" in rows[2] and last == "Reports of radar: 1."
    assert "ends in the middle of frame 5" in done.stderr


def test_a_live_link_is_followed_and_says_what_is_wrong(tmp_path):
    (tmp_path / "a.pcap").write_bytes(pcap(timed(beacon(ht(100)), beacon(ht(100) + csa(36)))))
    link = '[link]\nkind = "frames"\ncommand = "cat a.pcap; sleep 30"\n'
    assert "needs the key 'address'" in refusal("link", "--bench", bench_with(tmp_path, link))
    bench = bench_with(tmp_path, f'{link}address = "{AP}"')
    done = dfsgen("link", "--bench", bench, "--seconds", 0.2, status=3)
    assert "it gives up 5490-5510 MHz" in done.stdout and "no beacons come" in done.stderr


def test_a_log_may_hold_a_consoles_nul_bytes_and_a_web_pages_spaces(tmp_path):
    line = "Radar found on channel 100 (5500 MHz)\n"
    (tmp_path / "log").write_text("U-Boot\n\0\0\0Booting\n" + line.replace(" ", "\xa0"), "utf-8")
    last = dfsgen_json("link", "--log", tmp_path / "log")["events"][-1]
    assert (last["kind"], last["frequency_mhz"]) == ("radar", 5500)
    (tmp_path / "log").write_bytes(pcap(timed(beacon(), beacon())))
    assert "not a text file" in refusal("link", "--log", tmp_path / "log")


def test_a_capture_of_too_many_devices_is_read_only_for_one(tmp_path):
    senders = [f"02:00:00:01:{n // 256:02x}:{n % 256:02x}" for n in range(1001)]
    (tmp_path / "air").write_bytes(pcap([(0, radiotap(beacon(sender=one))) for one in senders]))
    assert "over 1,000 devices" in refusal("link", "--capture", tmp_path / "air", "--json")
    read = dfsgen_json("link", "--capture", tmp_path / "air", "--address", senders[-1])
    assert read["events"][-1]["kind"] == "up"


def test_with_a_channel_only_what_concerns_it_counts(tmp_path):
    (log := tmp_path / "log").write_text(
        "phy1-ap0: DFS-CAC-START freq=5500 chan=100 sec_chan=0, width=0, seg0=0, seg1=0\n"
        "phy0-ap0: ACS-COMPLETED freq=2412 channel=1\n"
        "phy2-ap0: DFS-RADAR-DETECTED freq=5260 ht_enabled=1 chan_offset=0\n"
        "phy2-ap0: AP-DISABLED\n"
        "hello\n"
        "phy1-ap0: DFS-RADAR-DETECTED freq=5500 ht_enabled=1 chan_offset=0\n"
        "phy1-ap0: AP-CSA-FINISHED freq=5180 dfs=0\n"
    )
    read = dfsgen_json("link", "--log", log, "--channel", 100)
    assert [(row["number"], row["kind"]) for row in read["events"]] == [
        (1, "cac-start"),
        (6, "radar"),
        (7, "moved"),
    ]
    assert (read["detections"], dfsgen_json("link", "--log", log)["detections"]) == (1, 2)
    for width_mhz, count in ((20, 0), (80, 1)):
        wider = "--channel", 108, "--bandwidth", width_mhz
        assert dfsgen_json("link", "--log", log, *wider)["detections"] == count
    lines = dfsgen("link", "--log", log, "--channel", 100).stdout.splitlines()
    assert [n for n, line in enumerate(lines, 1) if "(not on 5490-5510" in line] == [2, 3, 4]


def test_a_capture_counts_a_switch_only_from_the_channel(tmp_path):
    (path := tmp_path / "a.pcap").write_bytes(
        pcap(timed(beacon(ht(100)), beacon(ht(100) + csa(36))))
    )
    counts = [
        dfsgen_json("link", "--capture", path, "--channel", n)["detections"] for n in (100, 52)
    ]
    assert counts == [1, 0]
