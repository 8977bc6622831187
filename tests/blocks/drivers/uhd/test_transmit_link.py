"""`dfsgen transmit --bench` says what the device answered."""

from unittest.mock import Mock

from dfsgen.bench.links.answers import Answers
from dfsgen.bench.links.link import LinkEvent
from dfsgen.waveforms.core.channel import parse_channel
from fake_usrp.driving import LEAD_S
from support.command import dfsgen_json

# The count at each look, which comes before and after each trial. Then the counter is gone.
COUNTER = """
[link]
kind = "counter"
command = "head -n 1 counts; sed -i 1d counts"
[run]
answer_s = 0.1
"""


def test_a_detection_a_silence_and_a_dead_link_are_told_apart(fake_usrp):
    fake = fake_usrp()
    path = fake.bench_file(lead_s=LEAD_S)
    path.write_text(path.read_text().partition("[link]")[0] + COUNTER)
    (fake.folder / "counts").write_text("4\n5\n6\n6\n")
    options = "--type", 2, "--trials", 3, "--seed", 1, "--gap", 0.1, "--arm"
    rows = dfsgen_json("transmit", "--bench", fake.calibrate(path), *options, env=fake.env)[
        "trials"
    ]
    assert [row["detected"] for row in rows] == [True, False, None]
    assert {(row["outcome"], row["frequency_mhz"]) for row in rows} == {("sent", 5500)}
    assert "printed no count" in rows[2]["link_problem"]


def test_a_device_that_has_moved_away_misses_nothing():
    moved = [LinkEvent(1.0, "radar", "", 5500), LinkEvent(1.1, "moved", "", 5180)]
    link = Mock(problem=lambda *_: None, events=Mock(side_effect=[[], moved, [], []]))
    answers, found = Answers(link, Mock(), parse_channel(100)), []
    for at_s in (0.9, 5):
        answers.get_ready()
        found.append(answers.reported((at_s, at_s + 0.1), at_s + 3, 5500))
    assert found == [True, None]
