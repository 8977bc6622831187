import pytest

pytest.register_assert_rewrite("usrp_runs.running", "usrp_runs.truth")


@pytest.fixture
def fake_clock():
    return "skips"
