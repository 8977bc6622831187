"""The shipped log patterns."""

import tomllib
from functools import cache
from importlib.resources import files


@cache
def pattern_sets() -> dict[str, list[dict[str, str]]]:
    """For each family of devices, its rules: an `event` and a `pattern` each."""
    return tomllib.loads(files("dfsgen.bench.config").joinpath("patterns.toml").read_text("utf-8"))
