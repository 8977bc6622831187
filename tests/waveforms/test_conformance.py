"""Each rule of FCC 06-96 section 6 is broken in turn, in trials that are written out here."""

from dataclasses import replace

import pytest

from dfsgen.waveforms import Pulse
from dfsgen.waveforms.conformance import check_trial, check_trials
from dfsgen.waveforms.conformance.findings import Observed
from dfsgen.waveforms.core.channel import Band
from support.trials import FCC


def train(width=2.5, pri=200, count=25, frequency=5500, chirp=0):
    return [Pulse(k * pri, width, frequency, chirp) for k in range(count)]


def long_pulses(bursts=10, count=2, width=75, pri=1213, chirp=10, start=325_001):
    return [
        Pulse(b * 12_000_000 // bursts + start + k * pri, width, 5500, chirp, b + 1)
        for b in range(bursts)
        for k in range(count)
    ]


def hops(count=100, pulses=9, width=1, pri=333, spacing=3000, first=5450):
    return [
        Pulse(h * spacing + k * pri, width, first + h, 0, h + 1)
        for h in range(count)
        for k in range(pulses)
    ]


def changed(pulses, indices, **values):
    return [replace(p, **values) if i in indices else p for i, p in enumerate(pulses)]


def breaches(radar_type, pulses, **known):
    findings = check_trial(FCC, Observed(radar_type, 7, pulses, **known), Band(5490, 5510))
    return [finding for finding in findings if finding.severity == "breach"]


@pytest.mark.parametrize(
    ("radar_type", "pulses"),
    [
        ("1", train(1, 1428, 18)),
        ("2", train(1, 150, 23)),
        ("2", train(5, 230, 29)),
        ("3", train(6, 200, 16)),
        ("3", train(10, 500, 18)),
        ("4", train(11, 200, 12)),
        ("4", train(20, 500, 16)),
        ("5", long_pulses(8, 1, 50, chirp=5, start=1)),
        ("5", long_pulses(20, 3, 100, 2000, 20)),
        ("5", long_pulses(13, 3, 99.9, 1000, start=1)),
        ("6", hops()),
        ("6", hops(spacing=2997)),
        ("6", hops(spacing=3003)),
    ],
)
def test_both_ends_of_every_range_conform(radar_type, pulses):
    assert breaches(radar_type, pulses) == []
    assert breaches(radar_type, pulses, has_bursts=False, has_origin=False) == []


@pytest.mark.parametrize(
    ("radar_type", "pulses", "rule", "value"),
    [
        ("1", train(1.1, 1428, 18), "width", "1.1"),
        ("1", train(1, 1429, 18), "PRI", "1429"),
        ("1", train(1, 1428, 17), "pulse count", "17"),
        ("2", train(width=0.9), "width", "0.9"),
        ("2", train(width=5.1), "width", "5.1"),
        ("2", train(width=2.55), "width", "step"),
        ("2", train(pri=149), "PRI", "149"),
        ("2", train(pri=231), "PRI", "231"),
        ("2", train(pri=200.5), "PRI", "step"),
        ("2", train(count=22), "pulse count", "22"),
        ("2", train(count=30), "pulse count", "30"),
        ("2", train(chirp=5), "chirp", "5"),
        ("2", train(frequency=5400), "band", "5400"),
        ("2", changed(train(), [3], width_us=2.6), "constant width", "2.6"),
        ("2", changed(train(), [3], start_us=601), "constant PRI", "201"),
        ("2", changed(train(), [3], frequency_mhz=5501), "constant frequency", "5501"),
        ("2", [], "pulse count", "no pulses"),
        ("3", train(5.9, 300, 17), "width", "5.9"),
        ("3", train(8, 501, 17), "PRI", "501"),
        ("3", train(8, 300, 19), "pulse count", "19"),
        ("4", train(20.1, 300, 14), "width", "20.1"),
        ("4", train(15, 199, 14), "PRI", "199"),
        ("4", train(15, 300, 11), "pulse count", "11"),
        ("5", long_pulses(bursts=7), "burst count", "7"),
        ("5", long_pulses(bursts=21), "burst count", "21"),
        ("5", long_pulses(count=4), "pulse count", "4"),
        ("5", long_pulses(width=49.9), "width", "49.9"),
        ("5", long_pulses(width=100.1), "width", "100.1"),
        ("5", long_pulses(pri=999), "PRI", "999"),
        ("5", long_pulses(pri=2001), "PRI", "2001"),
        ("5", long_pulses(chirp=4), "chirp", "4"),
        ("5", long_pulses(chirp=21), "chirp", "21"),
        ("5", long_pulses(chirp=7.5), "chirp", "step"),
        ("5", long_pulses(start=0), "burst start", "start 0"),
        ("5", long_pulses(start=100.5), "burst start", "step"),
        ("5", long_pulses(start=1_200_713), "burst start", "1200713"),
        ("5", changed(long_pulses(), [3], width_us=76), "constant width", "burst 2"),
        ("5", changed(long_pulses(), [3], chirp_mhz=11), "constant chirp", "burst 2"),
        ("5", changed(long_pulses(), [2, 3], frequency_mhz=5501), "constant frequency", "5501"),
        ("6", hops(count=99), "hop count", "99"),
        ("6", hops(count=101), "hop count", "101"),
        ("6", hops(pulses=8), "pulse count", "8"),
        ("6", hops(width=1.1), "width", "1.1"),
        ("6", hops(pri=334), "PRI", "334"),
        ("6", hops(spacing=3004), "hop spacing", "3004"),
        ("6", hops(first=5450.5), "hop frequency", "step"),
        ("6", hops(first=5511), "hop in band", "5490-5510"),
        ("6", changed(hops(), range(9), frequency_mhz=5725), "hop frequency", "5725"),
        ("6", changed(hops(), range(9), frequency_mhz=5249), "hop frequency", "5249"),
        ("6", changed(hops(), range(9), frequency_mhz=5460), "hop repeat", "5460"),
    ],
)
def test_a_broken_rule_is_named_with_trial_value_and_clause(radar_type, pulses, rule, value):
    found = breaches(radar_type, pulses)
    assert {finding.rule for finding in found} == {rule}
    clause = "5.1" if rule == "band" else {"5": "6.2", "6": "6.3"}.get(radar_type, "6.1")
    assert all(part in str(found[0]) for part in ("trial 7", value, f"fcc-2006 {clause}"))


def test_the_literal_reading_of_a_type_5_start_is_accepted_with_a_warning():
    findings = check_trial(FCC, Observed("5", 1, long_pulses(start=1_200_712)))
    assert {finding.severity for finding in findings} == {"warning"}


def test_bunched_bursts_fail_even_with_no_time_origin():
    bunched = [replace(p, start_us=p.start_us - (p.burst - 1) * 600_000) for p in long_pulses()]
    found = breaches("5", bunched, has_bursts=False, has_origin=False)
    assert {finding.rule for finding in found} == {"burst start"}


def test_retuning_does_not_make_a_waveform_unique_but_type_1_may_repeat():
    trials = [Observed("2", 1, train()), Observed("2", 2, train(frequency=5510))]
    trials += [
        Observed(t, n, p)
        for n in (1, 2)
        for t, p in (("1", train(1, 1428, 18)), ("5", long_pulses()), ("6", hops()))
    ]
    repeats = [(f.radar_type, f.trial) for f in check_trials(FCC, trials) if f.rule == "unique"]
    assert repeats == [("2", 2), ("5", 2), ("6", 2)]


@pytest.mark.parametrize(
    ("count", "complete", "severities"),
    [(29, False, ["warning"]), (29, True, ["breach"]), (30, True, [])],
)
def test_too_few_trials(count, complete, severities):
    trials = [Observed("1", n, train(1, 1428, 18)) for n in range(count)]
    assert [f.severity for f in check_trials(FCC, trials, complete=complete)] == severities


def test_a_bad_burst_that_can_be_read_as_two_is_warned_of():
    """Two pulses of unlike widths, 1.5 ms apart, lie each side of an interval's end."""
    starts_us = [1, *(600_000 + 1_200_000 * k for k in (1, 2, 3, 6, 7, 8)), 11_990_000]
    pulses = [Pulse(at, 75, 5500, 10) for at in sorted([*starts_us, 5_999_000, 6_000_500])]
    for trial, found in (
        (changed(pulses, [5], width_us=60), [("warning", "close bursts")]),
        (long_pulses(), []),
    ):
        findings = check_trial(FCC, Observed("5", 1, trial, has_bursts=False, has_origin=False))
        assert [(one.severity, one.rule) for one in findings] == found
