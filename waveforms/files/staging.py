"""Output that appears whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dfsgen.waveforms.errors import InputError


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, from which the caller moves finished files up.

    It is removed at the end, and so is `folder` if it was made here and has stayed empty.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    scratch = None
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, not a folder. Choose another place.")
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        yield scratch
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Free some room or choose another place."
        ) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` only if the block ends without an error."""
    with staging_folder(path.parent) as scratch:
        yield scratch / path.name
        (scratch / path.name).replace(path)
