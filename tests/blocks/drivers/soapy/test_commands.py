"""The commands, as a user types them, with a HackRF or a bladeRF plugged in."""

import signal
import subprocess
import time
import tomllib

import pytest
import tomli_w

from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.bench.transmit.coverage import require_coverage
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import InputError
from fake_usrp.driving import opened
from fake_usrp.operator import operate
from support.command import DFSGEN, dfsgen, dfsgen_json, refusal
from support.trials import first_trial

BARE = "--uncalibrated", "--gain", 30, "--type", 1, "--seed", 1, "--arm"
RADIOS = ["hackrf", "bladerf"]


@pytest.fixture
def fake(request):
    return request.getfixturevalue(f"fake_{request.param}")()


@pytest.mark.parametrize(
    "fake", ["hackrf", pytest.param("bladerf", marks=pytest.mark.long)], indirect=True
)
def test_transmit_with_nothing_but_the_drivers_name(fake):
    name = f"driver={fake.keys['profile']}"
    done = dfsgen("transmit", "--device", name, *BARE, "--trials", 1, env=fake.env)
    assert len(fake.pulses()) == 18
    assert "USRP" not in done.stdout + done.stderr and "UHD" not in done.stdout + done.stderr


@pytest.mark.long
def test_ctrl_c_stops_a_hackrf(fake_hackrf):
    fake = fake_hackrf(clock="waits")
    command = map(str, [DFSGEN, "transmit", "--device", fake.args, *BARE, "--gap", 0])
    with subprocess.Popen(command, env=fake.env, stdout=subprocess.DEVNULL) as child:
        while not fake.log("samples") and child.poll() is None:
            time.sleep(0.005)
        child.send_signal(signal.SIGINT)
    assert child.returncode == 130
    assert len(fake.log("end")) == len(fake.log("burst")) and fake.log("close")


@pytest.mark.long
@pytest.mark.parametrize("fake", RADIOS, indirect=True)
def test_doctor_on_the_template_with_only_its_arguments_changed(fake):
    bench = fake.calibrate(fake.bench_file(tx_port="TX/RX", rx_port="RX2"))
    found = dfsgen_json("doctor", "--bench", bench, "--arm", env=fake.env)
    checks = {check["name"]: check for check in found["checks"]}
    for name in ("SoapySDR", "Calibration's radio", "Receive rate", "Transmit rate"):
        assert checks[name]["status"] == "ok"
    types = "1, 2, 3, 4" if fake.keys["profile"] == "hackrf" else "1, 2, 3, 4, 5, 6"
    assert checks["Trials, 20 MHz"]["found"].startswith(f"Type {types} sent")


@pytest.mark.long
def test_doctor_says_how_to_get_what_is_missing(fake_hackrf, tmp_path):
    env = fake_hackrf().env
    (tmp_path / "SoapySDR.py").write_text("raise ImportError('it is not installed')")
    for change, remedy in (
        ({"SOAPY_SDR_PLUGIN_PATH": ""}, "Install soapysdr-module-hackrf"),
        ({"PYTHONPATH": f"{tmp_path}:{env['PYTHONPATH']}"}, "install python3-soapysdr"),
    ):
        found = dfsgen_json("doctor", "--device", "driver=hackrf", status=3, env=env | change)
        assert remedy in found["checks"][-1]["remedy"]


@pytest.mark.long
@pytest.mark.parametrize("fake", RADIOS, indirect=True)
def test_monitor_records_the_traffic(fake):
    fake.add_traffic(period_us=1000, on_us=300, width_mhz=17)
    trace = fake.folder / "watch.dfstrace"
    options = "--device", fake.args, "--duration", 1, "--out", trace, "--headless"
    dfsgen("monitor", *options, env=fake.env)
    loading = dfsgen_json("analyze", trace, "--test", "channel-loading")["loading"]
    assert loading["percent"] == pytest.approx(30, abs=0.3)


@pytest.mark.long
@pytest.mark.parametrize("name", RADIOS)
def test_calibrate_finds_a_crooked_radios_level(request, name):
    fake = request.getfixturevalue(f"fake_{name}")(error_db=-2, bend_db=1, tilt_db=2, droop_db=2)
    bench = fake.bench_file(max_output_dbm=-3)
    _, status, said = operate(fake, "--bench", bench, "--band", "5480:5520")
    assert status == 0, said
    if name == "bladerf":
        terminated = {fake.VARIABLE: f"{fake.plug},loop_db=200"}
        dfsgen("doctor", "--bench", bench, "--leakage", "--arm", env=fake.env | terminated)
    with opened(fake, calibrated=False) as radio:
        assert send_trial(radio, first_trial("2"), -9).problems == ()
    assert [pulse.level_dbm for pulse in fake.pulses()[:3]] == pytest.approx([-9] * 3, abs=0.3)


@pytest.mark.long
def test_the_plans_say_what_each_radio_cannot_do(tmp_path):
    for name in RADIOS:
        dfsgen("init", tmp_path / f"{name}.toml", "--radio", name, "--standard", "fcc-2016")
    plan = dfsgen("run", "--bench", tmp_path / "hackrf.toml", "--dry-run").stdout
    assert "too narrow for Type 5" in plan and "gap on its USB link" in plan
    document = tomllib.loads((bench := tmp_path / "bladerf.toml").read_text())
    assert (document["radio"]["tx_port"], document["radio"]["rx_port"]) == ("TX1", "RX1")
    document["paths"] = {k: v for k, v in document["paths"].items() if "receiver" not in k}
    bench.write_text(tomli_w.dumps(document))
    assert "Add a receive path" in refusal("run", "--bench", bench, "--dry-run")


def test_the_template_needs_only_its_arguments_changed(tmp_path):
    def bench(name, old="", new=""):
        text = template_text().replace("type=b200", f"driver={name}").replace(old, new)
        return parse_bench(text, tmp_path, "bench.toml")

    assert not bench("hackrf").settings.receives
    assert bench("bladerf").settings.radio.rx_port == "RX1"
    heard = bench("hackrf", "[uut]", '[receiver]\nargs = "type=b200"\n[uut]').settings
    assert heard.receives and heard.radio.rx_port == "RX2"
    with pytest.raises(InputError, match=r"Set radio\.witness = true"):
        require_coverage(bench("bladerf", "witness = true", "witness = false"), [], [], None)
    with pytest.raises(InputError, match="a HackRF has none"):
        bench("hackrf", "power_reference = false", "power_reference = true")
