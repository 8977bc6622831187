"""Made-up traffic whose answers are known by construction. Times are in microseconds."""

import json

import numpy as np

from dfsgen.bench.traces.model.facts import Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store.recorder import Recorder

S, MS = 1_000_000, 1000
NOISE_DB, TRAFFIC_DB, THRESHOLD_DB = -90.0, -40.0, -60.0


def packets(start_us, end_us, on_us=600, period_us=2000):
    return [(at, at + on_us) for at in range(start_us, end_us - on_us + 1, period_us)]


def leaving(radar_end_us=S):
    """30 % traffic until 100 ms after the radar, then five frames of 2 ms, 100 ms apart.

    So 30 ms in the first 200 ms, 10 ms after that, and a move time of 0.702 s.
    """
    data = packets(radar_end_us % 2000, radar_end_us + 100 * MS)
    return data + packets(radar_end_us + 300 * MS, radar_end_us + 800 * MS, 2 * MS, 100 * MS)


def recorded(on, end_us=13 * S, *, radar=(S - 25 * MS, S), gaps=(), path=None, **setup):
    """A record of rows (start, end) at the traffic's level, or (start, end, level)."""
    recorder = Recorder(Setup(unit="dBm", **setup), path)
    rows = [(*row, TRAFFIC_DB)[:3] for row in on]
    edges = np.unique([0, end_us, *(t for row in (*rows, *gaps) for t in row[:2] if t < end_us)])
    levels = np.full(len(edges) - 1, NOISE_DB, np.float32)
    for start, end, level in rows:
        levels[np.searchsorted(edges, start) : np.searchsorted(edges, end)] = level
    cuts = np.searchsorted(edges, [0, *np.ravel(gaps), end_us]).reshape(-1, 2)
    for first, last in cuts:
        lengths = np.diff(edges[first : last + 1])
        recorder.deliver(PowerBlock(int(edges[first]), levels[first:last], lengths))
    if radar:
        known = isinstance(radar, Radar)
        recorder.radar(radar if known else Radar(start_us=radar[0], end_us=radar[1]))
    return recorder


def swept(on, end_us=13 * S, dwell_us=200):
    """Times in seconds and levels, as an analyser with a peak detector gives them."""
    levels = NOISE_DB + np.random.default_rng(1).uniform(-2, 2, end_us // dwell_us)
    for start, end, level in ((*row, TRAFFIC_DB)[:3] for row in on):
        touched = levels[start // dwell_us : -(-end // dwell_us)]
        touched[:] = np.maximum(touched, level)
    return np.arange(len(levels)) * dwell_us / 1e6, levels


def write_table(path, on, heading="time_s,level_dbm", **sweep):
    rows = (f"{time:.6f},{level:.2f}" for time, level in zip(*swept(on, **sweep), strict=True))
    path.write_text("\n".join([heading, *rows]) + "\n")
    return path


def samples(on, end_us, rate_hz, *, noise_db=-70.0, noise_like=True):
    """IQ with rows (start, end) at -25 dB full scale, or (start, end, level) as a steady tone."""
    rng = np.random.default_rng(2)

    def gaussian(count, level_db):
        parts = rng.standard_normal(2 * count, np.float32) * np.float32(10 ** (level_db / 20))
        return parts.view(np.complex64) / np.float32(2**0.5)

    count = round(end_us * rate_hz / 1e6)
    iq = np.zeros(count, np.complex64) if noise_db is None else gaussian(count, noise_db)
    for start, end, *level in on:
        part = iq[round(start * rate_hz / 1e6) : round(end * rate_hz / 1e6)]
        steady = level or not noise_like
        part += 10 ** ([*level, -25][0] / 20) if steady else gaussian(len(part), -25)
    return iq


def write_sigmf(path, iq, rate_hz):
    iq.tofile(path.with_suffix(".sigmf-data"))
    head = {"core:datatype": "cf32_le", "core:sample_rate": rate_hz, "core:version": "1.2.0"}
    captures = [{"core:sample_start": 0, "core:frequency": 5.5e9}]
    meta = path.with_suffix(".sigmf-meta")
    meta.write_text(json.dumps({"global": head, "captures": captures, "annotations": []}))
    return meta
