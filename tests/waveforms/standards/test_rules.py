"""The rules of the editions after 2006, broken in turn in trials that are made up here."""

from dataclasses import replace
from itertools import accumulate, cycle, islice

import pytest

from dfsgen.waveforms import Pulse, load_standard
from dfsgen.waveforms.conformance import check_trial, check_trials
from dfsgen.waveforms.conformance.findings import Observed
from dfsgen.waveforms.core.channel import Band
from support.editions import rules

ETSI, FCC, W53 = "etsi-301893", "fcc-2016", "japan-w53"
FREQUENCY_MHZ = {W53: 5300, "china": 5300, "etsi-302502": 5800}


def burst(width, prfs, count, chirp=0, start=0, number=1):
    prfs = prfs if isinstance(prfs, list) else [prfs]
    starts = islice(accumulate((1e6 / prf for prf in cycle(prfs)), initial=start), count)
    return [Pulse(round(us, 3), width, 0, chirp, number) for us in starts]


def at_pri(pri, count, width=1):
    return burst(width, 1e6 / pri, count)


def pairs(short=1, blank=70, long=40, prf=900, count=24, chirp=1.5):
    return [
        pulse
        for first in burst(short, prf, count)
        for pulse in (first, Pulse(first.end_us + blank, long, 0, chirp))
    ]


def series(bursts=8, gap=2500, count=9):
    return [p for b in range(bursts) for p in burst(1, 3000, count, 0, b * (3000 + gap), b + 1)]


def long_pulses(chirps, start=1000):
    return [Pulse(b * 1_200_000 + start, 60, 0, chirps[b % len(chirps)], b + 1) for b in range(10)]


def altered(pulses, index, later_us=0, **values):
    """With the pulses from `index` on moved, and that one changed."""
    moved = [
        replace(p, start_us=p.start_us + later_us * (i >= index)) for i, p in enumerate(pulses)
    ]
    return [*moved[:index], replace(moved[index], **values), *moved[index + 1 :]]


def observed(name, radar_type, pulses, number=1, mhz=None):
    mhz = mhz or FREQUENCY_MHZ.get(name, 5500)
    return Observed(radar_type, number, [replace(p, frequency_mhz=mhz) for p in pulses])


def check(name, radar_type, pulses, **options):
    return check_trial(load_standard(name), observed(name, radar_type, pulses, **options))


@pytest.mark.parametrize(
    ("name", "radar_type", "pulses"),
    [
        (FCC, "1", at_pri(518, 102)),
        (FCC, "1", at_pri(938, 57)),
        (FCC, "1", at_pri(3066, 18)),
        (FCC, "5", long_pulses([20])),
        *((ETSI, "reference", at_pri(us, 18)) for us in (1428, 1429, 1428.6, 1428.57, 1e6 / 700)),
        (ETSI, "1", burst(0.5, 200, 10)),
        (ETSI, "1", burst(3.14, 777.7, 10)),
        (ETSI, "3", at_pri(435, 25)),
        (ETSI, "4", burst(30, 4000, 20, 5)),
        (ETSI, "5", burst(2, [300, 320], 20)),
        (ETSI, "5", burst(2, [400, 350, 375], 30)),
        (ETSI, "5", burst(2, [1e6 / 3333, 1e6 / 3125], 20)),
        (ETSI, "6", burst(1, [800, 1200], 30)),
        ("china", "5", burst(1, [300, 301], 24)),
        ("etsi-302502", "2", burst(5.25, 800, 10)),
        ("etsi-302502", "hopping-1", series(gap=37500)),
        (W53, "1", burst(1, 500, 40)),
        (W53, "3", pairs(count=22, blank=500, long=20, short=5)),
        (W53, "4", pairs(short=10, long=90, prf=1000)),
        (W53, "5", pairs(1.5, 50, 32, 1118, 30, 2)),
    ],
)
def test_what_some_reading_allows_conforms(name, radar_type, pulses):
    assert check(name, radar_type, pulses) == []


@pytest.mark.parametrize(
    ("name", "radar_type", "pulses", "rule", "words"),
    [
        (FCC, "0", at_pri(1429, 18), "PRI", "gap between pulses"),
        (FCC, "1", at_pri(518, 101), "pulse count", "101 is not 102"),
        (FCC, "1", at_pri(938, 58), "pulse count", "58 is not 57"),
        (FCC, "1", at_pri(517, 102), "PRI", "517"),
        (FCC, "2", at_pri(232.5, 25, 2.5), "PRI", "gap between pulses"),
        (FCC, "5", long_pulses([10, 11]), "constant chirp", "10 to 11"),
        (ETSI, "reference", at_pri(1430, 18), "PRF", "1430"),
        (ETSI, "reference", at_pri(1e6 / 700 + 1, 18), "PRF", "gap between pulses"),
        (ETSI, "1", burst(0.4, 500, 10), "width", "0.4"),
        (ETSI, "1", burst(1, 1001, 10), "PRF", "1001 pps"),
        (ETSI, "1", burst(1, 500, 11), "pulse count", "11"),
        (ETSI, "1", burst(1, 500, 18), "pulse count", "18"),
        (ETSI, "4", burst(25, 3000, 20), "chirp", "no chirp"),
        (ETSI, "4", burst(25, 3000, 20, 2.5), "chirp", "2.5"),
        (ETSI, "5", burst(1, 350, 20), "PRF count", "one PRF"),
        (ETSI, "5", burst(1, [300, 320, 340, 350], 40), "PRF count", "4 PRFs"),
        (ETSI, "5", burst(1, [300, 319], 20), "PRF difference", "19 pps"),
        (ETSI, "5", burst(1, [300, 351], 20), "PRF difference", "51 pps"),
        (ETSI, "5", burst(1, [370, 401], 20), "PRF", "401"),
        (ETSI, "5", burst(1, [300, 330], 30), "pulse count", "30"),
        (ETSI, "5", burst(1, [300, 330], 21), "pulse count", "21"),
        (ETSI, "5", burst(1, [300] * 10 + [330] * 10, 20), "staggering", "held"),
        ("etsi-302502", "2", burst(5.26, 800, 10), "width", "not one of 1, 2, 5"),
        ("etsi-302502", "2", burst(5, 700, 10), "PRF", "700"),
        ("etsi-302502", "hopping-1", series(bursts=7), "burst count", "7"),
        ("etsi-302502", "hopping-1", series(count=8), "pulse count", "8"),
        ("etsi-302502", "hopping-1", series(gap=2000), "burst gap", "2000"),
        (W53, "1", burst(1, 500, 9), "pulse count", "under 10"),
        (W53, "3", burst(1, 500, 24), "pairs", "24"),
        (W53, "3", pairs()[:-1], "pairs", "47"),
        (W53, "3", altered(pairs(), 47, 1), "constant blank", "71"),
        (W53, "3", altered(pairs(), 2, chirp_mhz=1), "chirp", "short pulse"),
        ("etsi-302502", "hopping-1", altered(series(), 63, 8750), "constant burst gap", "11250"),
        (W53, "3", pairs(count=21), "pair count", "21"),
        (W53, "3", pairs(blank=69.9), "blank", "69.9"),
        (W53, "3", pairs(long=110.1, prf=500), "long width", "110.1"),
        (W53, "3", pairs(short=5.1), "width", "5.1"),
        (W53, "3", pairs(chirp=2.1), "chirp", "2.1"),
        (W53, "4", pairs(short=10, long=24.9), "width difference", "14.9"),
        (W53, "4", pairs(short=10, long=90.1, prf=1000), "duty cycle", "10.01"),
    ],
)
def test_a_broken_rule_is_named(name, radar_type, pulses, rule, words):
    findings = check(name, radar_type, pulses)
    assert rules(findings) == {rule}
    assert words in str(findings[0]) and name in str(findings[0])


@pytest.mark.parametrize(
    ("radar_type", "pulses", "mhz", "rule"),
    [
        ("5", burst(1, [300, 330, 360], 30), 5500, "PRF difference"),
        ("4", burst(25, 3000, 20, -5), 5500, "chirp direction"),
        ("1", burst(1, 500, 18), 5620, "weather count"),
        ("6", burst(1, [500, 600], 36), 5620, "weather count"),
    ],
)
def test_the_rarer_reading_gets_a_warning(radar_type, pulses, mhz, rule):
    assert [(f.severity, f.rule) for f in check(ETSI, radar_type, pulses, mhz=mhz)] == [
        ("warning", rule)
    ]


def test_the_weather_rule_shortens_no_burst():
    assert rules(check(ETSI, "3", burst(1, 3000, 18), mhz=5620)) == {"pulse count"}


def type_1(pris_us, first=1):
    trials = [
        observed(FCC, "1", at_pri(us, -(-19_000_000 // (360 * us))), number)
        for number, us in enumerate(pris_us, first)
    ]
    return check_trials(load_standard(FCC), trials)


TEST_A, TEST_B = list(range(518, 799, 20)), list(range(1000, 2500, 100))


def test_test_b_may_use_a_listed_pri_that_test_a_did_not_and_may_come_first():
    assert type_1([*TEST_A, *TEST_B[1:], 3066]) == []
    assert type_1([*TEST_B, *TEST_A]) == []
    assert rules(type_1([*TEST_B, 2501], first=16)) == set()


def test_test_a_and_repeats():
    (finding,) = type_1([*TEST_A[:2], 559, *TEST_A[3:], *TEST_B])
    assert (finding.severity, finding.rule, finding.trial) == ("breach", "Test A", 3)
    assert rules(type_1([*TEST_A, *TEST_B[1:], 518])) == {"unique"}
    assert "Test A" in rules(type_1(TEST_B), "warning")


def test_type_5_must_visit_both_edges():
    def findings(frequencies_mhz):
        trials = [
            observed(FCC, "5", long_pulses([10], 1000 + n)[:9] + long_pulses([10])[9:], n, mhz)
            for n, mhz in enumerate(frequencies_mhz, 1)
        ]
        return rules(check_trials(load_standard(FCC), trials))

    assert findings([5500] * 10 + [5494] * 10 + [5506] * 10) == set()
    assert findings([5500] * 30) == findings([5500] * 20 + [5494] * 10) == {"subsets"}
    assert findings([5500] * 20 + [5494, 5506] * 5) == set()
    assert findings([5500] * 28 + [5494, 5506]) == {"subsets"}


def test_the_2003_hopper_may_not_repeat_before_all_frequencies_are_used():
    def findings(*firsts_mhz):
        trials = [
            Observed(
                "hopping",
                number,
                [
                    replace(pulse, frequency_mhz=5250 + (first_mhz - 5250 + hop) % 475)
                    for hop in range(100)
                    for pulse in burst(1, 3000, 3, 0, hop * 1000, hop + 1)
                ],
            )
            for number, first_mhz in enumerate(firsts_mhz, 1)
        ]
        return check_trials(load_standard("fcc-2003"), trials)

    assert findings(5250, 5350, 5450, 5550, 5650, 5275) == []
    assert [(f.rule, f.trial) for f in findings(5250, 5349)] == [("hop sequence", 2)]


@pytest.mark.parametrize(("number", "found"), [(4, {"hop repeat"}), (5, set())])
def test_a_2003_trial_may_miss_the_channel_and_repeat_only_across_two_sets(number, found):
    pulses = [
        replace(pulse, frequency_mhz=5250 + hop % 99)
        for hop in range(100)
        for pulse in burst(1, 3000, 3, 0, hop * 1000, hop + 1)
    ]
    trial = Observed("hopping", number, pulses)
    assert rules(check_trial(load_standard("fcc-2003"), trial, Band(5490, 5510))) == found


@pytest.mark.parametrize(("last_hop", "found"), [(99, set()), (100, {"hop count"})])
def test_the_hops_in_a_recording_must_fit_in_300_ms(last_hop, found):
    pulses = [
        replace(pulse, frequency_mhz=5500 + bool(hop))
        for hop in (0, last_hop)
        for pulse in burst(1, 1e6 / 333, 9, 0, hop * 3000, hop + 1)
    ]
    trial = Observed("6", 1, pulses, window=Band(5484, 5516))
    assert rules(check_trial(load_standard(FCC), trial)) == found


@pytest.mark.parametrize(
    ("interval_us", "found"), [(1_333_333, set()), (1_333_332, {"burst start"})]
)
def test_type_5_intervals_may_be_rounded_by_a_microsecond_each(interval_us, found):
    pulses = [Pulse(b * interval_us + 1, 60, 0, 10, b + 1) for b in range(9)]
    assert rules(check(FCC, "5", pulses)) == found
