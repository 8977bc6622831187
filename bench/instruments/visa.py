"""A conversation in SCPI with one instrument, through PyVISA."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.text import parse_number

TIMEOUT_S = 10.0
_MOST_ERRORS = 50  # more than an error queue holds
_ERROR = re.compile(r"([+-]?\d+)\s*(?:,|$)")
_USB_REMEDY = (
    "Check that it is plugged in, that libusb is installed and that you may open the device "
    "(see USB instruments in docs/calibration.md)."
)


class RejectedError(BenchError):
    """The instrument is there, and has refused a command."""


class ScpiLink:
    def __init__(self, resource: str, wanted: str, library: str = "", notices: str = "") -> None:
        """`wanted` ends the advice "Check that it is ...".

        `notices` is a pattern for entries of the error queue that reject no command.
        """
        import pyvisa  # slow to import

        self.resource, self._wanted, self._notices = resource, wanted, notices
        with self._talking():
            self._link: Any = pyvisa.ResourceManager(library).open_resource(
                resource, read_termination="\n", write_termination="\n", timeout=TIMEOUT_S * 1e3
            )

    def tell(self, *commands: str) -> None:
        """Send each command, and require that the instrument takes it."""
        for command in commands:
            self.write(command)
            self._require_no_error(command)

    def prefer(self, *commands: str) -> None:
        """Send commands that not every model knows."""
        for command in commands:
            with suppress(RejectedError):
                self.tell(command)

    def write(self, command: str) -> None:
        with self._talking():
            self._link.write(command)

    def ask(self, query: str) -> str:
        if answer := self._answer(query):
            self._require_no_error(query)
            return answer
        raise self._unanswered(query)

    def ask_floats(self, query: str) -> NDArray[np.float32]:
        """A block of little-endian 32-bit numbers."""
        with self._talking(), _until_timeout():
            block = self._link.query_binary_values(query, "f", False, np.array)
            values = np.array(block, np.float32)
            self._require_no_error(query)
            return values
        raise self._unanswered(query)

    def ask_number(self, query: str) -> float:
        """The answer, or the first of a list."""
        answer = self.ask(query)
        number = parse_number(answer.partition(",")[0])
        if number is None or abs(number) > 9e37:  # SCPI writes "no reading" as 9.91E37
            raise BenchError(
                f"{self.resource} answered '{answer[:80]}' to {query}, which is no reading. "
                "Check that its input is neither overloaded nor open."
            )
        return number

    def close(self) -> None:
        with suppress(BenchError), self._talking():
            self._link.close()

    def _unanswered(self, query: str) -> BenchError:
        """A query that is rejected gets no answer. The reason waits in the error queue."""
        if not self.resource.upper().endswith("::SOCKET"):  # a raw socket has no device clear
            with suppress(BenchError), self._talking():
                self._link.clear()
        errors = self._errors()
        return self._rejected(query, errors) if errors else self._silent(query)

    def _require_no_error(self, command: str) -> None:
        errors = self._errors()
        if errors is None:
            raise self._silent(":SYST:ERR?")
        if errors:
            raise self._rejected(command, errors)

    def _errors(self) -> list[str] | None:
        """Empty the error queue. None if the instrument does not say what is in it."""
        errors: list[str] = []
        for _ in range(_MOST_ERRORS):
            answer = self._answer(":SYST:ERR?")
            if not (code := _ERROR.match(answer)) or (int(code[1]) and "," not in answer):
                return None  # nothing, or the late answer to an earlier query
            if not int(code[1]):
                break
            if not (self._notices and re.search(self._notices, answer, re.IGNORECASE)):
                errors.append(answer[:200])
        return errors

    def _answer(self, query: str) -> str:
        """Empty if none comes in time."""
        with self._talking(), _until_timeout():
            return str(self._link.query(query)).strip()
        return ""

    def _rejected(self, command: str, errors: list[str]) -> RejectedError:
        return RejectedError(
            f"{self.resource} rejects {command} with '{errors[0]}'. "
            f"Check that it is {self._wanted}."
        )

    def _silent(self, query: str) -> BenchError:
        return BenchError(
            f"{self.resource} gave no answer to {query} within {TIMEOUT_S:g} s. "
            "Check that it is still connected, and that no other program is using it."
        )

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except BenchError:
            raise
        except Exception as error:  # PyVISA's back ends raise plain Exception too
            cause = (str(error).strip() or type(error).__name__).splitlines()[0]
            cause = cause.partition("'Traceback")[0].rstrip(". ")  # PyVISA quotes its own
            remedy = {
                "USB": _USB_REMEDY,
                "RSN": "An NRP-Z sensor needs R&S VISA and the NRP Toolkit; see --visa-library.",
            }.get(self.resource[:3].upper(), "Check its address and its cable.")
            raise BenchError(f"Cannot talk to {self.resource}: {cause}. {remedy}") from None


@contextmanager
def _until_timeout() -> Iterator[None]:
    import pyvisa

    try:
        yield
    except pyvisa.VisaIOError as error:
        if error.error_code != pyvisa.constants.StatusCode.error_timeout:
            raise
