"""`dfsgen run` judges real hostapd, through its log and through its frames. `make prove` runs it.

The captures that it leaves in build/hostapd_guest can replace those in tests/fixtures.
"""

import json
import pickle
import subprocess
import sys
import tomllib

import pytest
import tomli_w

from dfsgen.bench.links.frames.pcap import CaptureReader
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.standards.standard import load_standard
from hostapd_guest import build
from hostapd_guest.device import ADDRESS, GuestDevice
from support.command import dfsgen_json
from support.frames import pcap
from support.needs import ROOT, need

LINKS = {
    "log": {"kind": "command", "command": "tail -n +1 -f guest.log"},
    "frames": {"kind": "frames", "command": "tail -c +1 -f guest.pcap", "address": ADDRESS},
}
RUN = {
    "detect_only": False,
    "attempts": 6,
    "restart_command": "echo restart >>commands.txt",
    "channel_command": "true",
    "traffic_command": "sleep 1d",
}


def three_trials(path):
    """FCC 2016, with its real waits."""
    edition = tomllib.loads(load_standard("fcc-2016").to_toml())
    edition["signals"]["2"]["trials"] = 3
    statistical = edition["procedures"]["statistical"]
    statistical |= {"spread": False, "types": ["2"], "aggregate_types": ["2"]}
    path.write_text(tomli_w.dumps(edition))
    return str(path)


def judged(fake, link):
    standard = three_trials(fake.folder / "three.toml")
    bench = fake.bench_file(receives=False, standard=standard, power_up_s=2)
    tables = tomllib.loads(bench.read_text()) | {"link": LINKS[link], "run": RUN}
    tables["uut"] |= {"channel": 100, "modes": [{"bandwidth_mhz": 80, "occupied_mhz": 76}]}
    bench.write_text(tomli_w.dumps(tables))
    fake.calibrate(bench)
    device = GuestDevice(load_standard(standard), DEVICES["compliant"])
    (stored := fake.folder / "device.pickle").write_bytes(pickle.dumps(device))
    command = [sys.executable, ROOT / "tests/fake_usrp/launch.py", stored, "run", "--bench", bench]
    command += ["--arm", "--seed", "1", "--json", "--test", "statistical", "--out", "run"]
    done = subprocess.run(command, cwd=fake.folder, env=fake.env, stdout=subprocess.PIPE, text=True)
    (fake.folder / "printed.json").write_text(done.stdout)
    return json.loads(done.stdout)


def read(option, path):
    events = dfsgen_json("link", option, path)["events"]
    return [event for event in events if event["kind"] not in ("other", "unknown")]


def keep_excerpt(capture, sign, name):
    """The frames within five seconds of a sign of radar."""
    packets = list(CaptureReader().feed(capture.read_bytes()))
    at_s = packets[0].stamp_s + sign["time_s"]
    kept = [(p.stamp_s, p.data) for p in packets if abs(p.stamp_s - at_s) < 5]
    (build.FOLDER / f"hostapd-{name}.pcap").write_bytes(pcap(kept))


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("link", LINKS)
def test_a_run_scores_what_hostapd_was_told(fake_usrp, link):
    need(not build.missing(), build.missing())
    need(build.INITRAMFS.exists(), "the guest: run tests/hostapd_guest/build.py")
    fake = fake_usrp(profile="x310")
    document = judged(fake, link)
    logged = read("--log", fake.folder / "guest.log")
    sent = read("--capture", fake.folder / "guest.pcap")
    print(f"\nReal hostapd behind a fake X310, through its {link}. The run is in {fake.folder}")
    for event in logged + sent:
        print(f"{event['kind']:10} {event['text']}")

    # The detector is deaf to the second radar. On a log, a control burst follows that miss.
    (test,) = document["tests"]
    (rate,) = test["types"]
    assert (rate["trials"], rate["detected"]) == (3, 2)
    lives = map(json.loads, (fake.folder / "truth.jsonl").read_text().splitlines())
    flags = sum(bool(life["detections_s"]) for life in lives)
    *reports, _ = [event["band_mhz"] for event in logged if event["kind"] == "radar"]
    assert reports == [[5490, 5570]] * flags
    first, *later = [event for event in sent if event["kind"] == "radar"]
    assert "switch to channel 36" in first["text"] and first["band_mhz"] == [5490, 5570]
    if link == "log":
        assert (flags, document["invalid_steps"]) == (3, 0)
    else:
        # A beacon may slip out after the deauthentication. That trial is repeated, never missed.
        assert flags == 2 + document["invalid_steps"]
        # A restart that cuts the switch's countdown short sends a deauthentication of its own.
        (farewell,) = [event for event in later if event["time_s"] > first["time_s"] + 30]
        assert "deauthentication" in farewell["text"]
        keep_excerpt(fake.folder / "guest.pcap", first, "switch")
        keep_excerpt(fake.folder / "guest.pcap", farewell, "farewell")

    returned = logged[-1]["kind"] == "cac-start" and logged[-1]["frequency_mhz"] == 5500
    print(f"After radar on its second channel, it {'checks' if returned else 'shuns'} the first.")
