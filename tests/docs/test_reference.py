"""The reference pages say what the code says, and leave nothing unexplained."""

import runpy

import click
import pytest

from dfsgen.cli.main import dfsgen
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


@pytest.mark.parametrize("name", dfsgen.list_commands(click.Context(dfsgen)))
def test_each_option_says_more_than_its_default(name):
    command = dfsgen.get_command(click.Context(dfsgen), name)
    options = [param for param in command.params if isinstance(param, click.Option)]
    assert [each.opts for each in options if (each.help or "[").startswith("[")] == []
