import ctypes
import itertools

import pytest

from fake_usrp import FakeUsrp, build
from support.needs import need

_loaded = {}


@pytest.fixture
def fake_usrp(isolated_network, tmp_path):
    """Makes fakes, for this process or, with their `env`, for a child."""
    need(not build.missing(), build.missing())
    if not _loaded:
        from gnuradio import uhd  # noqa: F401  (so that the module links to this libuhd)

        _loaded["path"] = build.build()
        _loaded["library"] = ctypes.CDLL(str(_loaded["path"]))
    numbers = itertools.count(1)
    return lambda **keys: FakeUsrp(tmp_path / f"usrp{next(numbers)}", _loaded["path"], **keys)
