"""Sockets that answer, and get no radar events.

A hostapd with no radio cannot add a second network or a link, so these are modelled on
hostapd/ctrl_iface.c and src/ap/ctrl_iface_ap.c.
"""

import socketserver
import threading
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.hostapd import HostapdLink
from dfsgen.waveforms.core.channel import parse_channel


class Socket(socketserver.UnixDatagramServer):
    def __init__(self, path, networks, first_link=None):
        super().__init__(str(path), None)
        self.subscribers = set()
        self.networks = networks
        # A multi-link device's socket keeps its own subscribers, and hands on other commands.
        self.serving = first_link or self

    def finish_request(self, request, client):
        command, reply = request[0].decode(), "OK\n"
        if command == "PING":
            reply = "PONG\n"
        elif command == "ATTACH":
            self.subscribers.add(client)
        elif command == "DETACH":
            self.subscribers.discard(client)
        elif command.startswith("LEVEL "):
            reply = "OK\n" if client in self.serving.subscribers else "FAIL\n"
        elif command == "STATUS":
            reply = "state=ENABLED\nfreq=5500\n" + "".join(
                f"bss[{n}]={name}\nbssid[{n}]=02:00:00:00:00:0{n}\nssid[{n}]=net\n"
                for n, name in enumerate(self.networks)
            )
        else:
            reply = "UNKNOWN COMMAND\n"
        self.socket.sendto(reply.encode(), client)

    def handle_error(self, request, client):
        """The client left without waiting for the reply to DETACH."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    plain, linked = ["wlan0", "wlan0-1"], ["mld0", "mld1"]
    sockets = [Socket(folder / name, plain) for name in plain]
    for name in linked:
        links = [Socket(folder / f"{name}_link{n}", linked) for n in (0, 1)]
        sockets += [*links, Socket(folder / name, linked, links[0])]
    (folder / "ap").symlink_to("wlan0")
    (folder / "guest").symlink_to("wlan0-1")
    with ExitStack() as stack:
        for server in sockets:
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            stack.enter_context(server)
            stack.callback(server.shutdown)
        yield folder


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("wlan0", None),
        ("ap", None),
        ("mld0_link1", None),
        ("wlan0-1", "first network. Set link.socket to wlan0"),
        ("guest", "first network. Set link.socket to wlan0"),
        ("mld0", "5 GHz one of mld0_link0, mld0_link1"),
        ("mld1_link1", "first network. Set link.socket to mld0_link0, mld0_link1"),
    ],
)
def test_only_a_socket_that_gets_radar_events_is_trusted(folder, name, remedy):
    settings = LinkSettings(kind="hostapd", socket=name)
    with closing(HostapdLink(settings, SimpleNamespace(now_s=time.monotonic), folder)) as link:
        for problem in (link.problem(), link.problem(parse_channel(100))):
            assert problem.endswith(remedy) if remedy else problem is None
        assert link.events() == []
