"""Output that appears whole or not at all."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError

_PREFIX = ".partial-dfsgen-"
_UNLOCKED_S = 60  # a scratch folder is locked just after it is made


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
        _remove_abandoned(folder)
        scratch = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
        with _locked(scratch):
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


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Whether the lock was had. It ends with its process, however that ends."""
    with ExitStack() as stack:
        try:
            import fcntl

            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            had = True
        except (ImportError, OSError):
            had = False
        yield had


def _remove_abandoned(folder: Path) -> None:
    """What a killed process left behind may be as large as a set."""
    for path in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(path) as had:
            if had and time.time() - path.stat().st_mtime > _UNLOCKED_S:
                shutil.rmtree(path)
