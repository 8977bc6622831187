from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest

from dfsgen.bench.classroom.picture import save_trial_picture, trial_figure
from dfsgen.waveforms import InputError, Pulse
from dfsgen.waveforms.core.channel import Band
from support.command import dfsgen, refusal
from support.trials import first_trial

CHANNEL = Band(5490, 5510)


def words(svg):
    return [text.text for text in ElementTree.parse(svg).iterfind(".//{*}text")]


@pytest.mark.parametrize("radar_type", ["1", "5", "6"])
def test_the_picture_has_every_pulse_where_the_table_puts_it(radar_type):
    pulses = first_trial(radar_type).pulses
    drawn = trial_figure("", pulses, CHANNEL).axes[0].lines[0].get_xydata()
    per_us = 1e-6 if radar_type == "5" else 1e-3
    np.testing.assert_allclose(drawn, [(p.start_us * per_us, p.frequency_mhz) for p in pulses])


@pytest.mark.long
def test_a_trial_from_a_set_looks_like_the_same_one_from_its_seed(tmp_path):
    choice = "--type", 2, "--seed", 7, "--channel", 52
    dfsgen("generate", *choice, "--trials", 3, "--out", tmp_path)
    dfsgen("plot", *choice, "--trial", 3, "--out", tmp_path / "a.svg")
    dfsgen("plot", tmp_path, "--trial", 3, "--out", tmp_path / "b.svg")
    a, b = set(words(tmp_path / "a.svg")), set(words(tmp_path / "b.svg"))
    assert a ^ b == {"fcc-2006 Type 2, trial 3, seed 7", "fcc-2006 Type 2, trial 3"}
    assert "channel, 5250-5270 MHz" in b
    assert "up to trial 3" in refusal("plot", tmp_path, "--trial", 4, "--out", tmp_path / "c.png")
    assert "--seed" in refusal("plot", tmp_path, "--seed", 4, "--out", tmp_path / "c.png")


def test_a_png_fits_a_slide_and_a_title_stays_text(tmp_path):
    pulses = [Pulse(0, 1, 5500)]
    save_trial_picture(tmp_path / "a.PNG", "x", pulses, CHANNEL)
    assert matplotlib.image.imread(tmp_path / "a.PNG", "png").shape[:2] == (720, 1280)
    save_trial_picture(tmp_path / "a.svg", "$\\x$\x1b<b>", pulses, CHANNEL)
    assert r"$\x$ <b>" in words(tmp_path / "a.svg")


@pytest.mark.parametrize(
    ("name", "pulse"),
    [
        ("a.jpg", Pulse(0, 1, 5500)),
        ("a.png", Pulse(0, 1e9, 5500)),
        ("a.png", Pulse(1e308, 1, 5500)),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, name, pulse):
    with pytest.raises(InputError):
        save_trial_picture(tmp_path / name, "", [pulse], CHANNEL)
    assert list(tmp_path.iterdir()) == []
