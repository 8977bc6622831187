"""Commands that are printed for the user to copy."""

import shlex
from pathlib import Path


def quoted(path: str | Path) -> str:
    """As one word of a shell command, which is not taken for an option."""
    text = str(path)
    return shlex.quote(f"./{text}" if text.startswith("-") else text)
