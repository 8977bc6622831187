"""The command `dfsgen`, with a WifiDevice behind its fake USRP: launch.py DEVICE.pickle ARGS..."""

import os
import pickle
import sys
import threading
import traceback
from importlib.metadata import entry_points
from pathlib import Path


def _crash(failure):
    """A device that has crashed would look like one that is silent."""
    traceback.print_exception(failure.exc_value)
    os._exit(70)


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    threading.excepthook = _crash
    stored = Path(sys.argv.pop(1))
    from dfsgen.blocks.drivers.uhd import side  # noqa: F401  (libuhd must load the module itself)

    device = pickle.loads(stored.read_bytes())
    device.plug_in(stored.parent)
    try:
        (command,) = entry_points(group="console_scripts", name="dfsgen")
        sys.exit(command.load()())
    finally:
        device.unplug()
