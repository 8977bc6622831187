"""A SCPI instrument on a loopback socket: its parser, its settings and its error queue.

A subclass lists its settings, and marks its other commands with `@command`. Headers are written as
in a manual, such as `[SENSe]:BANDwidth[:RESolution]`. As on a real instrument, a command that is
not known or not allowed only queues an error, and a query that fails gets no answer.
"""

import re
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache


class ScpiError(Exception):
    """Takes the error's number and text."""


@dataclass
class Number:
    default: float
    low: float
    high: float
    clips: bool = False  # it takes the nearest value that it has, and says nothing
    coerce: Callable = float  # to a value that it has

    def parse(self, text):
        text = {"MIN": self.low, "MAX": self.high}.get(text.upper(), text)
        try:
            value = float(text)
        except ValueError:
            raise ScpiError(-104, "Data type error") from None
        if not (self.clips or self.low <= value <= self.high):
            raise ScpiError(-222, "Data out of range")
        return self.coerce(min(max(value, self.low), self.high))

    def show(self, value):
        return f"{value:+.9E}"


@dataclass
class Switch:
    default: bool
    answers: str = "01"

    def parse(self, text):
        return Choice("", "OFF|ON|0|1").parse(text) in ("ON", "1")

    def show(self, value):
        return self.answers[value]


@dataclass
class Choice:
    default: str
    choices: str

    def parse(self, text):
        for choice in self.choices.split("|"):
            if text.upper() in (choice.upper(), _short(choice)):
                return _short(choice)
        raise ScpiError(-224, "Illegal parameter value")

    def show(self, value):
        return value


def command(header):
    """The method gets the parameter, if there is one, and returns a query's answer."""

    def mark(method):
        method.header = header
        return method

    return mark


def _short(word):
    return re.sub("[a-z]", "", word)


@cache
def _pattern(header):
    nodes = []
    for optional, word, suffix in re.findall(r"(\[?):?([*A-Za-z]+)(\d*)", header):
        node = f":(?:{re.escape(word)}|{re.escape(_short(word))}){suffix or '1?'}"
        nodes.append(f"(?:{node})?" if optional else node)
    return re.compile("".join(nodes) + r"\?" * header.endswith("?"), re.IGNORECASE)


class MockInstrument:
    """Serves one client at a time at `resource`, inside a `with` block."""

    identity = ""
    kept_by_reset = ()
    port = 0  # any that is free

    def settings(self):
        """For each attribute that holds a setting: its header and its type."""
        return {}

    def __init__(self, **left_over):
        self._settings = self.settings()
        vars(self).update({name: kind.default for name, (_, kind) in self._settings.items()})
        self._commands = {
            method.header: name
            for cls in reversed(type(self).__mro__)
            for name, method in vars(cls).items()
            if hasattr(method, "header")
        }
        self.errors = []
        assert all(hasattr(self, name) for name in left_over)
        vars(self).update(left_over)

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._client = None
        self.resource = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self.hang_up()
        self._thread.join()
        self._listener.close()

    def hang_up(self):
        if self._client:
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_RDWR)

    def changed(self, name):
        """A command has set this setting."""

    def execute(self, line):
        """The answer to one command, or None."""
        header, _, parameter = line.strip().partition(" ")
        try:
            return self._dispatch(":" + header.removeprefix(":"), parameter.strip())
        except ScpiError as error:
            self.errors.append(error.args)
            return None

    def _dispatch(self, header, parameter):
        for known, name in self._commands.items():
            if _pattern(known).fullmatch(header) and (method := getattr(self, name)):
                return method(parameter) if parameter else method()
        for name, (known, kind) in self._settings.items():
            if _pattern(known).fullmatch(header.removesuffix("?")):
                if header.endswith("?"):
                    return kind.show(getattr(self, name))
                setattr(self, name, kind.parse(parameter))
                return self.changed(name)
        raise ScpiError(-113, "Undefined header")

    def _serve(self):
        with suppress(OSError):
            while True:
                self._client = client = self._listener.accept()[0]
                with suppress(OSError), client, client.makefile("rb") as lines:
                    for line in lines:
                        # A delayed acknowledgement would hold the next command for 40 ms.
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                        for answer in map(self.execute, line.decode().split(";")):
                            if answer is not None:
                                text = answer.encode() if isinstance(answer, str) else answer
                                client.sendall(text + b"\n")

    @command("*IDN?")
    def identify(self):
        return self.identity

    @command("*CLS")
    def clear_status(self):
        self.errors.clear()

    @command("*RST")
    def reset(self):
        for name, (_, kind) in self._settings.items():
            if name not in self.kept_by_reset:
                setattr(self, name, kind.default)

    @command("*OPC?")
    def complete(self):
        return "1"

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self):
        return '{:+d},"{}"'.format(*(self.errors.pop(0) if self.errors else (0, "No error")))
