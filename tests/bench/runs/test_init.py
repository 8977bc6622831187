"""`dfsgen init` writes a bench on which a whole run can be planned."""

from itertools import cycle

import pytest

from dfsgen.bench.levels.bench import load_bench, parse_bench, template_text
from dfsgen.bench.runs.example import RADIOS, example_bench
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import standard_names
from support.command import dfsgen, dfsgen_json, refusal

ROLES = ("master", "client-with-detection", "client-without-detection")


@pytest.mark.parametrize(
    ("edition", "radio", "role"), list(zip(standard_names(), cycle(RADIOS), cycle(ROLES)))
)
def test_each_edition_radio_and_role(tmp_path, edition, radio, role):
    example = example_bench(edition, radio, role, None, ())
    bench = parse_bench(example.text, tmp_path, "bench.toml")
    assert (bench.standard.name, bench.settings.uut.role) == (edition, role)
    assert bench.standard.bands.holds(bench.channel().center_mhz)
    assert bench.injected.detects and bench.injected.eirp_mw
    if radio == "hackrf":
        assert "cannot listen while it sends" in example.limits[-1]
        assert -45 < bench.budget().radio_dbm < -20
        return
    assert example.limits == []
    # The monitor tells the two devices apart by their levels.
    uut_dbm, other_dbm = (bench.at_receiver_dbm(side, 5500) for side in bench.devices)
    assert abs(uut_dbm - other_dbm) > 10


def test_with_no_option_it_is_the_template():
    assert example_bench("fcc-2006", "b200", "master", None, ()).text == template_text()


def test_etsi_has_room_for_10_db_over_the_threshold(tmp_path):
    options = "--standard", "etsi-301893", "--radio", "X310", "--channel", 120
    dfsgen("init", tmp_path, *options, "--bandwidth", 80, "--bandwidth", 20)
    plan = dfsgen_json("run", "--bench", tmp_path / "bench.toml", "--dry-run", "--seed", 1)
    assert [(level["frequency_mhz"], level["radio_dbm"] + 10 <= 0) for level in plan["levels"]] == [
        (5600, True),
        (5610, True),
    ]
    assert not any(each["limits"] for each in plan["radio_limits"])
    assert load_bench(tmp_path / "bench.toml").settings.radio.args == "type=x300"


def test_a_radio_that_is_too_narrow_is_named():
    (hops, watch) = example_bench("fcc-2016", "n210", "master", None, (40,)).limits
    assert "Type 6" in hops and "20 MHz of a 40 MHz channel" in watch


def test_what_cannot_work_is_not_written(tmp_path):
    assert "outside the DFS bands" in refusal("init", tmp_path, "--channel", 36)
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="no radio 'b999'"):
        example_bench("fcc-2016", "b999", "master", None, ())
