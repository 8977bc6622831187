"""Saving a window as a picture."""

from pathlib import Path
from typing import Any

from PyQt5 import QtCore

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file


def save_window(window: Any, path: Path) -> None:
    for _ in range(3):  # nested layouts settle one level at a time
        QtCore.QCoreApplication.processEvents()
    with staged_file(path) as scratch:
        if not window.grab().save(str(scratch), "PNG"):
            raise InputError(f"Cannot write {path}. Free some room or choose another place.")
