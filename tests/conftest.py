import socket

import pytest
from hypothesis import settings

from fake_soapy.fixtures import fake_bladerf, fake_hackrf  # noqa: F401
from fake_usrp.fixtures import fake_clock, fake_usrp  # noqa: F401
from support.needs import need

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def isolated_network():
    """For any test that opens UHD, which broadcasts when it looks for a radio."""
    interfaces = {name for _, name in socket.if_nameindex()}
    need(interfaces == {"lo"}, "a network namespace with loopback alone (use make test)")


def pytest_collection_modifyitems(items):
    """The slowest folders first, so that neither worker is left to finish alone."""
    slow = ("tests/usrp_runs/", "tests/docs/", "tests/bench/runs/", "tests/monitor/")
    items.sort(key=lambda item: [*map(item.nodeid.startswith, slow), True].index(True))
