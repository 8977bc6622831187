"""The reference pages say what the code says, and leave nothing unexplained."""

import runpy

import pytest

from support.needs import ROOT

REFERENCE = runpy.run_path(str(ROOT / "scripts" / "reference.py"))


def test_the_pages_are_those_of_the_code():
    for path, text in REFERENCE["pages"]().items():
        assert path.read_text("utf-8") == text, f"{path.name} has drifted. Run make reference."


@pytest.mark.parametrize("model", REFERENCE["tables"](), ids=lambda model: model.__name__)
def test_each_table_and_key_is_described(model):
    described = REFERENCE["descriptions"](model)
    assert model.__doc__
    assert [key for key in model.model_fields if not described.get(key, "").endswith(".")] == []
