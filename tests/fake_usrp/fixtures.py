import ctypes
import gc
import itertools

import pytest

from fake_usrp import FakeUsrp, build
from fake_usrp.startup import host_time
from support.needs import need

_loaded = {}


@pytest.fixture
def fake_clock():
    """The fakes' key `clock`. A folder or a file of tests may override it."""
    return "waits"


@pytest.fixture
def fake_usrp(isolated_network, fake_clock, tmp_path):
    """Makes fakes, for this process or, with their `env`, for a child."""
    need(not build.missing(), build.missing())
    if not _loaded:
        from gnuradio import uhd  # noqa: F401  (so that the module links to this libuhd)

        _loaded["path"] = build.build()
        _loaded["library"] = ctypes.CDLL(str(_loaded["path"]))
    gc.collect()  # freeing an earlier test's sink would stall this one for 0.1 s
    numbers = itertools.count(1)

    def make(**keys):
        folder = tmp_path / f"usrp{next(numbers)}"
        return FakeUsrp(folder, _loaded["path"], **{"clock": fake_clock} | keys)

    undo = host_time.follow(build.build_clock())
    yield make
    undo()
