"""The options that describe the device and the path to it, shared by `level` and `transmit`."""

import click

from dfsgen.cli.options import NUMBER, several

level_options = several(
    click.option(
        "--eirp-mw",
        type=NUMBER,
        help="The device's highest EIRP. [default: enough for the stricter threshold]",
    ),
    click.option("--psd-dbm-per-mhz", type=NUMBER, help="Its highest EIRP density."),
    click.option(
        "--antenna-gain", "antenna_gain_dbi", type=NUMBER, default=0.0, help="Its lowest, in dBi."
    ),
    click.option(
        "--path", "losses_db", type=NUMBER, multiple=True, help="Loss to it in dB; repeat to add."
    ),
)
