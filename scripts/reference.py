"""Write the manual's reference pages from the code. Run it as `make reference`.

Commands are described by their help texts, and a bench key by the docstring under it.
"""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.cli.main import dfsgen
from dfsgen.waveforms.core.schema import Model

DOCS = Path(__file__).resolve().parents[1] / "docs"
_NOTICE = "<!-- `make reference` writes this page from the code. Change the text there. -->"
_BOUNDS = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}
_KEYS_INTRODUCTION = (
    "This page lists every key of a bench file. [The bench file](bench-file.md) explains how to "
    "write one. The end of a key's name gives its unit: `wait_s` is in seconds, and `eirp_mw` in "
    "milliwatts. A key with no default may be left out, unless it is marked as required."
)


def pages() -> dict[Path, str]:
    return {DOCS / "commands.md": _page(_commands()), DOCS / "bench-keys.md": _page(_keys())}


def _page(blocks: Iterable[str]) -> str:
    return "\n\n".join([_NOTICE, *blocks]) + "\n"


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [headings, ("---",) * len(headings), *rows]
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def _paragraphs(text: str | None) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in (text or "").split("\n\n")]


def _commands() -> Iterator[str]:
    root = click.Context(dfsgen, info_name="dfsgen")
    commands = {name: dfsgen.get_command(root, name) for name in dfsgen.list_commands(root)}
    yield "# Commands"
    yield from _paragraphs(dfsgen.help)
    yield "`dfsgen COMMAND --help` prints what this page says of each command."
    yield _table(
        ("Command", "What it does"),
        ((f"[`{name}`](#{name})", _paragraphs(c.help)[0]) for name, c in commands.items() if c),
    )
    for name, command in commands.items():
        assert command
        context = click.Context(command, root, name)
        yield f"## {name}"
        yield f"`dfsgen {name} {' '.join(command.collect_usage_pieces(context))}`"
        yield from _paragraphs(command.help)
        yield re.sub(r"dfsgen .*", r"`\g<0>`", command.epilog or "")
        options = [param for param in command.params if isinstance(param, click.Option)]
        records = filter(None, (option.get_help_record(context) for option in options))
        rows = ((f"`{flag}`", " ".join(text.split())) for flag, text in records)
        yield _table(("Option", "Meaning"), rows)


def _keys() -> Iterator[str]:
    yield "# Keys of the bench file"
    yield _KEYS_INTRODUCTION
    places = tables()
    for model, place in places.items():
        yield f"## `{place}`" if place else "## Top level"
        yield _paragraphs(model.__doc__)[0]
        rows = (
            (f"`{key}`", _default(field), _allowed(field, places), descriptions(model).get(key, ""))
            for key, field in model.model_fields.items()
        )
        yield _table(("Key", "Default", "Allowed", "Meaning"), rows)


def tables(model: type[Model] = BenchSettings, place: str = "") -> dict[type[Model], str]:
    """Each kind of table, with the first place in the file at which it can stand."""
    found = {model: place}
    for key, field in model.model_fields.items():
        for inner in filter(_is_table, _parts(field)):
            for each, its_place in tables(inner, f"{place}.{key}".lstrip(".")).items():
                found.setdefault(each, its_place)
    return found


@cache
def descriptions(model: type[Model]) -> dict[str, str]:
    """The docstring under each key, inherited keys included."""
    found = {} if model.__base__ is Model else dict(descriptions(model.__base__))
    for key, after in pairwise(ast.parse(inspect.getsource(model)).body[0].body):
        match key, after:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                found[name] = " ".join(text.split())
    return found


def _parts(thing: object) -> Iterator[object]:
    """A field's types and constraints, at every depth."""
    yield thing
    inner = (thing.annotation, *thing.metadata) if isinstance(thing, FieldInfo) else get_args(thing)
    for each in inner:
        yield from _parts(each)


def _is_table(part: object) -> bool:
    return get_origin(part) is None and isinstance(part, type) and issubclass(part, Model)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, float):
        return f"`{value:.12g}`"
    return f"`{json.dumps(value)}`" if isinstance(value, int | str) and value != "" else ""


def _allowed(field: FieldInfo, places: dict[type[Model], str]) -> str:
    words = []
    for part in _parts(field):
        if _is_table(part):
            return f"[its own keys](#{places[part].replace('.', '')})"
        if part is bool:
            return "`true`, `false`"
        if get_origin(part) is Literal:
            words.append(", ".join(f'`"{choice}"`' for choice in get_args(part)))
        words += [f"{w} {getattr(part, b):.12g}" for b, w in _BOUNDS.items() if hasattr(part, b)]
    return " ".join(words)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
