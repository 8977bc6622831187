"""The options that choose trials, shared by `generate` and `transmit`."""

import functools
from collections.abc import Callable
from typing import Any

import click

from dfsgen.cli.options import BAND, MHZ, RATE, several, split_list, standard_option
from dfsgen.cli.output import warn
from dfsgen.waveforms.placement import place
from dfsgen.waveforms.selection import select_trials

_options = several(
    standard_option,
    click.option("--type", "radar_types", multiple=True, help="Such as 2 or 1,5. [default: all]"),
    click.option("--trials", "count", type=int, help="Of each type. [default: the edition's]"),
    click.option("--seed", type=int, help="The same seed gives the same trials. [default: drawn]"),
    click.option("--channel", default="100", show_default=True, help="Number, or centre in MHz."),
    click.option("--bandwidth", "bandwidth_mhz", type=MHZ, default="20", show_default=True),
    click.option("--detection-band", type=BAND, help="In MHz. [default: the channel's edges]"),
    click.option("--frequency", "frequency_mhz", type=MHZ, help="[default: the band's middle]"),
    click.option("--any-frequency", is_flag=True, help="Allow one outside the standard's bands."),
    click.option("--rate", "rate_hz", type=RATE, help="Samples a second. [default: 40e6]"),
)


def trial_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and call `command` with `selection` and `rate_hz` (None if not given)."""

    @_options
    @functools.wraps(command)
    def run(**values: Any) -> None:
        standard = values.pop("standard")
        placement = place(
            standard,
            values.pop("channel"),
            values.pop("bandwidth_mhz"),
            detection_band_mhz=values.pop("detection_band"),
            frequency_mhz=values.pop("frequency_mhz"),
            any_frequency=values.pop("any_frequency"),
        )
        selection = select_trials(
            standard,
            split_list(values.pop("radar_types")),
            count=values.pop("count"),
            seed=values.pop("seed"),
            placement=placement,
        )
        if values["rate_hz"]:
            selection.require_rate(values["rate_hz"])
        warn(*placement.notes)
        command(selection=selection, **values)

    return run
