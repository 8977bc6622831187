"""Reading a TOML file into a strict model, with errors that name the key."""

import copy
import difflib
import re
import tomllib
from contextlib import suppress
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pasted import odd_character, straightened
from dfsgen.waveforms.core.text import number_readings, parse_number


class Model(BaseModel):
    """A table of a file: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


ModelT = TypeVar("ModelT", bound=BaseModel)

# In place of pydantic's messages, which speak of Python's types.
_REASONS = {
    "extra_forbidden": "unknown key",
    "missing": "this key is missing",
    "string_type": "this should be text in quotes",
    "int_type": "this should be a whole number",
    "float_type": "this should be a number",
    "bool_type": "this should be true or false",
    "tuple_type": "this should be a list in square brackets",
    "model_type": "this should be a table of keys",
    "dict_type": "this should be a table of keys",
}
# Each is looked for in three lines: the parser's message, what it had read, and where it stopped.
_SLIPS = (
    (r"Cannot (overwrite|declare)", "That key or table is given twice. Keep one of the two."),
    (r"^(Invalid hex|Unescaped)", "Write a path with /, or put it in single quotes."),
    (r"\d\n,\d.*\Z", "Write a decimal point, and no comma, in a number."),
    (r"\n-?\.\d.*\Z", "Write a 0 before the decimal point."),
    (r"= *0\n\d.*\Z", "A number cannot start with 0. If it is a name, put it in quotes."),
    (r"\d *\n(?i:db|m?w\b|[kmg]?hz|m?s\b).*\Z", "Write the number without its unit."),
    (r"^Unclosed array", "Put a comma between the entries of a list, and ] after the last."),
    (r"= *\n[A-Za-z./].*\Z", "Put text in quotes, and write true and false in small letters."),
)


def parse_toml(text: str, model: type[ModelT], source: str, newest_version: int) -> ModelT:
    """Validate `text`, which must carry a `format_version`; `source` names it in errors."""
    return validate_typed(read_toml(text, source, newest_version), model, source)


def read_toml(text: str, source: str, newest_version: int) -> dict[str, Any]:
    try:
        try:
            document = tomllib.loads(text)
        except ValueError:
            document = tomllib.loads(text := straightened(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}.{_bad_line(text, error)}") from None
    if isinstance(version := document.get("format_version"), str):
        document["format_version"] = unquoted(version)
    require_version(document.get("format_version"), newest_version, source)
    return document


def _bad_line(text: str, error: Exception) -> str:
    """The line itself is not shown, since a command in it may hold a password."""
    if not (at := re.search(r"at line (\d+), column (\d+)", str(error))):
        return ""
    line, column = text.split("\n")[int(at[1]) - 1], int(at[2]) - 1
    if odd := odd_character(line[column:]) or odd_character(line):
        return odd
    clue = f"{error}\n{line[:column]}\n{line[column:]}"
    return next((f" {remedy}" for sign, remedy in _SLIPS if re.search(sign, clue)), "")


def split_numbers(text: str) -> list[int]:
    """The lines on which a list looks like `[3, 10, 5,5]`: 5,5 is two numbers, and may mean 5.5."""
    lists = re.finditer(
        r"^[^#\n\"']*=[ \t]*\[((?:\"[^\"\n]*\"|'[^'\n]*'|#.*|[^][\"'#])*+)\]", text, re.M
    )
    bare = ((found, re.sub(r"\"[^\"\n]*\"|'[^'\n]*'|#.*", "", found[1])) for found in lists)
    return [
        text.count("\n", 0, found.start()) + 1
        for found, inside in bare
        if (re.search(r"(?<![\d.])\d+,\d+(?![\d.])", inside) and re.search(r",\s+\S", inside))
        or (re.search(r"\blosses\b", found[0]) and re.fullmatch(r"\s*\d+,\d+\s*", inside))
    ]


def unquoted(text: str) -> object:
    """The number or truth value that was put in quotes; else the text."""
    bare = straightened(text).strip()
    if bare.lower() in ("true", "false"):
        return bare.lower() == "true"
    readings = set(number_readings(bare).values()) if "," in bare else {parse_number(bare)}
    if len(readings) != 1 or (number := readings.pop()) is None:
        return text
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def validate_typed(document: dict[str, Any], model: type[ModelT], source: str) -> ModelT:
    """For a file that a person has typed, and may have quoted numbers in."""
    document = copy.deepcopy(document)
    while True:
        try:
            return model.model_validate(document)
        except ValidationError as error:
            wrong = [e for e in error.errors() if e["type"].startswith(("float_", "int_", "bool_"))]
        if not sum(_unquote_at(document, found["loc"]) for found in wrong):
            return validate(document, model, source)


def _unquote_at(node: Any, location: tuple[int | str, ...]) -> bool:
    for step in location:
        with suppress(LookupError, TypeError):  # a union's tag is no key of the document
            if isinstance(node[step], str):
                node[step] = unquoted(node[step])
                return not isinstance(node[step], str)
            node = node[step]
    return False


def require_version(found: object, newest_version: int, source: str) -> None:
    if type(found) is not int or found < 1:
        has = "" if found is None else f" that is a whole number from 1, not {repr(found)[:40]}"
        raise InputError(
            f"{source} needs a format_version{has}; this dfsgen writes {newest_version}."
        )
    if found > newest_version:
        raise InputError(
            f"{source} has format version {found}, and this dfsgen reads up to {newest_version}. "
            "Upgrade dfsgen."
        )


def validate(document: object, model: type[ModelT], source: str) -> ModelT:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        message = re.sub(r"^Input should", "this should", first["msg"])
        reason = _REASONS.get(first["type"], message.removeprefix("Value error, "))
        if first["type"] == "too_short":
            reason = f"this list needs {first['ctx']['min_length']} or more entries"
        key = _key_path(document, first["loc"]) or "top level"
        if first["type"].startswith("union_tag"):
            context = first.get("ctx", {})
            key += "." + str(context["discriminator"]).strip("'")
            choices = context.get("expected_tags")
            reason = f"choose from {choices}" if choices else "this key is missing"
        typed = key if first["type"] == "extra_forbidden" else first["input"]
        odd = odd_character(typed) if isinstance(typed, str) else ""
        if isinstance(typed, str) and first["type"].startswith(("float_", "int_")):
            reason = f"{typed[:40]!r} is not a plain number, such as 1500 or 1.5"
        meant = _key_meant(model, first["loc"]) if first["type"] == "extra_forbidden" else ""
        raise InputError(f"{source}: {key}: {reason}.{odd or meant}") from None


def _key_meant(model: type[BaseModel], location: tuple[int | str, ...]) -> str:
    """A question that names the key of the same table which is nearest in spelling, if any is."""
    models = [model]
    for step in map(str, location[:-1]):  # an index, a name or a union's tag leads to no new model
        fields = [each.model_fields[step] for each in models if step in each.model_fields]
        models = [each for field in fields for each in _models_in(field.annotation)] or models
    keys = {key for each in models for key in each.model_fields} - {location[-1]}
    near = difflib.get_close_matches(str(location[-1])[:80].lower(), keys, n=1, cutoff=0.7)
    homes = [
        name
        for name, field in model.model_fields.items()
        if any(location[-1] in each.model_fields for each in _models_in(field.annotation))
    ]
    if len(homes) == 1 and homes[0] != location[0]:
        return f" It belongs under the line [{homes[0]}]."
    return f" Did you mean {near[0]}?" if near else ""


def _models_in(annotation: object) -> list[type[BaseModel]]:
    if inner := get_args(annotation):
        return [model for each in inner for model in _models_in(each)]
    return (
        [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []
    )


def _key_path(node: object, location: tuple[int | str, ...]) -> str:
    """Spell a location as the user wrote it, without the union tags that pydantic adds."""
    path = ""
    for depth, step in enumerate(location, 1):
        if isinstance(node, list) and isinstance(step, int) and step < len(node):
            path, node = f"{path}[{step + 1}]", node[step]
        elif isinstance(node, dict) and step == node.get("kind") and step not in node:
            continue
        elif isinstance(node, dict) and (step in node or depth == len(location)):
            path, node = f"{path}.{step}", node.get(step)
    return path.lstrip(".")
