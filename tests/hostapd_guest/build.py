"""Makes the guest's kernel and initramfs from Debian's packages, which it does not install."""

import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_HERE = Path(__file__).parent
FOLDER = _HERE.parents[1] / "build" / "hostapd_guest"
KERNEL, INITRAMFS, QEMU = FOLDER / "vmlinuz", FOLDER / "initramfs", "qemu-system-x86_64"
_MODULES = ("rfkill", "cfg80211", "libarc4", "mac80211", "virtio_ring", "virtio", "mac80211_hwsim")
_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"


def missing():
    """What this machine lacks to build and boot it, or None."""
    tools = ("apt-get", QEMU, "hostapd", "tcpdump", "setpriv")
    if platform.machine() == "x86_64" and all(shutil.which(tool, path=_PATH) for tool in tools):
        return None
    return "Debian 12 on amd64, with qemu-system-x86, hostapd and tcpdump, for the hostapd guest"


def build():
    unpacked = _unpacked()
    shutil.copy(next(unpacked.glob("boot/vmlinuz-*")), KERNEL)
    files = {"init": _HERE / "init.sh", "bin/busybox": unpacked / "bin/busybox"}
    for order, name in enumerate(_MODULES):
        files[f"modules/{order}-{name}.ko"] = next(unpacked.rglob(f"{name}.ko"))
    for name in ("regulatory.db", "regulatory.db.p7s"):  # signed with the key that this kernel has
        files[f"lib/firmware/{name}"] = unpacked / f"lib/firmware/{name}-debian"
    for name in ("hostapd", "tcpdump", "iw"):
        files[f"bin/{name}"] = program = shutil.which(name, path=f"{unpacked}/sbin:{_PATH}")
        files |= {path[1:]: path for path in re.findall(r"/\S+", _output("ldd", program))}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("dev", "proc", "sys", "etc"):
            (root / name).mkdir()
        (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\n")
        for name, source in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, root / name)
        (root / "init").chmod(0o755)
        names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
        cpio = [files["bin/busybox"], "cpio", "-o", "-H", "newc", "-F", INITRAMFS]
        subprocess.run(cpio, input=names, text=True, cwd=root, check=True)


def _unpacked():
    """The packages are fetched once."""
    unpacked, partial = FOLDER / "unpacked", FOLDER / "partial"
    if not unpacked.exists():
        partial.mkdir(parents=True, exist_ok=True)
        depends = _output("apt-cache", "depends", "linux-image-amd64")
        kernel = re.search(r"Depends: (linux-image-\S+)", depends)[1]
        fetch = ["apt-get", "download", "-qq", kernel, "busybox-static", "iw", "wireless-regdb"]
        subprocess.run(fetch, cwd=partial, check=True)
        for package in list(partial.glob("*.deb")):
            subprocess.run(["dpkg-deb", "-x", package, partial], check=True)
            package.unlink()
        partial.rename(unpacked)
    return unpacked


def _output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    if lacking := missing():
        sys.exit(f"This needs {lacking}.")
    build()
