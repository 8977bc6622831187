"""The tests' fake radios, on the wall clock."""

import ctypes
import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import fake_soapy.build
import fake_soapy.fixtures
from fake_soapy import FakeHackrf
from fake_usrp import FakeUsrp, build


@contextmanager
def wall_clock_fake(**keys: str) -> Iterator[FakeUsrp]:
    if {name for _, name in socket.if_nameindex()} != {"lo"}:
        sys.exit("UHD broadcasts when it looks for a radio. Run this through scripts/isolated.sh.")
    if lack := build.missing():
        sys.exit(f"This needs {lack}.")
    from gnuradio import uhd  # noqa: F401  (so that the module links to this libuhd)

    ctypes.CDLL(str(module := build.build()))
    with tempfile.TemporaryDirectory() as folder:
        yield FakeUsrp(folder, module, clock="wall", **keys)


@contextmanager
def wall_clock_hackrf() -> Iterator[FakeHackrf]:
    """The real SoapySDR module, over the fake libhackrf."""
    if lack := fake_soapy.build.missing():
        sys.exit(f"This needs {lack}.")
    with wall_clock_fake() as usrp:
        ctypes.CDLL(str(fake_soapy.build.build()[0]))
        fake = FakeHackrf(usrp.folder, build.build(), **FakeHackrf.KEYS, clock="wall", serial="1")
        os.environ.update(fake_soapy.fixtures.environment(), FAKE_HACKRF=fake.plug)
        yield fake
