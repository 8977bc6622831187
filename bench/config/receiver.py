"""The bench file's table for a receiver that is another instrument than the radio."""

import re
from typing import Self

from pydantic import model_validator

from dfsgen.bench.config.report import Filled
from dfsgen.waveforms.core.schema import Model


class ReceiverSettings(Model):
    """An instrument that listens in place of the radio's own receiver. Give one kind only."""

    args: Filled | None = None
    """The device arguments of a second radio, such as `type=b200` or `driver=hackrf`, to which
    `radio.rx_port`, `radio.rx_gain_db` and `radio.rate_hz` then apply."""
    analyser: Filled | None = None
    """The VISA address of a spectrum analyser, such as `TCPIP::192.0.2.7::5025::SOCKET`."""
    visa_library: str = ""
    """The VISA library through which the analyser is reached, if PyVISA is not to choose one."""

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if (self.args is None) == (self.analyser is None):
            raise ValueError("give either args, for a second radio, or analyser, but not both")
        if self.args and "=" not in self.args:
            raise ValueError("write args as keys and values, such as driver=hackrf or type=b200")
        if self.analyser and "::" not in self.analyser and re.search(r"[.:]", self.analyser):
            raise ValueError(
                "write analyser as a VISA address, such as TCPIP::192.0.2.7::5025::SOCKET"
            )
        return self
