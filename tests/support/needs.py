import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def need(present, what):
    """Skip, saying why, on a user's machine. In CI the test must run."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
