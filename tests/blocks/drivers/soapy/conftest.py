import pytest


@pytest.fixture
def fake_clock():
    return "skips"
