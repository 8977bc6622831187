"""A run's figures against what the device really did, by its own list of transmissions."""

import numpy as np
import pytest

TEST_LEVEL_DBM = -64 + 1
LONG_PULSE_S, LONG_RADAR_S = 30e-6, 12  # Type 5's pulses last 50 us or more, and Type 4's up to 20
LOG_SLACK_S = 0.15  # the log's delay, and the host's in seeing a command end


def entered_s(life, state):
    return next((time_s for time_s, name in life["states"] if name == state), None)


def assert_move_is_true(run, move_time_s):
    """Of the first time that it left the channel. Returns which watch that was, and the errors."""
    life = next(life for life in run.lives if life["last_frames"])
    radar_end_s, test = life["pulses_s"][-1][1], run["channel-move"]
    frames_s = np.array([row[:2] for row in life["last_frames"] if row[2]]) - radar_end_s
    initial_s, later_s = np.diff(frames_s.clip(0, 0.2)), np.diff(frames_s.clip(0.2, move_time_s))
    errors_us = {
        "move": (test["move_time_s"] - frames_s.max()) * 1e6,
        "aggregate": test["closing_aggregate_ms"] * 1e3 - later_s.sum() * 1e6,
        "initial": test["closing_initial_ms"] * 1e3 - initial_s.sum() * 1e6,
    }
    assert later_s.sum() > 0
    assert abs(errors_us["move"]) <= 10 and abs(errors_us["aggregate"]) <= 10
    # The first 200 ms hold dozens of frames, and a trace rounds each edge out to a microsecond.
    assert -1 <= errors_us["initial"] <= 2 * np.count_nonzero(initial_s)
    return int(np.searchsorted(run.watches_s, radar_end_s)), errors_us


def assert_check_is_true(run):
    """The first start that met no radar. Its first frame is within a beacon of any other's."""
    life = next(life for life in run.lives if life["first_frame_s"] and not life["pulses_s"])
    lasted_s = life["first_frame_s"] - entered_s(life, "checking")
    assert run["cac-initial"]["first_transmission_s"] == pytest.approx(lasted_s, abs=LOG_SLACK_S)


def assert_radar_met_the_check(run):
    struck = [
        life["pulses_s"][0][0] - entered_s(life, "checking")
        for life in run.lives
        if life["pulses_s"] and life["pulses_s"][0][0] < (entered_s(life, "operating") or np.inf)
    ]
    told = [run[name]["radar_at_s"] for name in ("cac-start", "cac-end")]
    assert told == pytest.approx(struck[:2], abs=LOG_SLACK_S)


def true_outcomes(run, gap_s):
    """For each radar that reached the device at the test level, whether it detected it.

    Radars are `gap_s` apart, or differ in level: a stronger one only tries the link. The long
    pulses within 12 s are one radar, however far apart its bursts are.
    """
    outcomes = []
    for life in (life for life in run.lives if life["pulses_s"]):
        starts_s, ends_s, levels_dbm = np.array(life["pulses_s"]).T
        at_level = np.abs(levels_dbm - TEST_LEVEL_DBM) < 0.5
        firsts = (np.diff(starts_s, prepend=-np.inf) > gap_s) | np.r_[True, np.diff(at_level)]
        began_s = -np.inf
        for index in np.flatnonzero(ends_s - starts_s > LONG_PULSE_S):
            firsts[index] = starts_s[index] > began_s + LONG_RADAR_S
            began_s = starts_s[index] if firsts[index] else began_s
        counts, _ = np.histogram(life["detections_s"], [*starts_s[firsts] - 1e-3, np.inf])
        outcomes += list(counts[at_level[firsts]] > 0)
    return outcomes


def assert_sweep_is_true(run, gap_s):
    """Of a run that begins with the detection bandwidth."""
    swept = [one for row in run["detection-bandwidth"]["rows"] for one in row["outcomes"]]
    assert 0 < sum(swept) == sum(true_outcomes(run, gap_s)[: len(swept)]) < len(swept)
