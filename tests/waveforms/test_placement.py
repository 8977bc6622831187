import pytest

from dfsgen.waveforms import InputError, place
from dfsgen.waveforms.core.units import parse_mhz, parse_rate_hz
from support.trials import FCC


@pytest.mark.parametrize(
    ("channel", "bandwidth_mhz", "band", "primary_mhz"),
    [
        (100, 20, (5490, 5510), 5500),
        (104, 40, (5490, 5530), 5520),
        (100, 80, (5490, 5570), 5500),
        (128, 160, (5490, 5650), 5640),
        (144, 20, (5710, 5725), 5720),
        (138, 80, (5650, 5725), 5660),
        (50, 160, (5250, 5330), 5180),
        (36, 160, (5250, 5330), 5180),
        ("5.3GHz", 10, (5295, 5305), 5300),
    ],
)
def test_the_radar_sits_in_the_middle_of_the_part_that_needs_dfs(
    channel, bandwidth_mhz, band, primary_mhz
):
    placement = place(FCC, channel, bandwidth_mhz)
    assert placement.detection_band == band
    assert placement.frequency_mhz == sum(band) / 2
    assert placement.channel.primary_mhz == primary_mhz


def test_a_channel_that_only_touches_a_dfs_band_is_outside_it():
    with pytest.raises(InputError, match="--any-frequency"):
        place(FCC, 48)
    assert place(FCC, 48, any_frequency=True).outside_bands
    assert not place(FCC, 52, any_frequency=True).outside_bands


@pytest.mark.parametrize(
    "typed", ["40e6", "40M", "40MHz", "40 mhz", "40000k", "0.04G", "40 MS/s", 4e7]
)
def test_rates_and_frequencies_as_typed(typed):
    assert parse_rate_hz(typed) == 40e6
    assert parse_mhz(typed) == 40


@pytest.mark.parametrize(
    "typed", ["0", "-4e6", "nan", "inf", "1e999", "", "fast", "40,5M", "40 MB"]
)
def test_a_rate_must_be_a_positive_number(typed):
    with pytest.raises(InputError, match="not a positive number"):
        parse_rate_hz(typed)
