"""The bench file, its paths and its safety. No radio is opened."""

import math
from pathlib import Path

import pytest

from dfsgen.bench.config.models import model_in_args, model_named
from dfsgen.bench.levels.bench import load_bench, parse_bench, template_bench, template_text
from dfsgen.bench.levels.declared import device_notes
from dfsgen.bench.levels.paths import read_part
from dfsgen.bench.levels.reach import lo_offset_mhz, radio_limits
from dfsgen.bench.levels.uncertainty import level_uncertainty
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.channel import Band

FIXTURES = Path(__file__).parents[3] / "fixtures" / "bench-v1"
TO_UUT = "losses = [3.5, 10, 3.5, 30, 3.5, 5.5]"
FROM_UUT = "losses = [3.5, 30, 3.5, 10, 3.5, 5.5]"


def edited(*changes):
    text = template_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return parse_bench(text, Path(), "b.toml")


def test_a_version_1_bench_opens():
    bench = load_bench(FIXTURES / "bench.toml")
    assert (bench.settings.radio.args, bench.settings.uut.eirp_mw) == ("type=b200", 500)
    assert bench.budget(5500).radio_dbm == pytest.approx(-64 + 1 + 26 + 30.5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tx_port", "txport", r"radio.txport: unknown key. Did you mean tx_port\?$"),
        ("tx_port", "eirp_mw", r"radio.eirp_mw: unknown key\.$"),
        ("occupied_mhz = 17.8", "occupied = 17.8", "Did you mean occupied_mhz"),
        ('"type=b200"', "b200", "not valid TOML.*Put text in quotes"),
        ("modes = [", "modes = []\nchannels = [", "uut.modes: this list needs 1 or more entries"),
        ("antenna_ports = 2", "antenna_ports = 2.5", "this should be a whole number"),
        ("[17]", "17", "losses: this should be a list in square brackets"),
        ('"type=b200"', "200", "radio.args: this should be text in quotes"),
        ("eirp_mw = 500", "eirp_mw = -5", "uut.eirp_mw: this should be greater than 0"),
        ("eirp_mw = 500", "eirp_mw = true", "uut.eirp_mw"),
        ("eirp_mw = 500", "eirp_mw = nan", "uut.eirp_mw"),
        ("[17]", "[17, -3]", r"paths.radio_to_receiver.losses\[2\]"),
        ("[17]", '["gone.s2p"]', "paths.radio_to_receiver.losses: Cannot read"),
        ("[17]", f"[{'9' * 400}]", "up to 300"),
        ("[17]", '["\\u0000"]', "no file name"),
        ("leakage.json", "a" * 5000, "radio.leakage: this is no file name"),
        ("occupied_mhz = 17.8", "occupied_mhz = 36", r"uut.modes\[1\]"),
        ("channel = 100", "channel = 101", "uut: 101 is not"),
        ('inject_at = "uut"', 'inject_at = "companion"', "no radar detection"),
        ('"fcc-2006"', '"fcc-1999"', "standard: There is no"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
        ("rate_hz = 40e6", "rate_hz = 40", "radio.rate_hz"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_place(old, new, cause):
    with pytest.raises(InputError, match=f"^b.toml.*{cause}"):
        edited(old, new)


@pytest.mark.parametrize(
    ("old", "least_db", "port"),
    [
        (TO_UUT, 23 + 10 + 15, "UUT's peaks at the transmit"),
        (FROM_UUT, 23 + 10 + 15, "UUT's peaks at the receive"),
        ("losses = [3.5, 10, 3.5, 40, 5.5]", 17 + 10 + 15, "companion's peaks at the transmit"),
        ("losses = [40, 3.5, 10, 3.5, 5.5]", 17 + 10 + 15, "companion's peaks at the receive"),
        ("losses = [17]", -7 + 15, "own pulse"),
    ],
)
def test_no_port_may_get_more_than_minus_15_dbm(old, least_db, port):
    edited(old, f"losses = [{least_db}]")
    with pytest.raises(InputError, match=f"{port}.*Add 1 dB"):
        edited(old, f"losses = [{least_db - 0.1}]")


def test_the_cap_holds_to_the_db():
    bench = edited("max_output_dbm = 0", "max_output_dbm = -7")
    bench.require_allowed(5500, -7)
    with pytest.raises(InputError, match="Remove 1 dB"):
        bench.require_allowed(5500, -6.9)
    assert edited("[17]", "[9]").most_output_dbm(5500) == -6


def test_a_radiated_path_follows_friis_and_leaves_the_devices_antenna_out():
    radiated = "losses = [8]\nradiated = true\nantenna_gain_dbi = 10"
    bench = edited(TO_UUT, radiated, "lowest_gain_dbi = 0", "lowest_gain_dbi = 3")
    free_space_db = 20 * math.log10(3) + 20 * math.log10(5500) - 27.55
    assert bench.budget().target_dbm == -63
    assert bench.budget().path_loss_db == pytest.approx(8 - 10 + free_space_db, abs=0.01)
    assert level_uncertainty(bench.radar_path, 0.5).allowed_db == 2


def test_the_level_follows_the_device_that_is_sent_the_radar():
    bench = template_bench(client=True)
    assert bench.settings.uut.role == "client-without-detection"
    assert (bench.injected.eirp_mw, bench.budget().radio_dbm) == (500, -7)


def test_too_much_uncertainty_is_said():
    path = template_bench().radar_path
    assert level_uncertainty(path, 1.25).notes == []
    assert "Calibrating instrument" in level_uncertainty(path, 1.3).notes[0]


@pytest.mark.parametrize(
    ("eirp_mw", "power_dbm", "said"),
    [
        (500, 23, []),
        (251, 20, ["200 mW step"]),
        (253, 20, []),
        (159, 18, ["200 mW step"]),
        (23, 19, ["23 dBm was meant"]),
        (500, 24.1, ["disagrees"]),
    ],
)
def test_a_doubtful_eirp_is_warned_of(eirp_mw, power_dbm, said):
    bench = template_bench()
    device = bench.injected.model_copy(
        update={"eirp_mw": eirp_mw, "conducted_power_dbm": power_dbm}
    )
    notes = device_notes(bench.standard.threshold, device)
    assert all(words in note for words, note in zip(said, notes, strict=True))


ROWS = "5250 -28 12 -30 -77 -40 -77 -27 40\n5750 -26 -3 -32 99 -42 -99 -26 21\n"
SWAPPED = "5250 -28 12 -40 -77 -30 -77 -27 40\n5750 -26 -3 -42 99 -32 -99 -26 21\n"
LOW, HIGH = 10**-1.5, 10**-1.6
VERSION_2 = (
    "[Version] 2.0\n# MHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] {}\n"
    "[Number of Frequencies] 2\n[Reference] 50 50\n[Network Data]\n{}[End]\n"
)


@pytest.mark.parametrize(
    "text",
    [
        "! pad\n# MHz S DB R 50 ! comment\n" + ROWS,
        "  #\tdb r 50 s mhz\n# GHz S RI\n" + ROWS.replace(" ", "\t"),
        "\ufeff# MHZ S DB\r\n" + ROWS.replace("\n", " ! row\r\n"),
        "# MHz S DB R (50+50j) freq s11 s21\n" + ROWS,
        "# MHz S DB R 50\n" + ROWS + "5300 1 0.5 20 0.4\n5700 1 0.5 20 0.4\n",
        "# MHz S DB R 50\n" + ROWS.replace("-30", "-30,0").replace("-32", "-32,00"),
        f"#\n5.25 0 0 {LOW} 10 0 0 0 0\n5.75 0 0 {HIGH} -170 0 0 0 0\n",
        f"# Hz S RI R 50\n5.25e9 0 0 {LOW} 0 0 0 0 0\n5.75e9 0 0 0 {-HIGH} 0 0 0 0\n",
        f"# kHz S MA\n5250000 0 0 {LOW} 0 0 0 0 0\n5750000 0 0 {HIGH} 0 0 0 0 0\n",
        "# MHz S DB R 50\n" + ROWS.replace(" -4", "\n-4"),
        VERSION_2.format("21_12", ROWS),
        VERSION_2.format("12_21", SWAPPED),
    ],
)
def test_touchstone_in_each_form_gives_s21_interpolated_in_db(tmp_path, text):
    (tmp_path / "PAD.S2P").write_bytes(text.encode())
    part = read_part(tmp_path / "PAD.S2P")
    assert [part.loss_db(mhz) for mhz in (5250, 5500, 5750)] == pytest.approx([30, 31, 32])
    for mhz in (5249.9, 5750.1):
        with pytest.raises(InputError, match="never extrapolated"):
            part.loss_db(mhz)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# MHz Z DB R 50\n" + ROWS, "Z-parameters"),
        (ROWS, "no Touchstone option line"),
        ("# MHz S DB R 75\n" + ROWS, "75 ohms"),
        (
            VERSION_2.format("21_12", ROWS).replace("] 50 50", "]\n50 75"),
            "75 ohms",
        ),
        ("# MHz S DB R 50\n5500 -1 2\n", "nine numbers"),
        ("# GHz S DB R 50\n5.5 -20 2\n5.6 -21 2\n5.7 -22 2\n", "nine numbers"),
        ("# MHz S DB R 50\n" + ROWS.replace("-3", "3"), "gain of"),
    ],
)
def test_touchstone_that_is_no_loss_is_refused(tmp_path, text, cause):
    (tmp_path / "x.s2p").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_part(tmp_path / "x.s2p").loss_db(5500)


@pytest.mark.parametrize(
    ("args", "rate", "hop", "bandwidth_mhz", "radar_type", "limit"),
    [
        ("type=b200", "40e6", "baseband", 20, "6", None),
        ("type=b200", "40e6", "baseband", 40, "6", "--rate 50e6"),
        ("type=b200", "50e6", "baseband", 40, "6", None),
        ("type=b200", "100e6", "baseband", 80, "6", "window is 49.152"),
        ("type=b200", "40e6", "baseband", 80, "5", None),
        ("type=b200", "20e6", "baseband", 20, "5", "chirp"),
        ("type=b200", "40e6", "retune", 20, "6", "not known to time"),
        ("type=usrp2", "40e6", "baseband", 20, "6", None),
        ("type=usrp2", "40e6", "retune", 160, "6", None),
        ("type=x300", "200e6", "baseband", 160, "6", None),
        ("addr=192.0.2.2", "40e6", "retune", 80, "6", None),
        ("type=b200", "40e6", "baseband", 40, None, "watches 32 MHz"),
    ],
)
def test_what_a_radio_cannot_do(args, rate, hop, bandwidth_mhz, radar_type, limit):
    bench = edited("type=b200", args, "= 40e6", f"= {rate}", '"baseband"', f'"{hop}"')
    limits = radio_limits(bench, bandwidth_mhz, radar_type)
    assert [limit in one for one in limits] == ([True] if limit else [])


def test_models_are_known_by_board_and_by_arguments():
    boards = ["B205mini", "N210r4", "X310", "n320", "n310", "x410", "E320"]
    names = ["B2xx", "N2x0", "X3x0", "N32x", "N3x0", "X410", "unknown"]
    assert [model_named(board).name for board in boards] == names
    assert model_in_args("serial=B2001,type=n3xx,product=n320").name == "N32x"


@pytest.mark.parametrize(
    ("center_mhz", "half_mhz", "room_mhz", "lo_mhz"),
    [(5500, 2, 16, 5512), (5492, 2, 16, 5488), (5500, 2, 80, 5552), (5500, 12, 16, 5504)],
)
def test_the_lo_clears_the_widest_channel_that_it_can(center_mhz, half_mhz, room_mhz, lo_mhz):
    signal = Band.around(center_mhz, 2 * half_mhz)
    channels = [Band(5490, 5510), Band(5450, 5550)]
    assert center_mhz + lo_offset_mhz(signal, center_mhz, channels, room_mhz) == lo_mhz
