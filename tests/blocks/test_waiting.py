"""Waiting for a receiver's samples, which another thread brings."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dfsgen.blocks import receive
from dfsgen.waveforms.core.errors import BenchError

RATE_HZ = 1e6
MILLISECOND = np.zeros(1000, np.complex64)


def test_each_waiter_is_woken_when_its_own_samples_have_come(monkeypatch):
    monkeypatch.setattr(receive, "_PATIENCE_S", 3600)  # so that only the samples can wake one
    stream = receive.SampleStream(RATE_HZ)
    with ThreadPoolExecutor(2) as pool:
        try:
            early, late = pool.submit(stream.wait_for, 2000), pool.submit(stream.wait_until, 0.004)
            time.sleep(0.05)
            for count in range(4):
                stream.put(MILLISECOND, count / 1000)
            early.result(30)
            assert not late.done()
            stream.put(MILLISECOND, 0.004)
            late.result(30)
        finally:
            stream.fail(BenchError("The test is over."))


def test_patience_counts_from_the_last_samples(monkeypatch):
    monkeypatch.setattr(receive, "_PATIENCE_S", 1.0)
    stream = receive.SampleStream(RATE_HZ)

    def deliver():
        for count in range(30):
            time.sleep(0.05)
            stream.put(MILLISECOND, count / 1000)

    threading.Thread(target=deliver).start()
    stream.wait_for(30_000)
    with pytest.raises(BenchError, match="stopped delivering"):
        stream.wait_for(30_001)
