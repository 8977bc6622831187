"""Reading a TOML file into a strict model, with errors that name the key."""

import tomllib
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from dfsgen.waveforms.core.errors import InputError


class Model(BaseModel):
    """A table of a file: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


ModelT = TypeVar("ModelT", bound=BaseModel)


def parse_toml(text: str, model: type[ModelT], source: str, newest_version: int) -> ModelT:
    """Validate `text`, which must carry a `format_version`; `source` names it in errors."""
    return validate(read_toml(text, source, newest_version), model, source)


def read_toml(text: str, source: str, newest_version: int) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}.") from None
    require_version(document.get("format_version"), newest_version, source)
    return document


def require_version(found: object, newest_version: int, source: str) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"{source} needs a format_version; this dfsgen writes {newest_version}.")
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
        reason = {"extra_forbidden": "unknown key", "missing": "this key is missing"}.get(
            first["type"], first["msg"].removeprefix("Value error, ")
        )
        key = _key_path(document, first["loc"]) or "top level"
        if first["type"].startswith("union_tag"):
            context = first.get("ctx", {})
            key += "." + str(context["discriminator"]).strip("'")
            choices = context.get("expected_tags")
            reason = f"choose from {choices}" if choices else "this key is missing"
        raise InputError(f"{source}: {key}: {reason}.") from None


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
