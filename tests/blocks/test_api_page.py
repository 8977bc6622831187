import re
from importlib import import_module

import pytest

from support.needs import ROOT


@pytest.mark.parametrize(
    "package", ["dfsgen.waveforms", "dfsgen.bench", "dfsgen.blocks", "dfsgen.monitor"]
)
def test_the_page_names_the_public_api_and_no_more(package):
    section = (ROOT / "docs/api.md").read_text().split(f"## {package}\n")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", section))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(import_module(package).__all__)
