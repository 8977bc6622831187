"""Each limit's edge, on traces whose answers are known by construction."""

import pytest

from dfsgen.bench.traces.analysis.activity import (
    first_transmission,
    measure_loading,
    measure_silence,
)
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.model.facts import POWER_ON, Radar
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, S, leaving, packets, recorded

FCC, ETSI = load_standard("fcc-2006"), load_standard("etsi-301893")
BEFORE = packets(0, S)


def closing(on, *args, standard=FCC, threshold_db=-60, **setup):
    trace = recorded(on, *args, **setup).trace
    levels = propose_levels(trace, threshold_db=threshold_db)
    return measure_closing(trace, levels, standard.response)


def figures(result):
    return result.move_time_s, result.closing_initial_ms, result.closing_aggregate_ms


def test_a_device_that_leaves_in_time():
    result = closing(leaving())
    assert figures(result) == (0.702, 30, 10)
    assert (result.verdict, result.reasons) == ("pass", ())


@pytest.mark.parametrize(
    ("standard", "after", "verdict"),
    [
        (FCC, [(10 * S - 5, 10 * S)], "pass"),
        (FCC, [(10 * S - 5, 10 * S + 1)], "fail"),
        (FCC, [(11 * S, 11 * S + 1)], "fail"),
        (FCC, [(0, 260 * MS)], "pass"),
        (FCC, [(0, 260 * MS + 1)], "fail"),
        (FCC, [(S, S + 60 * MS)], "pass"),
        (FCC, [(S, S + 60 * MS + 1)], "fail"),  # quiet in the first 200 ms buys nothing
        (FCC, [(S, S + 60 * MS), (10 * S - 1, 10 * S)], "fail"),
        (ETSI, [(0, S)], "pass"),
        (ETSI, [(0, 100 * MS), (2 * S, 2 * S + 900 * MS + 1)], "fail"),  # one total
    ],
)
def test_each_limit_holds_to_the_microsecond(standard, after, verdict):
    on = BEFORE + [(S + start, S + end) for start, end in after]
    assert closing(on, standard=standard).verdict == verdict


def test_the_analyser_counts_each_touched_bin_whole():
    frames = [(S + 300 * MS + k * 15 * MS, S + 300 * MS + k * 15 * MS + 10) for k in range(50)]
    result = closing([*BEFORE, (S + 1499, S + 1501), (S + 199_600, S + 199_700), *frames])
    counted = result.analyser  # 12 s in 8000 bins; the bin across 200 ms counts as late
    assert (counted.dwell_ms, counted.initial_bins, counted.aggregate_bins) == (1.5, 2, 51)
    assert (counted.closing_aggregate_ms, result.closing_aggregate_ms) == (76.5, 0.5)
    assert result.verdict == "pass"


def test_a_bin_of_an_analyser_across_200_ms_counts_against_the_aggregate():
    on = [*BEFORE, (S + 198 * MS, S + 201 * MS)]
    assert figures(closing(on, dwell_us=3000)) == (0.201, 0, 3)


@pytest.mark.parametrize(("gap_us", "total_ms"), [(6, 0.206), (7, 0.2)])
def test_a_dip_of_a_few_microseconds_is_bridged(gap_us, total_ms):
    on = [*BEFORE, (2 * S, 2 * S + 100), (2 * S + 100 + gap_us, 2 * S + 200 + gap_us)]
    assert closing(on).closing_aggregate_ms == total_ms


@pytest.mark.parametrize(
    ("on", "more", "cause"),
    [
        ([], {}, "no traffic"),
        (packets(S, S + 100 * MS), {}, "no traffic"),
        ([(0, 500)], {}, "no traffic"),
        (leaving(), {"end_us": 11 * S}, "too short"),
        (leaving(), {"gaps": [(12 * S, 12 * S + 1)]}, "could hide"),
        (leaving(), {"gaps": [(5 * S, 5 * S + 50 * MS + 1)]}, "could take the closing"),
        (leaving(), {"threshold_db": -75.6}, "needs 15 dB"),
        (leaving(), {"threshold_db": -46.4}, "needs 7 dB"),
        (leaving(), {"band": Band(5545, 5548), "channel": parse_channel(100, 80)}, "primary"),
        (leaving(), {"radar": Radar(start_us=S, end_us=S, problems=("late",))}, "late"),
    ],
)
def test_lack_of_evidence_is_invalid(on, more, cause):
    result = closing(on, **more)
    assert result.verdict == "invalid"
    assert cause in " ".join(result.reasons)


@pytest.mark.parametrize(
    "more",
    [
        {"end_us": 11 * S + 1},
        {"gaps": [(5 * S, 5 * S + 50 * MS)]},  # with the 10 ms seen, just the 60 allowed
        {"gaps": [(S + 110 * MS, S + 200 * MS)]},
        {"threshold_db": -75},
        {"threshold_db": -47},
    ],
)
def test_what_could_hide_no_breach_passes(more):
    assert closing(leaving(), **more).verdict == "pass"


@pytest.mark.parametrize(
    "more", [{"end_us": 3 * S}, {"gaps": [(5 * S, 12 * S)]}, {"threshold_db": -80}]
)
def test_a_breach_that_was_seen_fails_whatever_is_missing(more):
    assert closing([(2 * S, 2 * S + 61 * MS)], **more).verdict == "fail"


def test_noise_over_too_low_a_threshold_is_no_breach():
    assert closing(leaving(), threshold_db=-95).verdict == "invalid"


def test_a_result_lists_what_was_not_observed_of_the_channel():
    result = closing(leaving(), band=Band(5490, 5510), channel=parse_channel(100, 80))
    assert result.verdict == "pass"
    assert result.notes == ("Not observed of the channel: 5510-5570 MHz.",)


def test_our_own_pulses_are_neither_traffic_nor_a_breach():
    pulses = [(at, at + 100) for at in range(0, 12 * S, 20 * MS)]
    radar = Radar(start_us=S, end_us=S, pulses_us=pulses)
    ours = [(*pulse, -20) for pulse in pulses]
    assert figures(closing([*ours, *BEFORE], radar=radar)) == (0, 0, 0)
    assert closing(ours, radar=radar).verdict == "invalid"


@pytest.mark.parametrize(
    ("uut", "companion_db", "verdict", "move_s"),
    [
        ("stronger", -50, "pass", 0.702),
        ("weaker", -50, "fail", 10.5001),
        ("only", -50, "fail", 10.5001),
        ("stronger", -48, "invalid", None),
    ],
)
def test_a_second_level_tells_the_uut_from_its_companion(uut, companion_db, verdict, move_s):
    replies = [*packets(616, S, 32), (11_500_000, 11_500_100)]
    on = leaving() + [(*row, companion_db) for row in replies]
    result = closing(on, uut=uut, threshold_db=None)
    assert result.verdict == verdict
    assert move_s in (None, result.move_time_s)


def test_much_that_is_far_under_a_chosen_threshold_is_not_taken_for_the_traffic():
    neighbour = [(*row, -75) for row in packets(0, S, 10, 25)]
    assert closing([*neighbour, *leaving()]).verdict == "pass"


def test_the_proposed_threshold_keeps_both_margins():
    for traffic_db in (-68, -55, -10):
        levels = propose_levels(recorded([(*row, traffic_db) for row in BEFORE]).trace)
        assert (levels.noise_db, levels.traffic_db) == (-90, traffic_db)
        assert -75 <= levels.threshold_db <= traffic_db - 7


@pytest.mark.parametrize(
    ("on_us", "gaps", "verdict"),
    [(340, [], "pass"), (339, [], "fail"), (340, [(400, 4400)], "invalid")],
)
def test_loading_at_its_limit(on_us, gaps, verdict):
    trace = recorded(packets(0, S, on_us), S, radar=None, gaps=gaps).trace
    result = measure_loading(trace, propose_levels(trace), least_percent=17)
    assert (result.verdict, result.percent) == (verdict, pytest.approx(on_us / 20, abs=1e-6))


@pytest.mark.parametrize(
    ("first_us", "gaps", "verdict"),
    [(80 * S, [], "pass"), (80 * S - 1, [], "fail"), (80 * S, [(S, S + 1)], "invalid")],
)
def test_the_first_transmission_after_power_up(first_us, gaps, verdict):
    trace = recorded(packets(first_us, 81 * S), 81 * S, radar=None, gaps=gaps).trace
    result = first_transmission(trace, propose_levels(trace), 0, not_before_s=80)
    assert (result.verdict, result.time_s) == (verdict, first_us / 1e6)


@pytest.mark.parametrize(("power_up_s", "verdict"), [(20, "pass"), (21, "fail"), (None, "invalid")])
def test_the_check_is_timed_from_the_end_of_power_up(power_up_s, verdict):
    recorder = recorded(packets(81 * S, 82 * S), 82 * S, radar=None, power_up_s=power_up_s)
    recorder.mark(POWER_ON, 1.0)
    assert analyse(recorder.trace, FCC, Question()).verdict == verdict


@pytest.mark.parametrize(
    ("extra", "end_us", "verdict"),
    [
        ([], 1801 * S, "pass"),
        ([], 1801 * S - 1, "invalid"),
        ([(1801 * S, 1802 * S)], 1802 * S, "pass"),
        ([(1801 * S - 1, 1802 * S)], 1802 * S, "fail"),
        ([(1234 * S, 1234 * S + 5)], 1801 * S, "fail"),
    ],
)
def test_half_an_hour_of_silence(extra, end_us, verdict):
    found = analyse(recorded(leaving() + extra, end_us).trace, FCC, Question(non_occupancy=True))
    assert (found.verdict, found.silence.verdict) == (verdict, verdict)
    assert found.silence.transmissions == (verdict == "fail")


def test_silence_needs_a_path_that_is_known_to_hear():
    trace = recorded([], radar=None).trace
    assert measure_silence(trace, propose_levels(trace), 0, 13).verdict == "invalid"
    heard = propose_levels(recorded(leaving()).trace)
    assert measure_silence(trace, heard, 0, 13).verdict == "pass"
    for change in ({"noise_db": -79}, {"unit": "dBFS"}):
        assert measure_silence(trace, heard.model_copy(update=change), 0, 13).verdict == "invalid"


def test_a_restart_ends_what_is_held_against_the_radar_before_it():
    recorder = recorded(leaving() + packets(20 * S, 21 * S), 21 * S)
    assert analyse(recorder.trace, FCC, Question()).verdict == "fail"
    assert analyse(recorder.trace, FCC, Question(until_s=19)).verdict == "pass"
    recorder.mark(POWER_ON, 15)
    assert analyse(recorder.trace, FCC, Question(radar_number=1)).verdict == "pass"


@pytest.mark.parametrize(
    ("pause_us", "after", "verdict"),
    [(500 * MS, [], "pass"), (500 * MS + 1, [], "invalid"), (600 * MS, [(S, S + MS)], "pass")],
)
def test_a_uut_that_fell_silent_before_the_radar_has_shown_nothing(pause_us, after, verdict):
    assert closing([(0, S - 25 * MS - pause_us), *after]).verdict == verdict


def test_a_threshold_under_the_noise_is_called_so():
    assert "5.0 dB under the noise" in " ".join(closing(leaving(), threshold_db=-95).reasons)


def test_beacons_alone_are_traffic():
    assert closing(packets(0, S, 300, 102_400)).verdict == "pass"


def test_a_breach_is_not_held_against_a_uut_whose_radar_or_identity_is_in_doubt():
    stays = packets(0, 13 * S)
    assert closing(stays).verdict == "fail"
    assert (
        closing(stays, radar=Radar(start_us=S, end_us=S, problems=("late",))).verdict == "invalid"
    )
    assert closing(stays, uut="weaker").verdict == "invalid"  # only one device is in the trace


def test_too_little_load_is_no_fail_if_some_may_have_gone_unheard():
    trace = recorded(packets(0, S, 100), S, radar=None).trace
    levels = propose_levels(trace, threshold_db=-42)
    assert measure_loading(trace, levels, least_percent=17).verdict == "invalid"


@pytest.mark.parametrize(("gaps", "threshold_db"), [([(5 * S, 5 * S + 1)], -60), ([], -95)])
def test_neither_a_gap_nor_noise_decides_on_silence(gaps, threshold_db):
    trace = recorded(leaving(), gaps=gaps).trace
    levels = propose_levels(trace, threshold_db=threshold_db)
    assert measure_silence(trace, levels, 2, 13).verdict == "invalid"


@pytest.mark.parametrize(("late_us", "move_s"), [(53, 0), (54, 54e-6)])
def test_our_last_pulse_may_come_back_as_late_as_the_radio_delays_it(late_us, move_s):
    radar = Radar(start_us=S - 1, end_us=S, pulses_us=[(S - 1, S)])
    on = [*BEFORE, (S + late_us - 1, S + late_us, -20)]
    assert closing(on, radar=radar, radar_lag_us=50).move_time_s == move_s


def test_each_radar_on_record_is_judged_up_to_the_next():
    recorder = recorded([*leaving(), (20 * S, 20 * S + 9)], 21 * S)
    recorder.radar(Radar(start_us=15 * S, end_us=15 * S))
    assert analyse(recorder.trace, FCC, Question(radar_number=1)).closing.move_time_s == 0.702
    assert analyse(recorder.trace, FCC, Question()).closing.move_time_s == 5.000009


def test_a_long_record_is_judged_for_non_occupancy_unasked():
    assert analyse(recorded(leaving(), 1801 * S).trace, FCC, Question()).silence.verdict == "pass"


@pytest.mark.parametrize(("channel", "verdict"), [(100, "pass"), (124, "fail")])
def test_a_weather_channel_has_the_longer_check(channel, verdict):
    on, channel = packets(61 * S, 62 * S), parse_channel(channel)
    trace = recorded(on, 62 * S, radar=None, channel=channel).trace
    assert analyse(trace, ETSI, Question(power_on_s=0, power_up_s=1)).verdict == verdict
