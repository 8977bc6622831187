"""Option types, and the options that several commands share."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from dfsgen.waveforms.core.channel import parse_band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import parse_mhz, parse_rate_hz
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD, load_standard, standard_names

Command = TypeVar("Command", bound=Callable[..., Any])


def parsed(name: str, parse: Callable[[str], Any]) -> Callable[[Any], Any]:
    """An option type from a function that raises InputError; click names it by `__name__`."""

    def convert(value: Any) -> Any:
        try:
            return parse(value) if isinstance(value, str) else value
        except InputError as error:
            raise click.BadParameter(str(error)) from None

    convert.__name__ = name
    return convert


def _finite(typed: str) -> float:
    try:
        if math.isfinite(value := float(typed)):
            return value
    except ValueError:
        pass
    raise click.BadParameter(f"'{typed}' is not a number.")


def _channel_key(typed: str) -> float:
    """As the bench file has it: a channel's number, or a centre in MHz."""
    center_mhz = parse_channel(typed).center_mhz
    return float(typed) if typed.strip().isdecimal() and int(typed) < 1000 else center_mhz


CHANNEL_KEY = parsed("channel", _channel_key)
RATE = parsed("hz", parse_rate_hz)
MHZ = parsed("mhz", parse_mhz)
BAND = parsed("low:high", parse_band)
STANDARD = parsed("name", load_standard)
NUMBER = parsed("number", _finite)


def several(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds options in the order given."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def split_list(values: Iterable[str]) -> list[str]:
    """Options that take a list may be repeated, or separated by commas."""
    return [item.strip().lower() for value in values for item in value.split(",")]


def was_typed(name: str) -> bool:
    """Whether an option was set by the user, and not left at its own default."""
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def completing(names: Callable[[], Iterable[str]]) -> Callable[..., list[str]]:
    """Shell completion from a list of names."""
    return lambda _context, _option, typed: [name for name in names() if name.startswith(typed)]


complete_standard = completing(standard_names)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON document."
)
standard_option = click.option(
    "--standard",
    type=STANDARD,
    default=DEFAULT_STANDARD,
    show_default=True,
    shell_complete=complete_standard,
    help="The edition of the rules, by name or as the path of a TOML file.",
)
raw_file_options = several(
    click.option(
        "--rate",
        "rate_hz",
        type=RATE,
        help="The sample rate of a raw IQ file, such as 40e6. It overrides what a file states.",
    ),
    click.option(
        "--center",
        "center_mhz",
        type=MHZ,
        help="The centre frequency in MHz, for a file that does not hold it, such as raw IQ. It "
        "overrides what an IQ file states.",
    ),
    click.option(
        "--datatype",
        help="The type of a raw IQ file's samples, such as cf32, ci16, ci8 or ci16_be. [default: "
        "from the file's suffix]",
    ),
)
uncalibrated_options = several(
    click.option(
        "--uncalibrated",
        is_flag=True,
        help="Send at the gain that --gain sets, with no calibration. No level in dBm is then "
        "claimed.",
    ),
    click.option(
        "--gain",
        "gain_db",
        type=NUMBER,
        help="The radio's transmit gain in dB, for --uncalibrated.",
    ),
)
bandwidths_option = click.option(
    "--bandwidth",
    "bandwidths_mhz",
    type=MHZ,
    multiple=True,
    help="Test only these of the declared channel widths. With --simulate, they are the "
    "device's widths.",
)
arm_or_plan_options = several(
    click.option(
        "--arm",
        is_flag=True,
        help="Allow the radio to transmit. Do so only into a cable or a shielded room.",
    ),
    click.option(
        "--dry-run", is_flag=True, help="Show the plan. Open no radio, and write nothing."
    ),
)
