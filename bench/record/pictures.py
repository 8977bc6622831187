"""Copies of the logo and the photographs in a run's folder, which the report needs alone."""

import hashlib
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file


def kept_picture(folder: Path, name: str) -> Path:
    """Where a run keeps the picture that its bench file calls `name`."""
    code = hashlib.sha256(name.encode()).hexdigest()[:8]
    return folder / "pictures" / f"{code}-{Path(name).name}"


def keep_pictures(names: Iterable[str], source: Path, folder: Path) -> None:
    """A picture may be taken after the run. The report names those that it lacks."""
    for name in names:
        with suppress(InputError), staged_file(kept_picture(folder, name)) as copy:
            shutil.copyfile(source / name, copy)
