"""Starting GNU Radio Companion and its compiler so that they find dfsgen's blocks."""

import os
import shutil
import sys
from pathlib import Path

from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.staging import staged_file

FLOWGRAPHS = Path(__file__).parent
BLOCKS = FLOWGRAPHS / "blocks"


def flowgraph_names() -> list[str]:
    return sorted(path.stem for path in FLOWGRAPHS.glob("*.grc"))


def shipped_flowgraph(typed: str) -> Path:
    name = typed.lower().removesuffix(".grc").replace("-", "_")
    if name not in flowgraph_names():
        raise InputError(
            f"There is no flowgraph '{typed}'. Choose from {', '.join(flowgraph_names())}, or "
            "give the path of a .grc file."
        )
    return FLOWGRAPHS / f"{name}.grc"


def writable_copy(shipped: Path, folder: Path) -> Path:
    """A copy that is already there may hold the user's changes, and is kept."""
    copy = folder / shipped.name
    if not copy.exists():
        with staged_file(copy) as scratch:
            scratch.write_bytes(shipped.read_bytes())
    return copy


def command_line(program: str) -> list[str]:
    """Companion runs flowgraphs with its own interpreter, which has to be one that has dfsgen."""
    beside_python = os.pathsep.join(str(Path(p, "bin")) for p in (sys.prefix, sys.base_prefix))
    if not (script := shutil.which(program, path=beside_python) or shutil.which(program)):
        raise BenchError(
            f"{program} is not installed. It comes with apt's gnuradio, or conda-forge's "
            "gnuradio-grc."
        )
    return [sys.executable, script]


def environment() -> dict[str, str]:
    paths = (str(BLOCKS), os.environ.get("GRC_BLOCKS_PATH"))
    return os.environ | {"GRC_BLOCKS_PATH": os.pathsep.join(filter(None, paths))}


def require_gtk() -> None:
    try:
        import gi  # type: ignore[import-untyped,import-not-found,unused-ignore]

        gi.require_version("Gtk", "3.0")
        gi.require_version("PangoCairo", "1.0")
        gi.require_foreign("cairo", "Context")
    except (ImportError, ValueError) as error:
        raise BenchError(
            f"Companion needs GTK 3 for Python ({error}). Install apt's gir1.2-gtk-3.0 and "
            "python3-gi-cairo, or conda-forge's gnuradio-grc."
        ) from None
