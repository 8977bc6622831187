"""Compiles the fake USRP for the libuhd that this Python's GNU Radio uses."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

_HERE = Path(__file__).parent


def uhd_prefix():
    """A conda prefix has its own libuhd; any other Python uses the system's."""
    prefixes = (Path(sys.base_prefix), Path("/usr/local"), Path("/usr"))
    return next((p for p in prefixes if (p / "include/uhd/version.hpp").exists()), None)


def missing():
    """What this machine lacks to build it, or None."""
    if not shutil.which("g++"):
        return "g++, to build the fake USRP"
    if not (prefix := uhd_prefix()):
        return "UHD's headers (libuhd-dev), to build the fake USRP"
    if not any((p / "include/boost/config.hpp").exists() for p in (prefix, Path("/usr"))):
        return "Boost's headers (libboost-dev or libboost-headers), to build the fake USRP"
    return None


def build():
    """The module's path. It is named after its sources and UHD, so it is built once for each."""
    prefix = uhd_prefix()
    sources = [prefix / "include/uhd/version.hpp", *sorted(_HERE.glob("*.?pp"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    module = _HERE.parents[1] / "build" / "fake_usrp" / f"libfakeusrp-{digest}.so"
    if not module.exists():
        module.parent.mkdir(parents=True, exist_ok=True)
        partial = module.with_suffix(f".{os.getpid()}")
        places = [] if prefix == Path("/usr") else [f"-I{prefix}/include", f"-L{prefix}/lib"]
        flags = ["-std=c++17", "-O2", "-ftree-vectorize", "-ffinite-math-only", "-shared", "-fPIC"]
        command = ["g++", *flags, *places, _HERE / "device.cpp", "-o", partial, "-luhd"]
        subprocess.run(command, check=True)
        partial.replace(module)
    return module


if __name__ == "__main__":
    print(f"The USRP tests will skip. They need {lack}." if (lack := missing()) else build())
