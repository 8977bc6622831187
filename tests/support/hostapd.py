import shutil
import socket
import subprocess
import time

from support.needs import need


def until(condition, timeout_s=20):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


class Hostapd:
    """A real hostapd with no radio. Its RADAR command makes the true events."""

    def __init__(self, folder):
        self._program = shutil.which("hostapd") or shutil.which("hostapd", path="/usr/sbin")
        need(self._program, "hostapd")
        self._config = folder / "hostapd.conf"
        self._config.write_text(f"driver=none\ninterface=ap\nctrl_interface={folder}/c\n")
        self.socket = folder / "c" / "ap"
        self.start()

    def start(self):
        self.process = subprocess.Popen([self._program, self._config], stdout=subprocess.DEVNULL)
        until(self.socket.exists)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def radar(self, mhz=5500):
        self.tell(f"RADAR DETECTED freq={mhz} chan_width=1 cf1={mhz}")

    def tell(self, command):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            client.bind("")
            client.settimeout(10)
            client.sendto(command.encode(), str(self.socket))
            assert client.recv(100) == b"OK\n"
