"""The bench file's table `[receiver]`."""

from pathlib import Path

import pytest

from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.bench.levels.reach import radio_limits
from dfsgen.waveforms import InputError

ANALYSER = 'analyser = "TCPIP::192.0.2.7::5025::SOCKET"'


def bench(table, old="", new=""):
    text = template_text().replace(old, new)
    return parse_bench(f"{text}\n[receiver]\n{table}\n", Path(), "bench.toml")


@pytest.mark.parametrize(
    ("table", "edit", "cause"),
    [
        ("", (), "either args"),
        (f'args = "type=x300"\n{ANALYSER}', (), "not both"),
        ('args = "hackrf"', (), "driver=hackrf"),
        ('args = "type=b200"', (), "apart by serial="),
        ('analyser = "192.0.2.7"', (), "VISA address"),
        (ANALYSER, ("witness = true", "witness = false"), "leave radio.witness on"),
    ],
)
def test_a_mistake_is_named(table, edit, cause):
    with pytest.raises(InputError, match=cause):
        bench(table, *edit)


def test_a_radar_that_would_not_top_the_traffic_is_warned_of():
    # The radio sends -7 dBm, and the UUT arrives at -33 dBm. Through 21 dB that is 5 dB, not 8.
    assert radio_limits(bench(ANALYSER), 20) == []
    (warning,) = radio_limits(bench(ANALYSER, "losses = [17]", "losses = [21]"), 20)
    assert "Add 3 dB to paths.uut_to_receiver" in warning


def test_the_watch_is_as_wide_as_the_radio_that_listens():
    assert "16 MHz of a 20 MHz" in radio_limits(bench('args = "driver=hackrf"'), 20)[0]
