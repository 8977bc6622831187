"""A kind of link in one module: the device leaves a file when it finds radar."""

from dfsgen.bench.links.link import LinkKind
from dfsgen.bench.links.observers import ObserverLink


def open_flag_file(at):
    def observe(radar_end_s):
        flag = at.folder / at.settings.port
        if not flag.parent.is_dir():
            return "lost", "the flag's folder is gone"
        found = flag.exists()
        flag.unlink(missing_ok=True)
        return ("radar", "the flag was up") if found else ("other", "the flag was down")

    return ObserverLink(observe, at.clock)


FLAG_FILE = LinkKind("a flag file", open_flag_file, key="port", echoes=False)
