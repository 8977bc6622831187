import ctypes
import itertools
import os

import pytest

from fake_soapy import FakeBladerf, FakeHackrf, build
from fake_usrp import build as usrp_build
from support.needs import need


def environment():
    """SoapySDR then loads these two modules and no other, and the HackRF's loads the fake."""
    library, bladerf = build.build()
    libraries = filter(None, [str(library.parent), os.getenv("LD_LIBRARY_PATH")])
    return {
        "SOAPY_SDR_ROOT": str(library.parent),
        "SOAPY_SDR_PLUGIN_PATH": os.pathsep.join(map(str, [build.hackrf_module(), bladerf])),
        "LD_LIBRARY_PATH": os.pathsep.join(libraries),
    }


def _maker(kind, fake_clock, tmp_path, monkeypatch):
    need(not build.missing(), build.missing())
    ctypes.CDLL(str(build.build()[0])).fake_hackrf_forget()  # this process has its path already
    for name, value in environment().items():
        monkeypatch.setenv(name, value)
    numbers, plugs = itertools.count(1), []

    def make(**keys):
        number = next(numbers)
        keys = kind.KEYS | {"clock": fake_clock, "serial": f"fa4e{number}"} | keys
        fake = kind(tmp_path / f"{keys['profile']}{number}", usrp_build.build(), **keys)
        plugs.append(fake.plug)
        monkeypatch.setenv(kind.VARIABLE, ";".join(plugs))
        fake.env[kind.VARIABLE] = os.environ[kind.VARIABLE]
        return fake

    return make


@pytest.fixture
def fake_hackrf(fake_usrp, fake_clock, tmp_path, monkeypatch):
    """Plugs fakes in. A child that has the `env` of the last fake made finds them all."""
    return _maker(FakeHackrf, fake_clock, tmp_path, monkeypatch)


@pytest.fixture
def fake_bladerf(fake_usrp, fake_clock, tmp_path, monkeypatch):
    return _maker(FakeBladerf, fake_clock, tmp_path, monkeypatch)
