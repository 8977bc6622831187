"""The real command, with its window at the other end of a pipe that it is given.

console_command.py DESCRIPTOR [launch.py DEVICE.pickle] ARGS...
"""

import runpy
import sys
from functools import partial
from multiprocessing.connection import Connection

from dfsgen.cli.main import main
from dfsgen.monitor.console import desk


class _WindowElsewhere:
    def __init__(self, descriptor, module, *args, visible):
        self.pipe = Connection(descriptor)
        self.pipe.send(args)
        self.close = self.pipe.close


if __name__ == "__main__":
    desk.ChildWindow = partial(_WindowElsewhere, int(sys.argv.pop(1)))
    desk.has_screen = lambda: True
    if sys.argv[1].endswith(".py"):
        runpy.run_path(sys.argv.pop(1), run_name="__main__")
    main()
