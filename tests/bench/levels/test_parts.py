"""Splitters, and losses as tables."""

import pytest

from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.bench.levels.paths import read_parts
from dfsgen.waveforms import InputError


def part(tmp_path, name, text):
    (tmp_path / name.partition(":")[0]).write_bytes(text.encode())
    return read_parts([name], tmp_path)[0]


def matrix(count):
    """Row by row, as the format has it beyond two ports. Sij is -ij dB, so S31 is -31."""
    ports = range(1, count + 1)
    rows = "".join(" ".join(f"-{i}{j} 45" for j in ports) + "\n" for i in ports)
    return f"5000 {rows}6000 {rows}"


OPTIONS = "# MHz S DB R 50\n"
VERSION_2 = f"[Version] 2.0\n{OPTIONS}[Number of Ports] 3\n{{}}[Network Data]\n{matrix(3)}[End]\n"


@pytest.mark.parametrize(
    ("name", "text", "loss_db", "shown"),
    [
        ("a.s3p", OPTIONS + matrix(3), 21, "a.s3p, port 1 to 2"),
        ("a.S3P:1-3", OPTIONS + matrix(3), 31, "a.S3P, port 1 to 3"),
        ("a.s4p:4-2", OPTIONS + matrix(4), 24, "a.s4p, port 4 to 2"),
        ("a.ts:3-1", VERSION_2.format("[Reference] 50 50 50\n"), 13, "a.ts, port 3 to 1"),
        ("a.s2p:2-1", OPTIONS + "5500 -11 0 -21 0 -12 0 -22 0\n", 12, "a.s2p, port 2 to 1"),
        ("a.txt", OPTIONS + "5500 -11 0 -21 0 -12 0 -22 0\n", 21, "a.txt"),
        ("a.txt", "#\n5.5 0 0 0.1 0 0 0 0 0\n", 20, "a.txt"),
    ],
    ids=lambda value: str(value)[:10],
)
def test_the_way_through_is_from_the_first_port_to_the_second(tmp_path, name, text, loss_db, shown):
    read = part(tmp_path, name, text)
    assert (read.name, read.loss_db(5500)) == (shown, pytest.approx(loss_db))


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Loss (dB)\n5250,30\n5750,32\n",
        "Cable 7\nLab;2;2026\n\nf [GHz];Attenuation\n5,25;30,0\n5,75;32,0\n",
        "Loss dB\tNote\tFreq MHz\n32\tnew\t5750\n30\t\t5250\n",
        'Frequency (MHz),Loss (dB)\n"5,250",30\n"5,750",32\n',
        "Frequenz (MHz);dB\n5.250;30\n5.750;32\n",
        "Frequency (GHz),Loss (dB)\n5.250,30.000\n5.750,32.000\n",
        "Frequency,Loss\nkHz,dB\n5250000,30\n5750000,32\n",
        "5250,30\n5750,32\n",
        "5.25e9 -30\n5.75e9 -32\n",
        "5250 MHz,30 dB\n5.75 GHz,32 dB\n",
        "# Freq (MHz), Loss (dB)\n5250, 30\n5750, 32\n",
        "! DATA Freq,S11,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n"
        "5250000000,-20,-30\n5750000000,-21,-32\nEND\n",
        "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21(DEG),S21(DB)\n5.25e9,9,-30\n5.75e9,8,-32\nEND",
        "freq[Hz];db:Trc1_S21;ang:Trc1_S21;\n5.25E9;-3.0E1;10;\n5.75E9;-3.2E1;20;\n",
        "MHz,Return loss (dB),Insertion loss (dB)\n5250,20,30\n5750,21,32\n",
    ],
)
def test_a_table_in_each_form_gives_the_same_losses(tmp_path, text):
    read = part(tmp_path, "cable.csv", text)
    assert [read.loss_db(mhz) for mhz in (5250, 5500, 5750)] == pytest.approx([30, 31, 32])
    with pytest.raises(InputError, match="never extrapolated"):
        read.loss_db(5751)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.s3p:1-4", OPTIONS + matrix(3), "3-port, with no way through from port 1 to 4"),
        ("a.s3p:2-2", OPTIONS + matrix(3), "no way through"),
        ("a.s3p:S31", OPTIONS + matrix(3), "as in a.s3p:1-3"),
        ("a.s1p", OPTIONS + "5500 -20 0\n", "1-port"),
        ("a.s4p", OPTIONS + matrix(3), "33 numbers"),
        ("a.ts", VERSION_2.format("[Reference] 50 50 75\n"), "75 ohms"),
        ("a.ts", VERSION_2.format("[Mixed-Mode Order] D1,2 C1,2 S3\n"), "mixed-mode"),
        ("a.csv", "", "neither"),
        ("a.csv", "MHz,S11 (dB)\n5250,-20\n5750,-21\n", "has the columns"),
        ("a.csv", "Frequency (Hz),Level (dBm)\n5.25e9,-20\n5.75e9,-21\n", "has the columns"),
        ("a.csv", "MHz,Loss A,Loss B\n5250,3,4\n5750,3,4\n", "has the columns"),
        ("a.csv", "5250,3,4\n5750,3,4\n", "3 columns"),
        ("a.csv", "MHz,S21\n5250,0.03\n5750,0.03\n", "not in dB"),
        ("a.csv", "! DATA Freq,S21\n! DATA UNIT ri\n5.25e9,-0.1,0\n", "not in dB"),
        ("a.csv", "MHz,Gain (dB)\n5250,20\n5750,21\n", "a gain of 20.5"),
        ("a.csv", "MHz,Loss\n5250,-20\n5750,-21\n", "negative loss"),
        ("a.csv", "MHz,Loss\n5250,30\n5500,\n5750,32\n", "line 3"),
        ("a.csv", "MHz,Loss\n5250,n/a\n5500,31\n5750,32\n", "line 2"),
        ("a.csv", "MHz,Loss\n5250,30,5\n5750,32,5\n", "line 2"),
        ("a.csv", "MHz,Loss\n5250,30\n5750,32\n5250,3\n", "two losses at 5250"),
        ("a.csv", "1,0.1\n900,0.5\n", "no unit"),
        ("a.csv", "5500,1\n" * 120_001, "120,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_loss_is_refused(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        part(tmp_path, name, text).loss_db(5500)


def test_a_bench_file_takes_both(tmp_path):
    (tmp_path / "a.s3p").write_text(OPTIONS + matrix(3))
    (tmp_path / "b.csv").write_text("MHz,Loss\n5000,24\n6000,26\n")
    text = template_text().replace("[3.5, 10, 3.5, 30, 3.5, 5.5]", '["a.s3p:1-3", "b.csv"]')
    lines = parse_bench(text, tmp_path, "bench.toml").radar_path.lines(5500)
    assert lines == [("a.s3p, port 1 to 3", pytest.approx(31)), ("b.csv", 25)]


@pytest.mark.parametrize(
    "headings",
    [
        "Cable loss (dB),Pad (dB),Total (dB)",
        "Cable loss (dB),Attenuator loss (dB),Total loss (dB)",
        "Cable loss,Pad,Sum",
        "Limit (dB),Isolation (dB),Insertion loss (dB)",
    ],
)
def test_of_several_columns_the_whole_loss_is_read(tmp_path, headings):
    text = f"Frequency (MHz),{headings}\n5000,2,28,30\n6000,3,28,31\n"
    assert part(tmp_path, "path.csv", text).loss_db(5500) == 30.5


@pytest.mark.parametrize("headings", ["Cable loss (dB),Pad (dB)", "Total loss 1,Total loss 2"])
def test_one_part_of_a_loss_is_not_taken_for_all_of_it(tmp_path, headings):
    with pytest.raises(InputError, match="Several could be the loss"):
        part(tmp_path, "path.csv", f"Frequency (MHz),{headings}\n5000,2,28\n6000,3,28\n")


@pytest.mark.parametrize("half", ["Lower", "Upper"])
@pytest.mark.parametrize(
    "order", ["", "[Two-Port Data Order] 12_21\n", "[Two-Port Data Order] 21_12\n"]
)
@pytest.mark.parametrize("ports", ["", ":2-1"])
def test_half_a_matrix_is_read_in_any_order(tmp_path, half, order, ports):
    loss_db = 20 + len(half + order + ports) + (half == "Lower") / 2  # no other case's, left over
    text = (
        f"[Version] 2.0\n{OPTIONS}[Number of Ports] 2\n{order}[Matrix Format] {half}\n"
        f"[Network Data]\n5500 -11 0 -{loss_db} 0 -12 0\n[End]\n"
    )
    assert part(tmp_path, f"a.s2p{ports}", text).loss_db(5500) == pytest.approx(loss_db)


HEADING = "Freq (MHz),Loss (dB)\n"


@pytest.mark.parametrize(
    "text",
    [
        "BEGIN CH1_DATA\nFreq(Hz),S21(DB)\n2.4e9,-30\n2.5e9,-30\nEND\n\n"
        "BEGIN CH2_DATA\nFreq(Hz),S11(DB)\n5e9,-18\n6e9,-18\nEND\n",
        "! DATA Freq,S11\nBEGIN\n5e9,-18\n6e9,-18\nEND\n! DATA Freq,S21\nBEGIN\n7e9,-30\nEND\n",
        f"{HEADING}2400,30\n2500,30\nFreq (MHz),Return loss (dB)\n5000,18\n6000,18\n",
        f"Cable\n{HEADING}5000,2\n6000,2\n\nPad\n{HEADING}5100,30\n5900,30\n",
        f"{HEADING}5000,2\n6000,2\nPad\n5100,30\n5900,30\n",
    ],
    ids=range(5),
)
def test_two_tables_are_not_merged(tmp_path, text):
    with pytest.raises(InputError, match="another table"):
        part(tmp_path, "a.csv", text)


@pytest.mark.parametrize("between", [HEADING, "Page 2\n", "Band 5 GHz\n"])
def test_a_table_goes_on_over_a_page(tmp_path, between):
    text = f"{HEADING}5000,29\n5250,30\n{between}5750,32\n"
    assert part(tmp_path, "a.csv", text).loss_db(5500) == pytest.approx(31)


@pytest.mark.parametrize(
    "heading",
    [
        "Attenuation (dB per 100 ft)",
        "Loss per metre (dB)",
        "Loss (dB) /100m",
        "RL (dB)",
        "Insertion Loss above 3 dB (dB)",
        "Excess loss (dB)",
        "Attenuation Deviation (dB)",
    ],
)
def test_a_data_sheet_has_columns_that_are_not_the_loss(tmp_path, heading):
    with pytest.raises(InputError, match="It needs one each of"):
        part(tmp_path, "a.csv", f"Frequency (MHz),{heading}\n5000,1\n6000,1\n")
    text = f"Frequency (MHz),{heading},Loss (dB)\n5000,1,7\n6000,1,7\n"
    assert part(tmp_path, "a.csv", text).loss_db(5500) == 7


@pytest.mark.parametrize("heading", ["Return loss (dB)", "Insertion Loss above 3 dB (dB)"])
def test_the_last_column_left_is_not_taken_for_the_loss(tmp_path, heading):
    with pytest.raises(InputError, match="It needs one each of"):
        part(tmp_path, "a.csv", f"Frequency (MHz),{heading},Isolation (dB)\n5000,1,20\n6000,1,20\n")
