"""`dfsgen run` on the fake USRP with a device behind it, seen only from the outside."""

import json
import pickle
import subprocess
import sys
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import tomli_w

import fake_usrp
from dfsgen.bench.levels.bench import template_bench
from dfsgen.bench.procedures.catalogue import PROCEDURES
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.wifi import TABLES, WifiDevice

CAC_S, MOVE_S, NON_OCCUPANCY_S, BOOT_S = 4, 1, 4, 1
_SOURCE = {"clause": "made up for a test", "grade": "unconfirmed", "roles": ["master"]}
UNJUDGED = {"uniform-spreading", "sensitivity", "false-alarms"}  # they have no pass mark
ELSEWHERE = ("background-cac", "off-channel-cac", "cac-after-move", "repeated-radar")
_SHORT_RUN = {
    "answer_s": 0.5,
    "function_check_s": 1,
    "starts": 3,
    "blank_trials": 1,
    "sensitivity_trials": 1,
    "wait_s": 5,
}


def every_test():
    """From the catalogue, so that a new test cannot be forgotten here."""
    made_of_the_others = ("misses", "detection-map", "quick-check")  # their trials and move
    left_out = (*made_of_the_others, *ELSEWHERE)  # test_subchannels has those
    return [procedure.name for procedure in PROCEDURES if procedure.name not in left_out]


def short_edition(path, trials_per_step=1, types="123456"):
    """FCC 2016 with short waits and few trials, and with the tests that only others have."""
    edition = tomllib.loads(load_standard("fcc-2016").to_toml())
    tests = edition["procedures"]
    edition["response"] |= {
        "cac_s": CAC_S,
        "move_time_s": MOVE_S,
        "non_occupancy_s": NON_OCCUPANCY_S,
    }
    for name in "123456":
        edition["signals"][name]["trials"] = 1
    edition["signals"]["1"]["listed_trials"] = 1
    edition["not_required"] = {}
    tests["detection-bandwidth"] |= {"trials_per_step": trials_per_step}
    tests["cac-initial"]["watch_s"] = BOOT_S + CAC_S + 2
    for name in ("cac-start", "cac-end"):
        tests[name] |= {"window_s": 2, "watch_s": CAC_S + 1}
    tests["statistical"] |= {"watch_s": 1, "spread": False, "types": list(types)}
    tests["statistical"]["aggregate_types"] = [name for name in types if name in "1234"]
    tests["function-check"] = _SOURCE | {"types": ["0"], "level_dbm": -62}
    tests["cac-threshold"] = _SOURCE | {"types": ["0"], "at_s": 2, "trials": 1, "min_detected": 1}
    tests["uniform-spreading"] = _SOURCE
    path.write_text(tomli_w.dumps(edition))
    return path


def hurried(name, **changes):
    """A simulated device, with its own waits cut to the short edition's."""
    return replace(
        DEVICES[name], boot_s=BOOT_S, cac_extra_s=0.2, non_occupancy_extra_s=2, **changes
    )


@dataclass
class Run:
    document: dict  # what --json printed
    lives: list  # the device's truth, from each restart to the next
    watches_s: list  # when the receiver was started each time; like `lives`, on the host's clock

    def __getitem__(self, name):
        (test,) = (test for test in self.document["tests"] if test["name"] == name)
        return test

    @property
    def verdicts(self):
        return {test["name"]: test["verdict"] for test in self.document["tests"]}


def launch(fake, plugged, *args, stderr=subprocess.PIPE):
    """`dfsgen`, in the fake's folder, with a device or a mock instrument in its process."""
    (stored := fake.folder / "device.pickle").write_bytes(pickle.dumps(plugged))
    command = [sys.executable, Path(fake_usrp.__file__).with_name("launch.py"), stored, *args]
    return subprocess.run(
        command, cwd=fake.folder, env=fake.env, stdout=subprocess.PIPE, stderr=stderr, text=True
    )


def run(
    fake, device, standard, tests=(), settings=None, stderr=subprocess.PIPE, uut=None, **bench_keys
):
    """Calibrated and witnessed. `settings` are further keys of the bench file's table `run`."""
    keys = {"standard": str(standard), "power_up_s": device.behaviour.boot_s} | bench_keys
    bench = fake.bench_file(**keys)
    tables = TABLES + tomli_w.dumps(settings or {})
    document = tomllib.loads(bench.read_text().partition("[link]")[0] + tables)
    document["uut"] |= uut or {}
    if device.behaviour.uut_is_client:
        swapped = template_bench(client=True).settings.model_dump(exclude_unset=True, mode="json")
        document |= {table: swapped[table] for table in ("uut", "companion", "paths")}
    if analyser := getattr(device, "analyser", None):
        document["receiver"] = {"analyser": analyser.reserve()}
    if second := getattr(fake, "heard_by", None):
        document["receiver"] = {"args": second.args}
        del document["radio"]["rx_port"], document["radio"]["rx_gain_db"]
    bench.write_text(tomli_w.dumps(document))
    fake.calibrate(bench)
    command = ["run", "--bench", bench, "--arm", "--seed", "1", "--json"]
    done = launch(fake, device, *command, *(f"--test={name}" for name in tests), stderr=stderr)
    assert done.returncode in (0, 1, 3) and "Traceback" not in (done.stderr or ""), done.stderr
    (fake.folder / "printed.json").write_text(done.stdout)  # to look into a failure
    lives = map(json.loads, (fake.folder / "truth.jsonl").read_text().splitlines())
    opened_s = fake.log("open")[0]["monotonic_s"]
    watches_s = [opened_s + row["now_s"] for row in fake.log("stream") if row["running"]]
    return Run(json.loads(done.stdout), list(lives), watches_s)


def short_run(fake, behaviour, tests, uut=None, kind=WifiDevice, **edition_keys):
    edition = short_edition(fake.folder / "short.toml", **edition_keys)
    device = kind(load_standard(str(edition)), behaviour)
    return run(fake, device, edition, tests, _SHORT_RUN, uut=uut)
