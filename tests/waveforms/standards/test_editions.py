"""Each edition's tables, written out again, against what is drawn from its data file."""

import csv
import hashlib
import math
from itertools import combinations, pairwise

import pytest

from dfsgen.waveforms import InputError, draw_trials, load_standard, place, select_trials
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.formats.table import table_rows
from dfsgen.waveforms.standards.sourcing import unconfirmed_in_test
from dfsgen.waveforms.standards.standard import Standard, standard_names
from support.editions import EVERY_SIGNAL, WITH_OWN_SIGNALS, lab_sample


def pri(low_us, high_us):
    return 1e6 / high_us, 1e6 / low_us


def span(values):
    return values if isinstance(values, tuple) else (values, values)


# Width in us, PRF in pps, pulses, chirp in MHz. A tuple is a range, and a set is a list.
FIVE = {1, 2, 5, 10, 15}
TRAINS = {
    ("fcc-2003", "1"): (1, 700, 18, 0),
    ("fcc-2003", "2"): (1, 1800, 10, 0),
    ("fcc-2016", "0"): (1, pri(1428, 1428), 18, 0),
    ("fcc-2016", "2"): ((1, 5), pri(150, 230), (23, 29), 0),
    ("fcc-2016", "3"): ((6, 10), pri(200, 500), (16, 18), 0),
    ("fcc-2016", "4"): ((11, 20), pri(200, 500), (12, 16), 0),
    ("etsi-301893", "reference"): (1, 700, 18, 0),
    ("etsi-301893", "1"): ((0.5, 5), (200, 1000), 10, 0),
    ("etsi-301893", "2"): ((0.5, 15), (200, 1600), 15, 0),
    ("etsi-301893", "3"): ((0.5, 15), (2300, 4000), 25, 0),
    ("etsi-301893", "4"): ((20, 30), (2000, 4000), 20, 5),
    ("etsi-302502", "1"): (1, 750, 15, 0),
    ("etsi-302502", "2"): ({1, 2, 5}, {200, 300, 500, 800, 1000}, 10, 0),
    ("etsi-302502", "3"): ({10, 15}, {200, 300, 500, 800, 1000}, 15, 0),
    ("etsi-302502", "4"): (FIVE, {1200, 1500, 1600}, 15, 0),
    ("etsi-302502", "5"): (FIVE, {2300, 3000, 3500, 4000}, 25, 0),
    ("etsi-302502", "6"): ({20, 30}, {2000, 3000, 4000}, 20, 5),
    ("japan-w53", "1"): ((0.5, 5), (200, 1000), 10, 0),
    ("japan-w53", "2"): ((0.5, 15), (200, 1600), 15, 0),
    ("japan-w53-old", "1"): (1, 700, 18, 0),
    ("japan-w53-old", "2"): (2.5, 260, 18, 0),
    ("japan-w56", "1"): (0.5, 720, 18, 0),
    ("japan-w56", "2"): (1, 700, 18, 0),
    ("japan-w56", "3"): (2, 250, 18, 0),
    ("japan-w56", "4"): ((1, 5), (4347, 6667), (23, 29), 0),
    ("japan-w56", "5"): ((6, 10), (2000, 5000), (16, 18), 0),
    ("japan-w56", "6"): ((11, 20), (2000, 5000), (12, 16), 0),
    ("korea", "1"): (1, 700, 18, 0),
    ("korea", "2"): (1, 1800, 10, 0),
    ("korea", "3"): (2, 330, 70, 0),
    ("korea", "4"): (1, 1e6 / 333, 3, 0),
    ("china", "reference"): (1, 1000, 20, 0),
    ("china", "1"): ((0.5, 5), (200, 1000), 12, 0),
    ("china", "2"): ((0.5, 15), (200, 1600), 16, 0),
    ("china", "3"): ((0.5, 30), (2300, 4000), 24, 0),
    ("china", "4"): ((20, 30), (2000, 4000), 20, 5),
}
# Width, PRF, the difference between PRFs, pulses for each PRF.
STAGGERED = {
    ("etsi-301893", "5"): ((0.5, 2), (300, 400), (20, 50), 10),
    ("etsi-301893", "6"): ((0.5, 2), (400, 1200), (80, 400), 15),
    ("china", "5"): ((0.8, 2), (300, 400), (20, 50), 12),
    ("china", "6"): ((0.8, 2), (400, 1200), (80, 400), 16),
}
# Short width, PRF, pairs, the shortest blank, long width.
PAIRS = {
    "3": ((0.5, 5), (200, 1000), None, 70, (20, 110)),
    "4": ((0.5, 15), (200, 1600), None, 70, (20, 110)),
    "5": ((0.5, 1.5), (1114, 1118), 30, 50, (30, 32)),
    "6": ((0.5, 1.5), (928, 932), 25, 50, (30, 32)),
    "7": ((0.5, 1.5), (886, 890), 24, 50, (30, 32)),
    "8": ((0.5, 1.5), (738, 742), 20, 50, (30, 32)),
}
TEST_A = {*range(518, 939, 20), 3066}


def draw(name, radar_type, count=300, seed=1, **options):
    return draw_trials(load_standard(name), radar_type, seed=seed, count=count, **options)


def gaps_us(pulses):
    return [b.start_us - a.start_us for a, b in pairwise(pulses)]


def prf_pps(pulses):
    assert max(gaps_us(pulses)) - min(gaps_us(pulses)) < 0.0021
    return 1e6 * (len(pulses) - 1) / (pulses[-1].start_us - pulses[0].start_us)


def assert_fills(values, allowed):
    """Nothing lies outside, and both ends are approached."""
    values = list(values)
    if isinstance(allowed, set):
        assert {round(value, 1) for value in values} == allowed
        return
    low, high = span(allowed)
    near = 0.04 * (high - low) + 0.01
    assert low - 0.01 <= min(values) <= low + near and high - near <= max(values) <= high + 0.01


@pytest.mark.parametrize(("name", "radar_type"), TRAINS)
def test_trains(name, radar_type):
    bursts = [trial.pulses for trial in draw(name, radar_type)]
    found = [(b[0].width_us, prf_pps(b), len(b), b[0].chirp_mhz) for b in bursts]
    for values, allowed in zip(zip(*found, strict=True), TRAINS[name, radar_type], strict=True):
        assert_fills(values, allowed)


@pytest.mark.parametrize(("name", "radar_type"), STAGGERED)
def test_staggered_signals_change_prf_with_each_pulse(name, radar_type):
    widths, prfs, differences, each = STAGGERED[name, radar_type]
    trials, cycles = draw(name, radar_type), []
    for trial in trials:
        rates = [round(1e6 / gap) for gap in gaps_us(trial.pulses)]
        cycles.append(cycle := rates[: len(trial.pulses) // each])
        assert len(trial.pulses) == each * len(set(rates))
        assert rates == (cycle * each)[:-1]
    assert {len(cycle) for cycle in cycles} == {2, 3}
    assert_fills((trial.pulses[0].width_us for trial in trials), widths)
    assert_fills((rate for cycle in cycles for rate in cycle), prfs)
    assert_fills((abs(a - b) for cycle in cycles for a, b in combinations(cycle, 2)), differences)


@pytest.mark.parametrize("radar_type", PAIRS)
def test_w53_pairs(radar_type):
    widths, prfs, count, blank_us, long_widths = PAIRS[radar_type]
    found = []
    for trial in draw("japan-w53", radar_type):
        short, long = trial.pulses[::2], trial.pulses[1::2]
        rate, a, b = round(prf_pps(short)), short[0], long[0]
        assert len(short) == len(long) == (count or min(30, max(22, -(-26 * rate // 1000))))
        assert b.start_us - a.end_us > blank_us - 1e-6 and a.chirp_mhz == 0
        assert b.width_us - a.width_us > 15 - 1e-6 and (a.width_us + b.width_us) * rate < 1e5
        found.append((a.width_us, rate, b.width_us, b.chirp_mhz))
    tables = (widths, prfs, long_widths, (1, 2))
    for values, allowed in zip(zip(*found, strict=True), tables, strict=True):
        assert_fills(values, allowed)


@pytest.mark.parametrize(
    ("radar_type", "width_us", "rate", "bursts", "length_us", "step_us", "chirp_mhz"),
    [("hopping-1", 1, 3000, 8, 3000, 1250, 0), ("hopping-2", 20, 4500, 2, 2000, 5000, 5)],
)
def test_en_302_502_gaps_grow(radar_type, width_us, rate, bursts, length_us, step_us, chirp_mhz):
    trials = draw("etsi-302502", radar_type, None)
    assert len(trials) == 30
    for trial in trials:
        assert [(len(b), round(prf_pps(b))) for b in trial.bursts] == [(9, rate)] * bursts
        assert {(p.width_us, p.chirp_mhz) for p in trial.pulses} == {(width_us, chirp_mhz)}
        assert set(gaps_us([b[0] for b in trial.bursts])) == {length_us + step_us * trial.number}


@pytest.mark.parametrize("seed", range(5))
def test_type_1_is_test_a_then_test_b(seed):
    trials = draw("fcc-2016", "1", 60, seed)
    pris_us = [gaps_us(trial.pulses)[0] for trial in trials]
    assert len(set(pris_us)) == 60 and set(pris_us[:15]) < TEST_A
    assert all(us in range(518, 3067) and us not in TEST_A for us in pris_us[15:])
    assert [len(t.pulses) for t in trials] == [math.ceil(19e6 / (360 * us)) for us in pris_us]


def test_the_real_type_1_rows_agree_with_what_is_drawn():
    with lab_sample().open() as file:
        real = {float(row[2]): int(row[3]) for row in list(csv.reader(file))[1:]}
    trials = draw("fcc-2016", "1", 2541) + draw("fcc-2016", "1", 15, seed=2)
    trials += [trial for seed in range(3, 9) for trial in draw("fcc-2016", "1", 15, seed)]
    drawn = {
        trial.pulses[1].start_us - trial.pulses[0].start_us: len(trial.pulses) for trial in trials
    }
    assert len(real) == 30 and {us: drawn[us] for us in real} == real


def test_type_5_has_one_chirp_a_trial_at_the_centre_and_both_edges():
    placement = place(load_standard("fcc-2016"), detection_band_mhz=(5491, 5509))
    trials = draw("fcc-2016", "5", 210, placement=placement)
    for trial in trials:
        ((mhz, chirp_mhz),) = {(p.frequency_mhz, p.chirp_mhz) for p in trial.pulses}
        wanted = (5500, 5491 + 0.4 * chirp_mhz, 5509 - 0.4 * chirp_mhz)
        assert mhz == pytest.approx(wanted[(trial.number - 1) // 10 % 3], abs=1e-6)
    assert {trial.pulses[0].chirp_mhz for trial in trials} == set(range(5, 21))


@pytest.mark.parametrize(("name", "radar_type"), [("fcc-2016", "5"), ("japan-w56", "chirp")])
def test_long_pulses(name, radar_type):
    trials = draw(name, radar_type, 100)
    bursts = [burst for trial in trials for burst in trial.bursts]
    assert {len(trial.bursts) for trial in trials} == set(range(8, 21))
    assert {trial.duration_us for trial in trials} == {12e6}
    assert set(map(len, bursts)) == {1, 2, 3}
    assert_fills((burst[0].width_us for burst in bursts), (50, 100))
    assert_fills((burst[0].chirp_mhz for burst in bursts), (5, 20))
    assert_fills((gap for burst in bursts for gap in gaps_us(burst)), (1000, 2000))


@pytest.mark.parametrize(
    ("name", "radar_type", "pulses", "pri_us", "hop_us"),
    [
        ("fcc-2016", "6", 9, 333, 3000),
        ("japan-w56", "hopping", 9, 333, 3000),
        ("fcc-2003", "hopping", 3, 1e6 / 3000, 1000),
    ],
)
def test_hoppers(name, radar_type, pulses, pri_us, hop_us):
    for trial in draw(name, radar_type, 10):
        starts_us = [p.start_us - trial.pulses[0].start_us for p in trial.pulses]
        wanted_us = [hop * hop_us + k * pri_us for hop in range(100) for k in range(pulses)]
        assert starts_us == pytest.approx(wanted_us, abs=0.001)
        hops_mhz = {pulse.frequency_mhz for pulse in trial.pulses}
        assert len(hops_mhz) == 100 and hops_mhz < set(range(5250, 5725))
        assert {pulse.width_us for pulse in trial.pulses} == {1}


def test_the_2003_hopper_uses_up_every_frequency_and_discards_no_trial():
    narrow = place(load_standard("fcc-2003"), detection_band_mhz=(5500, 5500))
    trials = draw("fcc-2003", "hopping", 19, placement=narrow)
    hops_mhz = [burst[0].frequency_mhz for trial in trials for burst in trial.bursts]
    for first in range(0, 1900, 475):
        assert sorted(hops_mhz[first : first + 475]) == list(range(5250, 5725))


def test_burst_periods():
    periods_s = {
        key: period_s
        for key in EVERY_SIGNAL
        if (period_s := draw(*key, count=1)[0].burst_period_s) is not None
    }
    assert periods_s == {
        **{("fcc-2003", "1"): 10, ("fcc-2003", "2"): 2, ("fcc-2003", "hopping"): 10},
        **{("japan-w53", kind): 12 for kind in "12345678"},
        **{("japan-w53-old", kind): 15 for kind in "12"},
        **{("japan-w56", kind): 15 for kind in "123456"},
        ("japan-w56", "hopping"): 10,
    }


@pytest.mark.parametrize(("channel", "weather"), [(116, False), (120, True), (132, False)])
def test_the_weather_band_lengthens_the_check_and_its_bursts(channel, weather):
    etsi = load_standard("etsi-301893")
    placement = place(etsi, channel)
    assert etsi.response_for(placement.channel.band).cac_s == (600 if weather else 60)

    def counts(radar_type, cac=True):
        return {len(t.pulses) for t in draw(etsi.name, radar_type, 9, placement=placement, cac=cac)}

    assert counts("1") == {18 if weather else 10}
    assert counts("5") == ({36, 54} if weather else {20, 30})
    assert counts("3") == {25} and counts("1", cac=False) == {10}


@pytest.mark.parametrize(
    ("name", "eirp_mw", "density", "threshold_dbm", "assumed"),
    [
        ("fcc-2003", 199, None, -62, False),
        ("fcc-2006", 200, None, -64, False),
        ("fcc-2016", 199, 9.9, -62, False),
        ("fcc-2016", 199, 10, -64, False),
        ("fcc-2016", 199, None, -64, True),
        ("fcc-2016", 200, 5, -64, False),
        ("etsi-301893", None, 7, -59, False),
        ("etsi-301893", None, 11, -63, False),
        ("etsi-301893", None, 17, -64, False),
        ("etsi-301893", 100, None, -64, True),
        ("etsi-302502", None, 20, -66, False),
        ("canada-etsi", 100, 1, -62, False),
        ("canada-etsi", 200, 1, -64, False),
        ("china", 200, None, -62, False),
        ("japan-w53", 200, None, -64, False),
        *((name, 199, None, -62, False) for name in ("japan-w53", "japan-w56", "korea", "china")),
        *((name, 201, None, -64, False) for name in ("japan-w53", "japan-w56", "korea", "china")),
    ],
)
def test_thresholds(name, eirp_mw, density, threshold_dbm, assumed):
    threshold = load_standard(name).threshold
    assert threshold.for_device(eirp_mw, density) == threshold_dbm
    assert bool(threshold.assumption(eirp_mw, density)) == assumed


BOTH = [(5250, 5350), (5470, 5725)]
GAPPED = [(5250, 5350), (5470, 5600), (5650, 5725)]


@pytest.mark.parametrize(
    ("name", "bands", "margin_db", "closing_ms"),
    [
        ("fcc-2003", BOTH, 0, (0, 260)),
        ("fcc-2006", BOTH, 1, (200, 60)),
        ("fcc-2016", BOTH, 1, (200, 60)),
        ("etsi-301893", BOTH, 0, (0, 1000)),
        ("etsi-302502", [(5725, 5850)], 0, (0, 260)),
        ("japan-w53", BOTH[:1], 0, (0, 260)),
        ("japan-w53-old", BOTH[:1], 0, (0, 260)),
        ("japan-w56", BOTH[1:], 0, (0, 260)),
        ("korea", BOTH, 0, (0, None)),
        ("china", BOTH[:1], 0, (0, 1000)),
        ("canada", GAPPED, 1, (200, 60)),
        ("canada-etsi", BOTH, 0, (200, 60)),
        ("etsi-301893-v2.2.1", BOTH, 0, (0, 1000)),
        ("australia", GAPPED, 0, (0, 1000)),
        ("australia-fcc", GAPPED, 1, (200, 60)),
        ("new-zealand", BOTH, 0, (0, 1000)),
    ],
)
def test_bands_and_limits(name, bands, margin_db, closing_ms):
    standard = load_standard(name)
    limits = standard.response
    assert list(standard.bands.ranges_mhz) == bands and standard.threshold.margin_db == margin_db
    assert (limits.cac_s, limits.move_time_s, limits.non_occupancy_s) == (60, 10, 1800)
    assert (limits.closing_initial_ms, limits.closing_aggregate_ms) == closing_ms


def test_a_channel_may_not_reach_into_a_closed_band():
    with pytest.raises(InputError, match="canada-etsi"):
        place(load_standard("canada"), 116, 40)
    assert place(load_standard("canada"), 116).detection_band == Band(5570, 5590)


def test_what_is_unknown_is_left_out_and_what_is_unconfirmed_is_named():
    korea = load_standard("korea")
    assert not korea.signal("4").scored and "not scored" in korea.signal("4").title
    assert korea.left_out("statistical", "master")[0] == "not-covered"
    limits = ("move_time_s", "closing_aggregate_ms")
    doubts = dict(unconfirmed_in_test(load_standard("japan-w53"), "channel-move", limits))
    assert "closing_aggregate_ms" in doubts["response"]
    assert unconfirmed_in_test(load_standard("fcc-2003"), "channel-move", limits) == []


def test_only_the_texts_that_were_read_are_graded_so():
    for name in standard_names():
        signals = load_standard(name).signals.values()
        grades = {grade for one in signals for grade in (one.grade, *one.grades.values())}
        assert ("text" in grades) == (name in ("fcc-2003", "fcc-2006"))


def as_first_released(name):
    """With the two corrections undone that docs/upgrading.md names."""
    document = load_standard(name).model_dump(mode="json", by_alias=True)
    for radar_type in ("4", "5", "6", "chirp") if name == "japan-w56" else ():
        document["signals"][radar_type]["width_us"]["step"] = 0.1
    if name == "korea":
        del document["signals"]["4"]
    return Standard.model_validate(document)


def test_seeds_hold_in_every_edition():
    """Users rely on these tables for ever. If this fails, mend the code and not the hash."""
    digest = hashlib.sha256()
    for name in WITH_OWN_SIGNALS:
        trials = select_trials(as_first_released(name), count=22, seed=1).trials()
        digest.update("".join(map(table_rows, trials)).encode())
    assert digest.hexdigest()[:32] == "94a8b18d56869b447c36de72bbcf6c90"
