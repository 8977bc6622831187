"""Messages between blocks: flat dictionaries of numbers and words."""

from collections.abc import Callable, Mapping
from typing import Any

import pmt

from dfsgen.waveforms.core.errors import InputError


def to_message(fields: Mapping[str, str | float]) -> Any:
    message = pmt.make_dict()
    for key, value in fields.items():
        message = pmt.dict_add(message, pmt.intern(key), _to_value(value))
    return message


def from_message(message: Any, *numbers: str) -> dict[str, Any]:
    """Refuses a message that lacks any of `numbers`."""
    fields = pmt.to_python(message)
    if not isinstance(fields, dict) or not all(
        isinstance(fields.get(key), int | float) for key in numbers
    ):
        raise InputError(
            f"The message {message} is not a dictionary with {', '.join(numbers)}. "
            "Check what is connected to this port."
        )
    return fields


def listen(block: Any, port: str, method: Callable[[Any], None]) -> None:
    """GNU Radio finds the handler by its name, so it has to be a method of `block`."""
    block.message_port_register_in(pmt.intern(port))
    block.set_msg_handler(pmt.intern(port), method)


def publisher(block: Any, port: str) -> Any:
    """Register an output port, and return the name to publish under."""
    name = pmt.intern(port)
    block.message_port_register_out(name)
    return name


def _to_value(value: str | float) -> Any:
    """Several times faster than pmt.to_pmt, which also rejects numpy's numbers."""
    if isinstance(value, str):
        return pmt.intern(value)
    if isinstance(value, bool):
        return pmt.from_bool(value)
    return pmt.from_long(value) if isinstance(value, int) else pmt.from_double(float(value))
